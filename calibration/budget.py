"""The uncertainty budget of each attribute (GUM), as docs/methods/uncertainty.md sets it out."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..attributes.catalogue import ATTRIBUTES
from ..imaging.units import MM_PER_INCH
from .model import Calibration
from .placements import Laying
from .reading import FINE_SPI
from .results import Frozen
from .uncertainty import Uncertainty

COVERS = (
    "the reference densities, the OECF's fit, stray and uneven light, the MTF, the pixel pitch, "
    "a second scan, and laying the sheet down again"
)
EXCLUDES = (
    "variation across a page; drift since the last check; a resolution under the standard's; "
    "gloss, and inks that the scanner's filters see differently from the target's"
)

Term = tuple[float, float]
"""A constant in the attribute's unit, and a share of its value. They add."""


class _Response(NamedTuple):
    """How an attribute moves for one unit of each error. `make uncertainty` measures these."""

    typical: float  # the value at which a certificate gives its budget
    offset: Term  # every density is off by the same amount
    slope: Term  # or by the same share
    blur: Term  # the σ of the scanner's blur is off by a share
    laying: Term  # the default: twice the scatter of a smooth print on an ideal scanner


_NONE = (0.0, 0.0)
_RESPONSES = {
    "large_area_darkness": _Response(1.0, (1, 0), (0, 1), _NONE, (0.0001, 0)),
    "background_darkness": _Response(0.08, (1, 0), (0, 1), _NONE, (0.0002, 0)),
    "graininess": _Response(1.5, (0, 2.3), (0, 1), (0, 0.013), (0, 0.02)),
    "mottle": _Response(1.0, (0, 2.3), (0, 1), _NONE, (0, 0.015)),
    "background_extraneous_mark": _Response(0.005, _NONE, (0, 0.5), (0, 0.19), (0, 0.011)),
    "large_area_void": _Response(0.005, _NONE, (0, 0.2), (0, 0.006), (0, 0.011)),
    "banding": _Response(3.0, (0, 0.4), (0, 0.3), _NONE, (0, 0.005)),
    "line_width": _Response(250, _NONE, (30, 0), (11, 0), (0.13, 0)),
    "character_darkness": _Response(0.45, (0, 1.1), (0, 0.5), (0, 0.08), (0, 0.0003)),
    "blurriness": _Response(50, (0, 0.6), (0, 0.3), (0, 1), (0.17, 0)),
    "raggedness": _Response(8, _NONE, (0, 0.04), (0, 0.11), (0.02, 0)),
    "character_void": _Response(0.05, _NONE, (0, 0.5), (0, 0.35), (0, 0.007)),
    "surround_extraneous_mark": _Response(0.02, _NONE, (0, 0.4), (0, 0.37), (0, 0.016)),
    "surround_haze": _Response(0.9, _NONE, (0, 0.13), (0, 0.04), (0.0003, 0)),
}
# The MTF term of the attributes that are compensated, while there is no MTF to do it with. Most of
# it is the aim's own long blur, which is then missing.
_UNCOMPENSATED = {
    "line_width": (5, 0),
    "character_darkness": (0, 0.2),
    "blurriness": (16, 0),
    "raggedness": (0, 0.03),
    "character_void": (0, 0.09),
    "surround_extraneous_mark": (0, 0.1),
    "surround_haze": (0, 0.012),
}
# The root of the area of each band, in cy/mm: over Nyquist, it is the share of noise that passes.
_NOISE_BANDS_CY_MM = {"graininess": 1.43, "mottle": 0.36}
TYPICAL_VALUES = {key: each.typical for key, each in _RESPONSES.items()}

