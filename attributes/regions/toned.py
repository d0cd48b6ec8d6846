"""Where the paper is covered: solids, tints and pictures, but not type, rules or marks."""

import cv2
import numpy as np

from ...imaging.morphology import (
    Components,
    fitting_corners,
    grow,
    holes_in,
    local_max,
    local_min,
    shrink,
    smooth,
)
from ...imaging.units import Floats, Mask
from .breaks import LARGEST_SPOT_MM
from .paper import SCREENED_PAPER, Paper
from .survey import Survey

LIGHTEST_TINT = 0.045  # the share of the paper's light that it must take
_PALEST_SCREEN = 0.02
WIDEST_LINE_MM = 3.0


def find_toned(survey: Survey, paper: Paper, on_sheet: Mask) -> Mask:
    """Type and marks leave bare paper close by; a tone leaves none.

    That is asked twice: closely for photographs and fine screens, and through a blur for screens
    so coarse that paper shows between their dots.
    """
    darkening = np.where(on_sheet, 1 - survey.coarse / paper.surface, 0).astype(np.float32)
    pitch_mm = survey.coarse_pitch.mean_mm
    close = _covered(smooth(darkening, 0.1 / pitch_mm), survey.blocks(0.75), 0.25)
    even = smooth(darkening, 0.3 / pitch_mm)
    blurred = _covered(even, survey.blocks(1.5), 0.65)
    free = ~grow(_paper_between_bars(survey, darkening), 2)
    covered = (close | blurred) & free
    patches = Components.of(covered)
    side = survey.blocks(WIDEST_LINE_MM) + 3
    is_wide = patches.touching(fitting_corners(covered, side, side))
    # What is narrow and reaches full ink is a bold stroke or rule, not a strip of tint.
    is_ink = patches.touching(local_min(darkening, 1) > 0.6)
    # What is small and faint is the paper's own unevenness.
    is_plain = patches.touching(local_min(even, survey.blocks(0.75)) > 1.5 * LIGHTEST_TINT)
    is_large = patches.touching(fitting_corners(covered, 2 * side, 2 * side))
    toned = patches.mask(is_large | (is_plain & (is_wide | ~is_ink)))
    toned |= _pale_screens(survey, smooth(even, 0.5 / pitch_mm))
    # The palest blotches of a light tint are still tint.
    bridged = shrink(grow(toned, survey.blocks(3)), survey.blocks(3))
    toned |= bridged & (local_min(even, 1) > 0.01) & (local_max(even, survey.blocks(0.5)) < 0.2)
    toned &= free & ~_bars_on_paper(survey, darkening, toned)
    # A large void is bare paper too, but belongs to its solid.
    holes = Components.of(holes_in(toned))
    is_small = holes.extent_px <= survey.blocks(LARGEST_SPOT_MM + 0.5)
    is_thin = ~holes.touching(shrink(holes.labels > 0, survey.blocks(0.7)))
    return (toned | holes.mask(is_small | is_thin)) & on_sheet


def _paper_between_bars(survey: Survey, darkening: Floats) -> Mask:
    """Flare darkens it like a tint, which would join the bars into one picture."""
    is_ink, radius = darkening > 0.6, survey.blocks(0.6)
    if not is_ink.any():
        return is_ink
    between = shrink(grow(is_ink, survey.blocks(3.0)), survey.blocks(3.0)) & (darkening < 0.25)
    gaps = Components.of(grow(shrink(between, radius), radius))
    return gaps.mask(gaps.extent_px >= survey.blocks(15))


def _bars_on_paper(survey: Survey, darkening: Floats, toned: Mask) -> Mask:
    """A shadow that touches a long bar in one place must not make all of it a tone."""
    ink, side = toned & (darkening > 0.6), survey.blocks(WIDEST_LINE_MM) + 3
    bars, found = Components.of(ink), np.zeros_like(toned)
    is_long = bars.extent_px >= survey.blocks(30)
    for label in bars.which(is_long & ~bars.touching(fitting_corners(ink, side, side))):
        window = bars.window(label).grown(survey.blocks(1.2)).clipped(ink.shape)
        near = grow(bars.labels[window.slices] == label, survey.blocks(0.9))
        ring = grow(near, 2) & ~near
        if ring.any() and np.mean(
            darkening[window.slices][ring] < 2 * LIGHTEST_TINT
        ) > 0.9 > 2 * np.mean(toned[window.slices][ring]):
            found[window.slices] |= near
    return found


def _pale_screens(survey: Survey, darkening: Floats) -> Mask:
    """Too pale to tell from uneven paper by tone, but with dots or lines in every probe."""
    radius = survey.blocks(2.5)
    pale = Components.of(
        _covered(np.where(darkening < 0.2, darkening, 0), radius, 0.5, _PALEST_SCREEN)
    )
    is_screen = np.zeros(len(pale.area_px), bool)
    for label in pale.which(pale.boxes[:, 2:].min(axis=1) >= survey.blocks(8)):
        is_screen[label] = survey.fine_contrast(pale.places(label), 5) > SCREENED_PAPER
    return pale.mask(is_screen)


def _covered(
    darkening: Floats, radius: int, least_ratio: float, palest: float = LIGHTEST_TINT
) -> Mask:
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    least = cv2.erode(darkening, square, borderValue=(0,))
    return grow((least > palest) & (least > least_ratio * local_max(darkening, radius)), radius)
