"""Whether results depend on the chart's place and orientation (ISO/IEC 24790, 6.1)."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..attributes.catalogue import ATTRIBUTES
from .goals import density_half_width, half_width
from .measurements.objects import Key
from .reading import Reading, finest_objects
from .results import Frozen, Row, judged

_MOVED_MM, _TURNED_DEG = 2.0, 0.5


class Placement(Frozen):
    """The chart's middle on the glass, and its turn anticlockwise."""

    place_mm: tuple[float, float]
    angle_deg: float

    @classmethod
    def of(cls, reading: Reading) -> "Placement":
        return cls(place_mm=reading.place_mm, angle_deg=round(reading.angle_deg, 2))

    def turn_from(self, other: "Placement") -> float:
        return abs((self.angle_deg - other.angle_deg + 180) % 360 - 180)

    def is_like(self, other: "Placement") -> bool:
        is_near = math.dist(self.place_mm, other.place_mm) < _MOVED_MM
        return is_near and self.turn_from(other) < _TURNED_DEG


def by_placement(readings: Sequence[Reading]) -> dict[Placement, list[Reading]]:
    groups: dict[Placement, list[Reading]] = {}
    for reading in readings:
        own = Placement.of(reading)
        groups.setdefault(next((each for each in groups if each.is_like(own)), own), []).append(
            reading
        )
    return groups


def has_two_orientations(placements: Sequence[Placement]) -> bool:
    """A quarter turn swaps the scanner's axes, and moves every object. A half turn only moves."""
    return any(45 < each.turn_from(placements[0]) < 135 for each in placements)


def place_spreads(readings: Sequence[Reading]) -> dict[str, float]:
    """For what is alike all over the chart: half the range of its density, at its worst."""
    found: dict[str, float] = {}
    for reading in readings:
        for name, densities in reading.over_the_chart.items():
            found[name] = max(found.get(name, 0), round(float(np.ptp(densities)) / 2, 5))
    return found


def place_rows(readings: Sequence[Reading], allowances: dict[str, float | None]) -> list[Row]:
    """An allowance is for the print's own unevenness; None leaves that row unjudged."""
    rows = []
    for name, spread in place_spreads(readings).items():
        tone = statistics.fmean(d for each in readings for d in each.over_the_chart.get(name, ()))
        allowance = allowances.get(name, 0)
        most = None if allowance is None else density_half_width(tone) + allowance
        rows.append(judged(name, "place_spread", spread, high=most, unit="D"))
    return rows


def values_by_placement(readings: Sequence[Reading]) -> dict[Key, list[float]]:
    """Of each object that was measured in several placements, at the finest resolution."""
    finest, found = finest_objects(readings), defaultdict[Key, list[float]](list)
    for group in by_placement(readings).values():
        for name, (spi, (measured, *_)) in finest_objects(group).items():
            for key, value in measured.by_key().items() if spi == finest[name][0] else ():
                found[key] += [] if value is None else [value]
    return {key: values for key, values in found.items() if len(values) > 1}


def placement_rows(values: dict[Key, list[float]]) -> list[Row]:
    """All of an object's values must fit in one window of the standard's width."""
    return [
        judged(
            key.object,
            "placement_spread",
            float(np.ptp(each)) / 2,
            high=half_width(key, statistics.fmean(each)),
            unit=ATTRIBUTES[key.attribute].unit,
            part=" ".join(filter(None, key[1:])),
        )
        for key, each in values.items()
    ]


class Laying(Frozen):
    """The scatter of one attribute from laying the chart down again, at values near `mean`."""

    std: float
    mean: float


def laying_scatter(values: dict[Key, list[float]]) -> dict[str, Laying]:
    """Pooled over each attribute's objects."""
    by_attribute = defaultdict(list)
    for key, each in values.items():
        by_attribute[key.attribute].append((statistics.variance(each), statistics.fmean(each)))
    pooled = {key: np.mean(each, axis=0) for key, each in by_attribute.items()}
    return {
        key: Laying(std=float(f"{math.sqrt(variance):.3g}"), mean=float(f"{mean:.4g}"))
        for key, (variance, mean) in pooled.items()
    }
