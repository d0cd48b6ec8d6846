"""The diagnosis of stored pages, in the light of the sheets round them and of today's rollers."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import ColumnElement, Row, func, select, tuple_

from ...inspection.diagnosis.series.review import findings, review
from ...inspection.diagnosis.series.sheets import Sheet, holds
from ...inspection.diagnosis_results import Box, Clues, Diagnosis
from ...records.judging_defects import is_plainly_visible
from ...records.page import DefectRecord
from ..database import Database
from ..rollers import Roller, matching, rollers_of
from ..schema import page_groups, records, summaries

_Row = Row[*tuple[Any, ...]]
MOST_SHEETS = 300  # of a lot; the latest are read
_NEIGHBOURS = 30
_MOST_REMEMBERED = 1000
_BESIDE_TYPE = "$.attributes.surround_extraneous_mark.samples"
_ARRIVAL = (summaries.c.received_at, summaries.c.page, summaries.c.number)
_IS_COUNTED = summaries.c.standing == "counted"
_GROUPS = select(page_groups.c.number).where(page_groups.c.number == summaries.c.number)
_HAS_REFERENCE = (
    summaries.c.facts["spec"].as_string().is_not(None)
    | _GROUPS.where(page_groups.c.reference != "").exists()  # the test page has no spec
)
# A record is megabytes and never changes, so the little that is needed of it is remembered.
_remembered: WeakKeyDictionary[Database, dict[str, dict[str, Any]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Cause:
    """`diagnosis` is as the page `record_id` shows it. `sheets` of those `examined` have it."""

    diagnosis: Diagnosis
    printer: str | None
    rollers: list[Roller]  # those that match its pitch
    has_rollers: bool  # whether any were entered for the printer
    record_id: str
    page_title: str
    sheets: int
    examined: int


def diagnose_page(database: Database, number: int) -> list[Cause]:
    """Among the sheets before and after it, from its printer or on its glass."""
    page = _rows(database, summaries.c.number == number)[0]
    at = (page.received_at, page.page, page.number)
    is_near = (summaries.c.printer == page.printer) | (summaries.c.glass == page.glass)
    is_other = (summaries.c.scan_id != page.scan_id) | (summaries.c.page != page.page)
    wanted = (_IS_COUNTED, is_near, is_other)
    before = _rows(database, *wanted, tuple_(*_ARRIVAL) < at, last=_NEIGHBOURS)
    after = _rows(database, *wanted, tuple_(*_ARRIVAL) > at, first=_NEIGHBOURS)
    rows = [*before, page, *after]
    found = review([_sheet(database, each) for each in rows], [len(before)])[len(before)]
    return [_cause(database, each, page, 1, 1) for each in found]


def diagnose_lot(database: Database, lot: str) -> list[Cause]:
    rows = _rows(database, _IS_COUNTED, summaries.c.lot == lot, last=MOST_SHEETS)
    return _causes(database, rows, len(rows))


def diagnose_latest(
    database: Database, printer: str | None, count: int, *more: ColumnElement[bool]
) -> list[Cause]:
    """Of the printer's last few sheets that have a reference."""
    wanted = (_IS_COUNTED, _HAS_REFERENCE, summaries.c.printer == printer, *more)
    rows = _rows(database, *wanted, last=count + _NEIGHBOURS)
    return _causes(database, rows, min(count, len(rows)))


def _causes(database: Database, rows: Sequence[_Row], count: int) -> list[Cause]:
    """Of the last `count` rows."""
    sheets = [_sheet(database, each) for each in rows]
    return [
        _cause(database, each.diagnosis, rows[each.shown], len(each.sheets), count)
        for each in findings(sheets, review(sheets, range(len(rows) - count, len(rows))))
    ]


def _cause(
    database: Database, diagnosis: Diagnosis, page: _Row, sheets: int, examined: int
) -> Cause:
    may_be_roller = diagnosis.pitches_mm and diagnosis.points_to != "scanner"
    rollers = rollers_of(database, page.printer) if may_be_roller else []
    title = page.name + (f", page {page.page}" if page.page > 1 else "")
    like = matching(rollers, diagnosis.pitches_mm)
    return Cause(diagnosis, page.printer, like, bool(rollers), page.id, title, sheets, examined)


def _rows(
    database: Database,
    *wanted: ColumnElement[bool],
    first: int | None = None,
    last: int | None = None,
) -> list[_Row]:
    """In the order of arrival."""
    names = ("id", "scan_id", "name", "printer", "paper", "glass", "spots")
    query = select(
        *_ARRIVAL,
        *(summaries.c[each] for each in names),
        _HAS_REFERENCE.label("has_reference"),
        summaries.c.facts["calibration_id"].as_string().label("calibration_id"),
    )
    order = [each.desc() if last else each.asc() for each in _ARRIVAL]
    with database.reading() as connection:
        rows = list(connection.execute(query.where(*wanted).order_by(*order).limit(last or first)))
    return rows[::-1] if last else rows


def _sheet(database: Database, row: _Row) -> Sheet:
    return Sheet(
        glass=row.glass,
        printer=row.printer,
        paper=row.paper,
        calibration_id=row.calibration_id,
        spots=row.spots,
        **(_of_record(database, row.id) if row.has_reference else {}),
    )


def sheets_numbered(database: Database, numbers: Sequence[int]) -> list[Sheet]:
    return [_sheet(database, each) for each in _rows(database, summaries.c.number.in_(numbers))]


def _of_record(database: Database, record_id: str) -> dict[str, Any]:
    known = _remembered.setdefault(database, {})
    if (found := known.get(record_id)) is None:
        parts = func.json_extract(
            records.c.body, "$.diagnosis", "$.clues", "$.reference", "$.defects", _BESIDE_TYPE
        )
        with database.reading() as connection:
            text = connection.scalars(select(parts).where(records.c.id == record_id)).one()
        diagnosis, clues, reference, defects, samples = json.loads(text)
        found = {
            "diagnosis": [Diagnosis.model_validate(each) for each in diagnosis or ()],
            "clues": Clues.model_validate(clues) if clues else None,
            "reference": f"{reference['sha256']}/{reference['page']}",
            "to_reference": reference.get("to_reference"),
            "print_faults": _print_faults(defects or (), samples or ()),
        }
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        known[record_id] = found
    return found


def _print_faults(defects: Sequence[Any], beside_type: Sequence[Any]) -> list[Box]:
    spots = [(e["x_mm"], e["y_mm"]) for sample in beside_type for e in sample.get("spots") or ()]
    return [
        each.roi_mm
        for each in map(DefectRecord.model_validate, defects)
        if each.kind == "missing_ink"
        or (is_plainly_visible(each) and any(holds(each.roi_mm, spot) for spot in spots))
    ]
