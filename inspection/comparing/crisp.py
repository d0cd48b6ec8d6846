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
    local_max,
    local_min,
    reduced,
    smooth,
)
from ...imaging.units import Floats, Integers, Mask
from ..references.picture import OTHER_SHAPE
from .expectation import Expectation
from .flags import Found
from .outsized import outsized
from .pair import Pair, blurred, disc, luminance, within
from .redrawn import LOOSE_MM
from .tiles import Tile

_REACH_OF_COLOUR_MM = 0.2  # planes miss each other, and screens have ragged edges
_LEAST_SEED_UM2 = 5000
_SLIGHT_SPREAD_MM = 0.02
_LEAST_BLOT_MM, _PALE_GROUND = 0.2, 0.78
_BARE, _FULL, _SOLID_SHARE = 65, 150, 0.65
_SHORTEST_GAP_MM = 0.2
_PALE, _PALE_IN_GREY, _OPEN_SHARE, _DEEP_TONE = 110, 145, 0.05, 0.45
_RIM_DARKNESS = 0.7  # a paler pixel at the very bound is the soft edge of a stroke
_LEAST_HOLE_MM, _WALL_OF_HOLE = 0.17, 75  # a thin wall of ink looks pale


@dataclass(frozen=True, eq=False)
class _Part:
    """One tile of `LineArt`."""

    seen: Integers
    wanted: Integers
    black: Integers
    is_colour: Mask
    loose: Integers
    in_picture: Mask


def crisp_flags(pair: Pair, expected: Expectation, tile: Tile) -> Found:
    whole, survey = expected.art, pair.survey
    planes = (whole.wanted, whole.black, whole.is_colour, whole.loose, whole.in_picture)
    art = _Part(whole.seen(tile), *map(tile.of, planes))
    pitch, step = survey.fine_pitch, pair.seen.fine_step
    compared = enlarged(tile.of(pair.compared), step * pair.seen.coarse_step, art.seen.shape)
    is_dark = art.seen > int(0.5 * 255 * (1 - expected.black))
    outward, inward = (disc(mm / pitch.mean_mm) for mm in (whole.outward_mm, whole.inward_mm))

    colour_px = pitch.pixels(max(_REACH_OF_COLOUR_MM, whole.outward_mm))
    on_paper = is_dark & (art.wanted < 128) & ~grow(art.is_colour, colour_px)
    allowed = within(art.wanted > 64, outward)
    is_rim = grow(allowed, 1) & (art.seen <= int(_RIM_DARKNESS * 255 * (1 - expected.black)))
    extra = on_paper & ~allowed & ~is_rim

    peak = smooth(art.black, max(0.04, 0.7 * pair.sharpness_mm) / pitch.mean_mm)
    in_black = ~is_dark & (art.black >= 128)
    darkest_near = cv2.dilate(art.seen, inward)
    is_lost = (darkest_near < cv2.LUT(peak, _least_darkness(whole.spread_mm))) & (peak > 110)
    missing = is_lost | (in_black & ~within(art.black < 190, outward))

    if not pair.is_approved and art.is_colour.any():
        tone = luminance([each(tile) for each in expected.wanted])
        blots = _blots_beside_colour(art, tone, is_dark, outward, pitch)
        gaps = _gaps_in_colour(pair, art, tone, darkest_near, inward)
        if len(expected.seen) == 1:  # four screens together have clumps of any size
            is_light, is_tint = _screened_grounds(art, tone, step)
            blots |= outsized(is_dark, is_light, pitch)
            gaps |= outsized(art.seen < _BARE, is_tint, pitch)
        extra, on_paper = extra | blots, on_paper | blots
        missing, in_black = missing | gaps, in_black | gaps

    if art.loose.any():
        far = cv2.dilate(art.seen, disc(LOOSE_MM / pitch.mean_mm))
        is_gone = is_lost & (far < cv2.convertScaleAbs(peak, alpha=0.4))
        extra &= art.loose == 0
        missing = (missing & (art.loose == 0)) | (is_gone & (art.loose == OTHER_SHAPE))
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
            yield share, strongest[::step, ::step] * np.float32(sign / 255)


def _least_darkness(spread_mm: float) -> Integers:
    """By a stroke's peak in the reference, which is under 255 if the stroke is fine.

    Where toner spreads, that prints as dark as a stem. Where it does not, it may be one pale dot.
    """
    peaks, gain = np.arange(256), max(1 + (spread_mm - _SLIGHT_SPREAD_MM) / 0.04, 0.7)
    printed = np.where(peaks < 215, gain, max(gain, 1)) * peaks
    return np.asarray(np.rint(0.4 * np.minimum(printed, 255)), np.uint8)


