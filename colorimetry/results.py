"""A sample's colour, and the statement of how it was found (ISO 11664-3, 9)."""

from dataclasses import dataclass

from ..imaging.deviation import Deviation
from .readings import Kind
from .scale import ScaleOrigin
from .summation import Extrapolation, MethodName

Triple = tuple[float, float, float]

_TITLES: dict[MethodName, str] = {
    "standard": "ISO 11664-3 standard method",
    "abridged": "ISO 11664-3 abridged method",
    "astm_e308": "ASTM E308 weights (outside ISO 11664-3)",
    "coarse": "Summation at wide steps (outside ISO 11664-3)",
    "as_stated": "The file's own values, not computed from spectra",
}


@dataclass(frozen=True)
class Method:
    """None means not stated, or not applicable.

    The sum runs over `summation_range_nm` in steps of `step_nm`; the readings span `range_nm` in
    steps of `reading_step_nm`. Steps are given as the least and the greatest.
    """

    name: MethodName
    kind: Kind
    observer: int
    illuminant: str | None = None
    illuminant_sha256: str | None = None
    white_XYZ: Triple | None = None
    instrument: str | None = None
    geometry: str | None = None
    backing: str | None = None
    measurement_condition: str | None = None
    range_nm: tuple[float, float] | None = None
    step_nm: tuple[float, float] | None = None
    extrapolation: Extrapolation | None = None
    unmeasured_share: Triple | None = None
    error_bound_XYZ: Triple | None = None
    bandpass_corrected: bool = False
    scale: float | None = None
    scale_origin: ScaleOrigin | None = None
    summation_range_nm: tuple[float, float] | None = None
    reading_step_nm: tuple[float, float] | None = None

    @property
    def statement(self) -> str:
        parts = [_TITLES[self.name], f"CIE {1931 if self.observer == 2 else 1964} observer"]
        parts[1] += f" ({self.observer}°)"
        if self.kind == "object":
            parts.append(f"illuminant {self.illuminant}")
        else:
            parts.append(f"light source, {'photometric' if self.scale else 'relative (Y = 100)'}")
        if self.range_nm and self.step_nm:
            summed = _span(self.summation_range_nm or self.range_nm, self.step_nm)
            read = _span(self.range_nm, self.reading_step_nm or self.step_nm)
            parts.append(f"summed from {summed}")
            parts.append(f"read from {read}")
            parts.append(f"bandpass {'' if self.bandpass_corrected else 'not '}corrected here")
        if self.extrapolation:
            parts.append(f"{self.extrapolation} extrapolation")
        if self.scale and self.kind == "object":
            parts.append(
                f"white is {self.scale:g}" + " (assumed)" * (self.scale_origin == "assumed")
            )
        parts.append(f"geometry {self.geometry or 'not stated'}")
        if self.kind == "object":
            parts.append(f"backing {self.backing or 'not stated'}")
        parts += filter(None, [self.measurement_condition, self.instrument])
        return "; ".join(parts)


def _span(range_nm: tuple[float, float], step_nm: tuple[float, float]) -> str:
    steps = " to ".join(dict.fromkeys(f"{step:.3g}" for step in step_nm))
    return f"{range_nm[0]:g} to {range_nm[1]:g} nm in steps of {steps} nm"


@dataclass(frozen=True)
class Colour:
    """Unrounded (8). A value that is None has its `reason`."""

    name: str
    XYZ: Triple
    xy: tuple[float, float] | None
    Lab: Triple | None
    visual_density: float | None
    method: Method
    deviations: tuple[Deviation, ...] = ()
    reason: str | None = None
