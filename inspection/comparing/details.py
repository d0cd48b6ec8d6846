"""Small design of any colour on any ground: type on a tint, a coloured stop, a code's module.

Its tone depends too much on the printer to be compared. Its contrast with its own ground is asked
for instead: most of that must be there, and none where the reference has next to none.
"""

from dataclasses import dataclass
from functools import cached_property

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
from .pair import Pair, blurred, disc, greatest, large_parts, least
from .tiles import Tile

_SIGMA_MM, _GROUND_MM = 0.12, 0.5
_LEAST_KEPT = 0.3
_HEAVIEST_HAIRLINE, _LEAST_TRACE = 0.4, 0.1
_PLAIN_BLACK = int(lightness_bytes(np.array([USUAL_BLACK]))[0])
_SWELL_MM = 0.03  # a printer fills each dot that a dark shape touches
_NEIGHBOURS_MM, _PALEST_SHARE = 3.0, 0.5
_SHALLOW, _DEEP, _UNSCREENED = 4.0, 9.0, 80.0  # in L*: two depths, and the ground's lightness
_SMALLEST_MM2, _SMALLEST_SHALLOW_MM2 = 0.05, 2.0
_SCREEN_CELL_MM2 = 0.12  # smaller detail may drown in a screened ground
_MINOR_INK = 0.15  # its channel is this much lighter than the darkest, with paper as 1
_LEAST_ADDED, _TEXTURE = 14.0, 30.0  # in L*
_GRAIN_MM, _GRAIN_FACTOR = 1.0, 4.5


@dataclass(frozen=True, eq=False)
class _Design:
    """One tile of the reference, on the middle grid."""

    channels: list[Floats]
    compared: Mask
    black: Integers  # the area of black ink
    is_black: Mask
    is_colour: Mask
    texture: Integers  # a photograph's detail of up to this depth may drown in the screen
    pitch: Pitch

    @cached_property
    def contrast(self) -> Integers:
        """Close round each place, in the channel that has most."""
        return greatest([local_range(lightness_bytes(each), 2) for each in self.channels])


def detail_flags(pair: Pair, expected: Expectation, flags: Flags, tile: Tile) -> Found:
    design, pitch = _design(pair, expected, flags, tile), pair.seen.pitch
    closing = float(np.clip((expected.art.spread_mm + _SWELL_MM) / pitch.mean_mm, 0, 1))
    for plane, sharp in zip(expected.seen, design.channels, strict=True):
        got = plane(tile)
        # As it is wanted after the ink has spread into thin light detail.
        filled = cv2.addWeighted(sharp, 1 - closing, cv2.erode(sharp, disc(1)), closing, 0)
        seen, wanted, grown = (blurred(each, _SIGMA_MM, pitch) for each in (got, sharp, filled))
        page, meant, left = (lightness_bytes(each) for each in (seen, wanted, grown))
        # Black is not lost by the closing of the white beside it.
        is_lighter = design.compared & (page > _PLAIN_BLACK + _bytes(_SHALLOW))
        found = _lost(page, np.maximum(meant, _PLAIN_BLACK), is_lighter, design, got)
        # The gaps of black type close as toner spreads, so light detail needs a dark ground.
        ground = lightness_bytes(blurred(wanted, 1.0, pitch) / 0.55)
        is_reversed = design.compared & (ground < local_max(meant, pitch.pixels(_GROUND_MM)))
        if is_reversed.any():
            light = _lost(
                255 - page, 255 - np.maximum(left, _PLAIN_BLACK), is_reversed, design, got
            )
            found |= large_parts(light, _SCREEN_CELL_MM2, pitch)
        page = np.maximum(page, _PLAIN_BLACK)
        found |= _added(page, meant, wanted, design)
        found |= _added(255 - page, 255 - meant, wanted, design)
        found |= design.compared & _swapped(got, sharp, filled, pitch)
        if found.any() and len(design.channels) > 1:
            darkest = least([each(tile) for each in expected.seen])
            found &= ~_lacks_only_a_dot(found & (seen > wanted), sharp, darkest, design)
        if found.any():
            yield found, local_max(np.abs(got - sharp), 1) * np.sign(seen - wanted)


