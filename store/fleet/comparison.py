"""Stations side by side, by their latest check of one kind on one chart."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, func, select

from ..checks import DECIDED, SCANNER
from ..errors import NotFoundError
from .lists import body_of, list_stations
from .schema import checks

MOST_COMPARED = 7  # as many as a plot has colours


@dataclass(frozen=True)
class SharedChart:
    id: str
    kind: str
    chart: str
    stations: int


@dataclass(frozen=True)
class Entrant:
    """One station's scanner, or one of its watch folders."""

    station_id: str
    label: str
    source: str
    check_id: str
    finished_at: datetime
    verdict: str
    deviations: list[str]
    notes: list[str]  # the deviations in words


@dataclass(frozen=True)
class ComparedRow:
    """One value and verdict for each entrant, null where it has none. `range` needs two values."""

    name: str
    object: str
    quantity: str
    part: str | None
    unit: str
    values: list[float | None]
    verdicts: list[str | None]
    range: float | None


@dataclass(frozen=True)
class StationComparison:
    kind: str
    chart: str
    entrants: list[Entrant]
    warnings: list[str]
    rows: list[ComparedRow]


def chart_of(kind: str, result: dict[str, Any]) -> tuple[str | None, str | None]:
    """An id that comparable results share, and the chart in words; or None twice."""
    if not result.get("chart") or result["verdict"] not in DECIDED:
        return None, None
    reference, conditions = result.get("reference") or {}, result.get("conditions")
    same = [kind, result["chart"], reference.get("origin"), reference.get("densities"), conditions]
    words = [result["chart"]]
    words += [f"{reference['origin']} densities"] if reference else []
    words += [f"{min(conditions['spi']):g} spi {conditions['mode']}"] if conditions else []
    digest = hashlib.sha256(json.dumps(same, sort_keys=True).encode()).hexdigest()
    return digest[:16], ", ".join(words)


def list_charts(server: Connection) -> list[SharedChart]:
    """Those that most stations have measured come first, and conformance before other kinds."""
    keys = (checks.c.chart_id, checks.c.kind, checks.c.chart)
    count = func.count(checks.c.station_id.distinct())
    query = select(*keys, count).where(checks.c.chart_id.is_not(None)).group_by(*keys)
    query = query.order_by(count.desc(), checks.c.kind != "conformance", *keys[::-1])
    return [SharedChart(*row) for row in server.execute(query)]


def compare_stations(
    server: Connection, chart_id: str, station_ids: Sequence[str] = ()
) -> StationComparison:
    labels = {each.id: each.label for each in list_stations(server)}
    if unknown := [each for each in station_ids if each not in labels]:
        raise NotFoundError(f"station {unknown[0]!r}: there is none; give its id, not its name")
    # By the order of delivery, which a clock that is set back cannot upset.
    latest = select(func.max(checks.c.number)).filter_by(chart_id=chart_id)
    latest = latest.group_by(checks.c.station_id, checks.c.source)
    query = select(*(each for each in checks.c if each.name != "body"))
    query = query.where(checks.c.number.in_(latest)).order_by(checks.c.finished_at.desc())
    every = server.execute(query).all()
    if not every:
        raise NotFoundError(f"chart {chart_id!r}: no check has used it; take an id from the list")
    found = [each for each in every if not station_ids or each.station_id in station_ids]
    runs = sorted(found[:MOST_COMPARED], key=lambda run: (labels[run.station_id], run.source))
    results = [json.loads(body_of(server, checks, run.id)) for run in runs]
    entrants = [
        Entrant(
            run.station_id,
            labels[run.station_id] + ("" if run.source == SCANNER else f", {run.source}"),
            run.source,
            run.id,
            run.finished_at.astimezone(UTC),
            run.verdict,
            list(dict.fromkeys(each["code"] for each in result["deviations"])),
            list(dict.fromkeys(each["message"] for each in result["deviations"])),
        )
        for run, result in zip(runs, results, strict=True)
    ]
    absent = set(station_ids) - {each.station_id for each in found}
    warnings = sorted(f"{labels[each]} has no such check on this chart." for each in absent)
    if len(found) > len(runs):
        warnings.append(f"These are the latest {len(runs)} of {len(found)}; choose stations.")
    warnings += _unlikeness(results, [run.setup.get("settings") for run in runs])
    return StationComparison(every[0].kind, every[0].chart, entrants, warnings, _rows(results))


def _unlikeness(results: Sequence[dict[str, Any]], settings: Sequence[Any]) -> list[str]:
    if len(results) < 2:
        return ["A comparison needs two stations that have run this check on this chart."]
    found = []
    if (results[0].get("reference") or {}).get("origin") != "measured":
        found.append(
            "The chart has no measured densities, so these may be different prints of it, "
            "and a difference may be the print's."
        )
    if any(each != settings[0] for each in settings):
        found.append("The scanners' settings were not all the same.")
    return found


def _rows(results: Sequence[dict[str, Any]]) -> list[ComparedRow]:
    """Matched by name and unit, never by place: a station may lack a row."""
    matched: dict[tuple[str, str, int], dict[int, dict[str, Any]]] = {}
    for column, result in enumerate(results):
        seen: Counter[str] = Counter()
        for test in result["tests"]:
            seen[test["name"]] += 1
            matched.setdefault((test["name"], test["unit"], seen[test["name"]]), {})[column] = test
    rows = []
    for tests in matched.values():
        first = next(iter(tests.values()))
        cells = [tests.get(column, {}) for column in range(len(results))]
        values = [each.get("value") for each in cells]
        known = [each for each in values if each is not None]
        rows.append(
            ComparedRow(
                **{key: first[key] for key in ("name", "object", "quantity", "part", "unit")},
                values=values,
                verdicts=[each.get("verdict") for each in cells],
                range=float(f"{max(known) - min(known):.6g}") if len(known) > 1 else None,
            )
        )
    return rows
