"""Small design of any colour on any ground: type on a tint, a coloured stop, a code's module.

Its tone depends too much on the printer to be compared. Its contrast with its own ground is asked
for instead: most of that must be there, and none where the reference has next to none.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import (
    closed,
    enlarged,
    grow,
    local_max,
    local_min,
    local_range,
    reduced,
    shrink,
)
from ...imaging.units import Floats, Integers, Mask
from .expectation import Expectation
from .flags import Flags, Found
from .inks import USUAL_BLACK
from .lightness import BYTES_PER_LIGHTNESS, lightness_bytes
from .pair import Pair, blurred, disc, large_parts
from .tiles import Tile

_SIGMA_MM, _GROUND_MM = 0.12, 0.5
_LEAST_KEPT = 0.3
_SWELL_MM = 0.03  # a printer fills each dot that a dark shape touches
_NEIGHBOURS_MM, _PALEST_SHARE = 3.0, 0.5
_SIZES = ((9.0, 0.05), (4.0, 2.0))  # a step in L*, and the area in mm² from which it counts
_LEAST_ADDED, _TEXTURE = 14.0, 30.0  # in L*


@dataclass(frozen=True, eq=False)
class _Places:
    compared: Mask
    is_black: Mask
    texture: Integers  # a photograph's detail of up to this depth may drown in the screen


def detail_flags(pair: Pair, expected: Expectation, flags: Flags, tile: Tile) -> Found:
    art, pitch, step = expected.art, pair.seen.pitch, pair.seen.fine_step
    is_black = grow(reduced(tile.of(art.black), step) > 50, 1)
    compared, in_picture = (
        enlarged(tile.of(each), pair.seen.coarse_step, is_black.shape)
        for each in (pair.compared, art.in_picture)
    )
    compared = compared & (tile.of(art.loose)[::step, ::step] == 0)
    compared &= ~grow(tile.of(flags.share) > 0, 2)
    places = _Places(compared, is_black, in_picture * np.uint8(_bytes(_TEXTURE)))
    closing = float(np.clip((art.spread_mm + _SWELL_MM) / pitch.mean_mm, 0, 1))
    for planes in zip(expected.seen, expected.wanted, strict=True):
        got, sharp = (each(tile) for each in planes)
        grown = cv2.addWeighted(sharp, 1 - closing, cv2.erode(sharp, disc(1)), closing, 0)
        seen, wanted, grown = (blurred(each, _SIGMA_MM, pitch) for each in (got, sharp, grown))
        found = _lost_or_added(seen, wanted, grown, places, pitch)
        found |= compared & _swapped(got, sharp, pitch)
        if found.any():
            yield found, local_max(np.abs(got - sharp), 1) * np.sign(seen - wanted)


def _lost_or_added(
    seen: Floats, wanted: Floats, grown: Floats, places: _Places, pitch: Pitch
) -> Mask:
    """`grown` is what is wanted, after the ink has spread into thin light detail."""
    radius, found = pitch.pixels(_GROUND_MM), np.zeros_like(places.compared)
    got, meant, left = (lightness_bytes(each) for each in (seen, wanted, grown))
    is_black = places.is_black
    plain_black = int(lightness_bytes(np.array([USUAL_BLACK]))[0])
    # The gaps of black type close as toner spreads, so light detail needs a dark ground.
    is_reversed = lightness_bytes(blurred(wanted, 1.0, pitch) / 0.55) < local_max(meant, radius)
    for page, known, where in (
        (got, np.maximum(meant, plain_black), places.compared),
        (255 - got, 255 - np.maximum(left, plain_black), places.compared & is_reversed),
    ):
        if not where.any():
            continue
        depth = closed(known, radius) - known
        relief = _relief(page, radius, 1)
        is_lost = where & (relief < np.float32(_LEAST_KEPT) * depth) & (depth > places.texture)
        is_lost &= depth > _bytes(_SIZES[1][0])
        if not is_lost.any():
            continue
        if large_parts(is_lost & ~is_black, _SIZES[0][1], pitch).any():
            usual = _usual_share(closed(page, radius) - page, depth * (where & ~is_black), pitch)
            is_lost &= is_black | (relief < _LEAST_KEPT * usual * depth)
        for least, area_mm2 in _SIZES:
            found |= large_parts(is_lost & (depth > _bytes(least)), area_mm2, pitch)
        # A screen may drop a faint stroke, but the finest black one is always printed.
        found |= large_parts(is_lost & is_black, _SIZES[0][1], pitch)
    got = np.maximum(got, plain_black)
    for page, known in ((got, meant), (255 - got, 255 - meant)):
        depth = closed(page, radius) - page
        is_added = (depth > _bytes(_LEAST_ADDED)) & (
            _relief(known, radius, 1) < np.float32(0.2) * depth
        )
        found |= large_parts(places.compared & is_added, _SIZES[0][1], pitch)
    return found


def _bytes(lightness: float) -> int:
    return int(BYTES_PER_LIGHTNESS * lightness)


def _usual_share(got: Floats, meant: Floats, pitch: Pitch) -> Floats:
    """How much of its expected contrast the design round each place has.

    The tone of a colour that only fine strokes have cannot be learnt, and may be much paler.
    """
    weight = meant.astype(np.float32)
    both, due = (blurred(weight * each, _NEIGHBOURS_MM, pitch) for each in (got, meant))
    return np.asarray(np.clip(both / (due + 1e-3), _PALEST_SHARE, 1))


def _swapped(seen: Floats, wanted: Floats, pitch: Pitch) -> Mask:
    """Ink for ground, or ground for ink, over more than planes or edges ever miss by."""
    difference, reach = seen - wanted, pitch.pixels(0.085)
    found = np.zeros(seen.shape, bool)
    for side in (difference, -difference):
        if shrink(side > 0.4, reach).any():
            contrast = local_range(wanted, pitch.pixels(0.3))
            # On even ground, the tones are compared.
            is_swapped = (side > 0.6 * contrast) & (side > 0.4) & (contrast >= 0.3)
            found |= grow(shrink(is_swapped, reach), reach)
    return found


def _relief(tone: Floats, radius: int, slack: int) -> Floats:
    """The most by which a place could be said to be darker than its ground."""
    return np.asarray(local_max(tone, radius) - local_min(tone, slack))
