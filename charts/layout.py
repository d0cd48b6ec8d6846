"""A chart as data: fiducials and named regions, in mm from its top left corner."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..imaging.errors import InputError
from ..imaging.geometry import Rect
from ..imaging.text.toml_file import in_known_case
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
    # Document targets
    "diamond",
    "frame",
    "diagonal",
    "circle",
    "iso_characters",
    "type",
    "bars",
    "star",
    "positive_line",
    "negative_line",
    "solid",
    "step",
    "halftone",
    "sign",
    "colour",
    "photograph",
    # Reference films, which also have steps, bars, edges and backgrounds
    "block",
    "surround",
    "converging",
    "scale",
    "flare",
]

# The keys that each kind must have. No other kind may have them, but for a patch's density.
_NEEDED_KEYS: dict[str, tuple[str, ...]] = {
    "iso_characters": ("text",),
    "type": ("text", "font", "size_pt"),
    "sign": ("text", "font", "size_pt"),
    "bars": ("count",),
    "star": ("count",),
    "scale": ("count",),
    "converging": ("count", "finest_lp_mm"),
    "positive_line": ("width_um",),
    "negative_line": ("width_um",),
    "halftone": ("lines_cm", "tone_percent"),
    "step": ("density",),
    "block": ("density",),
    "surround": ("density",),
}
_TURNED_KINDS = (
    "square",
    "diamond",
    "diagonal",
    "bars",
    "positive_line",
    "negative_line",
    "converging",
    "scale",
    "flare",
)
# The least width and height that leave something to measure, clear of the edges.
_LEAST_SIZE_MM = {
    **dict.fromkeys(("solid", "halftone", "step", "colour", "block", "diamond"), (3, 3)),
    **dict.fromkeys(("circle", "star", "photograph"), (8, 8)),
    **dict.fromkeys(("positive_line", "negative_line", "converging"), (3, 1)),
    **dict.fromkeys(("flare", "scale"), (6, 1)),
    "frame": (30, 30),
    "diagonal": (30, 3),
}
_GREATEST_SQUARE_TURN_DEG = 20
STRIPE_SIGNS = "-/|\\"  # an ISO No. 1 character's stripes, turned by 0°, 45°, 90° and 135°

Number = Annotated[float, Field(strict=True)]
Length = Annotated[float, Field(strict=True, gt=0, le=2000)]

GREATEST_DENSITY = 5.0
LEAST_FIDUCIAL_SPREAD_MM = 2.0
LEAST_UNMARKED_PATCHES = 6


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, table: object) -> object:
        return in_known_case(table, cls.model_fields)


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
    """One test object. `density` is its nominal value; `angle_deg` turns it about its centre."""

    name: Annotated[str, Field(pattern=r"^\S(.{0,58}\S)?$")]
    kind: RegionKind
    rect_mm: tuple[Number, Number, Length, Length]
    density: Annotated[float, Field(strict=True, ge=0, le=GREATEST_DENSITY)] | None = None
    angle_deg: Annotated[float, Field(strict=True, ge=-180, le=180)] = 0.0
    count: Annotated[int, Field(strict=True, ge=2, le=720)] | None = None
    finest_lp_mm: Length | None = None
    width_um: Length | None = None
    lines_cm: Length | None = None
    tone_percent: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    text: Annotated[str, Field(pattern=r"^\S(.{0,78}\S)?$")] | None = None
    font: str | None = None
    size_pt: Annotated[float, Field(strict=True, ge=1, le=72)] | None = None
    original: str | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        needed = _NEEDED_KEYS.get(self.kind, ())
        optional = {"patch": "density", "photograph": "original"}.get(self.kind)
        for key, field in type(self).model_fields.items():
            given = getattr(self, key) is not None
            if key in needed and not given:
                raise ValueError(f"{key} is missing; add it")
            if field.default is None and given and key not in (*needed, optional):
                raise ValueError(f"a region of kind {self.kind} has no {key}; remove it")
        if self.angle_deg and self.kind not in _TURNED_KINDS:
            raise ValueError(f"a region of kind {self.kind} has no angle_deg; remove it")
        if self.kind == "square" and abs(self.angle_deg) > _GREATEST_SQUARE_TURN_DEG:
            raise ValueError(f"give a square an angle_deg within ±{_GREATEST_SQUARE_TURN_DEG}")
        width, height = _LEAST_SIZE_MM.get(self.kind, (0, 0))
        if self.rect_mm[2] < width or self.rect_mm[3] < height:
            raise ValueError(f"give a {self.kind} a rect_mm of {width} by {height} mm or more")
        if self.kind == "iso_characters" and set(self.text or "") - set(STRIPE_SIGNS):
            raise ValueError(f"write each character's stripes as one of {' '.join(STRIPE_SIGNS)}")
        return self

    @property
    def rect(self) -> Rect:
        return Rect(*self.rect_mm)

    @property
    def axes(self) -> Floats:
        """Unit vectors along its width and its height, after turning anticlockwise."""
        cos, sin = (f(math.radians(self.angle_deg)) for f in (math.cos, math.sin))
        return np.array([[cos, -sin], [sin, cos]])

    @property
    def corners_mm(self) -> Floats:
        """Clockwise from the top left, after turning anticlockwise by `angle_deg`."""
        centre = np.array(self.rect.centre_mm)
        return np.asarray((corners(self.rect) - centre) @ self.axes + centre)

    @property
    def lp_mm(self) -> float:
        """Of `count` lines and the equal spaces between them, which fill its height."""
        return round(((self.count or 1) - 0.5) / self.rect.height_mm, 2)


class Layout(_Table):
    """`goals` is `iso` only for JBMIA's chart, the one that the standard's goals belong to.

    With no fiducials, it is found by the pattern of its patches.
    """

    name: Annotated[str, Field(min_length=1, max_length=100)]
    goals: Literal["station", "iso"] = "station"
    fiducials: Fiducials | None = None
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
        if self.fiducials is None and len(self.patches) < max(len(names), LEAST_UNMARKED_PATCHES):
            raise ValueError(
                "fiducials is missing; add it. Only a plain wedge of "
                f"{LEAST_UNMARKED_PATCHES} patches or more can do without"
            )
        return self

    @property
    def marks(self) -> Fiducials:
        """The fiducials, for work that cannot do without them."""
        if self.fiducials is None:
            raise InputError(f"the layout {self.name} has no [fiducials]; this target needs them")
        return self.fiducials

    @property
    def patches(self) -> tuple[Region, ...]:
        """The wedge from light to dark: by nominal density, or else as the file lists it."""
        return tuple(sorted(self.of_kind("patch"), key=lambda patch: patch.density or 0))

    def of_kind(self, *kinds: RegionKind) -> tuple[Region, ...]:
        return tuple(region for region in self.regions if region.kind in kinds)


class BoughtLayout(Layout):
    """A target of any size, in units of its own. Its regions are its grey patches.

    `boxes` has every patch, coloured ones too, as x, y, width, height and reflectance.
    """

    boxes: tuple[tuple[float, float, float, float, float], ...]


def corners(rect: Rect) -> Floats:
    """Clockwise from the top left."""
    left, top, right, bottom = rect.x_mm, rect.y_mm, rect.right_mm, rect.bottom_mm
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def bounding(points: Floats) -> Rect:
    return Rect(*map(float, points.min(axis=0)), *map(float, np.ptp(points, axis=0)))
