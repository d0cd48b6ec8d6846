"""Taking a flatbed's stray light and uneven light out of a scan.

    seen = lit × (1 + K * lit) / (1 + ΣK),  where lit = true × evenness

K is the light that the paper throws back on its own neighbourhood (IEC 61966-8 calls it large-area
spatial crosstalk). The divisor keeps a perfect white at 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from .deviation import Deviation
from .geometry import Rect, Window
from .oecf import Oecf
from .parallel.threads import in_parallel
from .reflectance import Plane, Reflectance
from .scan import Held, Scan
from .units import Floats

EVENNESS_STEP_MM = 15.0
NOT_CORRECTED = Deviation(
    "light_not_corrected",
    "stray light and uneven light are not corrected, so a density may be off by 0.05 D, "
    "depending on its place and its surround; run the light check",
)

_CELL_MM = 1.0
_STRIP_CELLS = 4
_RIM_MM = 5.0  # its median stands for what lies beyond the scan, and ignores a dark frame
_SAME_FRAME_MM = 0.6
_GREATEST_OVERHANG_MM = 30.0

Pair = tuple[float, float]


class Lobe(NamedTuple):
    """One Gaussian of K, which sums to `weight`."""

    weight: float
    sigma_x_mm: float
    sigma_y_mm: float


@dataclass(frozen=True, eq=False)
class Light:
    """`evenness` has a value at each `EVENNESS_STEP_MM` from the glass's corner.

    It was measured within `covered`. Files do not say where they lay on the glass, so for them it
    holds only in scans of the size `frame_mm`.
    """

    lobes: Sequence[Lobe]
    evenness: Floats | None = None
    covered: Rect | None = None
    frame_mm: Pair | None = None

    def why_uneven(self, size_mm: Pair, origin_mm: Pair) -> str | None:
        """Why the evenness cannot be applied to such a scan, if it cannot."""
        if self.evenness is None or self.covered is None:
            return "the two scans of the light sheet did not cover the glass alike"
        if self.frame_mm and np.abs(np.subtract(size_mm, self.frame_mm)).max() > _SAME_FRAME_MM:
            width, height = self.frame_mm
            return (
                "its place on the glass is known only for a scan of "
                f"{width:.0f} × {height:.0f} mm, as the light sheet's were"
            )
        known, far_mm = self.covered.grown(_GREATEST_OVERHANG_MM), np.add(origin_mm, size_mm)
        if not (known.holds(*origin_mm) and known.holds(*far_mm)):
            return "the scan reaches well beyond the part of the glass that the light sheet covered"
        return None

    def gain(self, seen: Floats, size_mm: Pair, origin_mm: Pair = (0, 0)) -> Floats:
        """True over seen reflectance, for each cell of a coarse picture of a whole scan."""
        gain = stray_gain(seen, size_mm, self.lobes)
        if self.evenness is None or self.why_uneven(size_mm, origin_mm):
            return gain
        x_mm, y_mm = cell_centres(seen.shape, size_mm)
        places = np.array([y_mm + origin_mm[1], x_mm + origin_mm[0]]) / EVENNESS_STEP_MM
        return np.asarray(gain / map_coordinates(self.evenness, places, order=1, mode="nearest"))


def corrected(
    scan: Scan[Held],
    oecf: Oecf,
    light: Light | None,
    seen: Plane | None = None,
    size_mm: Pair | None = None,
) -> Scan[Held]:
    """The same code values, with the gain that `Reflectance` applies to them.

    `seen` is the scan's luminance, if it is at hand. `size_mm` is its size at the nominal
    resolution, as the light sheet's was.
    """
    if light is None or scan.light_gain is not None:
        return scan
    size_mm = size_mm or scan.size_mm
    gain = light.gain(_cells(seen or Reflectance(scan, oecf), size_mm), size_mm, scan.origin_mm)
    deviations = scan.deviations
    if why := light.why_uneven(size_mm, scan.origin_mm):
        message = f"stray light is corrected, but uneven light is not: {why}"
        deviations += (Deviation("evenness_not_corrected", message),)
    return replace(scan, light_gain=gain.astype(np.float32), deviations=deviations)


def coarse_reflectance(scan: Scan, oecf: Oecf, cell_mm: float = _CELL_MM) -> Floats:
    return _cells(Reflectance(scan, oecf), scan.size_mm, cell_mm)


def _cells(plane: Plane, size_mm: Pair, cell_mm: float = _CELL_MM) -> Floats:
    """Cells that fill the scan. Every pixel is read, since a sample would beat with a screen."""
    columns, rows = (
        min(max(1, round(mm / cell_mm)), pixels)
        for mm, pixels in zip(size_mm, plane.shape[::-1], strict=True)
    )
    tops = np.rint(np.linspace(0, plane.shape[0], rows + 1)).astype(int)

    def strip(first: int) -> Floats:
        bounds = tops[first : first + _STRIP_CELLS + 1]
        means = [
            cv2.reduce(plane.read(Window(0, top, plane.shape[1], bottom)), 0, cv2.REDUCE_AVG)
            for top, bottom in pairwise(bounds.tolist())
        ]
        return cv2.resize(np.vstack(means), (columns, len(means)), interpolation=cv2.INTER_AREA)

    return np.vstack(list(in_parallel(strip, range(0, rows, _STRIP_CELLS))))


def cell_centres(shape: tuple[int, ...], size_mm: Pair) -> tuple[Floats, Floats]:
    """x and y in mm on the scan."""
    x, y = ((np.arange(n) + 0.5) * mm / n for n, mm in zip(shape[::-1], size_mm, strict=True))
    across, down = np.meshgrid(x, y)
    return across, down


def stray_gain(seen: Floats, size_mm: Pair, lobes: Sequence[Lobe]) -> Floats:
    """Lit over seen reflectance. Each round leaves an eighth or so of the error before it."""
    gain, white = np.ones(seen.shape), 1 + sum(lobe.weight for lobe in lobes)
    for _ in range(4):
        gain = white / (1 + spread(seen * gain, size_mm, lobes))
    return gain


def spread(values: Floats, size_mm: Pair, lobes: Sequence[Lobe]) -> Floats:
    """K * values, on a coarse picture of a whole scan."""
    pitch_mm = np.divide(size_mm, values.shape[::-1])
    reach_mm = 3 * max(max(lobe[1:]) for lobe in lobes)
    half_x, half_y = (math.ceil(reach_mm / mm) for mm in pitch_mm)
    kernel = np.sum(
        [
            weight
            * cv2.getGaussianKernel(2 * half_y + 1, sigma_y / pitch_mm[1])
            * cv2.getGaussianKernel(2 * half_x + 1, sigma_x / pitch_mm[0]).T
            for weight, sigma_x, sigma_y in lobes
        ],
        axis=0,
    )
    rim = max(1, round(_RIM_MM / pitch_mm.mean()))
    padded = np.pad(values.astype(float), ((half_y,), (half_x,)), "median", stat_length=rim)
    return np.asarray(cv2.filter2D(padded, -1, kernel)[half_y:-half_y, half_x:-half_x])
