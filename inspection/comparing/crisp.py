"""The finest comparison: ink far from any in the reference, and black that the scan lacks."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...attributes.spots import large_enough
from ...imaging.geometry import Pitch
from ...imaging.morphology import (
    Components,
    as_bytes,
    enlarged,
    grow,
    holes_in,
    local_range,
    smooth,
)
from ...imaging.units import Floats, Integers, Mask
from ..references.design import BLACK_CODE
from ..references.picture import OTHER_SHAPE
from .expectation import Expectation, luminance
from .flags import Flags
from .glyph_shifts import follow_glyphs
from .pair import LOOSE_MM, Pair, disc, reduced

# How far a printed edge may lie outside the reference's, beyond the sheet's own spread; and inside.
_OUTWARD_MM, _INWARD_MM = 0.085, 0.085
_LEAST_OUTWARD_MM = 0.115
_GREATEST_SPREAD_MM = 0.09
_REACH_OF_COLOUR_MM = 0.2  # planes miss each other, and screens have ragged edges
_REACH_OF_APPROVED_MM = 0.13
_LEAST_SEED_UM2 = 5000
_LEAST_HOLE_MM, _WALL_OF_HOLE = 0.17, 75  # a thin wall of ink looks pale


@dataclass(frozen=True, eq=False)
class LineArt:
    """Scan and reference on the fine grid, as 0 for paper and 255 for no light at all."""

    seen: Integers
    wanted: Integers  # the area of ink, of whatever colour
    black: Integers  # the area of solid black ink alone, down to the rims of its edges
    is_colour: Mask  # any other ink
    outward_mm: float  # how far a printed edge may lie outside the reference's
    inward_mm: float


def line_art(pair: Pair, expected: Expectation) -> LineArt:
    survey, pitch = pair.survey, pair.survey.fine_pitch
    step = survey.coarse_factor // survey.fine_factor
    light = enlarged(cv2.convertScaleAbs(expected.light, alpha=255), step, survey.fine.shape)
    seen = cv2.bitwise_not(cv2.divide(survey.fine, light, scale=255))
    if pair.is_approved:
        wanted, neutral, is_black = _approved_ink(pair, expected)
    else:
        planes = [np.ascontiguousarray(each) for each in cv2.split(pair.codes)]
        wanted = cv2.bitwise_not(cv2.min(cv2.min(planes[0], planes[-1]), planes[len(planes) // 2]))
        lightest = cv2.max(cv2.max(planes[0], planes[-1]), planes[len(planes) // 2])
        neutral = cv2.bitwise_not(lightest)
        is_black = grow(lightest <= BLACK_CODE + 12, 2) | _hairlines(wanted, neutral)
    spread_mm = _spread_mm(seen, neutral, is_black, pitch.mean_mm)
    least_mm = max(1.2 * pair.sharpness_mm, _REACH_OF_APPROVED_MM * pair.is_approved)
    outward_mm = max(least_mm, _LEAST_OUTWARD_MM, spread_mm + _OUTWARD_MM)
    inward_mm = max(least_mm, _INWARD_MM - min(spread_mm, 0))
    black, is_colour = neutral * is_black, (wanted > 12) & ~is_black
    if not pair.is_approved:
        reach = disc(_INWARD_MM / pitch.mean_mm)
        stray = (seen > 127) & ~_within(wanted > 64, reach)
        lost = (black > 127) & ~_within(seen > 64, disc(1))
        follow_glyphs(seen, [black, wanted], stray | lost, pitch)
    return LineArt(seen, wanted, black, is_colour, outward_mm, inward_mm)


def _hairlines(ink: Integers, neutral: Integers) -> Mask:
    """Black that is thinner than a pixel or two looks grey. A true grey has a level top."""
    is_level = (local_range(ink, 1) <= 24) & (ink > 12) & (neutral < 255 - BLACK_CODE - 12)
    is_tinted = is_level | (cv2.subtract(ink, neutral) > 20)
    return grow(neutral > 110, 2) & ~grow(is_tinted, 4)


def _approved_ink(pair: Pair, expected: Expectation) -> tuple[Integers, Integers, Mask]:
    size = pair.survey.fine.shape[::-1]
    darkest, tone = (
        cv2.resize(cv2.convertScaleAbs(np.maximum(1 - each, 0), alpha=255), size)
        for each in (np.min(expected.wanted, axis=0), luminance(expected.wanted))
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
    spread_mm = gained_px / edge_px * pitch_mm if edge_px > 100 else 0
    return float(np.clip(spread_mm, -_GREATEST_SPREAD_MM, _GREATEST_SPREAD_MM))


def crisp_flags(pair: Pair, expected: Expectation, art: LineArt, flags: Flags) -> None:
    survey, pitch, step = pair.survey, pair.survey.fine_pitch, pair.seen.fine_step
    compared = enlarged(pair.compared, survey.coarse_factor // survey.fine_factor, art.seen.shape)
    is_dark = art.seen > 0.5 * 255 * (1 - expected.black)
    outward, inward = (disc(mm / pitch.mean_mm) for mm in (art.outward_mm, art.inward_mm))

    colour_px = pitch.pixels(max(_REACH_OF_COLOUR_MM, art.outward_mm))
    on_paper = is_dark & (art.wanted < 128) & ~grow(art.is_colour, colour_px)
    extra = on_paper & ~_within(art.wanted > 64, outward)

    peak = smooth(art.black, max(0.04, 0.7 * pair.sharpness_mm) / pitch.mean_mm)
    in_black = ~is_dark & (art.black >= 128)
    is_lost = (cv2.dilate(art.seen, inward) < cv2.convertScaleAbs(peak, alpha=0.4)) & (peak > 110)
    missing = is_lost | (in_black & ~_within(art.black < 190, outward))

    if pair.loose.any():
        far = cv2.dilate(art.seen, disc(LOOSE_MM / pitch.mean_mm))
        is_gone = is_lost & (far < cv2.convertScaleAbs(peak, alpha=0.4))
        extra &= pair.loose == 0
        missing = (missing & (pair.loose == 0)) | (is_gone & (pair.loose == OTHER_SHAPE))
    if not pair.is_approved:
        missing |= _holes(art, in_black, pitch)

    for seeds, extent, near, sign in (
        (extra, on_paper, outward, -1),
        (missing, in_black, inward, 1),
    ):
        if (seeds := seeds & compared).any():
            found = _grown_spots(pair, seeds, extent, near)
            difference = cv2.absdiff(art.seen, art.wanted) * found
            strongest = cv2.dilate(difference, np.ones((step, step), np.uint8), anchor=(0, 0))
            share = reduced(found * np.uint8(255), step) * np.float32(1 / 255)
            flags.add(share, strongest[::step, ::step] * np.float32(sign / 255))


def _holes(art: LineArt, in_black: Mask, pitch: Pitch) -> Mask:
    """Paper with ink all round it, where the reference is black, is a void whatever the outline."""
    cores = cv2.erode(as_bytes(in_black), disc(_LEAST_HOLE_MM / 2 / pitch.mean_mm)).view(bool)
    if not cores.any():
        return np.asarray(cores)
    holes = Components.of(holes_in(art.seen > _WALL_OF_HOLE))
    black_px = np.bincount(holes.labels[in_black], minlength=len(holes.area_px))
    return holes.mask(holes.touching(cores) & (black_px > 0.7 * holes.area_px))


def _within(mask: Mask, reach: Integers) -> Mask:
    return np.asarray(cv2.dilate(as_bytes(mask), reach).view(bool))


def _grown_spots(pair: Pair, seeds: Mask, extent: Floats, near: Integers) -> Mask:
    """Seeds lie beyond the tolerance; each takes the rest of its spot that lies within it."""
    pitch = pair.survey.fine_pitch
    spots = Components.of(seeds | (extent & _within(seeds, near)))
    seed_px = np.bincount(spots.labels[seeds], minlength=len(spots.area_px))
    return spots.mask(large_enough(spots, pitch) & (seed_px * pitch.area_um2 >= _LEAST_SEED_UM2))
