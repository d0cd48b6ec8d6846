"""MTF compensation (ISO/IEC 24790, 6.2.2): every scanner is made as sharp as the aim."""

import numpy as np

from ..imaging.mtf import ScannerMtf
from ..imaging.reflectance import Gain
from ..imaging.units import Floats

NYQUIST_CY_MM = 1200 / 25.4 / 2
GREATEST_GAIN = 4.0  # along each axis; more would mostly raise noise


def aim_mtf(frequency_cy_mm: Floats) -> Floats:
    """The standard's aim. The polynomial rises again past 1200 spi's Nyquist, so it is held."""
    frequency = np.minimum(frequency_cy_mm, NYQUIST_CY_MM)
    return np.polyval([0.00000103079, -0.0000915521, 0.00422688, -0.103039, 1], frequency)


def compensation_gains(mtf: ScannerMtf, is_rgb: bool) -> tuple[Gain, Gain]:
    """Aim over scanner along x and along y; a grey scan takes the G curves."""
    if is_rgb:
        return _gain(mtf, mtf.luminance_horizontal), _gain(mtf, mtf.luminance_vertical)
    return _gain(mtf, mtf.green_horizontal), _gain(mtf, mtf.green_vertical)


def _gain(mtf: ScannerMtf, curve: Floats) -> Gain:
    known = mtf.frequency_cy_mm
    at_zero = curve[0] if known[0] == 0 else 1.0
    ratio = np.minimum(aim_mtf(known) / np.maximum(curve / at_zero, 1e-6), GREATEST_GAIN)
    if known[0] > 0:
        known, ratio = np.r_[0, known], np.r_[1, ratio]
    return lambda frequency: np.interp(frequency, known, ratio).astype(np.float32)
