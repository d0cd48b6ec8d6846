"""Comparing tones and colours through three blurs, each wider and more sensitive than the last.

The scan may lie anywhere between the reference with its ink grown and with its ink shrunk. Beyond
that it is flagged, where the step is plain to the eye and larger than the sheet's own noise.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import enlarged, grow, local_max, local_min, local_range, reduced
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from .expectation import Expectation
from .flags import Flags
from .lightness import above_black, visible
from .pair import Pair, blurred, disc, greatest, large_parts
from .pair import least as least_of
from .tiles import Tile, all_tiles, gathered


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
_LEAST_COLOUR_EDGE, _FRINGE = 0.08, 0.25  # with paper as 1
_KEPT_STEPS = 30_000  # to paper, in the images that are kept for the coarse scales
_NOISE_FACTOR, _NOISE_SAMPLES = 6.0, 100_000
_GREATEST_NOISE_STEP = 2.5  # times the least step: a noisy sheet must not excuse everything
_TONE_CLASSES = np.array([0.08, 0.2, 0.35, 0.55, 0.75, 0.93])


@dataclass(frozen=True, eq=False)
class _Suspects:
    """The pixels of one tile and channel that a noiseless sheet would be blamed for.

    The sheet's noise is known only when all tiles have given their samples of flat places.
    """

    places: Integers  # in the whole image, counted by rows
    difference: Floats
    step: Floats  # in L*, beyond the bounds and the doubts
    least: Floats
    classes: Integers  # of the tone that is wanted, and of the bound
    sample: Floats  # what is seen, and what is wanted

    def beyond(self, noises: Floats) -> Mask:
        noise = _NOISE_FACTOR * noises[self.classes].max(axis=0, initial=0)
        return np.asarray(self.step > np.clip(noise, self.least, _GREATEST_NOISE_STEP * self.least))


def blurred_flags(pair: Pair, expected: Expectation, flags: Flags) -> None:
    """What one scale has flagged is painted over, so that a wider blur does not smear it."""
    channels, step, pitch = pair.seen, pair.seen.coarse_step, pair.survey.coarse_pitch
    near = disc(max(expected.art.outward_mm, _REACH_OF_COLOUR_MM) / channels.pitch.mean_mm)
    causes, shape = expected.doubts, pair.compared.shape
    # For each channel: what is seen, and the wanted, darkest and lightest tone.
    coarse = np.empty((len(expected.seen), 4, *shape), np.uint16)

    def at_fine_scale(tile: Tile) -> Iterator[_Suspects]:
        is_known = grow(tile.of(flags.share) > 0, 1)
        compared, flat = (
            enlarged(tile.of(each), step, is_known.shape) for each in (pair.compared, expected.flat)
        )
        loose = tile.of(expected.art.loose)[:: channels.fine_step, :: channels.fine_step]
        # The other doubts are under this scale's least step.
        doubts = [tile.of(causes.ink), tile.of(causes.stray_light) + tile.of(causes.rim)]
        colours = [each(tile) for each in expected.wanted]
        fringe = _fringe(colours)
        for plane, wanted, kept in zip(expected.seen, colours, coarse, strict=True):
            seen = plane(tile)
            np.copyto(seen, wanted, where=is_known)
            bounds = [seen, wanted, cv2.erode(wanted, near), cv2.dilate(wanted, near)]
            np.maximum(bounds[-1], fringe, out=bounds[-1])
            bounds = [blurred(each, _FINE.sigma_mm, channels.pitch) for each in bounds]
            for image, part in zip(kept, bounds, strict=True):
                small = tile.trimmed(reduced(part, step))
                tile.core_of(image)[:] = np.clip(small * _KEPT_STEPS + 0.5, 0, 2**16 - 1)
            yield _suspects(
                bounds, _FINE, channels.pitch, compared & (loose == 0), flat, doubts, tile
            )

    def at_scale(scale: _Scale, known: Mask, tile: Tile) -> Iterator[_Suspects]:
        others = (causes.stray_light, causes.rim, causes.rendering, causes.field)
        doubts = [tile.of(causes.ink), np.sum([*map(tile.of, others)], axis=0)]
        doubts = [local_max(each, pitch.pixels(scale.sigma_mm)) for each in doubts]
        sigma_mm = np.sqrt(scale.sigma_mm**2 - _FINE.sigma_mm**2)
        compared, flat = tile.of(pair.compared), tile.of(expected.flat)
        for kept in coarse:
            bounds = [tile.of(each) * np.float32(1 / _KEPT_STEPS) for each in kept]
            np.copyto(bounds[0], bounds[1], where=tile.of(known))
            bounds = [blurred(each, sigma_mm, pitch) for each in bounds]
            yield _suspects(bounds, scale, pitch, compared, flat, doubts, tile)

    if found := _spots(at_fine_scale, _FINE, shape, step, channels.pitch):
        flags.add(*found)
    for scale in _COARSE:
        is_known = grow(reduced(flags.share, step) > 0, pitch.pixels(0.2))
        if found := _spots(partial(at_scale, scale, is_known), scale, shape, 1, pitch):
            flags.add(channels.from_coarse(found[0]), found[1])


def _fringe(colours: list[Floats]) -> Floats | float:
    """Where two colours meet, planes that miss each other by a dot leave a line of paper."""
    if len(colours) == 1:
        return 0.0
    is_edge = local_range(greatest(colours) - least_of(colours), 1) > _LEAST_COLOUR_EDGE
    return np.asarray(is_edge * np.float32(_FRINGE))


def _suspects(
    bounds: list[Floats],
    scale: _Scale,
    pitch: Pitch,
    compared: Mask,
    flat: Mask,
    doubts: list[Floats],
    tile: Tile,
) -> _Suspects:
    """`doubts` are on the coarse grid: that of the ink's tone, and all others."""
    seen, wanted, darkest, lightest = bounds
    if scale.kept_ink:
        # Shrinking takes thin strokes away altogether, and growing closes thin white.
        floor = local_min(darkest, pitch.pixels(2 * scale.sigma_mm))
        lightest = np.minimum(lightest, 1 - scale.kept_ink * (1 - local_max(wanted, 1)))
        darkest = np.maximum(darkest, floor + scale.kept_white * (local_min(wanted, 1) - floor))
    step = len(seen) // tile.whole.height
    seen, wanted, darkest, lightest, compared, flat = map(
        tile.trimmed, (seen, wanted, darkest, lightest, compared, flat)
    )
    margin = 0.01 + 0.04 * darkest  # less than any scale's least step
    is_outside = compared & ((seen < darkest - margin) | (seen > lightest + margin))
    rows, columns = np.divmod(np.flatnonzero(is_outside), seen.shape[1])
    value, aim, low, high = (each[rows, columns] for each in (seen, wanted, darkest, lightest))
    bound = np.where(value < low, low, high)
    inked = np.clip((1 - bound) / 0.25, 0, 1)
    least = scale.step_on_paper + inked * (scale.step_on_ink - scale.step_on_paper)
    of_ink, others = (tile.trimmed(each)[rows // step, columns // step] for each in doubts)
    # Doubt of an ink's tone excuses neither a mark on paper, nor paper in place of that ink.
    doubt = others + of_ink * np.clip((1 - bound) / 0.7, 0, 1) * (value < 0.9)
    beyond = np.abs(above_black(value) - above_black(bound)) - doubt
    own, core = beyond > least, tile.core.in_pixels(step)
    stride = max(1, round(step * (np.prod(tile.shape) / _NOISE_SAMPLES) ** 0.5))
    lattice = np.s_[-core.top % stride :: stride, -core.left % stride :: stride]
    return _Suspects(
        (rows[own] + core.top) * tile.shape[1] * step + columns[own] + core.left,
        (value - aim)[own],
        beyond[own],
        least[own],
        _tone_class(np.array([aim[own], bound[own]])).astype(np.uint8),
        np.array([each[lattice][flat[lattice]] for each in (seen, wanted)]),
    )


def _tone_class(relative: Floats) -> Integers:
    return np.searchsorted(_TONE_CLASSES, relative)


def _noise(seen: Floats, wanted: Floats) -> Floats:
    """For each class of tone, the robust deviation of its flat places, in L*."""
    errors, classes = visible(seen) - visible(wanted), _tone_class(wanted)
    noises = np.zeros(len(_TONE_CLASSES) + 1)
    for each in range(len(noises)):
        if len(own := errors[classes == each]) >= 50:
            noises[each] = 1.48 * np.median(np.abs(own - np.median(own)))
    # A tone with no flat place may still be screened.
    noises[:-1][noises[:-1] == 0] = noises.max()
    return noises


def _spots(
    find: Callable[[Tile], Iterator[_Suspects]],
    scale: _Scale,
    shape: tuple[int, ...],
    step: int,
    pitch: Pitch,
) -> tuple[Mask, Floats] | None:
    """The strongest channel's flags, cut back from their blurred rims to half their height.

    They lie on a grid of this pitch, which has `step` pixels to a coarse one of `shape`.
    """
    tiles = all_tiles(shape, pitch.times(step).pixels(5 * scale.sigma_mm) + 2)
    strongest, is_any = np.zeros((shape[0] * step, shape[1] * step), np.float32), False
    for channel in zip(*in_parallel(lambda tile: list(find(tile)), tiles), strict=True):
        noises = _noise(*np.hstack([each.sample for each in channel]))
        for each in channel:
            own = each.beyond(noises) & (
                np.abs(each.difference) > np.abs(strongest.flat[each.places])
            )
            strongest.flat[each.places[own]] = each.difference[own]
            is_any |= bool(own.any())
    if not is_any:
        return None

    def cores(tile: Tile) -> list[Mask]:
        size = np.abs(tile.of(strongest))
        return [size > 0.5 * local_max(size, pitch.pixels(2 * scale.sigma_mm))]

    return large_parts(gathered(cores, tiles)[0], scale.least_mm2, pitch), strongest
