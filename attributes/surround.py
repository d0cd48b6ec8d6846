"""Marks and haze in the 500 µm round a line or character (ISO/IEC 24790, 5.3.8 and 5.3.9)."""

from dataclasses import dataclass

import numpy as np

from ..imaging.geometry import Pitch
from ..imaging.morphology import Components, distance_to
from ..imaging.units import Floats, Mask
from .spots import with_halo

SURROUND_MM = 0.5
BACKGROUND_MM = 2.0
_LEAST_AREA_MM2 = 1.0


@dataclass(frozen=True, eq=False)
class Surround:
    marked_share: float
    marks: Components  # their parts within the surround
    haze: float | None  # None where no background lies beyond


def measure_surround(
    reflectance: Floats, pitch: Pitch, *, own: Mask, others: Mask, marks: Mask, roi: Mask
) -> Surround | None:
    """`own` and `others` reach to the elements' outer boundaries; `marks` to their edges."""
    # Distances run between pixel centres, and a boundary lies half a pixel out.
    surround_px, background_px = (mm / pitch.mean_mm + 0.5 for mm in (SURROUND_MM, BACKGROUND_MM))
    distance = distance_to(own)
    usable = roi & ~own
    if others.any():
        usable &= distance_to(others) > surround_px
    surround = usable & (distance <= surround_px)
    least_px = _LEAST_AREA_MM2 * 1e6 / pitch.area_um2
    surround_area_px = np.count_nonzero(surround)
    if surround_area_px < least_px:
        return None
    clean = ~with_halo(marks, pitch)
    near, beyond = surround & clean, usable & clean & ~surround & (distance <= background_px)
    haze = None
    if min(np.count_nonzero(near), np.count_nonzero(beyond)) >= least_px:
        haze = float(reflectance[near].mean() / reflectance[beyond].mean())
    within = Components.of(marks & surround)
    return Surround(int(within.area_px.sum()) / int(surround_area_px), within, haze)
