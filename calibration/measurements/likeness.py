"""Telling a bought target from a page that has a picture of one."""

import numpy as np

from ...charts.fiducials import print_length_mm, thumbnail_at
from ...charts.layout import BoughtLayout
from ...charts.registration import Registration
from ...imaging.oecf import Oecf
from ...imaging.scan import AnyScan
from .patches import crop, luminance, noise_of

_GREATEST_PRINT_BESIDE_MM = 50.0  # dust and a hair
_MID_GREYS = (0.4, 1.0)
_GREATEST_GRAIN = 0.12  # σ over the mean; a photograph has a quarter of it, and a screen far more


def is_the_target_itself(scan: AnyScan, found: Registration) -> bool:
    """It lies alone on the glass, and its greys are not made of dots."""
    if print_length_mm(thumbnail_at(scan, 0.25), found.outline_mm()) > _GREATEST_PRINT_BESIDE_MM:
        return False
    low, high = _MID_GREYS
    greys = [each for each in found.layout.patches if low <= (each.density or 0) <= high]
    if not isinstance(found.layout, BoughtLayout) or not greys:  # a lab's own wedge may be screened
        return True
    curve, crops = Oecf.srgb(), [crop(scan, found.patch_box(each)) for each in greys]
    grains = [noise_of(each, curve) / luminance(each, curve).mean() for each in crops]
    return bool(np.median(grains) < _GREATEST_GRAIN)
