"""Which of the artwork's nearly black tones the printer screened.

Plain black ink and a very dark grey are drawn alike, but only the grey gets a screen. It is nearly
closed, and its holes lie on a fine lattice or are of many colours. Voids are not like that.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import local_max, local_range, opened, shrink
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from ..channels import Channels
from .tiles import Plane, Tile

SOLID_CODE = 38  # plain black ink is drawn as 35; a lighter grey is screened
DEEPEST_SHADOW_CODE = 12
_CODES = np.arange(255, -1, -1, dtype=np.uint8)
_NUMBERS = _CODES * ((_CODES > DEEPEST_SHADOW_CODE) & (_CODES <= SOLID_CODE))
_FIELD_MM = 1.2
_LEAST_DARKNESS = 0.78 * 255
_COARSEST_SCREEN_MM, _WITHIN_CELL_MM = 0.34, 0.12
_LEAST_RIPPLE = 8.0  # r.m.s., of 255
_LEAST_COLOUR_RIPPLE = 0.025  # r.m.s., in reflectance
_LEAST_REPEAT, _LEAST_DIP = 0.5, -0.1  # correlations, one cell apart and between the cells
_FEWEST_PAIRS, _MOST_SAMPLES = 150, 2000


def near_blacks(neutral: Integers, pitch: Pitch) -> Integers:
    """A number for each such tone, with its fields apart from its strokes; and elsewhere 0.

    The soft rims of edges pass through every code, and are left out.
    """
    tones = cv2.LUT(neutral, _NUMBERS) * (local_range(neutral, 1) <= 1)
    if not tones.any():
        return np.asarray(tones)
    return np.asarray(tones + (opened(tones, pitch.pixels(_FIELD_MM / 2)) > 0) * np.uint8(128))


def screened_blacks(
    channels: Channels, seen: Plane, neutral: Integers, tiles: Sequence[Tile]
) -> Mask:
    """For each number of `near_blacks`. `seen` and `neutral` are as in `LineArt`."""
    pitch = channels.survey.fine_pitch

    def survey(tile: Tile) -> dict[int, tuple[Floats, Floats]]:
        tones = near_blacks(tile.of(neutral), pitch)
        counts = cv2.calcHist([tones], [0], None, [256], [0, 256]).ravel()
        masks = {tone: tones == tone for tone in range(1, 256) if counts[tone] >= _FEWEST_PAIRS}
        if not masks:
            return {}
        darkness = seen(tile)
        return {
            tone: (_samples(channels, darkness, where, tile), _products(darkness, where, pitch))
            for tone, where in masks.items()
        }

    is_screened, parts = np.zeros(256, bool), list(in_parallel(survey, tiles))
    for tone in set().union(*parts):
        samples, products = zip(*(each[tone] for each in parts if tone in each), strict=True)
        darkness, hue = np.hstack(samples)
        is_screened[tone] = darkness.mean() > _LEAST_DARKNESS and (
            hue.std() > _LEAST_COLOUR_RIPPLE or _is_lattice(np.sum(products, axis=0), pitch)
        )
    return is_screened


def _samples(channels: Channels, seen: Integers, where: Mask, tile: Tile) -> Floats:
    """The darkness, and red less blue; clear of the coloured fringes of edges, if they can be."""
    inner = shrink(where, 2)
    rows, columns = _places(inner if inner.any() else where)
    at = rows // channels.fine_step, columns // channels.fine_step
    hue = tile.of(channels.planes[0])[at] - tile.of(channels.planes[-1])[at]
    return np.array([seen[rows, columns], hue * inner.any()])


def _places(where: Mask) -> Integers:
    places = np.flatnonzero(where)
    return np.array(np.divmod(places[:: len(places) // _MOST_SAMPLES + 1], where.shape[1]))


def _lags(pitch: Pitch) -> Integers:
    reach = pitch.pixels(_COARSEST_SCREEN_MM)
    return np.asarray(np.mgrid[-reach : reach + 1, -reach : reach + 1])


def _products(seen: Integers, where: Mask, pitch: Pitch) -> Floats:
    """Of the ripple with itself: their sum and their count, for each lag."""
    lags, reach = _lags(pitch), pitch.pixels(_COARSEST_SCREEN_MM)
    ripple = np.pad((seen - np.float32(seen[where].mean())) * where, reach)
    where = np.pad(where, reach)
    places = _places(where)[..., None, None]
    others = tuple(places + lags[:, None])
    return np.array([(ripple[tuple(places)] * ripple[others]).sum(0), where[others].sum(0)])


def _is_lattice(products: Floats, pitch: Pitch) -> bool:
    (total, count), lags = products, _lags(pitch)
    covariance, reach = total / np.maximum(count, 1) * (count >= _FEWEST_PAIRS), len(total) // 2
    variance, apart_px = covariance[reach, reach], np.hypot(*lags)
    dips = covariance[tuple(np.rint(lags / 2).astype(int) + reach)] < _LEAST_DIP * variance
    repeats = covariance > _LEAST_REPEAT * variance
    is_cell = repeats & dips & (covariance == local_max(covariance, 1)) & (apart_px < reach)
    # Stripes repeat too, but along their length they never dip.
    is_striped = repeats[np.rint(apart_px) == pitch.pixels(_WITHIN_CELL_MM)].any()
    return bool(variance > _LEAST_RIPPLE**2 and is_cell.any() and not is_striped)
