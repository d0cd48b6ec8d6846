"""Rough centre lines of whatever may be a straight stroke or rule."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Rect, Window
from ...imaging.morphology import Components
from ...imaging.units import Floats, Integers
from .elements import GLYPH, Elements, Shape
from .toned import WIDEST_LINE_MM

SHORTEST_LINE_MM = 1.0
# How far an outline may stray from a straight side. Rules are allowed to be very ragged.
_GLYPH_TOLERANCE_MM, _RULE_TOLERANCE_MM = 0.08, 0.25
_PROBES = np.linspace(-0.4, 0.4, 9)


@dataclass(frozen=True)
class Axis:
    """A line's middle, its angle anticlockwise from level (−45° to 135°), and its size."""

    x_mm: float
    y_mm: float
    angle_deg: float
    length_mm: float
    width_mm: float

    @classmethod
    def through(
        cls, centre: Floats, direction: Floats, length_mm: float, width_mm: float
    ) -> "Axis":
        angle_deg = (math.degrees(math.atan2(-direction[1], direction[0])) + 45) % 180 - 45
        return cls(float(centre[0]), float(centre[1]), angle_deg, float(length_mm), float(width_mm))

    @property
    def along(self) -> Floats:
        return np.array(
            [math.cos(math.radians(self.angle_deg)), -math.sin(math.radians(self.angle_deg))]
        )

    @property
    def across(self) -> Floats:
        """Towards the lower edge of a level line, or the right edge of an upright one."""
        x, y = self.along
        return np.array([-y, x])

    def point(self, along_mm: float, across_mm: float = 0.0) -> Floats:
        return np.asarray(along_mm * self.along + across_mm * self.across + (self.x_mm, self.y_mm))


def shape_axes(shape: Shape, elements: Elements) -> list[Axis]:
    """One for each straight side that has a narrow body of ink behind it; longest first."""
    pitch = elements.pitch
    tolerance_mm = _GLYPH_TOLERANCE_MM if shape.kind == GLYPH else _RULE_TOLERANCE_MM
    axes = []
    for outline in shape.outlines:
        corners = cv2.approxPolyDP(outline, max(tolerance_mm / pitch.mean_mm, 1.0), True)[:, 0]
        ends = np.roll(corners, -1, axis=0)
        lengths_mm = np.hypot(*(ends - corners).T) * pitch.mean_mm
        for i in np.flatnonzero(lengths_mm >= 0.8 * SHORTEST_LINE_MM):
            axis = _axis_behind(_side(outline, corners[i], ends[i]), elements)
            if axis:
                axes.append(axis)
    return sorted(axes, key=lambda axis: -axis.length_mm)


def _side(outline: Integers, start: Integers, end: Integers) -> Integers:
    """The outline's points from one corner to the next; a hairline passes a point twice."""
    starts, ends = (np.flatnonzero((outline == corner).all(axis=1)) for corner in (start, end))
    counts = (ends[:, None] - starts) % len(outline)
    first = starts[counts.argmin() % len(starts)]
    return outline.take(np.arange(first, first + counts.min() + 1), axis=0, mode="wrap")


def _axis_behind(side: Integers, elements: Elements) -> Axis | None:
    pitch, skipped = elements.pitch, len(side) // 6
    fit = cv2.fitLine(side[skipped : len(side) - skipped], cv2.DIST_L2, 0, 0.01, 0.01)[:, 0]
    along = fit[:2] * np.sign(fit[:2] @ (side[-1] - side[0]))
    low, high = (side[[0, -1]] - fit[2:]) @ along
    middle, length = fit[2:] + along * (low + high) / 2, high - low
    # OpenCV's outlines keep the ink on this hand. Probes start just outside a ragged side.
    inward = np.array([along[1], -along[0]])
    lead = round(0.1 / pitch.mean_mm)
    depths = np.arange(-lead, min(WIDEST_LINE_MM / pitch.mean_mm + 3, 0.7 * length + 2))
    places = middle + (_PROBES * length)[:, None, None] * along + depths[:, None] * inward
    columns, rows = np.rint(places).astype(int).transpose(2, 0, 1)
    height, width = elements.kinds.shape
    ink = elements.kinds[rows.clip(0, height - 1), columns.clip(0, width - 1)] > 0
    entered = np.maximum.accumulate(ink, axis=1)
    left = entered & ~ink
    crossed = left.any(axis=1) & (entered.argmax(axis=1) <= 2 * lead + 1)
    if crossed.sum() < 3:
        return None
    near = float(np.median(entered.argmax(axis=1)[crossed]))
    far = float(np.sort(left.argmax(axis=1)[crossed])[(int(crossed.sum()) - 1) // 2])
    if far <= near:
        return None
    scale = np.array([pitch.x_mm, pitch.y_mm])
    centre = middle + inward * ((near + far - 1) / 2 - lead) + 0.5
    mm = pitch.mean_mm
    return Axis.through(centre * scale, along * scale, length * mm, (far - near) * mm)


def lone_axis(reflectance: Floats, window: Window, pitch: Pitch) -> Axis | None:
    """The axis of the one line in a window, gaps and all; None if it holds anything else."""
    even = cv2.blur(reflectance, (3, 3))
    darkest, lightest = float(even.min()), float(np.percentile(even, 95))
    groups = Components.of(even < (darkest + lightest) / 2)
    if darkest > 0.8 * lightest or not groups.which():
        return None
    scale, corner = np.array([pitch.x_mm, pitch.y_mm]), np.array([window.left, window.top])
    is_part = np.arange(len(groups.area_px)) == groups.area_px.argmax()
    for _ in range(4):
        points = (np.argwhere(groups.mask(is_part))[:, ::-1] + corner + 0.5) * scale
        if len(points) < 4:
            return None
        centre = points.mean(axis=0)
        spread, directions = np.linalg.eigh(np.cov(points.T))
        width_mm = math.sqrt(12 * max(spread[0], 0)) + pitch.mean_mm
        offsets = ((groups.centres + corner + 0.5) * scale - centre) @ directions[:, 0]
        is_part |= np.abs(offsets) < width_mm / 2
    along = (points - centre) @ directions[:, 1]
    length_mm = float(np.ptp(along)) + pitch.mean_mm
    is_rival = ~is_part & (groups.extent_px * pitch.mean_mm >= max(1.5, length_mm / 3))
    is_bar = len(points) * pitch.mean_mm**2 >= 0.45 * length_mm * width_mm
    if is_rival.any() or not is_bar or length_mm < max(SHORTEST_LINE_MM, 2 * width_mm):
        return None
    middle = centre + directions[:, 1] * (along.min() + along.max()) / 2
    return Axis.through(middle, directions[:, 1], length_mm, width_mm)


def bounding_rect(points: Floats) -> Rect:
    (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return Rect(left, top, right - left, bottom - top)
