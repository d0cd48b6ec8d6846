"""What measuring a page yields."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ..imaging.deviation import Deviation
from ..imaging.geometry import Rect
from .catalogue import ATTRIBUTES

Progress = Callable[[str, float], None]
"""Told the stage of the work, and the share of the page that is done."""

SampleKind = Literal["solid", "tint", "background", "rule", "stroke", "character"]
LevelOrigin = Literal["paper", "solid", "strokes", "calibration", "assumed"]


class Spot(NamedTuple):
    """One mark or void."""

    x_mm: float
    y_mm: float
    area_um2: float


class Sample(NamedTuple):
    """One value, with its place and whatever tells it from unlike samples."""

    roi_mm: Rect
    value: float
    kind: SampleKind
    region: str | None = None
    density: float | None = None  # the tone of a large area
    angle_deg: float | None = None  # of a line or of bands: 0 is level, 90 upright, anticlockwise
    width_um: float | None = None
    axis_mm: tuple[float, float, float, float] | None = None  # a line's ends: x, y, x, y
    edges: tuple[float, float] | None = None  # upper then lower; left then right past 45°
    spots: tuple[Spot, ...] | None = None
    pooled_lightness: float | None = None  # banding's M
    periods_mm: tuple[float, ...] | None = None
    intended_width_um: float | None = None  # from artwork


Found = Iterator[tuple[str, Sample]]
"""Samples, each with its attribute's key."""


@dataclass(frozen=True)
class Levels:
    """The page's R_max and R_min, and where each came from."""

    r_max: float
    r_min: float
    r_max_from: LevelOrigin = "paper"
    r_min_from: LevelOrigin = "solid"

    def at(self, percent: float) -> float:
        """R_p: 10 is the inner boundary, 40 the edge, 70 the outer boundary."""
        return self.r_min + percent / 100 * (self.r_max - self.r_min)


@dataclass
class PageResult:
    """Each attribute has samples, or else a reason."""

    samples: dict[str, list[Sample]] = field(
        default_factory=lambda: {key: [] for key in ATTRIBUTES}
    )
    reasons: dict[str, str] = field(default_factory=dict)
    deviations: list[Deviation] = field(default_factory=list)
    sampling: dict[str, Any] = field(default_factory=dict)
    levels: Levels | None = None
    undrawn: dict[str, list[Sample]] = field(default_factory=dict)  # by random sampling

    def add(self, found: Iterable[tuple[str, Sample]], region: str | None = None) -> None:
        for key, sample in found:
            self.samples[key].append(sample._replace(region=region) if region else sample)
