"""From one set of readings to its colours."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..imaging.deviation import Deviation
from ..imaging.errors import InputError
from ..imaging.units import Floats
from .cie import STANDARD_NM, Illuminant, cie_illuminant, cie_name
from .coordinates import chromaticity, lab_from_xyz, visual_density, xyz_from_lab
from .readings import Kind, Spectra, StatedColours
from .results import Colour, Method, Triple
from .scale import light_scale, object_scale
from .summation import (
    ABRIDGED_RANGE_NM,
    Extrapolation,
    Summation,
    bandpass_corrected,
    for_lights,
    for_objects,
    tristimulus,
    unmeasured_share,
)

# No ink is darker, so a file with a lower value cannot be in per cent.
_BLACKEST_PER_CENT = 0.1


@dataclass(frozen=True)
class Choices:
    """What the caller asks for; None leaves it to the file."""

    illuminant: Illuminant
    observer: int
    kind: Kind | None
    scale: float | None
    extrapolation: Extrapolation
    bandpass: bool
    geometry: str | None
    backing: str | None


def colours_of(readings: Spectra | StatedColours, choices: Choices) -> list[Colour]:
    conditions = replace(
        readings.conditions,
        geometry=choices.geometry or readings.conditions.geometry,
        backing=choices.backing or readings.conditions.backing,
    )
    readings = replace(readings, conditions=conditions)
    if isinstance(readings, StatedColours):
        return _stated(readings, choices)
    kind = choices.kind or readings.kind
    if kind is None:
        raise InputError("the file does not say what was read; pass --kind object or --kind light")
    return _objects(readings, choices) if kind == "object" else _lights(readings, choices)


def _objects(spectra: Spectra, choices: Choices) -> list[Colour]:
    nm, illuminant, lamp = spectra.wavelength_nm, choices.illuminant, cie_illuminant("A")
    assert lamp is not None
    scale, origin = object_scale(spectra, choices.scale)
    factors = _corrected(spectra, choices) / scale
    summation = for_objects(nm, illuminant, choices.observer)
    xyz, under_a = (
        tristimulus(each, nm, factors, choices.extrapolation, ceiling=1)
        for each in (summation, for_objects(nm, lamp, 2))
    )
    white = summation.weights.sum(axis=0)
    share = unmeasured_share(nm, illuminant, choices.observer)
    method = replace(
        _method(spectra, choices, summation, share, "object"),
        illuminant=illuminant.name,
        illuminant_sha256=illuminant.sha256,
        white_XYZ=_triple(white),
        error_bound_XYZ=_triple(share * white),
        scale=scale,
        scale_origin=origin,
    )
    deviations = _deviations(method)
    first, last = illuminant.wavelength_nm[[0, -1]]
    if first > ABRIDGED_RANGE_NM[0] or last < ABRIDGED_RANGE_NM[1]:
        message = (
            f"the illuminant covers only {first:g} to {last:g} nm; its end values are repeated"
        )
        deviations += (Deviation("short_illuminant", message),)
    if (origin, scale) == ("assumed", 1) and np.median(factors, axis=1).min() > _BLACKEST_PER_CENT:
        message = "values are taken as factors; if they are blacks in per cent, pass --scale 100"
        deviations += (Deviation("scale_assumed", message),)
    colours = []
    for name, each, lab, y in zip(
        spectra.names, xyz, lab_from_xyz(xyz, white), under_a[:, 1], strict=True
    ):
        xy, density = chromaticity(each), visual_density(y)
        reason = "no light came back from the sample" if xy is None or density is None else None
        colours.append(
            Colour(name, _triple(each), xy, _triple(lab), density, method, deviations, reason)
        )
    return colours


def _lights(spectra: Spectra, choices: Choices) -> list[Colour]:
    nm, values = spectra.wavelength_nm, _corrected(spectra, choices)
    summation = for_lights(nm, choices.observer)
    xyz = tristimulus(summation, nm, values, choices.extrapolation)
    if (dark := np.flatnonzero(xyz[:, 1] <= 0)).size:
        raise InputError(f"{spectra.names[dark[0]]!r} gives no visible light; measure it again")
    lumens = tristimulus(for_lights(nm, 2), nm, values)[:, 1]
    share = unmeasured_share(nm, None, choices.observer)
    method = _method(spectra, choices, summation, share, "light")
    if absolute := light_scale(spectra, choices.scale, lumens):
        xyz, method = (
            xyz / absolute[0],
            replace(method, scale=absolute[0], scale_origin=absolute[1]),
        )
    else:
        xyz = 100 * xyz / xyz[:, [1]]
    reason = "a light source has no L*a*b* or density"
    return [
        Colour(
            name, _triple(each), chromaticity(each), None, None, method, _deviations(method), reason
        )
        for name, each in zip(spectra.names, xyz, strict=True)
    ]


def _stated(stated: StatedColours, choices: Choices) -> list[Colour]:
    name, observer = cie_name(stated.illuminant or "D50"), stated.observer or 2
    asked = (choices.illuminant.name, choices.observer)
    if asked != (name, observer) or choices.bandpass or choices.scale or choices.kind == "light":
        raise InputError(
            f"no spectra, only colours for {name} and the {observer}° observer; ask for just "
            f"those (--illuminant {name} --observer {observer}), or export the spectra"
        )
    white = for_objects(STANDARD_NM, choices.illuminant, observer).weights.sum(axis=0)
    xyz, lab = stated.xyz, stated.lab
    if xyz is None:
        assert lab is not None
        xyz = xyz_from_lab(lab, white)
    elif lab is None:
        if xyz[:, 1].max() <= 3:
            raise InputError("XYZ this small may be on a scale of 1 or 100; export L*a*b* too")
        lab = lab_from_xyz(xyz, white)
    elif xyz[:, 1].sum() < xyz_from_lab(lab, white)[:, 1].sum() / 10:
        xyz = 100 * xyz
    method = Method("as_stated", "object", observer, name, **asdict(stated.conditions))
    deviations: tuple[Deviation, ...] = ()
    if not (stated.illuminant and stated.observer):
        message = f"no keyword gives illuminant and observer; {name} and {observer}° are assumed"
        deviations = (Deviation("conditions_assumed", message),)
    reason = "visual density needs spectra, and the file has none"
    return [
        Colour(label, _triple(a), chromaticity(a), _triple(b), None, method, deviations, reason)
        for label, a, b in zip(stated.names, xyz, lab, strict=True)
    ]


def _corrected(spectra: Spectra, choices: Choices) -> Floats:
    values = spectra.values
    return bandpass_corrected(spectra.wavelength_nm, values) if choices.bandpass else values


def _method(
    spectra: Spectra, choices: Choices, summation: Summation, share: Floats, kind: Kind
) -> Method:
    nm, summed_nm = spectra.wavelength_nm, summation.wavelength_nm
    is_short = summed_nm[0] < nm[0] or summed_nm[-1] > nm[-1]
    # The matching functions are zero beyond the standard's range.
    summed_nm = summed_nm[(summed_nm >= STANDARD_NM[0]) & (summed_nm <= STANDARD_NM[-1])]
    conditions: dict[str, Any] = asdict(spectra.conditions)
    return Method(
        summation.method,
        kind,
        choices.observer,
        range_nm=(float(nm[0]), float(nm[-1])),
        reading_step_nm=_steps(nm),
        summation_range_nm=(float(summed_nm[0]), float(summed_nm[-1])),
        step_nm=_steps(summed_nm),
        extrapolation=choices.extrapolation if is_short else None,
        unmeasured_share=_triple(share),
        bandpass_corrected=choices.bandpass,
        **conditions,
    )


def _steps(nm: Floats) -> tuple[float, float]:
    steps = np.diff(nm).round(6)
    return float(steps.min()), float(steps.max())


def _deviations(method: Method) -> tuple[Deviation, ...]:
    assert method.range_nm
    assert method.unmeasured_share
    found = []
    if method.name in ("astm_e308", "coarse"):
        message = "steps wider than 5 nm lie outside ISO 11664-3"
        if method.name == "coarse":
            message += "; a lamp's emission lines may be missed or overweighted"
        found.append(Deviation("wide_steps", message))
    if method.range_nm[0] > ABRIDGED_RANGE_NM[0] or method.range_nm[1] < ABRIDGED_RANGE_NM[1]:
        message = (
            "the readings do not span 380 to 780 nm; "
            f"up to {max(method.unmeasured_share):.3%} of the weights lie beyond them"
        )
        if method.error_bound_XYZ:
            message += f", which can move X, Y or Z by {max(method.error_bound_XYZ):.3f}"
        found.append(Deviation("short_range", message))
    return tuple(found)


def _triple(values: Floats) -> Triple:
    return float(values[0]), float(values[1]), float(values[2])
