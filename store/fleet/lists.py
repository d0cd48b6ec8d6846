"""What the server holds: its stations, and their pages and checks."""

from collections import Counter
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Select, Table, func, select, tuple_

from ..errors import NotFoundError
from .schema import checks, pages, specs, stations

_SILENT_AFTER = timedelta(minutes=5)


@dataclass(frozen=True)
class FleetStation:
    """`label` tells namesakes apart. `waiting` is as of `seen_at`; a `silent` one may have more."""

    id: str
    name: str
    label: str
    seen_at: datetime
    silent: bool
    waiting: int


@dataclass(frozen=True)
class FleetPage:
    """The labels, `standing`, `verdict` and `doubts` are as of now, not as the record has them."""

    id: str
    station_id: str
    name: str
    page: int
    measured_at: datetime
    lot: str | None
    operator: str | None
    printer: str | None
    standing: str
    verdict: str
    doubts: list[str]
    deviations: list[str]
    means: dict[str, float]
    spec: str | None
    defects: int | None
    paper: str | None
    is_defects_only: bool


@dataclass(frozen=True)
class FleetSpec:
    """One version. `body` has its references' names and SHA-256, and its variable zones."""

    station_id: str
    name: str
    version: int
    created_at: datetime
    created_by: str | None
    body: dict[str, Any]


@dataclass(frozen=True)
class FleetCheck:
    id: str
    station_id: str
    kind: str
    source: str
    finished_at: datetime
    verdict: str
    reason: str | None
    chart_id: str | None


def list_stations(server: Connection) -> list[FleetStation]:
    silent = (stations.c.seen_at < func.now() - _SILENT_AFTER).label("silent")
    rows = server.execute(select(stations, silent).order_by(stations.c.name, stations.c.id)).all()
    uses = Counter(row.name for row in rows)
    return [
        FleetStation(
            row.id,
            row.name,
            f"{row.name} ({row.id[:8]})" if uses[row.name] > 1 else row.name,
            row.seen_at.astimezone(UTC),
            row.silent,
            row.waiting,
        )
        for row in rows
    ]


def list_pages(
    server: Connection, station_id: str | None, lot: str | None, last: int, before: str | None
) -> list[FleetPage]:
    """Newest first, going on from the page whose id is `before`."""
    order = (pages.c.measured_at, pages.c.number)
    # The server has no column for it. In a record's JSON, no text can hold a bare quote.
    is_bare = pages.c.verdict.startswith("pass") & pages.c.body.contains('"limits":[],"doubts"')
    query = _of_station(server, pages, FleetPage, station_id)
    query = query.add_columns(is_bare.label("is_defects_only"))
    if lot is not None:
        query = query.where(pages.c.lot == lot)
    if before is not None:
        if not (place := server.execute(select(*order).where(pages.c.id == before)).first()):
            raise NotFoundError(f"{before!r}: the server has no such page; give a whole id")
        query = query.where(tuple_(*order) < tuple(place))
    rows = server.execute(query.order_by(*(each.desc() for each in order)).limit(last))
    return [FleetPage(**in_utc(row._asdict())) for row in rows]


def list_checks(server: Connection, station_id: str | None, last: int) -> list[FleetCheck]:
    """Newest first."""
    query = _of_station(server, checks, FleetCheck, station_id)
    query = query.order_by(checks.c.finished_at.desc(), checks.c.number.desc())
    return [FleetCheck(**in_utc(row._asdict())) for row in server.execute(query.limit(last))]


def list_specs(server: Connection, station_id: str | None, last: int) -> list[FleetSpec]:
    """Newest first."""
    query = _of_station(server, specs, FleetSpec, station_id).order_by(specs.c.number.desc())
    return [FleetSpec(**in_utc(row._asdict())) for row in server.execute(query.limit(last))]


def body_of(server: Connection, table: Table, wanted_id: str) -> str:
    """A record or a check's result, exactly as its station stored it."""
    body = server.scalar(select(table.c.body).filter_by(id=wanted_id))
    if body is None:
        raise NotFoundError(f"{wanted_id!r}: not among the server's {table.name}; give a whole id")
    return str(body)


def in_utc(row: dict[str, Any]) -> dict[str, Any]:
    """The server answers in a zone of its own."""
    return {k: v.astimezone(UTC) if isinstance(v, datetime) else v for k, v in row.items()}


def _of_station(server: Connection, table: Table, kind: Any, station_id: str | None) -> Select[Any]:
    query = select(*(table.c[each.name] for each in fields(kind) if each.name in table.c))
    if station_id is None:
        return query
    if not server.scalar(select(stations.c.id).filter_by(id=station_id)):
        raise NotFoundError(f"station {station_id!r}: there is none; give its id, not its name")
    return query.where(table.c.station_id == station_id)
