"""Closed forms for ink under a Gaussian blur; the expected values of many tests."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import ncx2

PAPER, INK = 0.83, 0.02


def blurred_line(offset_um, width_um, sigma_um=20.0):
    half = width_um / 2
    cover = ndtr((offset_um + half) / sigma_um) - ndtr((offset_um - half) / sigma_um)
    return PAPER - (PAPER - INK) * cover


def line_boundary_um(percent, width_um, sigma_um=20.0):
    """How far from its centre a blurred line crosses R_p."""
    r_min = blurred_line(0, width_um, sigma_um)
    level = r_min + percent / 100 * (PAPER - r_min)
    return brentq(lambda x: blurred_line(x, width_um, sigma_um) - level, 0, width_um + 200)


def line_width_um(width_um, sigma_um=20.0):
    return 2 * line_boundary_um(40, width_um, sigma_um)


def disc_area_um2(diameter_um, cover, sigma_um=20.0):
    """The area over which a blurred disc covers at least this share."""

    def excess(r):
        return ncx2.cdf((diameter_um / 2 / sigma_um) ** 2, 2, (r / sigma_um) ** 2) - cover

    return np.pi * brentq(excess, 1, diameter_um) ** 2


def aim_mtf(f):
    return 1 - 0.103039 * f + 0.00422688 * f**2 - 0.0000915521 * f**3 + 0.00000103079 * f**4


def gaussian_mtf(frequency_cy_mm, sigma_um):
    return np.exp(-2 * (np.pi * sigma_um / 1000 * frequency_cy_mm) ** 2)
