"""Control charts of page means (Shewhart's chart for individuals), and when they have drifted."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from sqlalchemy import ColumnElement, func, select

from ...attributes.catalogue import ATTRIBUTES
from ..errors import NotFoundError
from ..schema import summaries
from ..store import Store
from ..summaries import PageSummary

BASELINE_PAGES = 20
CHARTED_PAGES = 100
_D2 = 1.128  # the mean range of two normal values, in σ
_RUNS = ((3, 3), (8, 1))  # so many pages in a row, beyond so many σ on one side


@dataclass(frozen=True)
class Point:
    id: str
    name: str
    measured_at: datetime
    value: float


@dataclass(frozen=True)
class ControlChart:
    """`centre` and `sigma` are null until the baseline is whole."""

    points: list[Point]
    centre: float | None
    sigma: float | None
    drift: str | None


def control_limits(values: Sequence[float], least_sigma: float = 0) -> tuple[float, float]:
    """The centre line, and σ from the mean moving range."""
    moving_range = statistics.fmean(abs(b - a) for a, b in pairwise(values))
    return statistics.fmean(values), max(moving_range / _D2, least_sigma)


def drift(values: Sequence[float], centre: float, sigma: float) -> str | None:
    """One stray page is no drift: fourteen charts would cry wolf every few dozen pages."""
    for count, sigmas in _RUNS:
        for side, word in ((1, "above"), (-1, "below")):
            run = values[-count:]
            if len(run) == count and all(side * (v - centre) > sigmas * sigma for v in run):
                return f"the last {count} pages are more than {sigmas} σ {word} the baseline"
    return None


def printers(store: Store) -> list[str | None]:
    """None stands for the pages that name none."""
    with store.database.reading() as connection:
        found = list(connection.scalars(select(summaries.c.printer).distinct()))
    return sorted(found, key=lambda each: (each is None, each))


def control_charts(store: Store, printer: str | None) -> dict[str, ControlChart]:
    """One for each attribute that the printer's latest pages carry."""
    start = store.database.fact(_baseline_key(printer))
    wanted: list[ColumnElement[bool]] = [summaries.c.printer == printer]
    wanted.append(summaries.c.standing == "counted")
    if start:
        wanted.append(summaries.c.received_at > datetime.fromisoformat(start))
    first = store.summaries.select(*wanted, limit=CHARTED_PAGES)
    latest = store.summaries.select(*wanted, limit=CHARTED_PAGES, backwards=True)[::-1]
    charts = {key: _chart(key, first, latest) for key in ATTRIBUTES}
    return {key: chart for key, chart in charts.items() if chart.points}


def restart_baseline(store: Store, printer: str | None) -> None:
    """The printer's next pages become its baseline."""
    query = select(func.max(summaries.c.received_at)).where(summaries.c.printer == printer)
    with store.database.reading() as connection:
        latest = connection.scalar(query)
    if latest is None:
        raise NotFoundError(f"printer {printer!r}: no page names it; check its spelling")
    store.database.set_fact(_baseline_key(printer), latest.isoformat())


def _chart(key: str, first: list[PageSummary], latest: list[PageSummary]) -> ControlChart:
    shown = [each for each in latest if key in each.figures]
    points = [Point(p.id, p.title, p.measured_at, p.figures[key].mean) for p in shown]
    baseline = {p.id: p.figures[key].mean for p in first if key in p.figures}
    baseline = dict(list(baseline.items())[:BASELINE_PAGES])
    if len(baseline) < BASELINE_PAGES:
        return ControlChart(points, None, None, None)
    # Twenty pages without a mark have no scatter at all.
    centre, sigma = control_limits(list(baseline.values()), 10.0 ** -ATTRIBUTES[key].decimals)
    later = [each.value for each in points if each.id not in baseline]
    return ControlChart(points, centre, sigma, drift(later, centre, sigma))


def _baseline_key(printer: str | None) -> str:
    return f"trend_baseline:{printer or ''}"
