"""MTF compensation (ISO/IEC 24790, 6.2.2): every scanner is made as sharp as the aim."""

import numpy as np

from ..imaging.mtf import ScannerMtf
from ..imaging.reflectance import Gain
from ..imaging.units import Floats

NYQUIST_CY_MM = 1200 / 25.4 / 2
GREATEST_GAIN = 4.0  # more would mostly raise noise


def aim_mtf(frequency_cy_mm: Floats) -> Floats:
    """The standard's aim. The polynomial rises again past 1200 spi's Nyquist, so it is held."""
    frequency = np.minimum(frequency_cy_mm, NYQUIST_CY_MM)
    return np.polyval([0.00000103079, -0.0000915521, 0.00422688, -0.103039, 1], frequency)


def compensation_gain(mtf: ScannerMtf, is_rgb: bool) -> Gain:
    """Aim over scanner, in every direction; a grey scan takes the G curves.

    Between the axes the two ratios at the radial frequency are blended by cos² and sin², which is
    exact for a Gaussian blur. Their plain product would blur a slanted line more than a level one.
    """
    curves = (
        (mtf.luminance_horizontal, mtf.luminance_vertical)
        if is_rgb
        else (mtf.green_horizontal, mtf.green_vertical)
    )
    known = mtf.frequency_cy_mm
    log_ratios = [
        np.log(aim_mtf(known) / np.maximum(c / (c[0] if known[0] == 0 else 1), 1e-6))
        for c in curves
    ]
    if known[0] > 0:
        known, log_ratios = np.r_[0, known], [np.r_[0, each] for each in log_ratios]

    def gain(x_cy_mm: Floats, y_cy_mm: Floats) -> Floats:
        radial = np.sqrt(x_cy_mm**2 + y_cy_mm**2)
        along_x, along_y = (np.interp(radial, known, each) for each in log_ratios)
        share_x = (x_cy_mm / np.maximum(radial, 1e-9)) ** 2
        return np.asarray(
            np.minimum(np.exp(along_y + share_x * (along_x - along_y)), GREATEST_GAIN)
        )

    return gain
