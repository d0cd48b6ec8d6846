"""The limits that a lab sets on attributes and on defects."""

import math
import re
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ..attributes.catalogue import ATTRIBUTES
from ..inspection.kinds import DEFECT_WORDS, DefectKind
from .figures import unit_of

REFERENCE_REGION = r"paper|(solid|tint|rule|type)-[1-9]\d*"
_SPOT_MM = 1.0  # flags this close are joined, so a larger defect may be several small ones


def region_title(name: str) -> str:
    """As in “Solid 1”, for a reference's solid-1. A name that a person gave stays as it is."""
    return name.replace("-", " ").capitalize() if re.fullmatch(REFERENCE_REGION, name) else name


def _attribute(key: str) -> str:
    if key.lower() not in ATTRIBUTES:
        nearest = get_close_matches(key.lower(), ATTRIBUTES, 1, 0)[0]
        raise ValueError(f"there is no attribute {key!r}; did you mean {nearest!r}?")
    return key.lower()


# They are of the station, and the same for every page. A fault or a lapse cannot be accepted.
STANDING_DOUBTS = (
    *("published_reference", "unstated_reference", "edited_reference", "nominal_reference"),
    *("old_target", "short_wedge", "grey_chart_scan", "chart_low_resolution"),
    *("nominal_geometry", "no_mtf", "light_not_corrected", "evenness_not_corrected"),
    *("imported_calibration", "uncalibrated", "calibration_none", "no_uncertainty"),
    *("embedded_profile", "low_resolution", "lossy_compression", "colour_page", "simulated"),
)


def _standing_doubt(code: str) -> str:
    if code.lower() not in STANDING_DOUBTS:
        raise ValueError(f"{code!r} cannot be accepted; choose from {', '.join(STANDING_DOUBTS)}")
    return code.lower()


StandingDoubt = Annotated[str, AfterValidator(_standing_doubt)]


class Limit(BaseModel):
    """`tone`, `region` and `kind` narrow the samples; `printer` narrows the pages."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    attribute: Annotated[str, AfterValidator(_attribute)]
    min: Annotated[float, Field(strict=True)] | None = None
    max: Annotated[float, Field(strict=True)] | None = None
    of: Literal["mean", "each"] = "mean"
    tone: tuple[float, float] | None = None
    region: str | None = None
    kind: Literal["solid", "tint", "background", "rule", "stroke", "character"] | None = None
    printer: str | None = None
    uncertainty: Annotated[float, Field(ge=0, strict=True)] | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError(f"give the limit on {self._subject()} a min, a max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"the min of {self._subject()} is above its max; swap them")
        if self.tone and self.tone[0] >= self.tone[1]:
            raise ValueError(f"write the tone of {self._subject()} as [lightest, darkest], in D")
        return self

    def _subject(self) -> str:
        """As errors name it."""
        return self.attribute

    def __str__(self) -> str:
        region = self.region and region_title(self.region)
        parts = [
            ATTRIBUTES[self.attribute].title,
            "each sample" if self.of == "each" else "mean",
            self.kind,
            self.tone and f"tone {self.tone[0]:g} to {self.tone[1]:g} D",
            region and (f"region {region}" if region == self.region else region),
        ]
        if self.min is not None and self.max is not None:
            window = f"{self.min:g} to {self.max:g}"
        else:
            window = f"at most {self.max:g}" if self.min is None else f"at least {self.min:g}"
        return f"{', '.join(filter(None, parts))}: {window} {unit_of(self.attribute)}".strip()


def why_never_met(limit: Limit) -> str | None:
    """Why no page can give a sample for it, wherever its region is."""
    kinds = sample_kinds(limit.attribute)
    if limit.kind and limit.kind not in kinds:
        return f"its samples are of kind {' or '.join(kinds)}"
    if limit.tone and "solid" not in kinds:
        return "only solids and tints have a tone"
    if limit.tone and (limit.tone[0] > 3 or limit.tone[1] <= 0):
        return "a tone is a density, from 0 to 3"
    return None


def sample_kinds(attribute: str) -> tuple[str, ...]:
    if attribute.startswith("background"):
        return ("background",)
    if not ATTRIBUTES[attribute].clause.startswith("5.3"):
        return ("solid",) if attribute == "large_area_void" else ("solid", "tint")
    is_of_glyphs = attribute == "character_void" or attribute.startswith("surround")
    return ("rule", "character" if is_of_glyphs else "stroke")


class DefectLimit(BaseModel):
    """It takes the place of the built-in rule for its kind, or for every kind.

    A defect's size is the longer side of its box. Those under `min_size_mm` or `min_contrast` are
    let off. With neither maximum, none of the others is allowed.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    kind: DefectKind | None = None
    min_size_mm: Annotated[float, Field(ge=0, strict=True)] = 0
    min_contrast: Annotated[float, Field(ge=0, le=1, strict=True)] = 0
    max_count: Annotated[int, Field(ge=0, strict=True)] | None = None
    max_size_mm: Annotated[float, Field(gt=0, strict=True)] | None = None
    printer: str | None = None

    @property
    def allowed(self) -> tuple[float, float]:
        """The count and the size. A count alone must not let one huge blot through."""
        if self.max_size_mm is None:
            return self.max_count or 0, max(_SPOT_MM, self.min_size_mm)
        return math.inf if self.max_count is None else self.max_count, self.max_size_mm

    def __str__(self) -> str:
        count, size_mm = self.allowed
        which = [DEFECT_WORDS[self.kind] if self.kind else "Any defect"]
        which += [f"from {self.min_size_mm:g} mm"] * bool(self.min_size_mm)
        which += [f"from contrast {self.min_contrast:g}"] * bool(self.min_contrast)
        most = [f"at most {count:g}"] * math.isfinite(count) + [f"none over {size_mm:g} mm"]
        return f"{', '.join(which)}: {', '.join(most) if count else 'none allowed'}"