def _blots_beside_colour(
    art: _Part, tone: Floats, is_dark: Mask, outward: Integers, pitch: Pitch
) -> Mask:
    """Colour is given more room than black, but its ragged edge is never a thick spot.

    Nor is a dot of a pale ground. `tone` is what is wanted, on the middle grid.
    """
    core = disc(_LEAST_BLOT_MM / 2 / pitch.mean_mm)
    is_ground = (tone > _PALE_GROUND) & (local_max(tone, 2) - tone < 0.06)
    is_ground = enlarged(is_ground, len(is_dark) // len(tone), is_dark.shape)
    is_inked = (art.black > 24) | (art.is_colour & (art.wanted > 24) & ~is_ground)
    cores = cv2.erode(as_bytes(is_dark), core).view(bool) & ~within(is_inked, outward)
    return within(cores, core) if cores.any() else cores


def _screened_grounds(art: _Part, tone: Floats, step: int) -> tuple[Mask, Mask]:
    """Where a blot would show and no dark detail is near, and the same for a void."""
    darkest, lightest = local_min(tone, 2), local_max(tone, 2)
    is_light, is_tint = (
        enlarged(each, step, art.seen.shape) & (art.loose == 0)
        for each in ((darkest > 0.5) & (lightest < 1.5 * darkest + 0.1), lightest < 0.72)
    )
    return is_light & grow(art.is_colour, 4), is_tint & art.is_colour


def _gaps_in_colour(
    pair: Pair, art: _Part, tone: Floats, darkest_near: Integers, inward: Integers
) -> Mask:
    """Bare paper within a deep colour, where the design around it printed with no open screen."""
    survey, step = pair.survey, pair.survey.coarse_factor // pair.survey.fine_factor
    inside = cv2.erode(as_bytes(art.wanted > 170), disc(1)).view(bool) & art.is_colour
    is_deep = enlarged(tone < _DEEP_TONE, pair.seen.fine_step, inside.shape)  # yellow is not
    is_bare = is_deep & (darkest_near < _BARE)
    gaps = inside & is_bare
    if len(pair.seen.planes) == 3:  # a fine stroke is as solid as the stems beside it
        fine = cv2.erode(as_bytes(art.wanted > _FULL), np.ones((2, 2), np.uint8)).view(bool)
        if (fine := fine & art.is_colour & is_bare).any():
            pieces = Components.of(fine)  # its tip may lose a dot or two
            gaps |= pieces.mask(pieces.extent_px >= survey.fine_pitch.pixels(_SHORTEST_GAP_MM))
    if not gaps.any():
        return np.asarray(gaps)
    # Printed in black, most colours are screens, even where spread has nearly closed them.
    is_pale = art.seen < (_PALE if len(pair.seen.planes) == 3 else _PALE_IN_GREY)
    beside = inside & ~grow(gaps, 3)
    ink, due, pale, rest = (
        blurred(reduced(each, step).astype(np.float32), 1.0, survey.coarse_pitch)
        for each in (
            art.seen * inside,
            *(each * np.uint8(255) for each in (inside, beside & is_pale, beside)),
        )
    )
    is_solid = (ink > _SOLID_SHARE * due) & (pale <= _OPEN_SHARE * rest) & ~art.in_picture
    gaps &= enlarged(is_solid, step, gaps.shape)
    return np.asarray(within(gaps, inward) & (art.wanted > 128))


def _holes(art: _Part, in_black: Mask, pitch: Pitch) -> Mask:
    """Paper with ink all round it, where the reference is black, is a void whatever the outline."""
    cores = cv2.erode(as_bytes(in_black), disc(_LEAST_HOLE_MM / 2 / pitch.mean_mm)).view(bool)
    if not cores.any():
        return np.asarray(cores)
    holes = Components.of(holes_in(art.seen > _WALL_OF_HOLE))
    black_px = np.bincount(holes.labels[in_black], minlength=len(holes.area_px))
    return holes.mask(holes.touching(cores) & (black_px > 0.7 * holes.area_px))


def _grown_spots(pair: Pair, seeds: Mask, extent: Floats, near: Integers) -> Mask:
    """Seeds lie beyond the tolerance; each takes the rest of its spot that lies within it."""
    pitch = pair.survey.fine_pitch
    spots = Components.of(seeds | (extent & within(seeds, near)))
    seed_px = np.bincount(spots.labels[seeds], minlength=len(spots.area_px))
    return spots.mask(large_enough(spots, pitch) & (seed_px * pitch.area_um2 >= _LEAST_SEED_UM2))
