"""A limit that a lab sets on an attribute."""

from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from ..attributes.catalogue import ATTRIBUTES
from .figures import unit_of


def _attribute(key: str) -> str:
    if key.lower() not in ATTRIBUTES:
        nearest = get_close_matches(key.lower(), ATTRIBUTES, 1, 0)[0]
        raise ValueError(f"there is no attribute {key!r}; did you mean {nearest!r}?")
    return key.lower()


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
            raise ValueError(f"give the limit on {self.attribute} a min, a max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"the min of {self.attribute} is above its max; swap them")
        if self.tone and self.tone[0] >= self.tone[1]:
            raise ValueError(f"write the tone of {self.attribute} as [lightest, darkest], in D")
        return self

    def __str__(self) -> str:
        parts = [
            ATTRIBUTES[self.attribute].title,
            "each sample" if self.of == "each" else "mean",
            self.kind,
            self.tone and f"tone {self.tone[0]:g} to {self.tone[1]:g} D",
            self.region and f"region {self.region}",
        ]
        if self.min is not None and self.max is not None:
            window = f"{self.min:g} to {self.max:g}"
        else:
            window = f"at most {self.max:g}" if self.min is None else f"at least {self.min:g}"
        return f"{', '.join(filter(None, parts))}: {window} {unit_of(self.attribute)}".strip()
