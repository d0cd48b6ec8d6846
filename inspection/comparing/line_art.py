"""Scan and reference as ink and paper on the fine grid, and how far the sheet's toner spread."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.morphology import as_bytes, enlarged, grow, local_range
from ...imaging.units import Floats, Integers, Mask
from .glyph_shifts import follow_glyphs
from .pair import Pair, disc, luminance, within

# How far a printed edge may lie outside the reference's, beyond the sheet's own spread; and inside.
_OUTWARD_MM, _INWARD_MM = 0.085, 0.085
_LEAST_OUTWARD_MM = 0.115
_USUAL_SPREAD_MM, _GREATEST_SPREAD_MM = 0.03, 0.09
_REACH_OF_APPROVED_MM = 0.13
_SOLID_CODE = 38  # plain black ink is drawn as 35; a lighter grey is screened
_DEEPEST_SHADOW_CODE = 12


@dataclass(frozen=True, eq=False)
class LineArt:
    """Scan and reference on the fine grid, as 0 for paper and 255 for no light at all."""

    seen: Integers
    wanted: Integers  # the area of ink, of whatever colour
    black: Integers  # the area of solid black ink alone, down to the rims of its edges
    is_colour: Mask  # any other ink
    spread_mm: float
    outward_mm: float  # how far a printed edge may lie outside the reference's
    inward_mm: float


def line_art(pair: Pair, paper: Floats, approved: list[Floats] | None = None) -> LineArt:
    """`paper` is its reflectance on the coarse grid; `approved` has that sheet's channels."""
    survey, pitch = pair.survey, pair.survey.fine_pitch
    step = survey.coarse_factor // survey.fine_factor
    light = enlarged(cv2.convertScaleAbs(paper, alpha=255), step, survey.fine.shape)
    seen = cv2.bitwise_not(cv2.divide(survey.fine, light, scale=255))
    if approved is not None:
        wanted, neutral, is_black = _approved_ink(pair, approved)
    else:
        planes = [np.ascontiguousarray(each) for each in cv2.split(pair.codes)]
        wanted = cv2.bitwise_not(cv2.min(cv2.min(planes[0], planes[-1]), planes[len(planes) // 2]))
        lightest = cv2.max(cv2.max(planes[0], planes[-1]), planes[len(planes) // 2])
        neutral = cv2.bitwise_not(lightest)
        is_shadow = enlarged(pair.in_picture, step, seen.shape) & (lightest > _DEEPEST_SHADOW_CODE)
        is_black = grow((lightest <= _SOLID_CODE) & ~is_shadow, 2)
        is_black |= _hairlines(wanted, neutral) & ~is_shadow
    black, is_colour = neutral * is_black, (wanted > 12) & ~is_black
    on_paper = is_black & ~grow(is_colour & (wanted > 50), 6)
    spread_mm = _spread_mm(seen, neutral, on_paper, pitch.mean_mm)
    least_mm = max(1.2 * pair.sharpness_mm, _REACH_OF_APPROVED_MM * pair.is_approved)
    outward_mm = max(least_mm, _LEAST_OUTWARD_MM, spread_mm + _OUTWARD_MM)
    inward_mm = max(least_mm, _INWARD_MM - min(spread_mm, 0))
    if not pair.is_approved:
        reach = disc(_INWARD_MM / pitch.mean_mm)
        stray = (seen > 127) & ~within(wanted > 64, reach)
        lost = (black > 127) & ~within(seen > 64, disc(1))
        follow_glyphs(seen, [black, wanted], stray | lost, pitch)
    return LineArt(seen, wanted, black, is_colour, spread_mm, outward_mm, inward_mm)


def _hairlines(ink: Integers, neutral: Integers) -> Mask:
    """Black that is thinner than a pixel or two looks grey. A true grey has a level top."""
    is_level = (local_range(ink, 1) <= 24) & (ink > 12) & (neutral < 255 - _SOLID_CODE)
    is_tinted = is_level | (cv2.subtract(ink, neutral) > 20)
    return grow(neutral > 110, 2) & ~grow(is_tinted, 4)


def _approved_ink(pair: Pair, channels: list[Floats]) -> tuple[Integers, Integers, Mask]:
    size = pair.survey.fine.shape[::-1]
    darkest, tone = (
        cv2.resize(cv2.convertScaleAbs(np.maximum(1 - each, 0), alpha=255), size)
        for each in (np.min(channels, axis=0), luminance(channels))
    )
    darkest[darkest < 50] = 0  # the paper's own grain
    # What is close-set but not black is a screen, whose dots lie elsewhere on each sheet.
    is_core = cv2.erode(tone, disc(1)) > 170
    return darkest, tone, grow(is_core, 3) & (cv2.subtract(darkest, tone) < 40)


def _spread_mm(seen: Integers, wanted: Integers, black: Mask, pitch_mm: float) -> float:
    """How far the printed edges of black lie outside the reference's, on average."""
    rows = slice(None, None, 3)
    inked = as_bytes(wanted > 127)
    rim, band = (cv2.morphologyEx(inked, cv2.MORPH_GRADIENT, disc(r))[rows] > 0 for r in (1, 3))
    band &= grow(black, 2)[rows]
    edge_px = np.count_nonzero(rim & band) / 2
    gained_px = np.count_nonzero(band & (seen[rows] > 115)) - np.count_nonzero(
        band & (inked[rows] > 0)
    )
    spread_mm = gained_px / edge_px * pitch_mm if edge_px > 100 else _USUAL_SPREAD_MM
    return float(np.clip(spread_mm, -_GREATEST_SPREAD_MM, _GREATEST_SPREAD_MM))
