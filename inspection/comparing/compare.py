"""All the comparisons of one page, from the finest to the faintest."""

from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import grow, reduced
from ...imaging.units import Floats, Mask
from ..references.design import MAP_PITCH_MM
from .blurred import blurred_flags
from .crisp import crisp_flags
from .details import detail_flags, pale_type_flags
from .expectation import Expectation
from .faint import Residual, pale_patches, specks, streaks
from .flags import Flags
from .ghosts import ghosts
from .inks import USUAL_BLACK
from .pair import Pair, blurred, luminance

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
    ghost_shifts_mm: list[tuple[float, float]]  # from each original to its ghost, on the reference


def compare(pair: Pair, expected: Expectation) -> Differences:
    channels, pitch, step = pair.seen, pair.survey.coarse_pitch, pair.seen.coarse_step
    flags = Flags.none(channels.planes[0].shape)
    crisp_flags(pair, expected, flags)
    blurred_flags(pair, expected, flags)
    detail_flags(pair, expected, flags)
    pale_type_flags(pair, expected, flags)

    seen, wanted = (
        reduced(blurred(luminance(each), _FAINT_SIGMA_MM, channels.pitch), step)
        for each in (expected.seen, expected.wanted)
    )
    is_strong = grow(reduced(np.abs(flags.difference), step) > 0.3, pitch.pixels(0.5))
    on_scan = Residual.of(seen, wanted, expected.flat, expected.doubts.rim, pitch).without(
        is_strong
    )
    on_sheet = _on_reference(pair, on_scan)
    along_sheet = streaks(on_sheet)
    ink = np.clip(1 - on_sheet.tone, 0, 1) * (on_sheet.tone > 0)
    rendering = expected.doubts.rendering
    rest = _rest(on_sheet, along_sheet).beyond(
        pair.mapping.onto_reference(rendering, pitch, ink.shape, MAP_PITCH_MM)
    )
    copies = [(_on_scan(pair, each), shift_mm) for each, shift_mm in ghosts(rest, ink)]
    ghost_steps = [each for each, _ in copies]
    streak_steps = [_on_scan(pair, each) for each in along_sheet]
    on_scan = _rest(on_scan, ghost_steps + streak_steps)
    if abs(pair.mapping.skew_deg) >= _LEAST_SKEW_DEG:
        streak_steps += streaks(on_scan)
        on_scan = _rest(on_scan, streak_steps)
    is_new = ~grow(reduced(flags.share, step) > 0, pitch.pixels(0.4))
    is_rich_black = (on_scan.values < 0) & (wanted < 1.5 * USUAL_BLACK)
    for mask in (specks(on_scan, seen) & is_new, pale_patches(on_scan.beyond(rendering))):
        if (mask := mask & ~is_rich_black).any():
            difference = (
                _as_difference(on_scan.values, wanted).repeat(step, axis=0).repeat(step, axis=1)
            )
            flags.add(channels.from_coarse(mask), difference)
    faint_streaks, faint_ghosts = (
        [_as_difference(each, wanted) * pair.compared for each in steps if each.any()]
        for steps in (streak_steps, ghost_steps)
    )
    darkest = reduced(np.min(expected.wanted, axis=0), step)
    shifts_mm = [shift_mm for each, shift_mm in copies if each.any()]
    return Differences(flags, faint_streaks, faint_ghosts, darkest, shifts_mm)


def _rest(residual: Residual, found: list[Floats]) -> Residual:
    return residual.without(grow(np.any(found, axis=0), residual.pitch.pixels(0.7)))


def _as_difference(step: Floats, tone: Floats) -> Floats:
    """From a step in L* to one in reflectance, with paper as 1."""
    root = np.cbrt(0.84 * np.maximum(tone, 0) + 0.02)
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
