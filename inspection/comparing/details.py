"""Small design of any colour on any ground: type on a tint, a coloured stop, a code's module.

Its tone depends too much on the printer to be compared. Its contrast with its own ground is asked
for instead: most of that must be there, and none where the reference has next to none.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import (
    Components,
    closed,
    grow,
    local_max,
    local_min,
    local_range,
    reduced,
    shrink,
)
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from .expectation import Expectation, visible
from .flags import Flags
from .inks import USUAL_BLACK
from .pair import Pair, blurred, disc, lightness_bytes

_SIGMA_MM, _GROUND_MM = 0.12, 0.5
_LEAST_KEPT = 0.3
_SWELL_MM = 0.03  # a printer fills each dot that a dark shape touches
_NEIGHBOURS_MM, _PALEST_SHARE = 3.0, 0.5
_SIZES = ((9.0, 0.05), (4.0, 2.0))  # a step in L*, and the area in mm² from which it counts
_LEAST_ADDED, _TEXTURE = 14.0, 30.0  # in L*
_WORD_MM = 1.5
_SMALLEST_PALE_MM2 = 12.0


@dataclass(frozen=True, eq=False)
class _Places:
    compared: Mask
    is_black: Mask
    texture: Integers  # a photograph's detail of up to this depth may drown in the screen


def detail_flags(pair: Pair, expected: Expectation, flags: Flags) -> None:
    art, pitch, step = expected.art, pair.seen.pitch, pair.seen.fine_step
    is_black = grow(reduced(art.black, step) > 50, 1)
    compared = pair.seen.from_coarse(pair.compared) & (pair.loose[::step, ::step] == 0)
    compared &= ~grow(flags.share > 0, 2)
    texture = pair.seen.from_coarse(pair.in_picture) * np.uint8(2.5 * _TEXTURE)
    places = _Places(compared, is_black, texture)
    closing = np.float32(np.clip((art.spread_mm + _SWELL_MM) / pitch.mean_mm, 0, 1))

    def in_channel(channel: int) -> tuple[Mask, Floats]:
        sharp = expected.wanted[channel]
        grown = sharp + closing * (cv2.erode(sharp, disc(1)) - sharp)
        seen, wanted, grown = (
            blurred(each, _SIGMA_MM, pitch) for each in (expected.seen[channel], sharp, grown)
        )
        found = _lost_or_added(seen, wanted, grown, places, pitch)
        found |= compared & _swapped(expected.seen[channel], expected.wanted[channel], pitch)
        return found, local_max(
            np.abs(expected.seen[channel] - expected.wanted[channel]), 1
        ) * np.sign(seen - wanted) if found.any() else seen

    for found, difference in in_parallel(in_channel, range(len(expected.seen))):
        flags.add(found, difference)


def _lost_or_added(
    seen: Floats, wanted: Floats, grown: Floats, places: _Places, pitch: Pitch
) -> Mask:
    """`grown` is what is wanted, after the ink has spread into thin light detail."""
    radius, found = pitch.pixels(_GROUND_MM), np.zeros_like(places.compared)
    got, meant, left = (lightness_bytes(visible(each)) for each in (seen, wanted, grown))
    is_black = places.is_black
    plain_black = int(lightness_bytes(visible(np.array([USUAL_BLACK])))[0])
    # The gaps of black type close as toner spreads, so light detail needs a dark ground.
    is_reversed = blurred(wanted, 1.0, pitch) < 0.55 * local_max(wanted, radius)
    for page, known, where in (
        (got, np.maximum(meant, plain_black), places.compared),
        (255 - got, 255 - np.maximum(left, plain_black), places.compared & is_reversed),
    ):
        depth = closed(known, radius) - known
        relief = _relief(page, radius, 1)
        is_lost = where & (relief < np.float32(_LEAST_KEPT) * depth) & (depth > places.texture)
        if _large(is_lost & ~is_black & (depth > 2.5 * _SIZES[1][0]), _SIZES[0][1], pitch).any():
            usual = _usual_share(closed(page, radius) - page, depth * (where & ~is_black), pitch)
            is_lost &= is_black | (relief < _LEAST_KEPT * usual * depth)
        for least, area_mm2 in _SIZES:
            found |= _large(is_lost & (depth > 2.5 * least), area_mm2, pitch)
        # A screen may drop a faint stroke, but the finest black one is always printed.
        found |= _large(is_lost & is_black & (depth > 2.5 * _SIZES[1][0]), _SIZES[0][1], pitch)
    got = np.maximum(got, plain_black)
    for page, known in ((got, meant), (255 - got, 255 - meant)):
        depth = closed(page, radius) - page
        is_added = (depth > 2.5 * _LEAST_ADDED) & (
            _relief(known, radius, 1) < np.float32(0.2) * depth
        )
        found |= _large(places.compared & is_added, _SIZES[0][1], pitch)
    return found


def _usual_share(got: Floats, meant: Floats, pitch: Pitch) -> Floats:
    """How much of its expected contrast the design round each place has.

    The tone of a colour that only fine strokes have cannot be learnt, and may be much paler.
    """
    weight = meant.astype(np.float32)
    both, due = (blurred(weight * each, _NEIGHBOURS_MM, pitch) for each in (got, meant))
    return np.asarray(np.clip(both / (due + 1e-3), _PALEST_SHARE, 1))


def _swapped(seen: Floats, wanted: Floats, pitch: Pitch) -> Mask:
    """Ink for ground, or ground for ink, over more than planes or edges ever miss by."""
    contrast = local_range(wanted, pitch.pixels(0.3))
    contrast[contrast < 0.3] = 2  # on even ground, the tones are compared
    difference, reach = seen - wanted, pitch.pixels(0.085)
    found = np.zeros(seen.shape, bool)
    for side in (difference, -difference):
        found |= grow(shrink((side > 0.6 * contrast) & (side > 0.4), reach), reach)
    return found


def _relief(tone: Floats, radius: int, slack: int) -> Floats:
    """The most by which a place could be said to be darker than its ground."""
    return np.asarray(local_max(tone, radius) - local_min(tone, slack))


def _large(mask: Mask, area_mm2: float, pitch: Pitch) -> Mask:
    if not mask.any():
        return mask
    spots = Components.of(mask)
    return spots.mask(spots.area_px * pitch.area_um2 / 1e6 >= area_mm2)


def pale_type_flags(pair: Pair, expected: Expectation, flags: Flags) -> None:
    """Words whose black is weak in any channel, both at its darkest and in all its ink.

    Blur lowers only the first, and thin printing mostly the second.
    """
    art, pitch, step = expected.art, pair.survey.coarse_pitch, pair.seen.coarse_step
    radius, least_peak = pitch.pixels(_WORD_MM), 0.86 if pair.is_approved else 0.8
    black = reduced(art.black, pair.seen.fine_step) > 128
    coarse_black, colour = (
        reduced(each * np.uint8(255), factor) > 0
        for each, factor in (
            (black, step),
            (art.is_colour | (pair.loose > 0), step * pair.seen.fine_step),
        )
    )
    where = grow(coarse_black, radius // 2) & ~grow(colour | ~pair.compared, radius)
    where &= ~grow(reduced(flags.share, step) > 0, radius)
    for seen, wanted in zip(expected.seen, expected.wanted, strict=True):
        sharp = (seen, wanted if pair.is_approved else blurred(wanted, 0.05, pair.seen.pitch))
        got, meant = (1 - local_min(local_min(each, 1)[::step, ::step], radius) for each in sharp)
        ink, due = (blurred(1 - reduced(each, step), _WORD_MM, pitch) for each in (seen, wanted))
        is_pale = where & (meant > 0.6) & (got < least_peak * meant) & (ink < 0.9 * due)
        if (is_pale := _large(is_pale, _SMALLEST_PALE_MM2, pitch)).any():
            weakness = (meant - got).repeat(step, axis=0).repeat(step, axis=1)
            flags.add(pair.seen.from_coarse(is_pale) & black, weakness)
