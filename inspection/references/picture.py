"""One page of a reference as pixels, and telling artwork from a scan."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.errors import InputError
from ...imaging.units import MM_PER_INCH, Integers
from ..kinds import ReferenceKind

FINEST_PITCH_MM = MM_PER_INCH / 600
GREATEST_AREA_MM2 = 200_000  # a little over SRA3
OTHER_SHAPE, OTHER_PLACE = 1, 2  # type in a font that the file lacks; dashes and slivers
_SHORTEST_SIDE_MM = 5


@dataclass(frozen=True, eq=False)
class Picture:
    """8-bit code values, grey or RGB, with square pixels of 600 spi or coarser.

    `loose` marks where a printer may rightly draw something different, and is 0 elsewhere.
    """

    codes: Integers
    pitch_mm: float
    kind: ReferenceKind
    loose: Integers | None = None

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.codes.shape[1] * self.pitch_mm, self.codes.shape[0] * self.pitch_mm

    def at_pitch(self, pitch_mm: float) -> Integers:
        return resampled(self.codes, (self.pitch_mm, self.pitch_mm), pitch_mm)


def as_grey(codes: Integers) -> Integers:
    return cv2.cvtColor(codes, cv2.COLOR_RGB2GRAY) if codes.ndim == 3 else codes


def check_size(width_mm: float, height_mm: float) -> None:
    size = f"{width_mm:.0f} x {height_mm:.0f} mm"
    if width_mm * height_mm > GREATEST_AREA_MM2 or max(width_mm, height_mm) > 1000:
        raise InputError(
            f"its page is {size}, and the limit is {GREATEST_AREA_MM2 / 1e6:g} m² and 1 m; "
            "give the part that is scanned, at the size that is printed"
        )
    if min(width_mm, height_mm) < _SHORTEST_SIDE_MM:
        raise InputError(f"its page is only {size}; check its size and resolution")


def resampled(codes: Integers, pitch_mm: tuple[float, float], new_pitch_mm: float) -> Integers:
    """To square pixels. The top left corner stays where it is."""
    x, y = (each / new_pitch_mm for each in pitch_mm)
    if abs(x - 1) + abs(y - 1) < 1e-6:
        return codes
    how = cv2.INTER_AREA if max(x, y) <= 1 else cv2.INTER_LINEAR
    return cv2.resize(codes, None, fx=x, fy=y, interpolation=how)


def without_needless_colour(codes: Integers) -> Integers:
    if codes.ndim == 2:
        return codes
    red, green, blue = cv2.split(codes)
    is_grey = max(cv2.norm(each, green, cv2.NORM_INF) for each in (red, blue)) <= 6
    return green if is_grey else codes


def kind_of(codes: Integers) -> ReferenceKind:
    """Artwork has tones with no noise at all, or goes from pure white to its ink in one pixel."""
    rows = codes[:: max(1, len(codes) // 400)]
    rows = (rows.min(axis=2) if rows.ndim == 3 else rows).astype(np.int16)
    paper, edge, ink, beyond = (rows[:, i : rows.shape[1] - 3 + i] for i in range(4))
    # A scan's whites and blacks may be clipped, and so be level too.
    is_tone = (rows > 8) & (rows < 248)
    is_level = cv2.morphologyEx(rows, cv2.MORPH_GRADIENT, np.ones((1, 11), np.uint8)) == 0
    if is_tone.mean() > 0.01 and is_level[is_tone].mean() > 0.6:
        return "artwork"
    enters_ink = (paper >= 245) & (edge < 245) & (np.minimum(ink, beyond) < 200)
    if enters_ink.sum() < 20:
        return "artwork" if is_level.mean() > 0.8 else "approved"
    is_sharp = ink - beyond <= 0.06 * (255 - beyond)
    has_white_paper = np.mean(rows >= 254) > 0.5 * np.mean(rows >= 225)
    return "artwork" if has_white_paper and is_sharp[enters_ink].mean() > 0.5 else "approved"
