"""Fitting the OECF to a step wedge (ISO/IEC 24790, 6.2.1), and the dynamic range."""

import numpy as np
from numpy.polynomial import Polynomial

from ...imaging.oecf import TABLE_ROWS
from ...imaging.units import Floats

DEGREE = 5
LEAST_PATCHES = DEGREE + 2  # with one fewer, any readings at all would fit perfectly
REFLECTANCE_RANGE = (0.001, 0.933)

_REFITS = 8
_CODES = np.linspace(0, 1, TABLE_ROWS)


def fit_oecf(codes: Floats, densities: Floats, *, weighted: bool = True) -> Floats:
    """A table of 256 × 3 from each patch's mean R, G and B code value, given from 0 to 1.

    The 2017 standard weights the fit by 1/reflectance; the 2012 specification does not.
    """
    return np.column_stack(
        [_fit_channel(channel, 10.0**-densities, weighted) for channel in codes.T]
    )


def refit_to_pixels(
    table: Floats, histograms: Floats, densities: Floats, *, weighted: bool = True
) -> Floats:
    """Fit again, so that each patch's mean reflectance is right, not that of its mean code.

    The two differ on a halftone or in noise, because the curve bends. `histograms` is
    (patches, 3, bins): the share of pixels at even steps of code value from 0 to 1.
    """
    for _ in range(_REFITS):
        table = fit_oecf(codes_of_means(table, histograms), densities, weighted=weighted)
    return table


def codes_of_means(table: Floats, histograms: Floats) -> Floats:
    """For each patch, the R, G and B code values whose reflectance is the patch's mean."""
    bins = np.linspace(0, 1, histograms.shape[2])
    curves = through(table, np.column_stack([bins] * 3))
    means = np.einsum("pcb,bc->pc", histograms, curves)
    codes = np.column_stack([np.interp(means[:, i], curves[:, i], bins) for i in range(3)])
    # Where the curve is cut off level it has no inverse.
    is_level = (means <= 1.01 * REFLECTANCE_RANGE[0]) | (means >= 0.999 * REFLECTANCE_RANGE[1])
    return np.where(is_level, histograms @ bins, codes)


def through(table: Floats, codes: Floats) -> Floats:
    """The reflectance of rows of R, G and B code values."""
    steps = np.linspace(0, 1, len(table))
    return np.column_stack([np.interp(codes[:, i], steps, table[:, i]) for i in range(3)])


def _fit_channel(codes: Floats, reflectance: Floats, weighted: bool) -> Floats:
    # Clipping can leave few distinct codes; such a run fails, but must still be reported.
    degree = min(DEGREE, len(np.unique(codes.round(3))) - 1)
    weights = reflectance**-0.5 if weighted else None
    curve = Polynomial.fit(codes, reflectance, degree, domain=(0, 1), w=weights)
    table = curve(_CODES)
    for end, beyond in ((codes.min(), codes.min() > _CODES), (codes.max(), codes.max() < _CODES)):
        # Past the patches a polynomial may turn round. The power law that it touches cannot.
        level = max(curve(end), REFLECTANCE_RANGE[0])
        power = np.clip(curve.deriv()(end) * end / level, 0.3, 6)
        table[beyond] = level * (_CODES[beyond] / max(end, 1e-6)) ** power
    return np.asarray(np.maximum.accumulate(np.clip(table, *REFLECTANCE_RANGE)))


def residual_of(misses: Floats | list[float]) -> float:
    """Their root mean square, allowing for the terms that were fitted."""
    return round(float(np.sqrt(np.square(misses).sum() / max(len(misses) - DEGREE - 1, 1))), 5)


def incremental_snr(table: Floats, codes: Floats, code_std: Floats) -> Floats:
    """Each patch's reflectance over its noise as reflectance, in its worst channel."""
    slope = through(np.gradient(table, _CODES, axis=0), codes)
    return np.asarray((through(table, codes) / np.maximum(slope * code_std, 1e-9)).min(axis=1))


def dynamic_range(densities: Floats, snr: Floats, clipped: Floats) -> tuple[float, float] | None:
    """From the lightest unclipped patch to where the signal-to-noise ratio falls to 1."""
    order = [index for index in np.argsort(densities) if not clipped[index]]
    if not order:
        return None
    densities, log_snr = densities[order], np.log(snr[order])
    lost = np.flatnonzero(log_snr < 0)
    if not lost.size:
        return float(densities[0]), float(densities[-1])
    pair = [lost[0], max(lost[0] - 1, 0)]
    return float(densities[0]), float(np.interp(0, log_snr[pair], densities[pair]))
