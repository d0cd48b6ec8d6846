"""What the scan should show, given its own paper, light and inks."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...attributes.regions.page_map import ASSUMED_PAPER
from ...imaging.morphology import (
    depth_in,
    grow,
    holes_in,
    local_max,
    local_min,
    local_range,
    reduced,
    shrink,
)
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from ..references.design import MAP_PITCH_MM, PAPER_CODE
from .inks import USUAL_BLACK, colour_numbers, learn_inks
from .lightness import cube_root
from .line_art import LineArt, line_art
from .pair import Pair, blurred, greatest, least, luminance
from .redrawn import RedrawnArtwork, RedrawnSheet
from .tiles import Plane, Tile, all_tiles, gathered
from .tone_doubts import field_doubt, step_doubt

SCREEN_SIGMA_MM = 0.2  # this much blur melts any screen
_DARKEST_PAPER = 0.4
_MOST_SAMPLES = 150_000
_FLARE_SIGMAS_MM = (0.6, 3.0, 10.0)
_GREATEST_SHADING = 0.08
_GREATEST_EXPOSURE_CHANGE = 0.15  # from an approved sheet's scan
_DOUBT_IN_BLACK_SURROUND = 6.0
_DOUBT_AT_RIM, _LIFTING_MM = 3.5, 10.0
_CAST_SHARE = 0.2
_STEPS_OF_DOUBT = 10  # to one L*, as bytes
_GREY_CODES, _NEIGHBOURS_MM, _PALEST_GREY_SHARE = 24, 3.0, 0.5
_DOUBT_OF_APPROVED = 2.0  # in L*: two good sheets differ this much


@dataclass(frozen=True, eq=False)
class Doubts:
    """How far a good sheet may be from what is wanted, in L*, by cause."""

    ink: Floats
    stray_light: Floats
    rim: Floats  # a sheet lifts off the glass at its edges
    rendering: Floats  # the steps of a gradient, and the cast of a colour that was not learnt
    field: Floats  # one colour may come out differently in two fields


@dataclass(frozen=True, eq=False)
class Expectation:
    """`seen` and `wanted` have a plane for each channel on the middle grid, with paper as 1.

    The rest is on the coarse grid. `light` is the reflectance that bare paper would have there.
    """

    seen: list[Plane]
    wanted: list[Plane]
    light: Floats
    doubts: Doubts
    flat: Mask  # the reference is of one tone for 0.4 mm around
    paper: Mask
    black: float
    art: LineArt


def expect(pair: Pair, redrawn: RedrawnArtwork | RedrawnSheet) -> Expectation:
    if isinstance(redrawn, RedrawnSheet):
        return _from_approved(pair, redrawn.planes)
    return _from_artwork(pair, redrawn)


def _from_artwork(pair: Pair, redrawn: RedrawnArtwork) -> Expectation:
    survey, step = pair.survey, pair.seen.coarse_step
    codes = redrawn.codes
    small = reduced(codes, step)
    near = survey.blocks(max(0.4, 2.5 * pair.sharpness_mm))
    spread = greatest(cv2.split(local_range(small, near)))
    is_loose = reduced(redrawn.loose * np.uint8(127), step * pair.seen.fine_step) > 0
    flat = (spread <= 2) & pair.compared & ~grow(is_loose, 1)
    paper = flat & (least(cv2.split(small)) >= PAPER_CODE)
    melted = _melted(pair, _as_planes(pair.seen.planes))
    ink = np.asarray(1 - np.mean(cv2.split(small), axis=0, dtype=np.float32) / 255)
    flares = [-blurred(ink, sigma, survey.coarse_pitch) for sigma in _FLARE_SIGMAS_MM]
    lights = list(in_parallel(lambda each: _light(pair, each, paper, flares), melted))
    flares.clear()
    for each, light in zip(melted, lights, strict=True):
        each /= light
    smooth_places = np.flatnonzero((spread <= 24) & pair.compared & ~paper)
    stride = max(1, len(smooth_places) // _MOST_SAMPLES) | 1
    places, numbers = smooth_places[::stride], colour_numbers(small)
    samples = [each.ravel()[places] for each in melted]
    sample_mm2 = stride * survey.coarse_pitch.area_um2 / 1e6
    light = luminance(lights)
    art = line_art(pair, light, redrawn)
    inks = learn_inks(numbers.ravel()[places], np.column_stack(samples), sample_mm2, art.spread_mm)
    unsure = np.ceil(inks.doubt * _STEPS_OF_DOUBT).astype(np.uint8)
    fine_numbers, of_strokes = gathered(
        partial(_numbers_and_doubt, codes, unsure, step), all_tiles(flat.shape, 0)
    )
    wanted: list[Plane] = [partial(_looked_up, each, fine_numbers) for each in inks.tones]
    doubt = np.where(art.in_picture, inks.doubt_in_picture[numbers], inks.doubt[numbers])
    doubt = np.maximum(local_max(doubt, 1), of_strokes / np.float32(_STEPS_OF_DOUBT))
    if len(wanted) == 1 and codes.shape[2] == 3:
        is_guessed = (inks.doubt > 0)[fine_numbers]
        is_guessed &= greatest(planes := cv2.split(codes)) - least(planes) > _GREY_CODES
        wanted = [_with_local_greys(pair, wanted[0], melted[0], is_guessed)]
    black = float(np.clip(luminance(list(inks.tones[:, :1])).item(), 0.01, 0.2))
    # Stray light is known less well, the darker the surround.
    flare = _DOUBT_IN_BLACK_SURROUND * blurred(ink, 5.0, survey.coarse_pitch) ** 2
    steps = step_doubt(inks.tones, small, spread, survey.coarse_pitch)
    # A colour that was not learnt may hold a little of any other ink, even in its clear channel.
    cast = (_CAST_SHARE * inks.doubt * np.ptp(inks.tones, axis=0))[numbers]
    is_believed = flat & ~paper & ~inks.is_wrong[numbers]
    field = field_doubt(melted, inks.tones, numbers, is_believed, survey.coarse_pitch)
    doubts = Doubts(doubt, flare, _rim_doubt(pair), steps + cast, field)
    return Expectation(_relative(pair, lights), wanted, light, doubts, flat, paper, black, art)


def _numbers_and_doubt(codes: Integers, doubts: Integers, step: int, tile: Tile) -> list[Integers]:
    """A fine stroke's own colour may be unknown, though its blend with the ground was learnt."""
    numbers = colour_numbers(tile.of(codes))
    return [numbers, local_max(doubts.take(numbers), step)[::step, ::step]]


