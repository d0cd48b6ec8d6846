"""What one version of a spec asks of a page: its limits, and the regions that a person drew."""

import re
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ..attributes.catalogue import ATTRIBUTES
from .label_text import is_label_text
from .limits import REFERENCE_REGION, DefectLimit, Limit, region_title
from .recalibration import CalibrationBasis

Length = Annotated[float, Field(gt=0, le=1000)]
Position = Annotated[float, Field(ge=0, le=1000)]


class _Frozen(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class ReferencePage(_Frozen):
    """A region's name has its meaning on one page of one reference."""

    sha256: str
    page: Annotated[int, Field(ge=1)]


def _region_name(name: str) -> str:
    if not name.strip() or len(name) > 60 or not is_label_text(name):
        raise ValueError("give the region a name of up to 60 printable characters")
    if re.fullmatch(REFERENCE_REGION, name.strip()):
        raise ValueError(f"{name!r} is a name that references give; choose another")
    return name.strip()


class DrawnRegion(_Frozen):
    """It holds the samples whose centres lie in `rect_mm`, which is on the reference."""

    name: Annotated[str, AfterValidator(_region_name)]
    on: ReferencePage
    rect_mm: tuple[Position, Position, Length, Length]


class Learnt(_Frozen):
    """`mean` and `std` are of the good pages.

    `calibration_id` is the one that they all had, if any; `basis` is what their calibrations share.
    """

    pages: int
    mean: float
    std: float
    spi: int
    calibration_id: str | None
    basis: CalibrationBasis | None = None


class OwnLimit(Limit):
    """One that a person set. With no `on`, it is for every page of the spec."""

    on: ReferencePage | None = None

    def _subject(self) -> str:
        return ATTRIBUTES[self.attribute].title.lower() + (
            f" of {region_title(self.region)}" if self.region else ""
        )


class SpecLimit(OwnLimit):
    """With `lost_from`, its region is on that earlier reference alone, and no page can meet it."""

    learnt: Learnt | None = None
    lost_from: ReferencePage | None = None


class Criteria(_Frozen):
    regions: tuple[DrawnRegion, ...] = ()
    limits: tuple[SpecLimit, ...] = ()
    defect_limits: tuple[DefectLimit, ...] = ()

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        names = [(each.name, each.on) for each in self.regions]
        if twice := [name for name, on in names if names.count((name, on)) > 1]:
            raise ValueError(f"two regions of one page are named {twice[0]!r}; rename one")
        return self

    def limits_on(self, page: ReferencePage) -> list[SpecLimit]:
        return [each for each in self.limits if each.on in (None, page)]

    def regions_on(self, page: ReferencePage) -> dict[str, DrawnRegion]:
        return {each.name: each for each in self.regions if each.on == page}


class Edit(_Frozen):
    """All that a person can edit in one `version` of a spec, as it shall be in the next.

    A number among `limits` keeps that limit of the version, counted from 0.
    """

    spec: Annotated[str, Field(min_length=1, max_length=200)]
    version: Annotated[int, Field(ge=1)]
    variable_zones: tuple[str, ...]
    regions: tuple[DrawnRegion, ...]
    limits: tuple[
        Annotated[
            Annotated[int, Field(ge=0, strict=True), Tag("kept")] | Annotated[OwnLimit, Tag("own")],
            Discriminator(lambda each: "kept" if isinstance(each, int) else "own"),
        ],
        ...,
    ]
    defect_limits: tuple[DefectLimit, ...]
