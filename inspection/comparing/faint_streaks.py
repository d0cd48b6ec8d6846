"""Faint streaks in the residual of even ground."""

import cv2
import numpy as np
from scipy.ndimage import median_filter

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, as_bytes, grow
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from ..references.design import PAPER_CODE
from .faint import GREATEST_RISE, NOISE_CLASSES, Residual, thresholds
from .pair import least as least_of

_SEGMENT_MM = 4.0
_SEGMENTS, _FEWEST_GLIMPSES = 5, 4
_STEP_ASIDE_MM = 4.0
_ROSETTE_MM, _NARROWEST_TINT_MM = 0.7, 1.5
_LEAST_STREAK = 1.2  # in L*


def streaks(residual: Residual, leeway: tuple[Floats, Floats] | None = None) -> list[Floats]:
    """The step in L* along each upright streak, and along each level one, if there are any.

    `leeway` is how much stronger each of the two must be, place by place.
    """
    values, even, tone, pitch = residual.values, residual.even, residual.tone, residual.pitch

    def search(is_level: bool) -> Floats:
        planes = [values, as_bytes(even), tone, *([leeway[is_level]] if leeway else [])]
        own, known, *rest = map(cv2.transpose, planes) if is_level else planes
        return _upright_streaks(pitch, own, known.view(bool), *rest)

    upright, level = in_parallel(search, (False, True))
    return [each for each in (upright, level.T) if each.any()]


def step_leeway(codes: Integers, even: Mask, doubt: Floats, pitch: Pitch) -> tuple[Floats, Floats]:
    """For upright and for level streaks: the `doubt`, where the artwork's tone steps that way."""
    planes = cv2.split(codes)
    level, darkest = np.asarray(np.sum(planes, axis=0, dtype=np.int16)), least_of(planes)
    is_nearly_paper = (darkest >= PAPER_CODE) & (darkest < 255)
    along, aside = pitch.pixels(_SEGMENT_MM), 2 * pitch.pixels(_STEP_ASIDE_MM) + 1

    def where_it_steps(across: int, down: int) -> Floats:
        is_step = (cv2.Sobel(level, cv2.CV_16S, across, down, ksize=1) != 0) | is_nearly_paper
        reach = np.ones((aside, along) if down else (along, aside), np.uint8)
        return np.asarray(doubt * cv2.dilate(as_bytes(is_step & even), reach))

    return where_it_steps(1, 0), where_it_steps(0, 1)


def _upright_streaks(
    pitch: Pitch, values: Floats, even: Mask, tone: Floats, leeway: Floats | None = None
) -> Floats:
    """A column is flagged where most of five segments in a row stand out from those beside them."""
    length = pitch.pixels(_SEGMENT_MM)
    if len(values) < 3 * length:
        return np.zeros(values.shape, np.float32)
    count, total, tones = (_segment_sums(each, length) for each in (even, values, tone * even))
    is_seen = count >= 0.15 * length
    means = np.where(is_seen, total / np.maximum(count, 1), 0)
    variance = is_seen * _segment_sums(values * values, length) / np.maximum(count, 1) - means**2
    means -= median_filter(means, (1, 2 * pitch.pixels(4.0) + 1), mode="reflect")
    padded = np.pad(
        np.where(is_seen, means, np.nan), ((_SEGMENTS // 2,) * 2, (0, 0)), constant_values=np.nan
    )
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _SEGMENTS, axis=0))
    seen: Integers = np.isfinite(windows).sum(axis=2, keepdims=True)
    # Of an even count, the middle value that is nearer to nothing.
    low, high = (
        np.take_along_axis(windows, np.maximum(i, 0), 2)[..., 0]
        for i in ((seen - 1) // 2, seen // 2)
    )
    is_known = is_seen & (seen[..., 0] >= 3)
    steps = np.where(is_known, np.where(low > 0, low, np.minimum(high, 0)), 0).astype(np.float32)
    tones /= np.maximum(count, 1)
    # A streak is the same in the next segment, and grain is not. The window's median halves it.
    grain = np.diff(means, axis=0, append=0) * (0.55 / np.sqrt(2))
    least = np.maximum(
        thresholds(steps, is_known, tones, _LEAST_STREAK, is_patterned=True),
        thresholds(grain, is_seen & np.roll(is_seen, -1, axis=0), tones, _LEAST_STREAK),
    )
    least = np.maximum(least, _rows_of_rosettes(steps, variance, count, pitch))
    if leeway is not None:
        least += _segment_sums(leeway * even, length) / np.maximum(count, 1)
    # In a sliver of a tint, there is nothing beside a row of its screen to compare it with.
    across = np.ones((1, pitch.pixels(_NARROWEST_TINT_MM) | 1), np.uint8)
    is_wide = cv2.morphologyEx(as_bytes(is_seen), cv2.MORPH_OPEN, across).view(bool)
    is_core = (np.abs(steps) > least) & (is_wide | (tones > NOISE_CLASSES[-1]))
    runs = Components.of(np.abs(steps) > 0.6 * least)
    is_streak = runs.touching(is_core) & (runs.boxes[:, 3] >= 4)
    strongest = cv2.dilate(np.abs(steps), np.ones((1, 5), np.uint8))
    found = runs.mask(is_streak) & grow(is_core, 3) & (np.abs(steps) > 0.5 * strongest)
    on_paper = is_seen & (tones > NOISE_CLASSES[-1])
    steps = _with_glimpses(steps * found, means, on_paper, least)
    if not steps.any():
        return np.zeros(values.shape, np.float32)
    return np.asarray(steps.repeat(length, axis=0)[: len(values)])


def _rows_of_rosettes(steps: Floats, variance: Floats, count: Floats, pitch: Pitch) -> Floats:
    """The step that one field's screens may make by themselves, whatever others of its tone do.

    Their rows are light and dark by turns, and are as uneven along their length. A streak is not.
    Between lines of type, a segment's `count` of pixels is too small to even them out.
    """
    across = np.ones((1, 2 * pitch.pixels(_ROSETTE_MM) + 1), np.uint8)
    opposite = np.where(steps > 0, -cv2.erode(steps, across), cv2.dilate(steps, across))
    uneven = np.sqrt(cv2.dilate(np.maximum(variance, 0), across))
    rows = np.minimum(2 * opposite, 1.8 * uneven)
    chance = uneven * np.maximum(3 / np.sqrt(count + 1), 1.3)
    return np.asarray(np.minimum(np.maximum(rows, chance), GREATEST_RISE * _LEAST_STREAK))


def _with_glimpses(steps: Floats, means: Floats, on_paper: Mask, least: Floats) -> Floats:
    """A streak along a line of type shows only in margins and gaps, but in most of them."""
    is_dark = on_paper & (means < -least)
    count, is_found = is_dark.sum(axis=0), np.atleast_2d(steps.any(axis=0))
    is_streak = count >= np.maximum(_FEWEST_GLIMPSES, 0.6 * on_paper.sum(axis=0))
    step = is_streak * (means * is_dark).sum(axis=0) / np.maximum(count, 1)
    is_between = np.maximum.accumulate(is_dark) & np.maximum.accumulate(is_dark[::-1])[::-1]
    is_part = np.where(grow(is_found, 3), is_found & is_dark, is_between)
    return np.where(steps != 0, steps, step * is_part).astype(np.float32)


def _segment_sums(image: Floats, length: int) -> Floats:
    tops = range(0, len(image), length)
    return np.array([image[top : top + length].sum(axis=0, dtype=np.float32) for top in tops])