def _looked_up(tones: Floats, numbers: Integers, tile: Tile) -> Floats:
    return np.asarray(tones.take(tile.of(numbers), mode="clip"))


def _as_planes(images: list[Floats]) -> list[Plane]:
    return [partial(Tile.of, image=each) for each in images]


def _with_local_greys(pair: Pair, wanted: Plane, seen: Floats, is_guessed: Mask) -> Plane:
    """Printers make very different greys of a colour, and fine type has no field to learn one from.

    So it may be as much paler as the coloured design around it is.
    """
    step, pitch = pair.seen.coarse_step, pair.survey.coarse_pitch
    near = grow(reduced(is_guessed * np.uint8(255), step) > 0, pitch.pixels(2 * SCREEN_SIGMA_MM))
    got, due = (
        blurred(near * (1 - each), _NEIGHBOURS_MM, pitch)
        for each in (seen, _melted(pair, [wanted])[0])
    )
    share = np.clip(got / (due + 1e-4), _PALEST_GREY_SHARE, 1)

    def paler(tile: Tile) -> Floats:
        own = wanted(tile)
        lost = 1 - cv2.resize(tile.of(share), own.shape[::-1])
        return np.asarray(own + tile.of(is_guessed) * lost * (1 - own))

    return paler


def _from_approved(pair: Pair, channels: list[Floats]) -> Expectation:
    survey = pair.survey
    if len(channels) != len(pair.seen.planes):
        channels = [luminance(channels).copy() for _ in pair.seen.planes]
    if pair.seen.light_gain is not None:  # the same print threw the same light back
        gain = cv2.resize(pair.seen.light_gain, channels[0].shape[::-1])
        for each in channels:
            each *= gain
    known, melted = (_melted(pair, _as_planes(each)) for each in (channels, pair.seen.planes))
    tone = cube_root(np.maximum(least(known), 1e-6))
    flat = (local_range(tone, survey.blocks(0.5)) < 0.035) & pair.compared
    toned = pair.mapping.onto_scan(
        pair.design.toned.view(np.uint8),
        MAP_PITCH_MM,
        tone.shape,
        survey.coarse_pitch,
        nearest=True,
    )
    lightest = np.percentile(tone[pair.compared], 98) if pair.compared.any() else 1
    paper = flat & (local_min(tone, 1) > 0.95 * lightest) & shrink(toned == 0, 2)
    levels, lights = [], []
    for own, theirs in zip(melted, known, strict=True):
        level = float(np.median(theirs[paper])) if paper.any() else ASSUMED_PAPER
        light = _light(pair, own * level / np.maximum(theirs, 0.01), paper, [], level)
        change = float(np.median(light)) / level
        allowed = np.clip(change, 1 - _GREATEST_EXPOSURE_CHANGE, 1 + _GREATEST_EXPOSURE_CHANGE)
        levels.append(np.float32(max(level, 0.01)))
        lights.append(light * np.float32(allowed / change))
    for each, white in zip(channels, levels, strict=True):
        each /= white
    wanted = _as_planes(channels)
    doubt = (_DOUBT_OF_APPROVED * ~paper).astype(np.float32)
    none = np.zeros(doubt.shape, np.float32)
    doubts = Doubts(doubt, none, _rim_doubt(pair), none, none)
    light = luminance(lights)
    art = line_art(pair, light, wanted)
    return Expectation(
        _relative(pair, lights), wanted, light, doubts, flat, paper, USUAL_BLACK, art
    )


