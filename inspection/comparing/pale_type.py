"""Words whose black is weak in any channel, both at its darkest and in all its ink.

Blur lowers only the first, and thin printing mostly the second.
"""

from functools import partial

import numpy as np

from ...imaging.morphology import grow, local_min, reduced
from ...imaging.units import Floats, Mask
from .expectation import Expectation
from .flags import Flags
from .pair import Pair, blurred, large_parts
from .tiles import Plane, Tile, all_tiles, gathered, tiles_over

_WORD_MM = 1.5
_SMALLEST_PALE_MM2 = 12.0


def pale_type_flags(pair: Pair, expected: Expectation, flags: Flags) -> None:
    art, pitch, step = expected.art, pair.survey.coarse_pitch, pair.seen.coarse_step
    radius, least_peak = pitch.pixels(_WORD_MM), 0.86 if pair.is_approved else 0.8

    def sorted_ink(tile: Tile) -> list[Mask]:
        black = reduced(tile.of(art.black), pair.seen.fine_step) > 128
        colour = tile.of(art.is_colour) | (tile.of(art.loose) > 0)
        masks = ((black, step), (colour, step * pair.seen.fine_step))
        return [black, *(reduced(each * np.uint8(255), factor) > 0 for each, factor in masks)]

    def peaks_and_ink(seen: Plane, wanted: Plane, tile: Tile) -> list[Floats]:
        got, meant = seen(tile), wanted(tile)
        sharp = (got, meant if pair.is_approved else blurred(meant, 0.05, pair.seen.pitch))
        peaks = [1 - local_min(local_min(each, 1)[::step, ::step], radius) for each in sharp]
        return [*peaks, 1 - reduced(got, step), 1 - reduced(meant, step)]

    black, coarse_black, colour = gathered(sorted_ink, all_tiles(pair.compared.shape, 0))
    where = grow(coarse_black, radius // 2) & ~grow(colour | ~pair.compared, radius)
    where &= ~grow(reduced(flags.share, step) > 0, radius)
    if not where.any():
        return
    tiles = tiles_over(grow(where, 3 * radius), radius + 1)
    for planes in zip(expected.seen, expected.wanted, strict=True):
        got, meant, *inks = gathered(partial(peaks_and_ink, *planes), tiles)
        ink, due = (blurred(each, _WORD_MM, pitch) for each in inks)
        is_pale = where & (meant > 0.6) & (got < least_peak * meant) & (ink < 0.9 * due)
        if (is_pale := large_parts(is_pale, _SMALLEST_PALE_MM2, pitch)).any():
            flags.add(pair.seen.from_coarse(is_pale) & black, meant - got)