# The reference densities, by their origin: in D, and as a share of the density.
_REFERENCE = {
    "measured": (0.004, 0.005),
    "published": (0.003, 0.006),  # the maker's instrument; the batch's scatter comes on top
    "unstated": (0.01, 0.02),
    "other_conditions": (0.02, 0.1),
    "nominal": (0.02, 0.27),
}
_BATCH_SCATTER = (0.002, 0.005)
_OLD_TARGET = 2.0
_OECF_RESIDUAL, _LEAST_OECF_RESIDUAL = 0.005, 0.0005
_OECF_WIGGLE_D = 0.25  # over which a residual comes and goes, and so tilts the curve
_STRAY_LIGHT, _STRAY_LEFT_SHARE = 0.025, 0.01  # in D; and D for each unit of K that was removed
_UNEVENNESS, _EVENNESS_LEFT = 0.012, 0.001
# Where σ grows by 8 % towards the sides, two places on the glass differ by 3 %.
_BLUR_KNOWN, _BLUR_UNKNOWN = 0.03, 0.25
_USUAL_SFR50_CY_MM = 9.4  # that of a σ of 20 µm
_SIZE_KNOWN, _SIZE_UNKNOWN = 0.001, 0.003
_NOISE = 0.005
_LAMP = 0.001  # in D, from one scan to the next
_UNEVENNESS_NEARBY = 0.002  # between places 10 mm apart, where the light is not corrected


class Budget(Frozen):
    """Standard uncertainties by attribute and term. The terms in `defaults` were not measured."""

    terms: dict[str, dict[str, Term]]
    defaults: list[str]


def standard(terms: Mapping[str, Term], value: float) -> float:
    combined = math.hypot(*(constant + share * abs(value) for constant, share in terms.values()))
    return float(f"{combined:.3g}")


def budget_of(
    calibration: Calibration,
    repeated: Mapping[str, Uncertainty],
    laid: Mapping[str, Laying],
    *,
    is_placed: bool,
) -> Budget:
    """`is_placed`: the page's place on the glass is known, so its evenness can be corrected."""
    offset, slope = _reference(calibration)
    residual = (calibration.light or calibration).oecf_residual
    fit = _OECF_RESIDUAL if residual is None else max(residual, _LEAST_OECF_RESIDUAL)
    stray, uneven = _light(calibration, is_placed)
    size = _SIZE_KNOWN if calibration.has_true_size else _SIZE_UNKNOWN
    terms = {}
    for key, response in _RESPONSES.items():
        is_density = ATTRIBUTES[key].unit == "D"
        tilt = 0 if is_density else fit / _OECF_WIGGLE_D
        own = {
            "reference": _joined((response.offset, offset), (response.slope, slope)),
            "oecf": _joined((response.offset, fit), (response.slope, tilt)),
            "stray_light": _joined((response.offset, stray)),
            "evenness": _joined((response.offset, uneven)),
            "mtf": _blur(calibration, key),
            "size": (0, size) if ATTRIBUTES[key].unit == "um" else _NONE,
            "repeatability": _joined(
                (_repeatability(response, repeated.get(key)), 1), (_noise(calibration, key), 1)
            ),
            "laying": _laying(response, laid.get(key)),
        }
        terms[key] = _rounded(own)
    is_measured = {
        "reference": bool(
            calibration.reference and calibration.reference.origin in ("measured", "published")
        ),
        "oecf": residual is not None,
        "stray_light": bool(calibration.light),
        "evenness": bool(calibration.light),
        "mtf": bool(calibration.sharpness),
        "size": calibration.has_true_size,
        "repeatability": repeated.keys() >= terms.keys(),
        "laying": laid.keys() >= terms.keys(),
    }
    return Budget(terms=terms, defaults=[name for name, known in is_measured.items() if not known])


def terms_of_each_calibration(calibration: Calibration) -> dict[str, dict[str, Term]]:
    """The errors that are new whenever a scanner is calibrated again with the same tone target.

    The rest repeat, and so cancel between two calibrations: the target's own errors, the shapes
    that the OECF and the light's model cannot follow, and whatever is left uncorrected.
    """
    light = calibration.light
    uneven = _light(calibration, True)[1] if light and light.is_tone_placed else _UNEVENNESS_NEARBY
    stray = _STRAY_LEFT_SHARE * light.lighting.stray if light else 0
    terms = {}
    for key, response in _RESPONSES.items():
        is_compensated = bool(calibration.sharpness) and key in _UNCOMPENSATED
        is_sized = calibration.has_true_size and ATTRIBUTES[key].unit == "um"
        terms[key] = _rounded(
            {
                "lamp": _joined((response.offset, _LAMP)),
                "stray_light": _joined((response.offset, stray)),
                "evenness": _joined((response.offset, uneven)),
                "mtf": _joined((response.blur, _BLUR_KNOWN * is_compensated)),
                "size": (0, _SIZE_KNOWN * is_sized),
            }
        )
    return terms


