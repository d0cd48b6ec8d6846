"""Comparing tones and colours through three blurs, each wider and more sensitive than the last.

The scan may lie anywhere between the reference with its ink grown and with its ink shrunk. Beyond
that it is flagged, where the step is plain to the eye and larger than the sheet's own noise.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, grow, local_max, local_min, reduced
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from .expectation import Expectation, above_black, visible
from .flags import Flags
from .pair import Pair, blurred, disc


@dataclass(frozen=True)
class _Scale:
    """Steps are in L*. Thin ink must keep `kept_ink` of its mass, and thin white `kept_white`."""

    sigma_mm: float
    step_on_paper: float
    step_on_ink: float
    kept_ink: float
    kept_white: float
    least_mm2: float


_FINE = _Scale(0.1, 11.0, 11.0, 0.0, 0.0, 0.035)
_COARSE = (_Scale(0.22, 5.0, 8.0, 0.3, 0.15, 0.08), _Scale(0.7, 3.0, 5.0, 0.55, 0.3, 1.5))
_REACH_OF_COLOUR_MM = 0.15
_NOISE_FACTOR = 6.0
_GREATEST_NOISE_STEP = 2.5  # times the least step: a noisy sheet must not excuse everything
_TONE_CLASSES = np.array([0.08, 0.2, 0.35, 0.55, 0.75, 0.93])


@dataclass(frozen=True, eq=False)
class _Bounds:
    """One channel on one grid."""

    seen: Floats
    wanted: Floats
    darkest: Floats
    lightest: Floats


def blurred_flags(pair: Pair, expected: Expectation, flags: Flags) -> None:
    """What one scale has flagged is painted over, so that a wider blur does not smear it."""
    channels, step = pair.seen, pair.seen.coarse_step
    near = disc(max(expected.art.outward_mm, _REACH_OF_COLOUR_MM) / channels.pitch.mean_mm)
    is_known = grow(flags.share > 0, 1)
    compared, flat = (channels.from_coarse(each) for each in (pair.compared, expected.flat))
    compared = compared & (pair.loose[:: channels.fine_step, :: channels.fine_step] == 0)
    causes = expected.doubts
    doubts = np.dstack([causes.ink, causes.stray_light + causes.rim])

    def at_fine_scale(channel: int) -> tuple[Floats, _Bounds]:
        wanted = expected.wanted[channel]
        seen = np.where(is_known, wanted, expected.seen[channel])
        planes = (seen, wanted, cv2.erode(wanted, near), cv2.dilate(wanted, near))
        bounds = _Bounds(*(blurred(each, _FINE.sigma_mm, channels.pitch) for each in planes))
        beyond = _beyond(bounds, _FINE, channels.pitch, compared, flat, doubts)
        return beyond, _Bounds(*(reduced(each, step) for each in vars(bounds).values()))

    found, coarse = zip(*in_parallel(at_fine_scale, range(len(expected.seen))), strict=True)
    flags.add(*_spots(found, _FINE, channels.pitch))
    pitch = pair.survey.coarse_pitch
    doubts[..., 1] += causes.rendering + causes.field  # both are under the fine scale's least step
    for scale in _COARSE:
        is_known = grow(reduced(flags.share, step) > 0, pitch.pixels(0.2))

        def at_scale(bounds: _Bounds, scale: _Scale = scale, is_known: Mask = is_known) -> Floats:
            planes = (
                np.where(is_known, bounds.wanted, bounds.seen),
                *list(vars(bounds).values())[1:],
            )
            sigma_mm = np.sqrt(scale.sigma_mm**2 - _FINE.sigma_mm**2)
            wider = _Bounds(*(blurred(each, sigma_mm, pitch) for each in planes))
            doubt = local_max(doubts, pitch.pixels(scale.sigma_mm))
            return _beyond(wider, scale, pitch, pair.compared, expected.flat, doubt)

        mask, difference = _spots(list(in_parallel(at_scale, coarse)), scale, pitch)
        if mask.any():
            flags.add(
                channels.from_coarse(mask), difference.repeat(step, axis=0).repeat(step, axis=1)
            )


def _beyond(
    bounds: _Bounds, scale: _Scale, pitch: Pitch, compared: Mask, flat: Mask, doubt: Floats
) -> Floats:
    """The scan less what was wanted, where that is too much; elsewhere 0.

    `doubt` is on the coarse grid, with that of the ink's tone and that of the light last.
    """
    seen, wanted, darkest, lightest = vars(bounds).values()
    if scale.kept_ink:
        # Shrinking takes thin strokes away altogether, and growing closes thin white.
        floor = local_min(darkest, pitch.pixels(2 * scale.sigma_mm))
        lightest = np.minimum(lightest, 1 - scale.kept_ink * (1 - local_max(wanted, 1)))
        darkest = np.maximum(darkest, floor + scale.kept_white * (local_min(wanted, 1) - floor))
    places = np.flatnonzero(compared & ((seen < darkest - 0.01) | (seen > lightest + 0.01)))
    value, aim, low, high = (each.ravel()[places] for each in (seen, wanted, darkest, lightest))
    bound = np.where(value < low, low, high)
    inked = np.clip((1 - bound) / 0.25, 0, 1)
    least = scale.step_on_paper + inked * (scale.step_on_ink - scale.step_on_paper)
    noises = _noise(seen, wanted, flat)
    noise = np.maximum(*(noises[_tone_class(each)] for each in (aim, bound)))
    least = np.clip(_NOISE_FACTOR * noise, least, _GREATEST_NOISE_STEP * least)
    step = len(seen) // len(doubt)
    of_ink, of_light = doubt[places // seen.shape[1] // step, places % seen.shape[1] // step].T
    # Doubt of an ink's tone excuses neither a mark on paper, nor paper in place of that ink.
    least += of_light + of_ink * np.clip((1 - bound) / 0.7, 0, 1) * (value < 0.9)
    is_beyond = np.abs(above_black(value) - above_black(bound)) > least
    beyond = np.zeros(seen.size, np.float32)
    beyond[places[is_beyond]] = (value - aim)[is_beyond]
    return beyond.reshape(seen.shape)


def _tone_class(relative: Floats) -> Integers:
    return np.searchsorted(_TONE_CLASSES, relative)


def _noise(seen: Floats, wanted: Floats, flat: Mask) -> Floats:
    """For each class of tone, the robust deviation of its flat places, in L*."""
    sample = (slice(None, None, max(1, round((seen.size / 100_000) ** 0.5))),) * 2
    aim = wanted[sample][flat[sample]]
    errors, classes = visible(seen[sample][flat[sample]]) - visible(aim), _tone_class(aim)
    noises = np.zeros(len(_TONE_CLASSES) + 1)
    for each in range(len(noises)):
        if len(own := errors[classes == each]) >= 50:
            noises[each] = 1.48 * np.median(np.abs(own - np.median(own)))
    # A tone with no flat place may still be screened.
    noises[:-1][noises[:-1] == 0] = noises.max()
    return noises


def _spots(
    channels: list[Floats] | tuple[Floats, ...], scale: _Scale, pitch: Pitch
) -> tuple[Mask, Floats]:
    """The strongest channel's flags, cut back from their blurred rims to half their height."""
    strongest = channels[0]
    for other in channels[1:]:
        strongest = np.where(np.abs(other) > np.abs(strongest), other, strongest)
    size = np.abs(strongest)
    if not size.any():
        return size > 0, strongest
    spots = Components.of(size > 0.5 * local_max(size, pitch.pixels(2 * scale.sigma_mm)))
    return spots.mask(spots.area_px * pitch.area_um2 / 1e6 >= scale.least_mm2), strongest
