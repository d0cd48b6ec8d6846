"""A scan with its reference laid over it, on three grids.

The fine and coarse grids are the survey's. The middle one, of about 300 spi, has every channel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np

from ...attributes.regions.survey import Survey
from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, as_bytes, grow, reduced
from ...imaging.reflectance import LUMINANCE
from ...imaging.units import Floats, Integers, Mask
from ..channels import Channels
from ..matching.mapping import Mapping
from ..references.design import Design, Overview


@dataclass(frozen=True, eq=False)
class Pair:
    """`compared` holds the coarse blocks in which the scan should show the reference."""

    seen: Channels
    picture: Overview
    design: Design
    mapping: Mapping
    compared: Mask

    @property
    def survey(self) -> Survey:
        return self.seen.survey

    @property
    def is_approved(self) -> bool:
        return self.picture.kind == "approved"

    @property
    def sharpness_mm(self) -> float:
        """The coarser of the two images' pixels. No edge can be placed much closer."""
        return max(self.picture.pitch_mm, self.survey.plane.pitch.mean_mm)


def blurred(image: Floats, sigma_mm: float, pitch: Pitch) -> Floats:
    """A wide blur is made on a reduced copy, which is much quicker."""
    sigma = sigma_mm / pitch.mean_mm
    factor = min(int(sigma / 2), min(image.shape) // 2)
    if factor < 2:
        return cv2.GaussianBlur(image, (0, 0), sigma, borderType=cv2.BORDER_REFLECT)
    padded = np.pad(image, [(0, -size % factor) for size in image.shape], "reflect")
    small = cv2.GaussianBlur(
        reduced(padded, factor), (0, 0), sigma / factor, borderType=cv2.BORDER_REFLECT
    )
    return cv2.resize(small, padded.shape[::-1])[: image.shape[0], : image.shape[1]]


def disc(radius_px: float) -> Integers:
    reach = max(1, int(radius_px + 0.25))
    rows, columns = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    return np.asarray(np.hypot(rows, columns) <= max(radius_px, 1) + 0.25, np.uint8)


def luminance(planes: Sequence[Floats]) -> Floats:
    if len(planes) == 1:
        return planes[0]
    red, green, blue = LUMINANCE
    return cv2.scaleAdd(planes[2], blue, cv2.addWeighted(planes[0], red, planes[1], green, 0))


def least(planes: Sequence[Floats]) -> Floats:
    return reduce(np.minimum, planes)


def greatest(planes: Sequence[Floats]) -> Floats:
    return reduce(np.maximum, planes)


def within(mask: Mask, reach: Integers) -> Mask:
    return np.asarray(cv2.dilate(as_bytes(mask), reach).view(bool))


def large_parts(mask: Mask, area_mm2: float, pitch: Pitch) -> Mask:
    """Empty rows and columns are left out of the labelling, which is slow."""
    found, least_px = np.zeros(mask.shape, bool), area_mm2 * 1e6 / pitch.area_um2
    if np.count_nonzero(mask) >= least_px:
        rows, columns = (np.flatnonzero(grow(np.atleast_2d(mask.any(axis=e)), 1)) for e in (1, 0))
        parts = Components.of(mask[rows][:, columns])
        down, across = np.nonzero(parts.mask(parts.area_px >= least_px))
        found[rows[down], columns[across]] = True
    return found
