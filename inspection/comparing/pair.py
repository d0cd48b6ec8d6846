"""A scan with its reference laid over it, on three grids.

The fine and coarse grids are the survey's. The middle one, of about 300 spi, has every channel.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...attributes.regions.survey import Survey
from ...imaging.geometry import Pitch
from ...imaging.morphology import as_bytes, local_max, local_range, reduced
from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE
from ...imaging.units import Floats, Integers, Mask
from ..channels import Channels
from ..matching.mapping import Mapping
from ..references.design import Design
from ..references.picture import Picture

LOOSE_MM = 0.2
_PICTURE_SIGMA_MM, _GENTLE_CODES = 1.5, 40


@dataclass(frozen=True, eq=False)
class Pair:
    """`compared` holds the coarse blocks in which the scan should show the reference."""

    seen: Channels
    oecf: Oecf
    picture: Picture
    design: Design
    mapping: Mapping
    compared: Mask

    @property
    def survey(self) -> Survey:
        return self.seen.survey

    @property
    def is_approved(self) -> bool:
        return self.picture.kind == "approved"

    @cached_property
    def codes(self) -> Integers:
        """The reference on the fine grid, as (rows, columns, channels)."""
        pitch_mm = self.picture.pitch_mm
        if self.survey.fine_pitch.mean_mm > 1.3 * pitch_mm:
            pitch_mm = self.survey.fine_pitch.mean_mm
        source, shape = self.picture.at_pitch(pitch_mm), self.survey.fine.shape
        paper = float(np.percentile(source[::8, ::8], 90)) if self.is_approved else 255
        laid = self.mapping.onto_scan(source, pitch_mm, shape, self.survey.fine_pitch, paper)
        return laid.reshape(*shape, -1)

    @cached_property
    def loose(self) -> Integers:
        """`Picture.loose` on the fine grid, with the paper close round what it marks."""
        shape, pitch, picture = self.survey.fine.shape, self.survey.fine_pitch, self.picture
        if picture.loose is None or not picture.loose.any():
            return np.zeros(shape, np.uint8)
        marked = local_max(picture.loose, round(LOOSE_MM / picture.pitch_mm))
        return self.mapping.onto_scan(marked, picture.pitch_mm, shape, pitch, nearest=True)

    @cached_property
    def in_picture(self) -> Mask:
        """The coarse blocks of artwork's photographs. Drawn design is level, or steps at once."""
        if self.is_approved:
            return np.zeros_like(self.compared)
        codes = reduced(self.codes, self.seen.fine_step)
        steps = local_range(codes, 1).reshape(codes.shape).max(axis=2)
        level, gentle = (
            blurred(
                reduced(each.astype(np.float32), self.seen.coarse_step),
                _PICTURE_SIGMA_MM,
                self.survey.coarse_pitch,
            )
            for each in (steps <= 1, (steps > 1) & (steps <= _GENTLE_CODES))
        )
        return np.asarray((gentle > 0.3) & (gentle > level))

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


def luminance(planes: list[Floats]) -> Floats:
    if len(planes) == 1:
        return planes[0]
    return np.asarray(sum(np.float32(w) * each for w, each in zip(LUMINANCE, planes, strict=True)))


def within(mask: Mask, reach: Integers) -> Mask:
    return np.asarray(cv2.dilate(as_bytes(mask), reach).view(bool))


def lightness_bytes(lightness: Floats) -> Integers:
    """For speed: 2.5 to a unit of L*."""
    return np.asarray(2.5 * np.minimum(lightness, 102), np.uint8)
