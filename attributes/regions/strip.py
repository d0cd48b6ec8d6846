"""A line straightened: one row for each normal, at the scan's own pitch."""

import math

import cv2
import numpy as np

from ...imaging.geometry import Rect, Window
from ...imaging.reflectance import Plane, read_padded
from ...imaging.units import Floats, Integers, Mask
from ..line_profile import floor_of
from .axes import Axis, bounding_rect
from .elements import OTHER, Elements

_CHUNK_ROWS = 384  # a slanted rule's bounding box would be most of the page


class Strip:
    """Reaches `beyond_mm` past each end of the axis, and `beside_mm` past each edge."""

    def __init__(self, plane: Plane, axis: Axis, beyond_mm: float, beside_mm: float) -> None:
        self.axis, self.pitch_mm = axis, plane.pitch.mean_mm
        self._half_rows = math.ceil((axis.length_mm / 2 + beyond_mm) / self.pitch_mm)
        self._half_columns = math.ceil((axis.width_mm / 2 + beside_mm) / self.pitch_mm)
        self._columns = 2 * self._half_columns + 1
        rows = 2 * self._half_rows + 1
        self.values = np.vstack(
            [
                self._read(plane, top, min(top + _CHUNK_ROWS, rows))
                for top in range(0, rows, _CHUNK_ROWS)
            ]
        )

    def point(self, row: float, column: float | None = None) -> Floats:
        """In mm on the scan; on the axis when no column is given."""
        across = 0.0 if column is None else column - self._half_columns
        return self.axis.point((row - self._half_rows) * self.pitch_mm, across * self.pitch_mm)

    def centres(self) -> Floats:
        """(rows, 2): where each normal meets the axis."""
        steps = np.arange(len(self.values))[:, None] * self.pitch_mm
        return np.asarray(self.point(0) + steps * self.axis.along)

    def rows_inside(self, bounds: Rect, beside_mm: float) -> Mask:
        reach = np.abs(self.axis.across) * (self.axis.width_mm / 2 + beside_mm)
        low, high = (
            np.array(bounds[:2]) + reach,
            np.array([bounds.right_mm, bounds.bottom_mm]) - reach,
        )
        centres = self.centres()
        return np.asarray(((centres >= low) & (centres <= high)).all(axis=1))

    def pixels_inside(self, bounds: Rect, start: int, stop: int) -> Mask:
        across = (np.arange(self._columns) - self._half_columns) * self.pitch_mm
        x, y = (self.centres()[start:stop, None] + across[:, None] * self.axis.across).T
        inside = (x >= bounds.x_mm) & (x <= bounds.right_mm)
        return np.asarray((inside & (y >= bounds.y_mm) & (y <= bounds.bottom_mm)).T)

    def rect(self, start: int, stop: int, beside_mm: float) -> Rect:
        reach = self.axis.across * (self.axis.width_mm / 2 + beside_mm)
        ends = np.array([self.point(start - 0.5), self.point(stop - 0.5)])
        return bounding_rect(np.vstack([ends - reach, ends + reach]))

    def kinds(self, elements: Elements, start: int, stop: int) -> Integers:
        """The element map under these rows; OTHER beyond the scan."""
        to_map = self._to_pixels(start, np.array([elements.pitch.x_mm, elements.pitch.y_mm]))
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        size = (self._columns, stop - start)
        return cv2.warpAffine(elements.kinds, to_map, size, flags=flags, borderValue=(OTHER,))

    def _to_pixels(self, top: int, pitch_mm: Floats) -> Floats:
        steps = np.column_stack([self.axis.across, self.axis.along]) * self.pitch_mm
        return np.column_stack([steps / pitch_mm[:, None], self.point(top, 0) / pitch_mm - 0.5])

    def _read(self, plane: Plane, top: int, bottom: int) -> Floats:
        to_scan = self._to_pixels(top, np.array([plane.pitch.x_mm, plane.pitch.y_mm]))
        rows, columns = bottom - top, self._columns
        corners = to_scan @ np.array([[0, columns] * 2, [0, 0, rows, rows], [1] * 4])
        low, high = (
            np.floor(corners.min(axis=1)).astype(int),
            np.ceil(corners.max(axis=1)).astype(int),
        )
        limit = np.array(plane.shape[::-1])
        window = Window(*np.minimum(low, limit - 1).tolist(), *np.maximum(high, 1).tolist()).grown(
            4
        )
        pixels = read_padded(plane, window)
        to_scan[:, 2] -= window[:2]
        flags = cv2.INTER_LANCZOS4 | cv2.WARP_INVERSE_MAP
        return np.maximum(
            cv2.warpAffine(pixels, to_scan, (columns, rows), flags=flags), floor_of(pixels)
        )
