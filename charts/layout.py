"""A chart as data: fiducials and named regions, in mm from its top left corner."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..imaging.geometry import Rect
from ..imaging.units import Floats

RegionKind = Literal[
    "patch",
    "square",
    "edge",
    "line",
    "line_haze",
    "line_marks",
    "line_voids",
    "graininess",
    "mottle",
    "marks",
    "voids",
    "background",
    "banding",
]

Number = Annotated[float, Field(strict=True)]
Length = Annotated[float, Field(strict=True, gt=0, le=2000)]

GREATEST_DENSITY = 5.0
LEAST_FIDUCIAL_SPREAD_MM = 2.0


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def spread_mm(points: Floats) -> float:
    """The r.m.s. distance of points from the straight line that fits them best."""
    singular = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(singular[-1]) / math.sqrt(len(points))


class Fiducials(_Table):
    """Dark marks of one shape. `stroke_mm` is the thickness of a ring or of a cross's arms."""

    shape: Literal["ring", "cross", "disc", "square"]
    size_mm: Annotated[float, Field(strict=True, ge=1, le=50)]
    stroke_mm: Length | None = None
    centres_mm: Annotated[tuple[tuple[Number, Number], ...], Field(min_length=3, max_length=16)]
    measured_span_mm: tuple[Length, Length] | None = None

    @model_validator(mode="after")
    def _can_be_found(self) -> Self:
        if self.shape in ("ring", "cross") and not 0 < (self.stroke_mm or 0) < self.size_mm / 2:
            raise ValueError(f"a {self.shape} needs a stroke_mm of less than half its size_mm")
        centres = np.array(self.centres_mm)
        apart = np.linalg.norm(centres[:, None] - centres, axis=2)
        if apart[np.triu_indices(len(centres), 1)].min() < self.size_mm:
            raise ValueError("two of centres_mm overlap; list each fiducial once")
        if spread_mm(centres) < LEAST_FIDUCIAL_SPREAD_MM:
            raise ValueError("centres_mm lie on one line; add a fiducial away from it")
        if np.abs(self.print_scale - 1).max() > 0.05:
            x, y = np.ptp(centres, axis=0)
            raise ValueError(
                f"measured_span_mm is more than 5 % from the {x:g} and {y:g} mm between the "
                "outermost centres; measure again, or print at actual size"
            )
        return self

    @property
    def print_scale(self) -> Floats:
        """The physical chart's size over the layout's, in x and y."""
        span = np.ptp(np.array(self.centres_mm), axis=0)
        return np.asarray(np.array(self.measured_span_mm or span) / span)

    def covers(self, x_mm: Floats, y_mm: Floats) -> Floats:
        """Where a fiducial centred at the origin has ink."""
        half, stroke = self.size_mm / 2, self.stroke_mm or 0.0
        radius, reach = np.hypot(x_mm, y_mm), np.maximum(np.abs(x_mm), np.abs(y_mm))
        inked = {
            "ring": (radius <= half) & (radius >= half - stroke),
            "cross": (reach <= half) & (np.minimum(np.abs(x_mm), np.abs(y_mm)) <= stroke / 2),
            "disc": radius <= half,
            "square": reach <= half,
        }
        return np.asarray(inked[self.shape], np.float32)


class Region(_Table):
    """One test object. `density` is a patch's nominal value; `angle_deg` turns a square."""

    name: Annotated[str, Field(pattern=r"^\S(.{0,58}\S)?$")]
    kind: RegionKind
    rect_mm: tuple[Number, Number, Length, Length]
    density: Annotated[float, Field(strict=True, ge=0, le=GREATEST_DENSITY)] | None = None
    angle_deg: Annotated[float, Field(strict=True, ge=-20, le=20)] = 0.0

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if self.density is not None and self.kind != "patch":
            raise ValueError("only a patch has a density; remove it")
        if self.angle_deg and self.kind != "square":
            raise ValueError("only a square has an angle_deg; remove it")
        return self

    @property
    def rect(self) -> Rect:
        return Rect(*self.rect_mm)

    @property
    def corners_mm(self) -> Floats:
        """Clockwise from the top left, after turning anticlockwise by `angle_deg`."""
        cos, sin = (f(math.radians(self.angle_deg)) for f in (math.cos, math.sin))
        centre = np.array(self.rect.centre_mm)
        return np.asarray((corners(self.rect) - centre) @ [[cos, -sin], [sin, cos]] + centre)


class Layout(_Table):
    """`goals` is `iso` only for JBMIA's chart, the one that the standard's goals belong to."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    goals: Literal["station", "iso"] = "station"
    fiducials: Fiducials
    regions: Annotated[tuple[Region, ...], Field(min_length=1, max_length=500)]

    @model_validator(mode="after")
    def _regions_agree(self) -> Self:
        names = [region.name.casefold() for region in self.regions]
        twice = next((name for name in names if names.count(name) > 1), None)
        if twice:
            raise ValueError(f"two regions are called {twice!r}; give each its own name")
        without = [patch.name for patch in self.patches if patch.density is None]
        if 0 < len(without) < len(self.patches):
            raise ValueError(f"{without[0]!r} has no density; give one for every patch or for none")
        return self

    @property
    def patches(self) -> tuple[Region, ...]:
        """The wedge from light to dark: by nominal density, or else as the file lists it."""
        return tuple(sorted(self.of_kind("patch"), key=lambda patch: patch.density or 0))

    def of_kind(self, *kinds: RegionKind) -> tuple[Region, ...]:
        return tuple(region for region in self.regions if region.kind in kinds)


def corners(rect: Rect) -> Floats:
    """Clockwise from the top left."""
    left, top, right, bottom = rect.x_mm, rect.y_mm, rect.right_mm, rect.bottom_mm
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def bounding(points: Floats) -> Rect:
    return Rect(*map(float, points.min(axis=0)), *map(float, np.ptp(points, axis=0)))
