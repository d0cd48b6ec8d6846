"""A scan with its reference laid over it, on three grids.

The fine and coarse grids are the survey's. The middle one, of about 300 spi, has every channel.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ...attributes.regions.survey import Survey
from ...imaging.geometry import Pitch, Window
from ...imaging.morphology import as_bytes, enlarged, local_max, local_range
from ...imaging.oecf import Oecf
from ...imaging.parallel.threads import in_parallel
from ...imaging.reflectance import LUMINANCE, Reflectance, read_padded
from ...imaging.scan import Scan
from ...imaging.units import Floats, Integers, Mask
from ..matching.mapping import Mapping
from ..references.design import Design
from ..references.picture import Picture

_STRIP_BLOCKS = 16
LOOSE_MM = 0.2
_PICTURE_SIGMA_MM, _GENTLE_CODES = 1.5, 40


@dataclass(frozen=True, eq=False)
class Channels:
    """A scan's reflectance on the middle grid: R, G and B, or grey alone."""

    survey: Survey
    planes: list[Floats]
    fine_step: int  # fine pixels to a middle one
    light_gain: Floats | None = None  # that the planes have been corrected by

    @classmethod
    def of(cls, scan: Scan, oecf: Oecf, survey: Survey) -> "Channels":
        fine_step = 2 if (survey.coarse_factor // survey.fine_factor) in (4, 6) else 1
        factor = survey.fine_factor * fine_step
        rows, columns = (size // fine_step for size in survey.fine.shape)
        weights = (
            [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)] if scan.is_rgb else [(0, 1.0, 0)]
        )
        sources = [Reflectance(scan, oecf, each) for each in weights]
        planes = [np.empty((rows, columns), np.float32) for _ in sources]
        strip_rows = _STRIP_BLOCKS * survey.coarse_factor // factor

        def reduce(top: int) -> None:
            window = Window(0, top, columns, min(top + strip_rows, rows))
            for source, plane in zip(sources, planes, strict=True):
                plane[window.slices] = reduced(
                    read_padded(source, window.in_pixels(factor)), factor
                )

        list(in_parallel(reduce, range(0, rows, strip_rows)))
        return cls(survey, planes, fine_step, scan.light_gain)

    @property
    def pitch(self) -> Pitch:
        return self.survey.fine_pitch.times(self.fine_step)

    @property
    def coarse_step(self) -> int:
        """Middle pixels to a coarse one."""
        return self.survey.coarse_factor // self.survey.fine_factor // self.fine_step

    def from_coarse(self, image: Integers) -> Integers:
        return enlarged(image, self.coarse_step, self.planes[0].shape)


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


def reduced(image: Floats, factor: int) -> Floats:
    """The mean of each square block."""
    if factor == 1:
        return image
    size = (image.shape[1] // factor, image.shape[0] // factor)
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA).reshape(
        *size[::-1], *image.shape[2:]
    )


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
