"""A sheet in its own frame: the reference's axes, in true mm of the print.

A roller's marks lie in line there, however the sheet was turned, skewed or scaled to fit.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from ...imaging.geometry import Pitch
from ...imaging.units import Floats, Integers, Mask
from ..defects import LIGHTEST_HIDING_INK
from ..diagnosis_results import Box, box
from ..matching.mapping import NODE_MM, Mapping

_DARKEST_HIDING_VOID = 0.6  # with paper as 1
_SAME_TONE, _PALEST_TINT = 0.05, 0.9
_STENCIL = np.array([(x, y) for x in np.linspace(-1, 1, 5) for y in np.linspace(-1, 1, 5)])


@dataclass(frozen=True, eq=False)
class Frame:
    mapping: Mapping
    reference_mm: tuple[float, float]

    @cached_property
    def axes(self) -> Floats:
        """Its columns are one mm of the reference's x and of its y, on the scan."""
        return np.asarray(np.linalg.inv(self.mapping.affine[:, :2]))

    @cached_property
    def scales(self) -> Floats:
        return np.asarray(np.linalg.norm(self.axes, axis=0))

    @property
    def size_mm(self) -> Floats:
        return np.asarray(self.scales * self.reference_mm)

    @property
    def quarter_turns(self) -> int:
        return round(float(np.arctan2(self.axes[1, 0], self.axes[0, 0])) / (np.pi / 2)) % 4

    def sheet_axis(self, scan_axis: int) -> int:
        """It also leads from the sheet's axis to the scan's."""
        return (scan_axis + self.quarter_turns) % 2

    def on_sheet(self, scan_mm: Floats) -> Floats:
        """Points are rows of x and y."""
        affine = self.mapping.affine
        straight = scan_mm + self._shift(scan_mm)
        return np.asarray((straight @ affine[:, :2].T + affine[:, 2]) * self.scales)

    def on_scan(self, sheet_mm: Floats) -> Floats:
        straight = (sheet_mm / self.scales - self.mapping.affine[:, 2]) @ self.axes.T
        return np.asarray(straight - self._shift(straight))

    def box_on_scan(self, low_mm: Floats, high_mm: Floats) -> Box:
        corners = [(x, y) for x in (low_mm[0], high_mm[0]) for y in (low_mm[1], high_mm[1])]
        points = self.on_scan(np.array(corners))
        return box((*points.min(axis=0), *np.ptp(points, axis=0)))

    def _shift(self, scan_mm: Floats) -> Floats:
        at, shift = (scan_mm / NODE_MM).T[::-1], self.mapping.shift_mm
        return np.column_stack(
            [map_coordinates(shift[..., each], at, order=1, mode="nearest") for each in (0, 1)]
        )


@dataclass(frozen=True, eq=False)
class Ground:
    """Where a mark would show. `tone` has paper as 1, and is negative where nothing was compared.

    Both maps are in the sheet's frame.
    """

    tone: Floats
    is_even: Floats
    pitch: Pitch

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.tone.shape[1] * self.pitch.x_mm, self.tone.shape[0] * self.pitch.y_mm

    @cached_property
    def _showing(self) -> dict[bool, Floats]:
        """By whether the mark is darker than its ground."""
        return {
            True: self.tone > LIGHTEST_HIDING_INK,
            False: (self.tone >= 0) & (self.tone < _DARKEST_HIDING_VOID),
        }

    @cached_property
    def showing_mm2(self) -> dict[bool, float]:
        block_mm2 = self.pitch.area_um2 / 1e6
        return {
            key: cv2.countNonZero(each.view(np.uint8)) * block_mm2
            for key, each in self._showing.items()
        }

    def tone_at(self, points_mm: Floats) -> Floats:
        """Points are rows of x and y."""
        at, is_inside = self._indices(points_mm)
        return np.where(is_inside, self.tone[at], -1).T

    def share_showing(
        self,
        centres_mm: Floats,
        size_mm: Floats,
        is_darker: bool,
        needs_even: bool,
        found_mm: Floats | None = None,
    ) -> Floats:
        """Of a box of that size round each centre.

        `found_mm` are places where the mark did show. A light one shows in any tint that dark.
        """
        stencil = _STENCIL
        if size_mm.max() > 20:
            stencil = np.outer(np.linspace(-1, 1, 200), size_mm == size_mm.max())
        at, is_inside = self._indices(centres_mm[:, None] + stencil * size_mm / 2)
        shows = self._showing[is_darker][at]
        if found_mm is not None and not is_darker:
            palest = min(np.percentile(self.tone_at(found_mm), 75) + _SAME_TONE, _PALEST_TINT)
            shows |= self.is_even[at] & (self.tone[at] >= 0) & (self.tone[at] <= palest)
        shows &= is_inside
        return np.asarray((shows & self.is_even[at] if needs_even else shows).mean(axis=0))

    def _indices(self, points_mm: Floats) -> tuple[tuple[Integers, Integers], Mask]:
        columns, rows = np.floor(points_mm / (self.pitch.x_mm, self.pitch.y_mm)).astype(int).T
        height, width = self.tone.shape
        is_inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        return (np.clip(rows, 0, height - 1), np.clip(columns, 0, width - 1)), is_inside