def _rim_doubt(pair: Pair) -> Floats:
    depth_mm = depth_in(pair.compared | holes_in(pair.compared)) * pair.survey.coarse_pitch.mean_mm
    return np.asarray(_DOUBT_AT_RIM * np.clip(1 - depth_mm / _LIFTING_MM, 0, 1) ** 2)


def _melted(pair: Pair, planes: list[Plane]) -> list[Floats]:
    pitch, step = pair.seen.pitch, pair.seen.coarse_step
    return gathered(
        lambda tile: [reduced(blurred(e(tile), SCREEN_SIGMA_MM, pitch), step) for e in planes],
        all_tiles(pair.compared.shape, pair.survey.blocks(4 * SCREEN_SIGMA_MM)),
    )


def _relative(pair: Pair, lights: list[Floats]) -> list[Plane]:
    def over(image: Floats, light: Floats, tile: Tile) -> Floats:
        own = tile.of(image)
        return np.asarray(own / cv2.resize(tile.of(light), own.shape[::-1]))

    return [partial(over, *each) for each in zip(pair.seen.planes, lights, strict=True)]


def _light(
    pair: Pair, seen: Floats, paper: Mask, flare: list[Floats], usual: float = ASSUMED_PAPER
) -> Floats:
    """Bare paper: a gentle quadratic for the lamp, less the stray light that nearby ink takes."""
    places = np.flatnonzero(paper)
    if len(places) * pair.survey.coarse_pitch.area_um2 < 4e6:
        return np.full_like(seen, usual)
    places = places[:: max(1, len(places) // 20_000) | 1].copy()
    level = max(float(np.percentile(seen.ravel()[places], 65)), _DARKEST_PAPER)
    y, x = (np.linspace(-1, 1, size, dtype=np.float32) for size in seen.shape)
    y = y[:, None]
    lamp = [np.ones_like(x), x, y, x * x, x * y, y * y]
    rows, columns = np.unravel_index(places, seen.shape)
    terms = np.column_stack([np.broadcast_to(t, seen.shape)[rows, columns] for t in lamp + flare])
    change, weights = seen.ravel()[places] / level - 1, np.zeros(len(lamp + flare))
    for scale in (0.08, 0.05, 0.03, 0.02, 0.02):
        trust = np.maximum(1 - ((change - terms @ weights) / (2.5 * scale)) ** 2, 0) ** 2
        damping = np.diag([1e-6] + [2e-3] * 5 + [2e-5] * len(flare)) * len(places)
        weights = np.linalg.solve((terms.T * trust) @ terms + damping, terms.T @ (trust * change))
    factors = weights.astype(np.float32)
    shading = sum(w * term for w, term in zip(factors, lamp, strict=False))
    taken = sum(w * term for w, term in zip(factors[len(lamp) :], flare, strict=True))
    bounded = np.clip(shading, -_GREATEST_SHADING, _GREATEST_SHADING) + np.clip(
        taken, -0.3, 0.02, dtype=np.float32
    )
    return np.asarray(level * (1 + bounded), np.float32)
