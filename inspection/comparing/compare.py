"""All the comparisons of one page, from the finest to the faintest."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, grow, reduced
from ...imaging.units import Floats, Mask
from ..references.design import MAP_PITCH_MM
from .blurred import blurred_flags
from .crisp import crisp_flags
from .details import detail_flags
from .expectation import Expectation
from .faint import Residual, pale_patches, specks
from .faint_streaks import step_leeway, streaks
from .flags import Flags
from .ghosts import GhostImage, ghosts, without_ghosts
from .inks import USUAL_BLACK
from .lightness import cube_root
from .lost_words import lost_word_flags
from .pair import Pair, blurred, greatest, least, luminance
from .pale_type import pale_type_flags
from .tiles import Plane, Tile, all_tiles, gathered, tiles_over

_RIM_MM = 2.0  # of a tile, for the sharp comparisons
_BLANK = (np.array(0.87), np.array(1.1))  # no sharp comparison flags a step within this range
_FAINT_SIGMA_MM = 0.12
_LEAST_SKEW_DEG = 0.2  # below it, the scanner's axes and the sheet's are the same
_MAP_PITCH = Pitch(MAP_PITCH_MM, MAP_PITCH_MM)


@dataclass(frozen=True, eq=False)
class Differences:
    """All but `flags` are on the coarse grid, with paper as 1, and are 0 where nothing is found."""

    flags: Flags
    streaks: list[Floats]  # one image for each direction
    ghosts: list[Floats]  # one for each ghost
    wanted: Floats  # the darkest channel
    luminance: Floats  # that is wanted
    ghost_shifts_mm: list[tuple[float, float]]  # from each original to its ghost, on the reference


def compare(pair: Pair, expected: Expectation) -> Differences:
    flags = Flags.none(pair.seen.planes[0].shape)
    tiles = tiles_over(grow(_busy(pair, expected), 2), pair.survey.blocks(_RIM_MM))
    flags.add_from(partial(crisp_flags, pair, expected), tiles)
    blurred_flags(pair, expected, flags)
    flags.add_from(partial(detail_flags, pair, expected, flags), tiles)
    flags.add_from(partial(lost_word_flags, pair, expected), tiles)
    pale_type_flags(pair, expected, flags)
    return _with_the_faint(pair, expected, flags)


def _with_the_faint(pair: Pair, expected: Expectation, flags: Flags) -> Differences:
    pitch, step = pair.survey.coarse_pitch, pair.seen.coarse_step

    def melted(planes: list[Plane], tile: Tile) -> list[Floats]:
        tone = luminance([each(tile) for each in planes])
        return [reduced(blurred(tone, _FAINT_SIGMA_MM, pair.seen.pitch), step)]

    def coarse(work: Callable[[Tile], list[Floats]]) -> Floats:
        return gathered(work, all_tiles(pair.compared.shape, pitch.pixels(5 * _FAINT_SIGMA_MM)))[0]

    seen, wanted = (coarse(partial(melted, each)) for each in (expected.seen, expected.wanted))
    is_strong = _strong(coarse(lambda tile: [reduced(np.abs(tile.of(flags.difference)), step)]))
    on_scan = Residual.of(seen, wanted, expected.flat, expected.doubts.rim, pitch)
    on_scan = on_scan.without(grow(is_strong, pitch.pixels(0.5)))
    streak_steps, copies = _along_the_sheet(pair, on_scan, expected.doubts.rendering)
    ghost_steps = [each.steps for each in copies]
    on_scan = _rest(on_scan, ghost_steps + streak_steps)
    if abs(pair.mapping.skew_deg) >= _LEAST_SKEW_DEG:
        streak_steps += streaks(on_scan.beyond(expected.doubts.rendering))
        on_scan = _rest(on_scan, streak_steps)
    if copies:
        streak_steps = [without_ghosts(each, copies) for each in streak_steps if each.any()]
    is_new = ~grow(reduced(flags.share, step) > 0, pitch.pixels(0.4))
    is_rich_black = (on_scan.values < 0) & (wanted < 1.5 * USUAL_BLACK)
    spots = specks(on_scan.beyond(expected.doubts.rendering), seen) & is_new
    del seen
    for mask in (spots, pale_patches(on_scan.beyond(expected.doubts.rendering))):
        if (mask := mask & ~is_rich_black).any():
            flags.add(pair.seen.from_coarse(mask), _as_difference(on_scan.values, wanted))
    faint_streaks, faint_ghosts = (
        [_as_difference(each, wanted) * pair.compared for each in steps]
        for steps in (streak_steps, ghost_steps)
    )
    darkest = coarse(lambda tile: [reduced(least([e(tile) for e in expected.wanted]), step)])
    shifts_mm = [each.shift_mm for each in copies]
    return Differences(flags, faint_streaks, faint_ghosts, darkest, wanted, shifts_mm)


def _strong(difference: Floats) -> Mask:
    """With its weaker stretches, which would pass for the ghost of an edge."""
    if not (is_strong := difference > 0.3).any():
        return np.asarray(is_strong)
    parts = Components.of(difference > 0.12)
    return parts.mask(parts.touching(is_strong))


def _along_the_sheet(
    pair: Pair, on_scan: Residual, doubt: Floats
) -> tuple[list[Floats], list[GhostImage]]:
    """The streaks and the ghosts. Their images are on the scan."""
    residual = _on_reference(pair, on_scan)
    ink = np.clip(1 - residual.tone, 0, 1) * (residual.tone > 0)
    doubt = pair.mapping.onto_reference(doubt, on_scan.pitch, ink.shape, MAP_PITCH_MM)
    codes, even = pair.picture.codes, residual.even
    found = streaks(residual, step_leeway(codes, even, doubt, _MAP_PITCH) if doubt.any() else None)
    residual = _rest(residual, found).beyond(doubt)
    copies = [
        GhostImage(_on_scan(pair, each.steps), _on_scan(pair, each.whole_copy), each.shift_mm)
        for each in ghosts(residual, ink)
    ]
    return [_on_scan(pair, each) for each in found], [each for each in copies if each.steps.any()]


def _busy(pair: Pair, expected: Expectation) -> Mask:
    """The coarse blocks in which the reference or the scan has any pixel that is not paper."""

    def in_tile(tile: Tile) -> list[Mask]:
        is_paper = least([cv2.inRange(each(tile), *_BLANK) for each in expected.seen])
        return [reduced(is_paper, pair.seen.coarse_step) < 255]

    (is_marked,) = gathered(in_tile, all_tiles(pair.compared.shape, 1))
    return np.asarray((is_marked | ~expected.paper) & pair.compared)


def _rest(residual: Residual, found: list[Floats]) -> Residual:
    if not found:
        return residual
    is_found = greatest([each != 0 for each in found])
    return residual.without(grow(is_found, residual.pitch.pixels(0.7)))


def _as_difference(step: Floats, tone: Floats) -> Floats:
    """From a step in L* to one in reflectance, with paper as 1."""
    root = cube_root(0.84 * np.maximum(tone, 0) + 0.02)
    rise = step / 116
    return np.asarray(rise * (3 * root * (root + rise) + rise * rise) / 0.84, np.float32)


def _on_reference(pair: Pair, residual: Residual) -> Residual:
    """There a streak is straight and a ghost is a plain shift, however the sheet was stretched."""
    shape = pair.design.areas.shape
    values, even, tone = (
        pair.mapping.onto_reference(each.astype(np.float32), residual.pitch, shape, MAP_PITCH_MM)
        for each in (residual.values, residual.even, residual.tone)
    )
    is_even: Mask = even > 0.99
    return Residual(values * is_even, is_even, tone, _MAP_PITCH)


def _on_scan(pair: Pair, image: Floats) -> Floats:
    shape, pitch = pair.compared.shape, pair.survey.coarse_pitch
    image = np.ascontiguousarray(image, np.float32)
    return pair.mapping.onto_scan(image, MAP_PITCH_MM, shape, pitch, nearest=True)
