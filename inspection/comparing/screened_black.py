"""Whether the printer screened the artwork's nearly black design.

Plain black ink and a very dark grey are drawn alike, but only the grey gets a screen. Its holes lie
on a lattice, and voids do not.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import reduced, shrink
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from ..channels import Channels
from .tiles import Plane, Tile

SOLID_CODE = 38  # plain black ink is drawn as 35; a lighter grey is screened
DEEPEST_SHADOW_CODE = 12
_COARSEST_SCREEN_MM, _WITHIN_CELL_MM = 0.45, 0.12
_LEAST_RIPPLE = 8.0  # r.m.s., of 255
_LEAST_REPEAT, _LEAST_DIP = 0.5, -0.1  # correlations, one cell apart and between the cells
_LEAST_CHROMA, _LEAST_COLOURED = 0.06, 0.05  # in reflectance, and as a share of the pixels
_FEWEST_PAIRS, _MOST_SAMPLES = 150, 2000


def nearly_black(neutral: Integers) -> Mask:
    """Without the soft rims of true black, which pass through the same codes."""
    bounds = (np.array(255 - SOLID_CODE), np.array(254 - DEEPEST_SHADOW_CODE))
    return shrink(cv2.inRange(neutral, *bounds) > 0, 1)


def is_black_screened(
    channels: Channels, seen: Plane, neutral: Integers, tiles: Sequence[Tile]
) -> bool:
    """`seen` and `neutral` are on the fine grid, as in `LineArt`."""
    if len(channels.planes) == 3 and _has_coloured_dots(channels, neutral, tiles):
        return True
    return _has_lattice(seen, neutral, tiles, channels.survey.fine_pitch)


def _has_coloured_dots(channels: Channels, neutral: Integers, tiles: Sequence[Tile]) -> bool:
    """Four screens make no plain lattice. But their holes are coloured, and voids are not."""

    def chroma(tile: Tile) -> Floats:
        inside = reduced(nearly_black(tile.of(neutral)) * np.uint8(255), channels.fine_step) == 255
        inside = shrink(inside, 1)  # clear of the fringes of edges
        return np.asarray(np.ptp([tile.of(each)[inside] for each in channels.planes], axis=0))

    chromas = np.concatenate([np.zeros(0), *in_parallel(chroma, tiles)])
    return bool(len(chromas) > _FEWEST_PAIRS and np.mean(chromas > _LEAST_CHROMA) > _LEAST_COLOURED)


def _has_lattice(seen: Plane, neutral: Integers, tiles: Sequence[Tile], pitch: Pitch) -> bool:
    reach = pitch.pixels(_COARSEST_SCREEN_MM)
    lags = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, 1, -1)

    def products(tile: Tile) -> Floats:
        """Their sum and their count, for each lag."""
        inside = nearly_black(tile.of(neutral))
        if np.count_nonzero(inside) < _FEWEST_PAIRS:
            return np.zeros((2, lags.shape[2]))
        tone = seen(tile)
        ripple = np.pad((tone - np.float32(tone[inside].mean())) * inside, reach)
        inside = np.pad(inside, reach)
        places = np.array(np.nonzero(inside))
        places = places[:, :: places.shape[1] // _MOST_SAMPLES + 1, None]
        own, others = ripple[tuple(places)], tuple(places + lags)
        return np.array([(own * ripple[others]).sum(axis=0), inside[others].sum(axis=0)])

    total, count = np.sum([np.zeros((2, lags.shape[2])), *in_parallel(products, tiles)], axis=0)
    covariance = (total / np.maximum(count, 1) * (count >= _FEWEST_PAIRS)).reshape(
        2 * reach + 1, -1
    )
    variance = covariance[reach, reach]
    if variance < _LEAST_RIPPLE**2:
        return False
    halfway = np.rint(np.arange(-reach, reach + 1) / 2).astype(int) + reach
    dips = covariance[np.ix_(halfway, halfway)] < _LEAST_DIP * variance
    repeats = covariance > _LEAST_REPEAT * variance
    # Stripes repeat too, but along their length they never dip.
    is_near = np.rint(np.hypot(*lags)).reshape(repeats.shape) == pitch.pixels(_WITHIN_CELL_MM)
    return bool((dips & repeats).any() and not (repeats & is_near).any())
