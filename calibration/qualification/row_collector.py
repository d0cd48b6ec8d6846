"""Gathering a run's rows, each judged against the user's limits and the first run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...charts.layout import Region, RegionKind
from ...imaging.deviation import Deviation
from ...imaging.scan import Scan
from ..measurements.patches import pixels_sha256
from ..results import Row, WindowOrigin, conclusion, distinct, judged, not_scanned
from .results import Conditions, Crop, Curve, Qualification, crop_of
from .view import View

Bound = Callable[[float], float]
"""A limit, from the first run's value."""


def one_rung(ladder: Iterable[float], *, up: bool) -> Bound:
    """A reading on a ladder of sizes may slip by one rung, since noise alone does that."""
    rungs = sorted(set(ladder), reverse=not up)

    def bound(first: float) -> float:
        return next((r for r in rungs if (r - first) * (1 if up else -1) > 1e-4 * first), first)

    return bound


@dataclass
class RowCollector:
    """`limits_set` names the limits that the user gave; the rest are our defaults."""

    limits_set: set[str]
    conditions: Conditions | None = None
    first_run: dict[str, float] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    crops: list[Crop] = field(default_factory=list)
    deviations: list[Deviation] = field(default_factory=list)
    hashes: list[str] = field(default_factory=list)

    @property
    def scan(self) -> int:
        return len(self.hashes)

    def begin(self, scan: Scan, conditions: Conditions, first_run: Qualification | None) -> bool:
        """Start on the next scan, and say whether the first run can be compared with it."""
        self.hashes.append(pixels_sha256(scan))
        self.deviations += scan.deviations
        self.conditions = self.conditions or conditions
        if first_run is None or first_run.conditions is None:
            return False
        if first_run.conditions != conditions:
            message = "the first run had another target, resolution or mode, and was not compared"
            self.deviations.append(Deviation("first_run_differs", message))
            return False
        values = {row.name: row.value for row in first_run.tests if row.value is not None}
        for name, value in values.items():
            if not name.startswith("scan "):
                self.first_run[self._named(name)] = values.get(self._named(name), value)
        return True

    def add(
        self,
        object: str,
        quantity: str,
        value: float | None,
        unit: str,
        *,
        part: str | None = None,
        low: float | None = None,
        high: float | None = None,
        limit: str | None = None,
        floor: Bound | None = None,
        ceiling: Bound | None = None,
        note: str | None = None,
        cure: str | None = None,
    ) -> None:
        """`limit` names the setting behind `low` or `high`. The first run can only tighten them."""
        object = self._named(object)
        origin: WindowOrigin = "user" if limit in self.limits_set else "ours"
        first = self.first_run.get(" ".join(filter(None, (object, quantity, part))))
        if first is not None and floor and (low is None or floor(first) > low):
            low, origin = floor(first), "baseline"
        if first is not None and ceiling and (high is None or ceiling(first) < high):
            high, origin = ceiling(first), "baseline"
        words: dict[str, Any] = {"unit": unit, "part": part, "note": note, "cure": cure}
        value = None if value is None else float(value)
        self.rows.append(judged(object, quantity, value, low, high, window_from=origin, **words))

    def skip(self, object: str, why: str) -> None:
        self.rows.append(not_scanned(judged(self._named(object), "", None, unit="1"), why))

    def regions(self, view: View, object: str, *kinds: RegionKind) -> tuple[Region, ...]:
        """The regions for a test; none, and a row that says why, if the test cannot be run."""
        regions = view.registration.layout.of_kind(*kinds)
        outside = [region.name for region in regions if not view.shows(region)]
        if not regions:
            self.skip(object, f"the layout has no region of kind {' or '.join(kinds)}")
        elif outside:
            self.skip(object, f"{outside[0]} lies outside the scan; scan the whole target")
        return () if outside else regions

    def plot(self, curve: Curve) -> None:
        self.curves.append(curve.model_copy(update={"scan": self.scan}))

    def show(self, view: View, title: str, regions: Sequence[Region]) -> None:
        if regions and (crop := crop_of(view, title, tuple(regions))):
            self.crops.append(crop.model_copy(update={"scan": self.scan}))

    def fields(self) -> dict[str, Any]:
        """Those of a `Qualification`."""
        names = {row.name for row in self.rows}
        return {
            **conclusion(self.rows),
            "scans": self.scan,
            "conditions": self.conditions,
            "scan_sha256": self.hashes,
            "first_run": {name: v for name, v in self.first_run.items() if name in names},
            "curves": self.curves,
            "crops": self.crops,
            "deviations": distinct(self.deviations),
        }

    def _named(self, name: str) -> str:
        return name if self.scan < 2 else f"scan {self.scan} {name}"


def grouped(regions: Iterable[Region], key: Callable[[Region], Any]) -> Iterator[list[Region]]:
    """In the order in which the layout first lists each group."""
    groups: dict[Any, list[Region]] = {}
    for region in regions:
        groups.setdefault(key(region), []).append(region)
    return iter(groups.values())
