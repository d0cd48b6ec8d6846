"""Tristimulus values as weighted sums (ISO 11664-3, clauses 4 to 6)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..imaging.errors import InputError
from ..imaging.units import Floats
from .cie import STANDARD_NM, Illuminant, astm_weights, matching_functions

Extrapolation = Literal["nearest", "linear"]
MethodName = Literal["standard", "abridged", "astm_e308", "coarse", "as_stated"]

ABRIDGED_RANGE_NM = (380, 780)
GREATEST_ABRIDGED_STEP_NM = 5.001
LUMENS_PER_WATT = {2: 683.0, 10: 683.6}
_STEARNS_ALPHA = 0.083


@dataclass(frozen=True, eq=False)
class Summation:
    """`weights` is (wavelengths, 3); for an object they sum to the white, with Y = 100."""

    method: MethodName
    wavelength_nm: Floats
    weights: Floats


def even_step(wavelength_nm: Floats) -> float | None:
    steps = np.diff(wavelength_nm)
    return round(float(steps.mean()), 6) if np.ptp(steps) <= 0.01 * steps.mean() else None


def for_objects(measured_nm: Floats, illuminant: Illuminant, observer: int) -> Summation:
    method = _method(measured_nm)
    if method == "coarse":
        return _astm(measured_nm, illuminant, observer)
    # An illuminant's lines are never interpolated; the object's smooth curve is (6.2).
    nm = _extended(measured_nm if illuminant.is_smooth else illuminant.wavelength_nm)
    if _method(nm) != "standard" or method != "standard":
        method = "coarse" if _method(nm) == "coarse" else "abridged"
    weights = (illuminant.at(nm) * np.gradient(nm))[:, None] * matching_functions(observer, nm)
    return Summation(method, nm, 100 * weights / weights[:, 1].sum())


def for_lights(measured_nm: Floats, observer: int) -> Summation:
    """At the light's own wavelengths; watts a nanometre give lumens."""
    nm = _extended(measured_nm)
    weights = np.gradient(nm)[:, None] * matching_functions(observer, nm)
    return Summation(_method(measured_nm), nm, LUMENS_PER_WATT[observer] * weights)


def tristimulus(
    summation: Summation,
    measured_nm: Floats,
    values: Floats,
    extrapolation: Extrapolation = "nearest",
    ceiling: float = np.inf,
) -> Floats:
    """(samples, 3). A line extrapolated beyond the readings stops at zero and at `ceiling`."""
    nm = summation.wavelength_nm
    spread = np.array([np.interp(nm, measured_nm, each) for each in values])
    if extrapolation == "linear":
        for end, inner, outside in ((0, 1, nm < measured_nm[0]), (-1, -2, nm > measured_nm[-1])):
            last = values[:, [end]]
            slope = (last - values[:, [inner]]) / (measured_nm[end] - measured_nm[inner])
            line = last + slope * (nm[outside] - measured_nm[end])
            spread[:, outside] = np.clip(line, 0, np.maximum(last, ceiling))
    return np.asarray(spread @ summation.weights)


def unmeasured_share(measured_nm: Floats, illuminant: Illuminant | None, observer: int) -> Floats:
    """How much of the standard method's X, Y and Z weights lies beyond the readings (6.1)."""
    weights = matching_functions(observer, STANDARD_NM)
    if illuminant:
        weights = weights * illuminant.at(STANDARD_NM)[:, None]
    outside = (measured_nm[0] > STANDARD_NM) | (measured_nm[-1] < STANDARD_NM)
    return np.asarray(weights[outside].sum(axis=0) / weights.sum(axis=0))


def bandpass_corrected(measured_nm: Floats, values: Floats) -> Floats:
    """Stearns and Stearns (1988), for a triangular band as wide as the step (6.3)."""
    if even_step(measured_nm) is None:
        raise InputError("bandpass correction needs even steps; leave out --bandpass")
    padded = np.pad(values, ((0, 0), (1, 1)), mode="edge")
    return np.asarray(values + _STEARNS_ALPHA * (2 * values - padded[:, :-2] - padded[:, 2:]))


def _method(nm: Floats) -> MethodName:
    inside = nm[(nm >= STANDARD_NM[0]) & (nm <= STANDARD_NM[-1])]
    if np.array_equal(inside, STANDARD_NM):
        return "standard"
    return "abridged" if np.diff(inside).max() <= GREATEST_ABRIDGED_STEP_NM else "coarse"


def _extended(nm: Floats) -> Floats:
    """Continued at its own end steps to the range of the abridged method."""
    (first, last), low, high = ABRIDGED_RANGE_NM, nm[1] - nm[0], nm[-1] - nm[-2]
    low, high = max(low, 0.1), max(high, 0.1)
    below = nm[0] - low * np.arange(np.ceil((nm[0] - first) / low - 1e-6), 0, -1)
    above = nm[-1] + high * np.arange(1, np.ceil((last - nm[-1]) / high - 1e-6) + 1)
    return np.concatenate([below, nm, above])


def _astm(nm: Floats, illuminant: Illuminant, observer: int) -> Summation:
    step = even_step(nm)
    if step is None or (nm % 1).any():
        steps = np.diff(nm)
        raise InputError(
            f"the step after {nm[steps.argmax()]:g} nm is {steps.max():g} nm; give steps of at "
            "most 5 nm, or even steps of whole nanometres (is a reading missing?)"
        )
    return Summation("astm_e308", *astm_weights(illuminant, observer, int(nm[0]), int(step)))
