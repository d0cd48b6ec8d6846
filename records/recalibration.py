"""What two calibrations have in common, so that a learnt limit outlives the one it began under."""

import math

from pydantic import BaseModel, ConfigDict

LEARN_AGAIN = "scan good sheets, and learn the limits again"
_SAME_PLACE_MM = 10
_PART_WORDS = {
    "light": "a light correction",
    "sharpness": "a measured sharpness",
    "size": "a measured size",
}


class _Frozen(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class CalibrationBasis(_Frozen):
    """Calibrations on one basis share their systematic errors.

    `setup` is a digest of the scanner and its settings, and `target` of the reference densities.
    `target_mm` has the places of the target's first and last patch on the glass, if they are known.
    `is_even` says that the light was corrected there, so that the place does not matter.
    """

    source: str
    setup: str
    target: str
    parts: tuple[str, ...]
    tone_id: str
    is_even: bool
    target_mm: tuple[tuple[float, float], ...] = ()

    def change_from(self, earlier: "CalibrationBasis") -> str | None:
        """Why values under this calibration may be unlike those under the earlier one."""
        if (self.source, self.setup) != (earlier.source, earlier.setup):
            return "the good sheets came from another scanner, or had other settings"
        if self.target != earlier.target:
            return "the scanner was calibrated with another target"
        for part, words in _PART_WORDS.items():
            if (part in self.parts) != (part in earlier.parts):
                return f"the calibration has {'gained' if part in self.parts else 'lost'} {words}"
        if self.tone_id != earlier.tone_id and not self._is_lit_like(earlier):
            return "the scanner was calibrated again, and its uneven light is not corrected"
        return None

    def _is_lit_like(self, earlier: "CalibrationBasis") -> bool:
        if self.is_even or earlier.is_even:
            return self.is_even and earlier.is_even
        moved_mm = list(map(math.dist, self.target_mm, earlier.target_mm))
        return bool(moved_mm) and max(moved_mm) <= _SAME_PLACE_MM


class Recalibration(_Frozen):
    """`terms` has, by attribute, the standard uncertainties that each calibration on this basis
    brings anew. Each is a constant and a share of the value, which add.
    """

    basis: CalibrationBasis
    terms: dict[str, dict[str, tuple[float, float]]]

    def shift(self, attribute: str, value: float) -> float:
        """The standard deviation of the difference that two such calibrations make."""
        terms = self.terms.get(attribute, {}).values()
        return math.sqrt(2) * math.hypot(*(fixed + share * abs(value) for fixed, share in terms))
