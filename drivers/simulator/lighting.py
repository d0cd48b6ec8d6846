"""How a flatbed lights the sheet: unevenly, and again with light that the sheet threw back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ...imaging.geometry import Rect
from ...imaging.units import Floats

_GLASS_MM = (216.0, 297.0)
_PITCH_MM = 0.5

GainAt = Callable[[Floats, Floats, tuple[int, ...]], Floats]
"""From a tile's corner on the glass, its pitch and its shape."""


def across_glass(x_mm: Floats) -> Floats:
    """From −1 at the left side to 1 at the right."""
    return np.asarray(np.clip(2 * x_mm / _GLASS_MM[0] - 1, -1, 1))


@dataclass(frozen=True)
class Lighting:
    """Neither shape of kernel is the sum of Gaussians that the light check fits."""

    stray: float = 0.18  # the kernel's sum
    reach_mm: tuple[float, float] = (16.0, 22.0)  # where it ends, across and along
    shape: Literal["cone", "ring"] = "cone"
    fall_at_sides: float = 0.03  # the share of light that is lost there
    slope: tuple[float, float] = (0.01, -0.015)  # and gained from the middle to the right and down

    def over(self, area: Rect, draw: Callable[[Floats, Floats], None]) -> GainAt:
        """`draw` paints the glass on a canvas, given its map to mm. What lies around counts too."""
        left, top, width, height = area.grown(max(self.reach_mm) + 3)
        true = np.empty((round(height / _PITCH_MM), round(width / _PITCH_MM)), np.float32)
        draw(true, np.array([[_PITCH_MM, 0, left], [0, _PITCH_MM, top]]))
        across = across_glass(left + _PITCH_MM * np.arange(true.shape[1]))
        along = 2 * (top + _PITCH_MM * np.arange(len(true))[:, None]) / _GLASS_MM[1] - 1
        lamp = 1 - self.fall_at_sides * (across**4 - 0.2) + self.slope[0] * across
        lamp = lamp + self.slope[1] * along
        thrown_back = cv2.filter2D(true * lamp, -1, self._kernel())
        # The scanner sets its white on a strip that is lit by stray light too.
        gain = (lamp * (1 + thrown_back) / (1 + 0.8 * self.stray)).astype(np.float32)

        def at(corner_mm: Floats, pitch_mm: Floats, shape: tuple[int, ...]) -> Floats:
            first = (corner_mm + pitch_mm / 2 - (left, top)) / _PITCH_MM
            to_gain = np.column_stack([np.diag(pitch_mm / _PITCH_MM), first])
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            return cv2.warpAffine(gain, to_gain, shape[::-1], None, flags, cv2.BORDER_REPLICATE)

        return at

    def _kernel(self) -> Floats:
        x, y = (np.linspace(-1, 1, 2 * round(mm / _PITCH_MM) + 1) for mm in self.reach_mm)
        radius = np.minimum(np.hypot(x, y[:, None]), 1)
        kernel = 1 - radius if self.shape == "cone" else radius * (1 - radius) ** 2
        return np.asarray(self.stray * kernel / kernel.sum())
