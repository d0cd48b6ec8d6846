"""How this sheet's printer rendered each colour of the artwork.

It is learnt from the sheet, which would hide a missing field or a sheet that is pale all over. So a
colour that no working printer could have made of the artwork is not learnt, and shows as a defect.
Values here are reflectance over that of the paper.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter

from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE
from ...imaging.units import Floats, Integers, Mask, lightness
from ..references.design import BLACK_CODE, PAPER_CODE
from .hues import has_its_hue

USUAL_BLACK, PALEST_BLACK = 0.05, 0.17
_LEVELS = 33  # of each channel: steps of 8 codes, and paper
_LEVEL_OF_CODE = np.where(np.arange(256) >= PAPER_CODE, 32, np.arange(256) // 8).astype(np.uint16)
_LEVEL_CODES = np.append(np.arange(32) * 8 + 3.5, 255)
# Full process inks as sRGB, in the order: black, blue, green, cyan, red, magenta, yellow, paper.
_PROCESS_INKS = (
    *((60, 60, 60), (50, 40, 130), (45, 125, 60), (45, 145, 220)),
    *((205, 30, 30), (210, 20, 115), (250, 230, 25), (255, 255, 255)),
)
_GREEN_TAKEN_WITH_RED = (0.8, 0.45)  # at least: with all of yellow, and with none
_OWN_TONE_MM2 = 3.0  # a colour with less flat area than this borrows from its neighbours
_DOUBT_OF_UNSEEN = 22.0  # in L*
_STEP_TO_NEIGHBOUR = 4.0  # in L*
_GREATEST_STEP_TO_PICTURE = 10.0  # in L*
_FINEST_SCREEN_MM, _DOT_MM = 0.17, 0.042  # 150 lines to the inch, at 600 dpi
_DOUBT_OF_SPREAD_MM = 0.015
_HEAVY_SPREADS_MM, _CLOSING_OF_SHADOWS = (0.03, 0.05), 8.0  # the last in L*
_FEWEST_TINTS = 3
_LEEWAY_OF_GAINED = 12.0  # in L*


@dataclass(frozen=True, eq=False)
class Inks:
    """`tones` is (channels of the scan, colours); `doubt` is how far each may be out, in L*.

    A grey may be drawn in black alone, and be made of four inks in a picture. So `doubt_in_picture`
    reaches to the tones of the colours around it.
    """

    tones: Floats
    doubt: Floats
    doubt_in_picture: Floats
    is_wrong: Mask  # no working printer could have made it so


def colour_numbers(codes: Integers) -> Integers:
    """Each pixel's place in the tables of `Inks`. `codes` has one channel or three, last."""
    levels = _LEVEL_OF_CODE[codes]
    if codes.shape[-1] == 1:
        return np.asarray(levels[..., 0] * np.uint16(_LEVELS**2 + _LEVELS + 1))
    return np.asarray((levels[..., 0] * _LEVELS + levels[..., 1]) * _LEVELS + levels[..., 2])


@cache
def darker_colours() -> Integers:
    """For each colour's number, that of the colour one step darker in every channel."""
    levels = np.maximum(np.indices((_LEVELS,) * 3).reshape(3, -1) - 1, 0)
    return np.asarray(np.ravel_multi_index(tuple(levels), (_LEVELS,) * 3))


