"""Marks and haze in the 500 µm round a line or character (ISO/IEC 24790, 5.3.8 and 5.3.9)."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..imaging.geometry import Pitch, Window
from ..imaging.morphology import Components, as_bytes, distance_to, enlarged
from ..imaging.units import Floats, Mask
from .results import Spot
from .spots import list_spots, with_halo

SURROUND_MM = 0.5
BACKGROUND_MM = 2.0
_LEAST_AREA_MM2 = 1.0


@dataclass(frozen=True)
class Surround:
    marked_share: float
    spots: tuple[Spot, ...]  # the marks' parts within it, in mm from the array's corner
    haze: float | None  # None where no background lies beyond


def measure_surround(
    reflectance: Floats,
    pitch: Pitch,
    roi: Window,
    *,
    own: Mask,
    others: Mask,
    marks: Mask,
    step: int = 1,
) -> Surround | None:
    """`own` and `others` reach to the elements' outer boundaries; `marks` to their edges.

    The surround's outer limit is drawn in blocks of `step` pixels.
    """
    # Distances run between pixel centres, and a boundary lies half a pixel out.
    surround_px, background_px = (
        mm / pitch.mean_mm / step + 0.5 for mm in (SURROUND_MM, BACKGROUND_MM)
    )
    distance = distance_to(own[::step, ::step])
    if others.any():
        seeds = others[::step, ::step]
        left, top, width, height = cv2.boundingRect(as_bytes(seeds))
        near = Window(left, top, left + width, top + height).grown(math.ceil(surround_px))
        part = near.clipped(seeds.shape).slices
        distance[part][distance_to(seeds[part]) <= surround_px] = np.inf
    surround, beyond = (
        enlarged(zone, step, own.shape)[roi.slices] & ~own[roi.slices]
        for zone in (
            distance <= surround_px,
            (distance > surround_px) & (distance <= background_px),
        )
    )
    area_px, least_px = int(np.count_nonzero(surround)), _LEAST_AREA_MM2 * 1e6 / pitch.area_um2
    if area_px < least_px:
        return None
    spots: tuple[Spot, ...] = ()
    if marks.any():
        within = Components.of(marks[roi.slices] & surround)
        spots = list_spots(within, within.area_px > 0, roi, pitch)
        clean = ~with_halo(marks, pitch)[roi.slices]
        surround, beyond = surround & clean, beyond & clean
    haze = None
    if min(np.count_nonzero(surround), np.count_nonzero(beyond)) >= least_px:
        values = reflectance[roi.slices]
        close, far = (_mean_within(values, zone) for zone in (surround, beyond))
        haze = close / far if far > 0 else None
    return Surround(sum(spot.area_um2 for spot in spots) / (area_px * pitch.area_um2), spots, haze)


def _mean_within(values: Floats, zone: Mask) -> float:
    """A product is quicker than a masked mean, whose branches a page of type defeats."""
    return cv2.sumElems(values * zone)[0] / int(np.count_nonzero(zone))
