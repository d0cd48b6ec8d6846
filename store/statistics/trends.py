"""Control charts (Shewhart's chart for individuals), and when they have drifted."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from sqlalchemy import ColumnElement, func, select

from ...attributes.catalogue import ATTRIBUTES
from ...records.groups import TONES, Bounds
from ...records.series import Series, series_of
from ..errors import NotFoundError
from ..page_groups import grouped_pages, may_show
from ..schema import summaries
from ..store import Store
from ..summaries import PageSummary

BASELINE_PAGES = 20
CHARTED_PAGES = 100
_D2 = 1.128  # the mean range of two normal values, in σ
_RUNS = ((3, 3), (8, 1))  # so many pages in a row, beyond so many σ on one side
_PAGES_IN_A_ROW = 3  # that have a new group, or lack one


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


@dataclass(frozen=True)
class DatedPoint:
    """`low` and `high` are the limits that the page had for this value."""

    id: str
    name: str
    received_at: datetime
    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class GroupChart:
    """One attribute of one region, tone or width. `group` is its title."""

    attribute: str
    group: str
    points: list[DatedPoint]
    centre: float | None
    sigma: float | None
    drift: str | None


def control_limits(values: Sequence[float], least_sigma: float = 0) -> tuple[float, float]:
    """The centre line, and σ from the mean moving range."""
    moving_range = statistics.fmean(abs(b - a) for a, b in pairwise(values))
    return statistics.fmean(values), max(moving_range / _D2, least_sigma)


def drift(values: Sequence[float], centre: float, sigma: float, charts: int = 1) -> str | None:
    """One stray page is no drift: fourteen charts would cry wolf every few dozen pages.

    Among more `charts` a run must lie further out, so that false alarms stay about as rare.
    """
    widening = max(1, charts / len(ATTRIBUTES)) ** 0.125
    for count, least in _RUNS:
        sigmas = round(least * widening, 1)
        for side, word in ((1, "above"), (-1, "below")):
            run = values[-count:]
            if len(run) == count and all(side * (v - centre) > sigmas * sigma for v in run):
                return f"the last {count} pages are more than {sigmas:g} σ {word} the baseline"
    return None


def printers(store: Store) -> list[str | None]:
    """None stands for the pages that name none."""
    with store.database.reading() as connection:
        found = list(connection.scalars(select(summaries.c.printer).distinct()))
    return sorted(found, key=lambda each: (each is None, each))


def group_charts(store: Store, printer: str | None) -> list[GroupChart]:
    """Of the printer's latest pages. Those of each reference have a baseline of their own."""
    wanted = _since_restart(store, printer)
    latest = store.summaries.select(*wanted, limit=CHARTED_PAGES, backwards=True)
    known = {each.number: each for each in latest}
    grouped = dict(zip(known, grouped_pages(store.database, list(known)), strict=True))
    if len(latest) == CHARTED_PAGES:
        for reference in {each.reference for each in grouped.values()}:
            first = store.summaries.select(*wanted, may_show(reference), limit=2 * BASELINE_PAGES)
            known |= {each.number: each for each in first}
        earlier = [number for number in known if number not in grouped]
        grouped |= zip(earlier, grouped_pages(store.database, earlier), strict=True)
    pages = sorted(known.values(), key=lambda each: (each.received_at, each.page, each.number))
    references = [grouped[each.number].reference for each in pages]
    found = series_of([grouped[each.number] for each in pages])
    subjects = [(key, each, each.figures(key)) for key in ATTRIBUTES for each in found]
    watched = sum(len(figures) > BASELINE_PAGES for *_, figures in subjects)
    charts, shown_from = [], len(pages) - len(latest)
    for key, series, figures in (each for each in subjects if each[2]):
        values = {index: each.mean for index, each in figures.items()}
        own = [index for index, each in enumerate(references) if each == series.reference]
        points = [
            _point(pages[index], value, series.members[index].limits.get(key, (None, None)))
            for index, value in values.items()
            if index >= shown_from
        ]
        centre = sigma = words = None
        if len(values) >= BASELINE_PAGES:
            ordered = list(values.items())
            centre, sigma = _baseline(key, [value for _, value in ordered[:BASELINE_PAGES]])
            later = [value for index, value in ordered[BASELINE_PAGES:] if index >= shown_from]
            if values.keys() & own[-_PAGES_IN_A_ROW:]:
                words = drift(later, centre, sigma, watched)
        if own[-1] >= shown_from:
            words = words or _came_or_went(key, series, own)
        if points or words:
            # As on its baseline, so that the title does not follow a drift.
            title = series.within(range([*series.members][:BASELINE_PAGES][-1] + 1)).title
            charts.append(GroupChart(key, title, points, centre, sigma, words))
    return charts


def _point(page: PageSummary, value: float, bounds: Bounds) -> DatedPoint:
    return DatedPoint(page.id, page.title, page.received_at or page.measured_at, value, *bounds)


def _came_or_went(key: str, series: Series, pages: list[int]) -> str | None:
    """Samples that leap out of their group, all or some of them, must not drift unseen."""
    is_leading = key in ("large_area_darkness", "line_width")
    is_watched = is_leading and series.typical.kind in (*TONES, "rule")
    if not is_watched or len(pages) < BASELINE_PAGES + _PAGES_IN_A_ROW:
        return None
    at_first = len(series.members.keys() & pages[:BASELINE_PAGES])
    at_last = len(series.members.keys() & pages[-_PAGES_IN_A_ROW:])
    if at_first >= 0.9 * BASELINE_PAGES and not at_last:
        return f"the last {_PAGES_IN_A_ROW} pages have nothing like it"
    if at_first <= 1 and at_last == _PAGES_IN_A_ROW:
        return f"the last {_PAGES_IN_A_ROW} pages have it, and the baseline does not"
    return None


def _baseline(key: str, values: Sequence[float]) -> tuple[float, float]:
    # Twenty pages without a mark have no scatter at all.
    return control_limits(values, 10.0 ** -ATTRIBUTES[key].decimals)


def _since_restart(store: Store, printer: str | None) -> list[ColumnElement[bool]]:
    wanted = [summaries.c.printer == printer, summaries.c.standing == "counted"]
    if start := store.database.fact(_baseline_key(printer)):
        wanted.append(summaries.c.received_at > datetime.fromisoformat(start))
    return wanted


def control_charts(store: Store, printer: str | None) -> dict[str, ControlChart]:
    """Of the means of whole pages, for each attribute that the printer's latest pages carry."""
    wanted = _since_restart(store, printer)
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
    centre, sigma = _baseline(key, list(baseline.values()))
    later = [each.value for each in points if each.id not in baseline]
    return ControlChart(points, centre, sigma, drift(later, centre, sigma))


def _baseline_key(printer: str | None) -> str:
    return f"trend_baseline:{printer or ''}"