def learn_inks(numbers: Integers, seen: Floats, sample_mm2: float, spread_mm: float = 0) -> Inks:
    """From samples of flat places: each one's colour number, and (samples, channels) as scanned.

    `spread_mm` is how far the sheet's toner has spread beyond the edges of black.
    """
    count, channels = _LEVELS**3, seen.shape[1]
    area_mm2 = np.bincount(numbers, minlength=count) * sample_mm2
    usual, lightest, darkest = _expectations(channels)
    medians = usual.copy()
    present, first = np.unique(np.sort(numbers), return_index=True)
    middle = (first + np.append(first[1:], len(numbers))) // 2
    for channel in range(channels):
        medians[present, channel] = seen[np.lexsort((seen[:, channel], numbers))[middle], channel]
    # The shadows of a screen close first, even where too few tints show the sheet's gain.
    closing = np.interp(spread_mm, _HEAVY_SPREADS_MM, (0, _CLOSING_OF_SHADOWS))
    darkest = np.where(darkest < PALEST_BLACK, _darker(darkest, float(closing)), darkest)
    is_plausible = _is_between(medians, darkest, lightest)
    gained = _with_the_sheets_gain(medians, area_mm2 >= _OWN_TONE_MM2 / 3, spread_mm)
    if gained is not None:
        is_plausible |= _is_between(medians, _darker(gained, _LEEWAY_OF_GAINED), lightest)
    is_plausible |= _follows_a_neighbour(medians, is_plausible, area_mm2 >= _OWN_TONE_MM2)
    is_wrong = ~is_plausible & (area_mm2 >= _OWN_TONE_MM2)
    weight = np.minimum(area_mm2 / _OWN_TONE_MM2, 1) * is_plausible
    weight[-1] = 1
    medians[-1] = 1
    if gained is not None:
        usual = min(usual, gained, key=lambda each: weight @ np.abs(each - medians).sum(axis=1))
    # Elsewhere, the correction to the usual tone is borrowed from similar colours.
    correction = np.cbrt(medians) - np.cbrt(usual)
    near, wide = (_spread(weight, sigma) for sigma in (0.8, 2.5))
    borrowed = np.column_stack(
        [
            (_spread(weight * each, 0.8) + 0.1 * _spread(weight * each, 2.5))
            / (near + 0.1 * wide + 1e-4)
            for each in correction.T
        ]
    )
    like_others = (np.cbrt(usual) + borrowed) ** 3
    tones = np.where(weight[:, None] >= 1, medians, like_others)
    tones[is_wrong] = usual[is_wrong]
    doubt = np.where(weight >= 1, 0, 2 + _DOUBT_OF_UNSEEN * 0.01 / (near + 0.01))
    doubt *= np.minimum((1 - usual.min(axis=1)) / 0.4, 1)
    doubt[is_wrong] = 0
    apart = np.abs(lightness(tones) - lightness(like_others)).max(axis=1) * (weight >= 1)
    apart = np.minimum(apart, _GREATEST_STEP_TO_PICTURE) * (channels == 3)
    tones = np.clip(tones.T, 0.002, 1.05)
    tones, doubt, apart = (each.astype(np.float32) for each in (tones, doubt, apart))
    return Inks(tones, doubt, np.maximum(doubt, apart), is_wrong)


def _is_between(seen: Floats, darkest: Floats, lightest: Floats) -> Mask:
    is_between = np.asarray(((seen <= lightest) & (seen >= darkest)).all(axis=1))
    if seen.shape[1] == 3:
        is_between &= has_its_hue(seen, _all_codes())
    return is_between


def _with_the_sheets_gain(seen: Floats, is_seen: Mask, spread_mm: float) -> Floats | None:
    """Each colour with as much dot gain as most of the sheet's tints have and its edges explain.

    So one flooded field is not believed, nor are dark tints on a sheet with crisp type.
    """
    codes = _all_codes()
    is_screened = ((codes > 2 * BLACK_CODE) & (codes < PAPER_CODE)).any(axis=1)
    tints = np.flatnonzero(is_seen & is_screened)
    if len(tints) < _FEWEST_TINTS:
        return None
    growths_mm = np.linspace(0, max(spread_mm, 0) + _DOUBT_OF_SPREAD_MM, 12)
    tones = np.array([_gained(codes[tints], each, seen.shape[1]) for each in growths_mm])
    errors = np.abs(lightness(tones) - lightness(seen[tints])).mean(axis=2)
    return _gained(codes, float(np.median(growths_mm[errors.argmin(axis=0)])), seen.shape[1])


def _gained(codes: Floats, growth_mm: float, channels: int) -> Floats:
    """Round dots of three inks, with black under the shadows, that have each grown at its rim."""
    cover = np.minimum((255 - codes) / (255 - BLACK_CODE), 1)
    dots = np.column_stack([cover, cover.min(axis=1) ** 3])
    grown = (np.sqrt(dots) + np.sqrt(np.pi) * growth_mm / _FINEST_SCREEN_MM) ** 2
    # The palest tints have fewer dots, not smaller ones.
    grown = np.minimum(grown, np.minimum(dots * (1 + 2 * growth_mm / _DOT_MM) ** 2, 1))
    tones = _mixed(grown[:, :3]) * (1 - grown[:, 3:] * (1 - USUAL_BLACK))
    return np.asarray(tones if channels == 3 else tones @ np.array([LUMINANCE]).T)