def _rounded(terms: Mapping[str, Term]) -> dict[str, Term]:
    return {
        name: (float(f"{term[0]:.2g}"), float(f"{term[1]:.2g}"))
        for name, term in terms.items()
        if any(term)
    }


def _joined(*causes: tuple[Term, float]) -> Term:
    """Independent causes of one term. A constant and a share are left to add, which errs high."""
    constant, share = np.linalg.norm([np.multiply(*each) for each in causes], axis=0).tolist()
    return constant, share


def _reference(calibration: Calibration) -> Term:
    reference = calibration.reference
    if reference is None or reference.origin != "published":
        return _REFERENCE[reference.origin if reference else "unstated"]
    batch = _BATCH_SCATTER
    if known := [
        (d, reference.scatter[n]) for n, d in reference.densities.items() if n in reference.scatter
    ]:
        densities, sigmas = np.transpose(known)
        batch = np.polyfit(densities, sigmas, 1)[::-1].clip(min=0).tolist()
    is_old = any(each.code == "old_target" for each in calibration.deviations)
    offset, slope = np.hypot(_REFERENCE["published"], batch) * (_OLD_TARGET if is_old else 1)
    return float(offset), float(slope)


def _light(calibration: Calibration, is_placed: bool) -> tuple[float, float]:
    """What is left of stray light and of unevenness, as densities."""
    if calibration.light is None:
        return _STRAY_LIGHT, _UNEVENNESS
    lighting = calibration.light.lighting
    stray = math.hypot(lighting.stray_residual, _STRAY_LEFT_SHARE * lighting.stray)
    # The page, and the tone target before it, each err by the lamp's pattern if not placed.
    is_known = (is_placed and lighting.evenness is not None, calibration.light.is_tone_placed)
    unplaced = [lighting.evenness_std] * is_known.count(False)
    return stray, math.hypot(lighting.evenness_residual, _EVENNESS_LEFT, *unplaced)


def _blur(calibration: Calibration, key: str) -> Term:
    if not calibration.sharpness:
        return _UNCOMPENSATED.get(key) or _joined((_RESPONSES[key].blur, _BLUR_UNKNOWN))
    sfr50_cy_mm = np.mean([each.sfr50_cy_mm for each in calibration.sharpness.values()])
    own = 0 if key in _UNCOMPENSATED else _USUAL_SFR50_CY_MM / sfr50_cy_mm - 1
    return _joined((_RESPONSES[key].blur, math.hypot(_BLUR_KNOWN, own / math.sqrt(3))))


def _noise(calibration: Calibration, key: str) -> Term:
    """The scanner's noise reads as texture, which matters on a very smooth print."""
    nyquist_cy_mm = min(calibration.spi or (FINE_SPI,)) / MM_PER_INCH / 2
    noise = _NOISE if calibration.noise is None else calibration.noise
    return 100 * noise * _NOISE_BANDS_CY_MM.get(key, 0) / nyquist_cy_mm / 2, 0


def _repeatability(response: _Response, found: Uncertainty | None) -> Term:
    if found is None:
        return _joined((response.offset, _LAMP), (response.laying, 0.5))
    worst = max(found.objects, key=lambda each: each.std)
    # With few scans, Student's t is this much over the 2 that U is made with.
    std = found.standard * (1 + 1.6 / found.degrees_of_freedom)
    return _like(response, std, worst.mean)


def _laying(response: _Response, found: Laying | None) -> Term:
    """Two placements may agree by luck, so they only ever raise the default."""
    constant, share = np.maximum(
        response.laying, _like(response, found.std, found.mean) if found else 0
    )
    return float(constant), float(share)


def _like(response: _Response, std: float, mean: float) -> Term:
    """A scatter on the chart, as it carries over to a page: whole, or in proportion."""
    return (0, std / mean) if response.laying[1] and mean else (std, 0)
