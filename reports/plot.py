"""A plot as data. Reports draw it with matplotlib, and the dashboard in the browser."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

Style = Literal["line", "dashed", "points", "linked", "bars"]


@dataclass(frozen=True)
class Series:
    label: str
    x: list[float]
    y: list[float]
    style: Style = "line"


@dataclass(frozen=True)
class Mark:
    """A labelled line across the plot, at a value on one axis."""

    label: str
    axis: Literal["x", "y"]
    at: float


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: list[Series]
    marks: list[Mark] = field(default_factory=list)
    x_names: list[str] = field(default_factory=list)  # shown at 1, 2, ... in place of numbers


def series(label: str, x: Iterable[float], y: Iterable[float], style: Style = "line") -> Series:
    xs, ys = ([float(f"{value:.6g}") for value in axis] for axis in (x, y))
    return Series(label, xs, ys, style)
