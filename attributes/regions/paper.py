"""The reflectance of bare paper, where a page shows any."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.morphology import Components, closed, local_range, smooth
from ...imaging.units import Floats, Mask
from .survey import Survey

SCREENED_PAPER = 0.035  # more fine contrast than this is a halftone, not fibres and noise
# How dark the lightest ground may be and still be paper; the more print on it, the darker.
_DARKEST_BLANK, _DARKEST_BESIDE_AREAS, _DARKEST_UNDER_TYPE = 0.65, 0.55, 0.3
_DEEPEST_FLARE = 0.15


@dataclass(frozen=True, eq=False)
class Paper:
    """`surface` follows the scanner's slow shading, block by block."""

    reflectance: float
    surface: Floats


def find_paper(survey: Survey, on_sheet: Mask) -> Paper | None:
    """None when even the lightest part of the page is a tint or a solid."""
    even = smooth(survey.coarse, 0.3 / survey.coarse_pitch.mean_mm)
    level = _lightest_flat(survey, even, on_sheet) or _between_letters(survey, even, on_sheet)
    if level is None or level < _darkest_paper(survey, even, on_sheet, level):
        return None
    surface = _shading(survey, even, on_sheet, level)
    bare = on_sheet & (np.abs(survey.coarse - surface) < 0.05 * surface)
    reflectance = float(survey.coarse[bare].mean()) if bare.any() else level
    return Paper(reflectance, _with_flare(survey, even, surface, on_sheet))


def _lightest_flat(survey: Survey, even: Floats, on_sheet: Mask) -> float | None:
    """The lightest flat tone, unless it is a screen."""
    flat = on_sheet & (local_range(even, survey.blocks(0.5)) < 0.08 * even + 0.005)
    if flat.sum() < 0.005 * on_sheet.sum():
        return None
    level = _lightest_level(even[flat], 0.004 * on_sheet.sum())
    lightest = flat & (np.abs(even - level) <= 0.02)
    if not lightest.any():
        return None
    contrast = survey.fine_contrast(np.argwhere(lightest))
    # Rough paper has more contrast than a faint screen, but it carries type.
    is_rough = contrast < 1.5 * SCREENED_PAPER and _has_type(survey, on_sheet, level)
    return level if contrast <= SCREENED_PAPER or is_rough else None


def _between_letters(survey: Survey, even: Floats, on_sheet: Mask) -> float | None:
    """Type from edge to edge leaves no flat paper, but many blocks of one light tone."""
    light, lightest = np.percentile(survey.coarse[on_sheet], [75, 90]).tolist()
    darker, lighter = np.percentile(even[on_sheet], [10, 90])
    is_type = light > 0.9 * lightest and darker < 0.8 * lighter
    return lightest if is_type and _has_type(survey, on_sheet, lightest) else None


def _has_type(survey: Survey, on_sheet: Mask, level: float) -> bool:
    ground = closed(survey.coarse, survey.blocks(1.0))
    thin = Components.of(on_sheet & (survey.coarse < 0.5 * ground) & (ground > 0.85 * level))
    return bool((thin.extent_px >= survey.blocks(1.5)).any())


def _lightest_level(values: Floats, least_count: float) -> float:
    """The lightest histogram peak that holds enough of the page."""
    counts = np.bincount((np.maximum(values, 0) * 200).astype(np.intp), minlength=260)
    heights = np.convolve(counts, [1, 2, 3, 4, 3, 2, 1], "same") / 4
    is_top = heights >= cv2.dilate(heights[None], np.ones((1, 9), np.uint8))[0]
    peaks = np.flatnonzero(is_top & (heights >= min(least_count, heights.max())))
    return (float(peaks[-1]) + 0.5) / 200


def _darkest_paper(survey: Survey, even: Floats, on_sheet: Mask, level: float) -> float:
    if level >= _DARKEST_BLANK:
        return _DARKEST_BLANK
    if _has_type(survey, on_sheet, level):
        return _DARKEST_UNDER_TYPE
    has_areas = np.mean(even[on_sheet] < 0.6 * level) > 0.02
    return _DARKEST_BESIDE_AREAS if has_areas else _DARKEST_BLANK


def _shading(survey: Survey, even: Floats, on_sheet: Mask, level: float) -> Floats:
    """A quadratic through the paper. It cannot follow a step, so a light tint stands out."""
    y, x = (np.linspace(-1, 1, size, dtype=np.float32) for size in even.shape)
    step = max(1, max(even.shape) // 150)
    sample, usable = even[::step, ::step], on_sheet[::step, ::step]
    u, v = np.meshgrid(x[::step], y[::step])
    terms = np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=-1)
    weights = np.zeros(6)
    for _ in range(6):
        near = usable & (np.abs(sample / level - 1 - terms @ weights) < 0.02)
        known = terms[near].astype(float)
        damping = (1e-3 * len(known) + 1e-6) * np.eye(6)  # keeps it level where no paper is seen
        weights = np.linalg.solve(known.T @ known + damping, known.T @ (sample[near] / level - 1))
    a, b, c, d, e, f = weights.tolist()
    y = y[:, None]
    surface = 1 + a + b * x + d * x * x + (c + e * x + f * y) * y
    # Over a small scan the light hardly changes, and a freer fit would sink into a pale tint.
    most = min(0.15, 0.0005 * max(even.shape) * survey.coarse_pitch.mean_mm)
    return np.asarray(level * np.clip(surface, 1 - most, 1 + most), np.float32)


def _with_flare(survey: Survey, even: Floats, surface: Floats, on_sheet: Mask) -> Floats:
    """Paper beside a large dark area scans darker. Unlike a tint, it fades in with no edge."""
    darkening = 1 - even / surface
    gentle = (
        on_sheet
        & (darkening < _DEEPEST_FLARE)
        & (local_range(darkening, survey.blocks(0.5)) < 0.025)
    )
    slopes = Components.of(gentle)
    shaded = Components.of(slopes.mask(slopes.touching(darkening < 0.02)) & (darkening > 0.03))
    is_flare = np.ones(len(shaded.area_px), bool)
    for label in shaded.which(shaded.extent_px >= survey.blocks(8)):
        is_flare[label] = survey.fine_contrast(shaded.places(label), 60) <= SCREENED_PAPER
    return np.where(shaded.mask(is_flare), even, surface)
