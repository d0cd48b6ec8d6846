"""Fitting the kernel of stray light to places that are known to be alike."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...imaging.light import Lobe, spread, stray_gain
from ...imaging.units import Floats, Mask

# Sums of these take any smooth shape, and may differ between the axes.
_SIGMAS_MM = (3.0, 5.0, 8.0, 13.0, 20.0)
_SHAPES = [
    (_SIGMAS_MM[x], _SIGMAS_MM[y])
    for x, y in itertools.product(range(len(_SIGMAS_MM)), repeat=2)
    if abs(x - y) <= 1
]
_ROUNDS = 5
_RESTRAINT = 0.02  # of the lobes' weights, against the mean square of the residuals
_OUTLYING = 0.012  # a speck or a crease; in the logarithm of reflectance


@dataclass(frozen=True, eq=False)
class Seen:
    """A coarse picture of a whole scan, and which of its cells are samples."""

    reflectance: Floats
    size_mm: tuple[float, float]
    samples: Mask


@dataclass(frozen=True, eq=False)
class StrayFit:
    lobes: list[Lobe]
    others: Floats  # one for each column of the design
    residuals: Floats  # of the natural logarithm, for each sample


def fit_stray_light(
    scans: Sequence[Seen], design: sparse.csr_array, penalty: Floats | None = None
) -> StrayFit:
    """log(seen) = log(1 + K * lit) + design × others, at the samples of each scan in turn.

    `design` says which samples are alike. `penalty` has rows that keep `others` smooth.
    """
    logs = np.log(np.concatenate([each.reflectance[each.samples] for each in scans]))
    weights, trust, count = np.zeros(len(_SHAPES)), np.ones(len(logs)), len(_SHAPES)
    prior = np.zeros((count + design.shape[1],) * 2)
    prior[:count, :count] = np.eye(count) * _RESTRAINT**2 * min(len(logs), 100)
    prior[count:, count:] = 1e-9 * np.eye(design.shape[1])
    if penalty is not None:
        prior[count:, count:] += penalty.T @ penalty
    for _ in range(_ROUNDS):
        thrown_back = np.vstack([_thrown_back(each, _lobes(weights)) for each in scans])
        total = 1 + thrown_back @ weights
        slopes = thrown_back / total[:, None]
        wanted = logs - np.log(total) + slopes @ weights
        terms = sparse.hstack([sparse.csr_array(slopes), design], "csr")
        trusted = terms.T @ sparse.diags_array(trust)
        solved = np.linalg.solve((trusted @ terms).toarray() + prior, trusted @ wanted)
        weights, residuals = solved[:count], wanted - terms @ solved
        trust = 1 / (1 + (residuals / max(_OUTLYING, 3 * np.median(np.abs(residuals)))) ** 4)
    return StrayFit(_lobes(weights), solved[count:], residuals)


def _lobes(weights: Floats) -> list[Lobe]:
    return [Lobe(round(float(w), 6), *shape) for w, shape in zip(weights, _SHAPES, strict=True)]


def _thrown_back(scan: Seen, lobes: list[Lobe]) -> Floats:
    """(samples, shapes): the light that each shape would bring, at a weight of 1."""
    lit = scan.reflectance * stray_gain(scan.reflectance, scan.size_mm, lobes)
    return np.column_stack(
        [spread(lit, scan.size_mm, [Lobe(1, *shape)])[scan.samples] for shape in _SHAPES]
    )
