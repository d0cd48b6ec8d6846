"""Marks and voids: groups of pixels at least as large as a circle of 100 µm."""

import numpy as np

from ..imaging.geometry import Pitch, Window
from ..imaging.morphology import Components, grow
from ..imaging.units import Mask
from .results import Spot

LEAST_SPOT_UM2 = 7850.0
# Optical blur darkens the paper this far round a mark.
_HALO_MM = 0.08


def large_enough(groups: Components, pitch: Pitch) -> Mask:
    return np.asarray(groups.area_px * pitch.area_um2 >= LEAST_SPOT_UM2)


def list_spots(groups: Components, flags: Mask, window: Window, pitch: Pitch) -> tuple[Spot, ...]:
    """The flagged groups of a window, with their places on the scan."""
    labels = groups.which(flags)
    places = (groups.centres[labels] + window[:2] + 0.5) * (pitch.x_mm, pitch.y_mm)
    areas = groups.area_px[labels] * pitch.area_um2
    return tuple(map(Spot, *places.T.tolist(), areas.tolist()))


def with_halo(marks: Mask, pitch: Pitch) -> Mask:
    return grow(marks, pitch.pixels(_HALO_MM))
