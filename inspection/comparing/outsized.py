"""A small blot or void in a screen hardly changes its tone, but is thicker than its dots."""

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import as_bytes, distance_to, grow, local_max
from ...imaging.units import Mask
from .pair import disc, within

_LEAST_RADIUS_MM, _LEAST_DEPTH_MM = 0.11, 0.135
_OWN_MM, _AROUND_MM = 0.3, 1.0
_LEAST_RATIO, _MOST_SHARE = 1.5, 0.5
_MOST_OWN_SHARE = 0.3  # of what is around; more is a coarse screen, or a large defect


def outsized(shapes: Mask, ground: Mask, pitch: Pitch) -> Mask:
    """Lone thick spots among the dots, or the gaps, of a screened `ground`."""
    core = disc(_LEAST_RADIUS_MM / pitch.mean_mm)
    cores = cv2.erode(as_bytes(shapes), core).view(bool) & ground
    if not cores.any():
        return np.asarray(cores)
    own, reach = grow(cores, pitch.pixels(_OWN_MM)), pitch.pixels(_AROUND_MM)
    cores &= cv2.blur(own * np.uint8(255), (2 * reach + 1,) * 2) < _MOST_OWN_SHARE * 255
    if not cores.any():
        return np.asarray(cores)
    depth = distance_to(~shapes)
    usual = local_max(depth * (grow(ground, 4) & ~own), reach)
    cores &= (depth * pitch.mean_mm > _LEAST_DEPTH_MM) & (depth > _LEAST_RATIO * usual)
    # Where these shapes are most of the ground, two of them may well run together.
    share, rest = (cv2.blur(e * np.uint8(255), (reach,) * 2) for e in (shapes & ~own, ~own))
    cores &= share < _MOST_SHARE * rest
    return within(cores, core)
