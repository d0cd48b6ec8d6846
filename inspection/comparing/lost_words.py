"""Small coloured type on a dark ground. One stroke of it drowns in the screen, but no word does."""

import numpy as np

from ...imaging.morphology import enlarged, grow, reduced, shrink
from ...imaging.units import Floats
from .expectation import Expectation
from .flags import Found
from .inks import USUAL_BLACK
from .lightness import BYTES_PER_LIGHTNESS, lightness_bytes
from .pair import Pair, blurred, large_parts, luminance
from .tiles import Tile

_STROKE_MM, _GROUND_MM, _WORD_MM = 0.1, 0.4, 0.6
_RIM_MM = 1.5  # the page's own edge is placed less surely than its design
_DARK_GROUND = 0.25
_LEAST_RIPPLE = 1.5  # r.m.s. in L*, over all channels
_LEAST_KEPT = 0.1
_SMALLEST_MM2 = 6.0


def lost_word_flags(pair: Pair, expected: Expectation, tile: Tile) -> Found:
    """Where next to nothing of the design's ripple is found in the scan's."""
    art, pitch, step = expected.art, pair.seen.pitch, pair.seen.coarse_step
    fine = step * pair.seen.fine_step
    compared = shrink(tile.of(pair.compared), pair.survey.blocks(_RIM_MM))
    where = tile.of(art.is_colour)[::fine, ::fine] & compared
    if not (where := where & ~tile.of(expected.flat) & ~tile.of(art.in_picture)).any():
        return
    wanted, coarse = [each(tile) for each in expected.wanted], pair.survey.coarse_pitch
    is_dark = blurred(reduced(luminance(wanted), step), _WORD_MM, coarse) < _DARK_GROUND
    if not (where & is_dark).any():
        return

    def ripple(plane: Floats, black: float = 0) -> Floats:
        tone = lightness_bytes(np.maximum(blurred(plane, _STROKE_MM, pitch), black))
        tone = tone * np.float32(1 / BYTES_PER_LIGHTNESS)
        return np.asarray(tone - blurred(tone, _GROUND_MM, pitch))

    meant = np.array([ripple(each, USUAL_BLACK) for each in wanted])
    got = [ripple(each(tile)) for each in expected.seen]
    due, both = (
        blurred(reduced((meant * each).sum(axis=0), step) * compared, _WORD_MM, coarse)
        for each in (meant, got)
    )
    is_lost = is_dark & compared & ~tile.of(art.in_picture)
    is_lost &= (due > _LEAST_RIPPLE**2) & (np.abs(both) < _LEAST_KEPT * due)
    is_lost &= ~grow(reduced(tile.of(art.loose), fine) > 0, 3)
    if (is_lost := large_parts(is_lost, _SMALLEST_MM2, coarse)).any():
        errors = np.array([e(tile) - w for e, w in zip(expected.seen, wanted, strict=True)])
        strongest = np.abs(meant).argmax(axis=0)[None]
        error, stroke = (np.take_along_axis(each, strongest, 0)[0] for each in (errors, meant))
        is_stroke = (np.abs(stroke) > _LEAST_RIPPLE) & (error * np.sign(stroke) < -USUAL_BLACK)
        yield enlarged(is_lost, step, error.shape) & is_stroke, error
