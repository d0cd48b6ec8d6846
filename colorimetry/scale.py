"""Which number stands for a perfect white, or for a watt: exports seldom say."""

from typing import Literal

import numpy as np

from ..imaging.errors import InputError
from ..imaging.units import Floats
from .readings import Spectra

ScaleOrigin = Literal["given", "file", "assumed"]

# Brighteners lift paper past 1 in the blue, and fluorescent inks reach 2 or more.
_GREATEST_FACTOR = 3.0
_GREATEST_MEDIAN_FACTOR = 1.1
_LEAST_FACTOR = -0.05


def object_scale(spectra: Spectra, given: float | None) -> tuple[float, ScaleOrigin]:
    found: tuple[float, ScaleOrigin]
    if given:
        found = given, "given"
    elif stated := spectra.scale or _scale_by_lightness(spectra):
        found = stated, "file"
    else:
        found = _assumed_scale(spectra.values), "assumed"
    factors = spectra.values / found[0]
    wrong = (factors > _GREATEST_FACTOR) | (factors < _LEAST_FACTOR)
    wrong &= (spectra.wavelength_nm >= 380) & (spectra.wavelength_nm <= 780)
    if wrong.any():
        sample, band = np.argwhere(wrong)[0]
        raise InputError(
            f"{spectra.names[sample]!r} reads {spectra.values[sample, band]:g} at "
            f"{spectra.wavelength_nm[band]:g} nm, which is no reflectance where white is "
            f"{found[0]:g}; correct it, or pass --scale or --kind light"
        )
    return found


def light_scale(
    spectra: Spectra, given: float | None, lumens: Floats
) -> tuple[float, ScaleOrigin] | None:
    """None for a relative spectrum. A meter's own lux tell watts from milliwatts."""
    if given:
        return given, "given"
    if spectra.stated_y is not None:
        for scale in (1.0, 100.0, 1000.0):
            if np.allclose(lumens / scale, spectra.stated_y, rtol=0.05):
                return scale, "file"
    return None


def _scale_by_lightness(spectra: Spectra) -> float | None:
    if spectra.stated_y is None:
        return None
    green = np.abs(spectra.wavelength_nm - 555) <= 50
    ratio = 100 * spectra.values[:, green].mean() / max(spectra.stated_y.mean(), 1e-9)
    return next((scale for scale in (1.0, 100.0) if scale / 4 < ratio < scale * 4), None)


def _assumed_scale(values: Floats) -> float:
    lightest = np.median(values, axis=1).max()
    if lightest <= _GREATEST_MEDIAN_FACTOR:
        return 1.0
    if lightest > _GREATEST_FACTOR:
        return 100.0
    raise InputError(
        f"values near {lightest:.2g} may be factors or per cent; pass --scale 1 or --scale 100"
    )
