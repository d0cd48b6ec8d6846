"""Rectangles on a scan, in mm and in pixels."""

from dataclasses import dataclass
from typing import NamedTuple


class Window(NamedTuple):
    """Whole pixels; right and bottom lie just outside."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, pixels: int) -> "Window":
        left, top, right, bottom = self
        return Window(left - pixels, top - pixels, right + pixels, bottom + pixels)

    def in_pixels(self, block_px: int) -> "Window":
        """From a window on a reduced image to the pixels under it."""
        return Window(*(each * block_px for each in self))

    def in_blocks(self, block_px: int) -> "Window":
        """The other way, with each side rounded down."""
        return Window(*(each // block_px for each in self))

    def clipped(self, shape: tuple[int, ...]) -> "Window":
        """The part that lies inside an array of this shape."""
        (left, top, right, bottom), rows, columns = self, shape[0], shape[1]
        if 0 <= left <= right <= columns and 0 <= top <= bottom <= rows:
            return self
        left, right = (min(max(x, 0), columns) for x in (left, right))
        top, bottom = (min(max(y, 0), rows) for y in (top, bottom))
        return Window(left, top, right, bottom)

    def holds(self, column: int, row: int) -> bool:
        return self.left <= column < self.right and self.top <= row < self.bottom

    def within(self, outer: "Window") -> "Window":
        """The same pixels, counted from the corner of another window."""
        left, top, right, bottom = self
        return Window(left - outer.left, top - outer.top, right - outer.left, bottom - outer.top)


class Rect(NamedTuple):
    """An upright rectangle, in mm from the top left corner of the scan."""

    x_mm: float
    y_mm: float
    width_mm: float
    height_mm: float

    @property
    def right_mm(self) -> float:
        return self.x_mm + self.width_mm

    @property
    def bottom_mm(self) -> float:
        return self.y_mm + self.height_mm

    @property
    def centre_mm(self) -> tuple[float, float]:
        return self.x_mm + self.width_mm / 2, self.y_mm + self.height_mm / 2

    def grown(self, margin_mm: float) -> "Rect":
        x, y, width, height = self
        return Rect(x - margin_mm, y - margin_mm, width + 2 * margin_mm, height + 2 * margin_mm)

    def clipped(self, outer: "Rect") -> "Rect":
        """The overlap of the two; a side is negative if there is none."""
        x, y = max(self.x_mm, outer.x_mm), max(self.y_mm, outer.y_mm)
        right, bottom = min(self.right_mm, outer.right_mm), min(self.bottom_mm, outer.bottom_mm)
        return Rect(x, y, right - x, bottom - y)

    def holds(self, x_mm: float, y_mm: float) -> bool:
        return self.x_mm <= x_mm < self.right_mm and self.y_mm <= y_mm < self.bottom_mm


@dataclass(frozen=True)
class Pitch:
    """The size of a pixel. Pixel i spans i × pitch to (i + 1) × pitch."""

    x_mm: float
    y_mm: float

    @property
    def mean_mm(self) -> float:
        return (self.x_mm + self.y_mm) / 2

    @property
    def area_um2(self) -> float:
        return self.x_mm * self.y_mm * 1e6

    def times(self, factor: int) -> "Pitch":
        return Pitch(self.x_mm * factor, self.y_mm * factor)

    def pixels(self, length_mm: float) -> int:
        """The nearest count of pixels, and at least one."""
        return max(1, round(length_mm / self.mean_mm))

    def window(self, rect: Rect) -> Window:
        left, top = round(rect.x_mm / self.x_mm), round(rect.y_mm / self.y_mm)
        width, height = round(rect.width_mm / self.x_mm), round(rect.height_mm / self.y_mm)
        return Window(left, top, left + width, top + height)

    def rect(self, window: Window) -> Rect:
        x, y = self.x_mm, self.y_mm
        return Rect(window.left * x, window.top * y, window.width * x, window.height * y)