def _mixed(cover: Floats) -> Floats:
    """Neugebauer's mixing of cyan, magenta and yellow."""
    corners = np.array([[(corner >> bit) & 1 for bit in (2, 1, 0)] for corner in range(8)])
    shares = np.where(corners, 1 - cover[:, None], cover[:, None]).prod(axis=2)
    return np.asarray(shares @ Oecf.srgb().lookup(8)[1][np.array(_PROCESS_INKS)])


def _darker(tones: Floats, step: Floats | float) -> Floats:
    """By a step in L*. Below plain black, no tone is too dark."""
    darker = ((lightness(tones) - step + 16) / 116) ** 3
    return np.asarray(np.where(darker < 0.03, 0, darker))


def _follows_a_neighbour(seen: Floats, is_plausible: Mask, has_own_tone: Mask) -> Mask:
    """A picture's tone that lies on the bound of belief must not be split by it."""
    codes, follows = _all_codes(), np.zeros_like(is_plausible)
    believed = np.flatnonzero(is_plausible & has_own_tone & (codes.min(axis=1) < PAPER_CODE))
    for colour in np.flatnonzero(~is_plausible & has_own_tone):
        beside = believed[np.abs(codes[believed] - codes[colour]).max(axis=1) <= 8]
        steps = np.abs(lightness(seen[beside]) - lightness(seen[colour])).max(axis=1)
        follows[colour] = np.any(steps < _STEP_TO_NEIGHBOUR)
    return follows


def _spread(values: Floats, sigma: float) -> Floats:
    return np.asarray(
        gaussian_filter(values.reshape((_LEVELS,) * 3), sigma, mode="nearest").ravel()
    )


def _all_codes() -> Floats:
    return np.stack(np.meshgrid(*[_LEVEL_CODES] * 3, indexing="ij"), -1).reshape(-1, 3)


def _renderings() -> list[Floats]:
    """Each colour as a colour-managed printer makes it, and as one that only lays down ink."""
    codes = _all_codes()
    linear = Oecf.srgb().lookup(8)[1]
    managed = USUAL_BLACK + (1 - USUAL_BLACK) * np.interp(codes, np.arange(256), linear)
    cover = np.minimum((255 - codes) / (255 - BLACK_CODE), 1)
    grey = cover.min(axis=1, keepdims=True)  # is given to black
    by_area = _mixed((cover - grey) / np.maximum(1 - grey, 1e-6)) * (1 - grey * (1 - USUAL_BLACK))
    return [managed, by_area]


def _within_cyan(tones: Floats) -> Floats:
    """No ink is as light and as strong as a screen's cyan or green. Printers keep the lightness."""
    red, green, blue = tones.T
    least_red = 1 - (1 - green) / np.interp(blue, (0, 1), _GREEN_TAKEN_WITH_RED)
    return np.column_stack([np.maximum(red, least_red), green, blue])


@cache
def _expectations(channels: int) -> tuple[Floats, Floats, Floats]:
    """Each colour's usual tone on paper, and the lightest and darkest that can be believed."""
    codes, candidates = _all_codes(), _renderings()
    cover = np.minimum((255 - codes) / (255 - BLACK_CODE), 1)
    if channels == 1:
        candidates = [
            each @ np.array([weights]).T
            for each in candidates
            for weights in (LUMINANCE, (0, 1, 0))
        ]
    likely = candidates
    if channels == 3:  # no ink is pure, so a screen's pure blue prints dark in its blue too
        likely = [_within_cyan(np.minimum(candidates[0], np.sqrt(candidates[1]))), candidates[1]]
    usual = np.mean(np.sqrt(likely), axis=0) ** 2
    is_grey = np.ptp(codes, axis=1, keepdims=True) <= 16
    least_ink = 1 - np.max(candidates, axis=0)
    full_share = (1 - PALEST_BLACK) / (1 - USUAL_BLACK)
    kept = np.where(is_grey, 0.45 + (full_share - 0.45) * least_ink**4, 0.45)
    kept -= 0.17 * is_grey * np.clip(1.5 - least_ink / 0.2, 0, 1)  # small dots print weakly
    lightest = 1 - kept * least_ink + np.where(is_grey, 0.02 * (1 - least_ink), 0.08)
    leeway = 2 + np.where(is_grey, 20, 26) * np.minimum(cover.max(axis=1, keepdims=True) / 0.3, 1)
    return usual, lightest, _darker(np.min(candidates, axis=0), leeway)
