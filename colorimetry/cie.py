"""The CIE's observers and illuminants and ASTM's weights, all from colour-science."""

import difflib
import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..imaging.errors import InputError
from ..imaging.units import Floats

STANDARD_NM = np.arange(360.0, 831.0)
_OBSERVERS = {2: "CIE 1931 2 Degree Standard Observer", 10: "CIE 1964 10 Degree Standard Observer"}
_CIE_NAME = re.compile(r"[ABCE]|I?D(50|55|65|75)|FL[\d.]+|HP\d|LED-.*")
_ASTM_END_NM = 780


@dataclass(frozen=True, eq=False)
class Illuminant:
    """Only a smooth one may be interpolated: any other may have emission lines."""

    name: str
    wavelength_nm: Floats
    power: Floats
    is_smooth: bool = False
    sha256: str | None = None

    def at(self, wavelength_nm: Floats) -> Floats:
        return np.asarray(np.interp(wavelength_nm, self.wavelength_nm, self.power))

    def at_each_nm(self, whole_nm: Floats) -> Floats:
        """For 1 nm sums. A line's power stays at its own wavelength, and is not spread."""
        if self.is_smooth:
            return self.at(whole_nm)
        nm = self.wavelength_nm
        nearness = np.maximum(0, 1 - np.abs(whole_nm[:, None] - nm))
        width = np.gradient(nm)
        is_beyond = (whole_nm < nm[0] - width[0] / 2) | (whole_nm > nm[-1] + width[-1] / 2)
        return np.asarray(nearness @ (self.power * width) + is_beyond * self.at(whole_nm))


@cache
def _library() -> Any:
    """Imported late, as it takes seconds; it also changes how numpy prints and warns."""
    with warnings.catch_warnings(action="ignore"), np.printoptions():
        import colour
    return colour


def check_observer(observer: int) -> None:
    if observer not in _OBSERVERS:
        raise InputError(f"there is no {observer}° observer; choose 2 (fields to 4°) or 10")


def matching_functions(observer: int, wavelength_nm: Floats) -> Floats:
    """(wavelengths, 3), linear between the 1 nm values (6.2) and zero beyond 360 to 830 nm."""
    table = _library().MSDS_CMFS[_OBSERVERS[observer]]
    return np.column_stack(
        [np.interp(wavelength_nm, table.wavelengths, each, 0, 0) for each in table.values.T]
    )


def cie_name(text: str) -> str:
    """`f11` and `FL11` are one lamp."""
    return re.sub(r"^F(?=\d)", "FL", text.strip().upper())


def cie_illuminant(text: str) -> Illuminant | None:
    colour, name = _library(), cie_name(text)
    if name not in _names():
        return None
    if name == "A":
        table = colour.sd_CIE_standard_illuminant_A(colour.SpectralShape(360, 830, 1))
    else:
        table = colour.SDS_ILLUMINANTS[name]
    nm, power = table.wavelengths, table.values
    if name.startswith("D"):
        # The library's tables end at 780 nm; the CIE's formula for daylight goes on to 830.
        white = colour.temperature.CCT_to_xy_CIE_D(100 * int(name[1:]) * 1.4388 / 1.4380)
        daylight = colour.sd_CIE_illuminant_D_series(white)
        beyond = daylight.wavelengths > nm[-1]
        nm, power = np.r_[nm, daylight.wavelengths[beyond]], np.r_[power, daylight.values[beyond]]
    return Illuminant(name, nm, power, is_smooth=not name.startswith(("FL", "HP", "LED")))


def nearest_illuminant(text: str) -> str:
    return difflib.get_close_matches(cie_name(text), _names(), n=1, cutoff=0)[0]


def _names() -> list[str]:
    return [name for name in _library().SDS_ILLUMINANTS if _CIE_NAME.fullmatch(name)]


def astm_weights(
    illuminant: Illuminant, observer: int, through_nm: int, step_nm: int
) -> tuple[Floats, Floats]:
    """Wavelengths and their ASTM E308 weights, computed as ASTM E2022 lays down."""
    colour = _library()
    start = 360 + (through_nm - 360) % step_nm
    fine = np.arange(start, _ASTM_END_NM + 1.0)
    # The library caches by its tables' bytes; a fresh call costs 20 ms and cannot be stale.
    with warnings.catch_warnings(action="ignore"), colour.utilities.caching_enable(False):
        weights = colour.colorimetry.tristimulus_weighting_factors_ASTME2022(
            colour.MultiSpectralDistributions(matching_functions(observer, fine), fine),
            colour.SpectralDistribution(illuminant.at_each_nm(fine), fine),
            colour.SpectralShape(start, _ASTM_END_NM, step_nm),
        )
    return fine[::step_nm], weights