def _design(pair: Pair, expected: Expectation, flags: Flags, tile: Tile) -> _Design:
    art, step = expected.art, pair.seen.fine_step
    black = reduced(tile.of(art.black), step)
    compared, in_picture = (
        enlarged(tile.of(each), pair.seen.coarse_step, black.shape)
        for each in (pair.compared, art.in_picture)
    )
    compared = compared & (tile.of(art.loose)[::step, ::step] == 0)
    return _Design(
        [each(tile) for each in expected.wanted],
        compared & ~grow(tile.of(flags.share) > 0, 2),
        black,
        grow(black > 50, 1),
        tile.of(art.is_colour)[::step, ::step],
        in_picture * np.uint8(_bytes(_TEXTURE)),
        pair.seen.pitch,
    )


def _lost(page: Integers, known: Integers, where: Mask, design: _Design, sharp: Floats) -> Mask:
    """Detail that is dark in `known` and hardly there in `page`. `sharp` is the scan, unblurred."""
    pitch, is_black = design.pitch, design.is_black
    radius = pitch.pixels(_GROUND_MM)
    depth, relief = closed(known, radius) - known, _relief(page, radius, 1)
    is_lost = where & (relief < np.float32(_LEAST_KEPT) * depth) & (depth > design.texture)
    is_lost &= depth > _bytes(_SHALLOW)
    if not (is_lost := large_parts(is_lost, _SMALLEST_MM2, pitch)).any():
        return is_lost
    is_lost &= ~_printed_hairlines(sharp, design)
    if (is_lost & ~is_black).any():
        usual = _usual_share(closed(page, radius) - page, depth * (where & ~is_black), pitch)
        is_lost &= is_black | (relief < _LEAST_KEPT * usual * depth)
        is_unsure = (
            _is_minor(known, design) if len(design.channels) > 1 else _is_dotted(sharp, design)
        )
        is_lost &= is_black | ~is_unsure
    # A screen may drop a faint stroke, but the finest black one is always printed.
    is_due = is_lost & (is_black | (depth > _bytes(_DEEP)))
    is_clear = (known + depth > _bytes(_UNSCREENED)) | (is_black & (len(design.channels) == 1))
    found = large_parts(is_due & is_clear, _SMALLEST_MM2, pitch)
    found |= large_parts(is_due, _SCREEN_CELL_MM2, pitch)
    return np.asarray(found | large_parts(is_lost, _SMALLEST_SHALLOW_MM2, pitch))


def _lacks_only_a_dot(lost: Mask, wanted: Floats, darkest_seen: Floats, design: _Design) -> Mask:
    """A small part of lime type may get no dot of cyan. A gap takes its yellow too."""
    darkest = local_min(least(design.channels), 1)
    is_minor = local_min(wanted, 1) > darkest + _MINOR_INK
    is_inked = local_min(darkest_seen, 1) < (1 + darkest) / 2
    is_small = lost & ~large_parts(lost, _SCREEN_CELL_MM2, design.pitch)
    return np.asarray(is_small & is_minor & is_inked)


