"""A registered scan, read in the layout's millimetres."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ...charts.layout import Region, bounding
from ...charts.registration import Registration
from ...imaging.geometry import Pitch, Rect, Window
from ...imaging.reflectance import Plane, read_lines
from ...imaging.units import Floats, Mask
from ..measurements.sharpness import AXES, Axis


class _Mapped:
    def __init__(self, source: Plane, convert: Callable[[Floats], Floats]) -> None:
        self.shape, self.pitch = source.shape, source.pitch
        self._source, self._convert = source, convert

    def read(self, window: Window) -> Floats:
        return np.asarray(self._convert(self._source.read(window)), np.float32)


@dataclass(frozen=True, eq=False)
class View:
    plane: Plane
    registration: Registration

    def mapped(self, convert: Callable[[Floats], Floats]) -> "View":
        return View(_Mapped(self.plane, convert), self.registration)

    @property
    def pitch(self) -> Pitch:
        return self.plane.pitch

    def shows(self, region: Region) -> bool:
        return self.registration.shows(bounding(self.registration.to_scan(region.corners_mm)))

    def on_scan(self, directions: Floats) -> Floats:
        return np.asarray(directions @ self.registration.matrix[:, :2].T)

    def axis(self, direction: Floats) -> Axis:
        """The scan's axis nearest to a direction of the layout."""
        return AXES[int(np.abs(self.on_scan(direction)).argmax())]

    def nyquist_lp_mm(self, direction: Floats) -> float:
        """The finest pattern that the pixels can hold, if it varies in this direction."""
        step = np.abs(self.on_scan(direction)) * (self.pitch.x_mm, self.pitch.y_mm)
        return 0.5 / float(step.max())

    def steps(self, reach_mm: float, per_pixel: float = 4) -> Floats:
        """Even offsets from −`reach_mm` to +`reach_mm`."""
        half = max(1, round(reach_mm * per_pixel / self.pitch.mean_mm))
        return np.linspace(-reach_mm, reach_mm, 2 * half + 1)

    def lines(
        self, starts: Floats, directions: Floats, offsets_mm: Floats, *, crisp: bool = False
    ) -> Floats:
        """(starts, offsets). `crisp` keeps fine detail, at the price of some ringing."""
        directions = np.broadcast_to(self.on_scan(directions), starts.shape)
        kernel = cv2.INTER_LANCZOS4 if crisp else cv2.INTER_LINEAR
        centres = self.registration.to_scan(starts)
        return read_lines(self.plane, centres, directions, offsets_mm, kernel)

    def grid(
        self, region: Region, along_mm: Floats, across_mm: Floats, *, crisp: bool = False
    ) -> Floats:
        """(across, along), counted from a region's centre: the region set upright."""
        along, across = region.axes
        starts = np.array(region.rect.centre_mm) + np.outer(across_mm, across)
        return self.lines(starts, along, along_mm, crisp=crisp)

    def box(self, rect: Rect) -> Floats:
        """The scan's own pixels, in an upright box inside a rectangle of the layout."""
        window = self.pitch.window(self.registration.within(rect))
        return self.plane.read(window.clipped(self.plane.shape))

    def middle(self, region: Region) -> Floats:
        """The scan's own pixels in a region, clear of its edges."""
        return self.box(region.rect.grown(-0.2 * min(region.rect_mm[2:])))

    def masked(self, rect: Rect) -> tuple[Floats, Mask]:
        """The scan's own pixels about a rectangle of the layout, and which lie inside it."""
        window = self.pitch.window(self.registration.around(rect)).clipped(self.plane.shape)
        x = (np.arange(window.left, window.right) + 0.5) * self.pitch.x_mm
        y = (np.arange(window.top, window.bottom)[:, None] + 0.5) * self.pitch.y_mm
        u, v = (
            a * x + b * y + c for a, b, c in cv2.invertAffineTransform(self.registration.matrix)
        )
        inside = (u >= rect.x_mm) & (u <= rect.right_mm) & (v >= rect.y_mm) & (v <= rect.bottom_mm)
        return self.plane.read(window), inside
