"""Straight lines on a page, many at a time, and the reflectance along their normals."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..imaging.geometry import Rect
from ..imaging.reflectance import Plane, read_lines
from ..imaging.segments import Segments
from ..imaging.units import Floats, Integers, Mask

_BATCH_ROWS = 5_000
_BATCH_STEP_PX = 4


@dataclass(frozen=True, eq=False)
class Axes:
    """Centre lines. `along` points right, or up for lines steeper than 45°."""

    centre_mm: Floats  # (lines, 2)
    along: Floats  # (lines, 2), of length 1
    length_mm: Floats
    width_mm: Floats

    @classmethod
    def through(
        cls, centre_mm: Floats, direction: Floats, length_mm: Floats, width_mm: Floats
    ) -> "Axes":
        sense = np.where(direction[:, 0] >= direction[:, 1], 1, -1) / np.hypot(*direction.T)
        return cls(centre_mm, direction * sense[:, None], length_mm, width_mm)

    @classmethod
    def joined(cls, parts: list["Axes"]) -> "Axes":
        empty = cls(np.empty((0, 2)), np.empty((0, 2)), np.empty(0), np.empty(0))
        return cls(
            *map(np.concatenate, zip(*(vars(p).values() for p in [empty, *parts]), strict=True))
        )

    def __len__(self) -> int:
        return len(self.length_mm)

    def __getitem__(self, which: Integers | Mask) -> "Axes":
        return Axes(*(values[which] for values in vars(self).values()))

    @property
    def across(self) -> Floats:
        """Towards the lower edge of a level line, or the right edge of an upright one."""
        return self.along[:, ::-1] * (-1, 1)

    @property
    def angle_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arctan2(-self.along[:, 1], self.along[:, 0])))

    def ends_mm(self) -> Floats:
        """(lines, 4): x and y of the start, then of the end."""
        half = self.along * self.length_mm[:, None] / 2
        return np.hstack([self.centre_mm - half, self.centre_mm + half])

    def boxes_mm(self, beside_mm: float, bounds: Rect) -> list[Rect]:
        """The upright box of each line and the strips beside it, as far as it is in bounds."""
        reach = np.abs(self.along) * self.length_mm[:, None] / 2
        reach += np.abs(self.across) * (self.width_mm[:, None] / 2 + beside_mm)
        low = np.maximum(self.centre_mm - reach, bounds[:2])
        high = np.minimum(self.centre_mm + reach, (bounds.right_mm, bounds.bottom_mm))
        return [Rect(*box) for box in np.hstack([low, high - low]).tolist()]

    def lengthened(self, each_end_mm: float) -> "Axes":
        return Axes(self.centre_mm, self.along, self.length_mm + 2 * each_end_mm, self.width_mm)

    def middles(self, most_mm: float) -> "Axes":
        return Axes(self.centre_mm, self.along, np.minimum(self.length_mm, most_mm), self.width_mm)

    def pieces(self, least_mm: float) -> "Axes":
        """Each line in equal parts of at least this length; whole if it is shorter."""
        if not len(self):
            return self
        parts = Segments(np.maximum(self.length_mm // least_mm, 1).astype(int))
        whole, count = self[parts.owner], parts.spread(parts.counts)
        shift = ((parts.index + 0.5) / count - 0.5) * whole.length_mm
        centres = whole.centre_mm + whole.along * shift[:, None]
        return Axes(centres, whole.along, whole.length_mm / count, whole.width_mm)


class Normals:
    """One normal each `stride` pixels along each axis. Rows of what is read are normals."""

    def __init__(self, axes: Axes, pitch_mm: float, half_px: int, stride: int = 1) -> None:
        self.axes, self.pitch_mm, self.half_px = axes, pitch_mm, half_px
        counts = np.maximum(np.rint(axes.length_mm / pitch_mm), 1).astype(int)
        self.lines = lines = Segments(-(-counts // stride))
        self._spacing_mm = pitch_mm * counts / lines.counts
        steps = lines.index - (lines.spread(lines.counts) - 1) / 2
        steps_mm = steps * lines.spread(self._spacing_mm)
        self.centres_mm = (lines.spread(axes.centre_mm.T) + lines.spread(axes.along.T) * steps_mm).T
        self.across = lines.spread(axes.across.T).T
        self.half_width_mm = lines.spread(axes.width_mm / 2)

    @classmethod
    def batches(
        cls, axes: Axes, pitch_mm: float, beside_mm: float, stride: int = 1
    ) -> Iterator["Normals"]:
        return (each for _, each in cls.numbered_batches(axes, pitch_mm, beside_mm, stride))

    @classmethod
    def numbered_batches(
        cls, axes: Axes, pitch_mm: float, beside_mm: float, stride: int = 1
    ) -> Iterator[tuple[Integers, "Normals"]]:
        """Lines of like width together. How far a line is seen depends on its own width alone."""
        reach_px = (axes.width_mm / 2 + beside_mm) / pitch_mm + 2
        halves = (np.ceil(reach_px / _BATCH_STEP_PX) * _BATCH_STEP_PX).astype(int)
        for half in sorted(set(halves.tolist())):
            alike = np.flatnonzero(halves == half)
            batch = np.cumsum(axes.length_mm[alike] / pitch_mm) // (_BATCH_ROWS * stride)
            for part in np.split(alike, np.flatnonzero(np.diff(batch)) + 1):
                yield part, cls(axes[part], pitch_mm, half, stride)

    def offsets_mm(self, half_px: int | None = None) -> Floats:
        half = half_px or self.half_px
        return np.arange(-half, half + 1) * self.pitch_mm

    def read(
        self, plane: Plane, interpolation: int = cv2.INTER_NEAREST, half_px: int | None = None
    ) -> Floats:
        return read_lines(
            plane, self.centres_mm, self.across, self.offsets_mm(half_px), interpolation
        )

    def inside(self, bounds: Rect, beside_mm: float) -> Mask:
        """The rows whose line, with this much beside it, lies in bounds."""
        reach = np.abs(self.across) * (self.half_width_mm[:, None] + beside_mm)
        low, high = (self.centres_mm - reach).T, (self.centres_mm + reach).T
        fits = (low[0] >= bounds.x_mm) & (high[0] <= bounds.right_mm)
        return np.asarray(fits & (low[1] >= bounds.y_mm) & (high[1] <= bounds.bottom_mm))

    def through_edges(self, stretches: Segments, rows: Integers, edges_mm: Floats) -> Axes:
        """The axis midway between the edges of each stretch of rows; NaN edges do not count."""
        seen = both_seen(edges_mm)
        (low, high), _ = stretches.fit(edges_mm, seen)
        offset, rise = (low + high).T / 2
        owner = self.lines.owner[rows[stretches.starts]]
        old = self.axes[owner]
        centres = stretches.sum(self.centres_mm[rows].T).T / stretches.counts[:, None]
        length_mm = stretches.counts * self._spacing_mm[owner]
        direction = old.along + old.across * (2 * rise / length_mm)[:, None]
        width_mm = stretches.mean(edges_mm[1] - edges_mm[0], seen)
        return Axes.through(centres + old.across * offset[:, None], direction, length_mm, width_mm)


def both_seen(edges: Floats) -> Mask:
    """The rows of (2, rows) in which neither edge is NaN."""
    return np.asarray(np.isfinite(edges[0] + edges[1]))


def _ink_groups(ink: Mask, lines: Segments) -> tuple[int, Integers]:
    """The count and labels of the 8-connected groups; none reaches from one line to the next."""
    rows = np.arange(len(ink)) + lines.owner
    apart = np.zeros((len(ink) + len(lines), ink.shape[1]), np.uint8)
    apart[rows] = ink
    count, labels = cv2.connectedComponents(apart)
    return count, labels[rows]


def own_ink(ink: Mask, lines: Segments, core: Mask) -> Mask:
    """The ink that is joined to the core of its line; detached marks drop out."""
    count, labels = _ink_groups(ink, lines)
    columns = np.flatnonzero(core.any(axis=0))
    middle = slice(columns[0], columns[-1] + 1)
    joined = np.zeros(count, bool)
    joined[labels[:, middle][core[:, middle]]] = True
    joined[0] = False
    return ink if joined[1:].all() else joined.take(labels)


def outermost_crossings(values: Floats, inside: Mask, level: Floats) -> Floats:
    """(2, rows): the columns where each row leaves `inside`; NaN if it is not seen to."""
    last, rows = inside.shape[1] - 1, np.arange(len(inside))
    mirrored = cv2.flip(inside.view(np.uint8), 1).view(bool)
    column = np.array([inside.argmax(axis=1), last - mirrored.argmax(axis=1)])
    step = np.array([[-1], [1]])
    beyond = np.clip(column + step, 0, last)
    dark, light = values[rows, column], values[rows, beyond]
    share = np.clip((level - dark) / np.maximum(light - dark, 1e-9), 0, 1)
    return np.where(inside[rows, column] & (beyond != column), column + step * share, np.nan)
