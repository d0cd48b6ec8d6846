"""MTF compensation (ISO/IEC 24790, 6.2.2): every scanner is made as sharp as the aim."""

from dataclasses import dataclass

import numpy as np

from ..imaging.filtered import Gain
from ..imaging.mtf import ScannerMtf
from ..imaging.units import Floats

NYQUIST_CY_MM = 1200 / 25.4 / 2
GREATEST_GAIN = 4.0  # more would mostly raise noise


@dataclass(frozen=True, eq=False)
class AimTable:
    """An aim from the committee tool's file (B.4.8), in place of the standard's polynomial."""

    frequency_cy_mm: Floats
    green: Floats
    luminance: Floats


def aim_mtf(frequency_cy_mm: Floats) -> Floats:
    """The standard's aim. The polynomial rises again past 1200 spi's Nyquist, so it is held."""
    frequency = np.minimum(frequency_cy_mm, NYQUIST_CY_MM)
    return np.polyval([0.00000103079, -0.0000915521, 0.00422688, -0.103039, 1], frequency)


def compensation_gain(mtf: ScannerMtf, is_rgb: bool, aim: AimTable | None = None) -> Gain:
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
    if aim is None:
        wanted = aim_mtf(known)
    else:
        known = np.union1d(known, aim.frequency_cy_mm)
        known = known[known <= min(mtf.frequency_cy_mm[-1], aim.frequency_cy_mm[-1])]
        wanted = _from_one(known, aim.frequency_cy_mm, aim.luminance if is_rgb else aim.green)
    log_ratios = [np.log(wanted / _from_one(known, mtf.frequency_cy_mm, c)) for c in curves]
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


def _from_one(at_cy_mm: Floats, frequency_cy_mm: Floats, curve: Floats) -> Floats:
    """A table's curve at other frequencies, scaled to 1 at 0 cy/mm."""
    if frequency_cy_mm[0] > 0:
        frequency_cy_mm, curve = np.r_[0, frequency_cy_mm], np.r_[1, curve]
    return np.asarray(np.maximum(np.interp(at_cy_mm, frequency_cy_mm, curve / curve[0]), 1e-6))