def _is_minor(known: Integers, design: _Design) -> Mask:
    """Blue type on yellow may be lighter or darker in the blue channel. The others must show it."""
    radius = design.pitch.pixels(_GROUND_MM)
    channels = (lightness_bytes(blurred(e, _SIGMA_MM, design.pitch)) for e in design.channels)
    most = greatest([local_range(np.maximum(each, _PLAIN_BLACK), radius) for each in channels])
    return np.asarray(local_range(known, radius) < most // 2)


def _is_dotted(sharp: Floats, design: _Design) -> Mask:
    """Printed in black, a stroke of a light colour on paper may get only a few small dots."""
    (wanted,) = design.channels
    is_pale = (local_min(wanted, 2) > 0.5) & (local_max(wanted, 4) > 0.95)
    return np.asarray(is_pale & (local_min(sharp, 2) < 1 - 2 * _LEAST_TRACE))


def _printed_hairlines(sharp: Floats, design: _Design) -> Mask:
    """A printer may give a fine black stroke one dot where the reference has two.

    Little is left of it after a blur, but on paper any trace shows that it is there.
    """
    cover = blurred(design.black * np.float32(1 / 255), _SIGMA_MM, design.pitch)
    is_hairline = design.is_black & (cover < _HEAVIEST_HAIRLINE) & ~grow(design.is_colour, 2)
    is_ridge = (design.black > 50) & (design.black > 0.7 * local_max(design.black, 1))
    is_bare = local_min(sharp, 1) > np.minimum(local_max(sharp, 2), 1) - _LEAST_TRACE
    return is_hairline & ~grow(is_ridge & is_bare, 1)


def _added(page: Integers, known: Integers, wanted: Floats, design: _Design) -> Mask:
    """Dark detail where `known` has next to none, beyond the clumps of the screen there."""
    pitch = design.pitch
    radius = pitch.pixels(_GROUND_MM)
    depth, relief = closed(page, radius) - page, _relief(known, radius, 1)
    found = design.compared & (depth > _bytes(_LEAST_ADDED)) & (relief < np.float32(0.2) * depth)
    # The ground between the dots of a screened line is not added, though they enclose it.
    found &= cv2.subtract(known, page) > _bytes(_LEAST_ADDED / 2)
    if not (found := large_parts(found, _SMALLEST_MM2, pitch)).any():
        return found
    is_plain = (relief < _bytes(_LEAST_ADDED / 2)) & ~grow(found, 2)
    total, count = (
        blurred(each.astype(np.float32), _GRAIN_MM, pitch) for each in (depth * is_plain, is_plain)
    )
    found &= depth * (count + 0.02) > _GRAIN_FACTOR * total
    # Detail of any channel disturbs the screen of each other one that is inked.
    found &= design.contrast * (1 - wanted) < 0.3 * depth
    return large_parts(found, _SMALLEST_MM2, pitch)


def _bytes(lightness: float) -> int:
    return int(BYTES_PER_LIGHTNESS * lightness)


def _usual_share(got: Floats, meant: Floats, pitch: Pitch) -> Floats:
    """How much of its expected contrast the design round each place has.

    The tone of a colour that only fine strokes have cannot be learnt, and may be much paler.
    """
    weight = meant.astype(np.float32)
    both, due = (blurred(weight * each, _NEIGHBOURS_MM, pitch) for each in (got, meant))
    return np.asarray(np.clip(both / (due + 1e-3), _PALEST_SHARE, 1))


def _swapped(seen: Floats, wanted: Floats, filled: Floats, pitch: Pitch) -> Mask:
    """Ink for ground, or ground for ink, over more than planes or edges ever miss by."""
    difference, reach = seen - wanted, pitch.pixels(0.085)
    found = np.zeros(seen.shape, bool)
    for side in (difference, -difference):
        if shrink(side > 0.4, reach).any():
            contrast = local_range(wanted, pitch.pixels(0.3))
            # On even ground, the tones are compared.
            is_swapped = (side > 0.6 * contrast) & (side > 0.4) & (contrast >= 0.3)
            # A screened tone beside a darker one is flooded as the ink spreads.
            is_swapped &= (difference > 0) | (wanted > 0.8) | (filled - seen > 0.4)
            found |= grow(shrink(is_swapped, reach), reach)
    return found


def _relief(tone: Floats, radius: int, slack: int) -> Floats:
    """The most by which a place could be said to be darker than its ground."""
    return np.asarray(local_max(tone, radius) - local_min(tone, slack))
