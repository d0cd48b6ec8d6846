"""Copying a station's remarks, corrections, specs, checks and pages to the server, each once.

Each function goes on from the station's number `after`, and returns the number that it reached.
The server works out a page's standing itself, since it may know more than a restored station.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, Text, case, cast, func, select

from ...records.verdicts import doubted
from .. import schema as own
from ..corrections import OTHER_PRINTER, unjudged
from ..store import Store
from ..summaries import CHECK_FAILED, PageSummary
from .comparison import chart_of
from .schema import checks, corrections, pages, remarks, specs

LOOKED_AT = 500
# These keep a transaction well within its deadline.
_MOST_SENT = 50
_ENOUGH_BYTES = 4 * 2**20


def send_remarks(store: Store, server: Connection, station_id: str, after: int) -> int:
    query = select(own.remarks).where(own.remarks.c.number > after).order_by(own.remarks.c.number)
    with store.database.reading() as local:
        rows = local.execute(query.limit(_MOST_SENT)).all()
    # A remark has no id of its own, and its number alone may be used again after a restore.
    by_id = {_digest([station_id, *row]): row for row in rows}
    held = _held(server, remarks, list(by_id))
    for remark_id, row in by_id.items():
        if remark_id not in held:
            sheet = {"station_id": station_id, "scan_id": row.scan_id, "page": row.page}
            said = {"at": row.at, "standing": row.standing, "reason": _storable(row.reason)}
            server.execute(remarks.insert().values(id=remark_id, **sheet, **said))
            current = pages.update().filter_by(**sheet).where(pages.c.standing != "superseded")
            server.execute(current.values(standing=row.standing))
    return int(rows[-1].number) if rows else after


def send_corrections(store: Store, server: Connection, station_id: str, after: int) -> int:
    new = store.corrections.numbered(after, _MOST_SENT)
    held = _held(server, corrections, [each.id for each in new.values()])
    for each in (each for each in new.values() if each.id not in held):
        sheet = {"station_id": station_id, "scan_id": each.scan_id, "page": each.page}
        said = ("id", "at", "corrected_by", "reason", "before", "after")
        server.execute(corrections.insert(), sheet | {key: getattr(each, key) for key in said})
        _follow_corrections(store, server, sheet)
    return max(new, default=after)


def _follow_corrections(store: Store, server: Connection, sheet: dict[str, Any]) -> None:
    """A verdict stands only where the station vouches for it under the printer last named."""
    latest = select(corrections.c.after).filter_by(**sheet).order_by(corrections.c.number.desc())
    if (labels := server.scalar(latest.limit(1))) is None:
        return
    same_page = (own.summaries.c.scan_id == sheet["scan_id"], own.summaries.c.page == sheet["page"])
    known = {each.id: each for each in store.summaries.select(*same_page)}
    query = select(pages.c.id, pages.c.printer, pages.c.verdict, pages.c.doubts).filter_by(**sheet)
    for row in server.execute(query).all():
        state = known.get(row.id, row)
        verdict, doubts = state.verdict, list(state.doubts)
        if state.printer != labels["printer"]:
            verdict, doubts = unjudged(verdict), list(dict.fromkeys([*doubts, OTHER_PRINTER]))
        change = pages.update().filter_by(id=row.id)
        server.execute(change.values(**labels, verdict=verdict, doubts=doubts))
        if CHECK_FAILED in row.doubts:
            _doubt(server, pages.c.id == row.id)


def send_specs(store: Store, server: Connection, station_id: str, after: int) -> int:
    query = select(own.specs).where(own.specs.c.number > after).order_by(own.specs.c.number)
    with store.database.reading() as local:
        rows = local.execute(query.limit(_MOST_SENT)).all()
    by_id = {_digest([station_id, *row]): row for row in rows}
    held = _held(server, specs, list(by_id))
    for spec_id, row in by_id.items():
        if spec_id not in held:
            fields = {key: value for key, value in row._asdict().items() if key != "number"}
            server.execute(specs.insert().values(id=spec_id, station_id=station_id, **fields))
    return int(rows[-1].number) if rows else after


def send_checks(store: Store, server: Connection, station_id: str, after: int) -> int:
    names = ("id", "kind", "source", "finished_at", "verdict", "setup")
    number = own.checks.c.number
    query = select(number, own.checks.c.reason, *(own.checks.c[each] for each in names))
    with store.database.reading() as local:
        rows = local.execute(query.where(number > after).order_by(number).limit(LOOKED_AT)).all()
    held, load = _held(server, checks, [row.id for row in rows]), _Load()
    for row in rows:
        if row.id not in held:
            if load.is_full:
                break
            body = load.add(store.checks.body(row.id))
            chart_id, chart = chart_of(row.kind, json.loads(body))
            fields = {each: getattr(row, each) for each in names}
            fields |= {"reason": _storable(row.reason), "chart": _storable(chart)}
            fields |= {"station_id": station_id, "chart_id": chart_id, "body": body}
            server.execute(checks.insert(), fields)
            with store.database.reading() as local:
                flagged = list(
                    local.scalars(select(own.flags.c.scan_id).filter_by(check_id=row.id))
                )
            for start in range(0, len(flagged), LOOKED_AT):
                scans = pages.c.scan_id.in_(flagged[start : start + LOOKED_AT])
                _doubt(server, pages.c.station_id == station_id, scans)
        after = row.number
    return after


def send_pages(store: Store, server: Connection, station_id: str, after: int) -> int:
    number = own.summaries.c.number
    query = select(number, own.summaries.c.id, own.summaries.c.scan_id).where(number > after)
    with store.database.reading() as local:
        rows = local.execute(query.order_by(number).limit(LOOKED_AT)).all()
    held, load = _held(server, pages, [row.id for row in rows]), _Load()
    for row in rows:
        if row.id not in held:
            if load.is_full:
                break
            page = store.summaries.numbered(row.number)
            sheet = {"station_id": station_id, "scan_id": row.scan_id, "page": page.page}
            _add_page(server, sheet, page, load.add(store.body(row.number)))
            _follow_corrections(store, server, sheet)
        after = row.number
    return after


def _add_page(server: Connection, sheet: dict[str, Any], page: PageSummary, body: str) -> None:
    """A sheet counts once, by its newest record, and keeps its last remark and a failed check."""
    earlier = pages.update().filter_by(**sheet).values(standing="superseded")
    doubts_before = server.scalars(earlier.returning(pages.c.doubts)).all()
    remarked = select(remarks.c.standing).filter_by(**sheet).order_by(remarks.c.number.desc())
    standing = server.scalar(remarked.limit(1)) or "counted"
    texts = ("id", "name", "lot", "operator", "printer", "paper", "verdict", "spec")
    fields = {
        **sheet,
        **{each: _storable(getattr(page, each)) for each in texts},
        "measured_at": page.measured_at,
        "standing": page.standing if page.standing == "superseded" else standing,
        "defects": page.defects,
        "doubts": page.doubts,
        "deviations": page.deviations,
        "means": {key: each.mean for key, each in page.figures.items()},
        "body": body,
    }
    server.execute(pages.insert(), fields)
    if any(CHECK_FAILED in each for each in doubts_before):
        _doubt(server, pages.c.id == page.id)


def _doubt(server: Connection, *which: ColumnElement[bool]) -> None:
    code = cast(CHECK_FAILED, Text)
    not_yet = func.array_position(pages.c.doubts, code).is_(None)
    verdict = case((pages.c.verdict == "pass", doubted("pass")), else_=pages.c.verdict)
    doubts = func.array_append(pages.c.doubts, code)
    server.execute(pages.update().where(*which, not_yet).values(verdict=verdict, doubts=doubts))


class _Load:
    def __init__(self) -> None:
        self._count = self._bytes = 0

    @property
    def is_full(self) -> bool:
        return self._count >= _MOST_SENT or self._bytes >= _ENOUGH_BYTES

    def add(self, body: str) -> str:
        self._count += 1
        self._bytes += len(body)
        return body


def _held(server: Connection, table: Table, ids: Sequence[str]) -> set[str]:
    return set(server.scalars(select(table.c.id).where(table.c.id.in_(ids)))) if ids else set()


def _digest(values: list[Any]) -> str:
    return hashlib.sha256(json.dumps(values, default=str).encode()).hexdigest()[:32]


def _storable(text: str | None) -> str | None:
    """PostgreSQL refuses NUL, and one such name would hold up all that comes after it."""
    return text and text.replace("\0", "\N{REPLACEMENT CHARACTER}")
