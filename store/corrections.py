"""Corrected labels. The record keeps its own; the page's summary shows the latest."""

import uuid
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select

from ..imaging.errors import InputError
from .database import Database
from .jobs import Jobs
from .schema import corrections, scans, sheets, summaries

LABELS = ("lot", "operator", "printer", "paper")
Labels = dict[str, str | None]

OTHER_PRINTER = "judged_for_other_printer"
OTHER_PRINTER_WORDS = (
    "the printer was corrected, and the page has not been judged by the new printer's limits"
)


@dataclass(frozen=True)
class Correction:
    """`before` and `after` each hold every label.

    `same_limits_as` is the record, if any, whose limits are known to be the new printer's too.
    """

    id: str
    scan_id: str
    page: int
    name: str
    at: datetime
    corrected_by: str | None
    reason: str
    before: Labels
    after: Labels
    same_limits_as: str | None


def unjudged(verdict: str) -> str:
    """A correction alone must never lift a failure."""
    return verdict if verdict == "fail" else "not_measured"


def follow_corrections(connection: Connection, scan_id: str, page: int) -> None:
    """Make the summaries of all the page's records agree with its latest correction."""
    if not (latest := _latest(connection, scan_id, page)):
        return
    for row in connection.execute(select(summaries).filter_by(scan_id=scan_id, page=page)).all():
        recorded = row.facts.get("as_recorded") or {"printer": row.printer, "verdict": row.verdict}
        holds = recorded["printer"] == latest.after["printer"] or row.id == latest.same_limits_as
        doubts = [each for each in row.facts["doubts"] if each != OTHER_PRINTER]
        doubts += [] if holds else [OTHER_PRINTER]
        change = {
            **latest.after,
            "verdict": recorded["verdict"] if holds else unjudged(recorded["verdict"]),
            "facts": row.facts | {"doubts": doubts, "as_recorded": recorded},
            "messages": row.messages | {OTHER_PRINTER: OTHER_PRINTER_WORDS},
        }
        connection.execute(summaries.update().filter_by(number=row.number).values(change))


class Corrections:
    def __init__(self, database: Database) -> None:
        self._database = database

    def make(
        self,
        numbers: Sequence[int],
        changes: Mapping[str, str | None],
        reason: str,
        corrected_by: str | None,
        with_same_limits: Collection[int],
    ) -> list[Correction]:
        """For all of these records' pages, or for none. One that has the labels is passed over.

        A page whose new printer has other limits is queued to be measured again.
        """
        made = []
        with self._database.writing() as connection:
            for number in numbers:
                row = connection.execute(select(summaries).filter_by(number=number)).one()
                if row.standing == "superseded":
                    raise InputError(f"{row.name}: it was measured again; name its newest record")
                before: Labels = {key: getattr(row, key) for key in LABELS}
                if (after := {**before, **changes}) == before:
                    continue
                if after["lot"] != before["lot"]:
                    _refuse_twin(connection, row, after["lot"])
                earlier = _latest(connection, row.scan_id, row.page)
                same_limits_as = earlier.same_limits_as if earlier else None
                if has_moved := after["printer"] != before["printer"]:
                    same_limits_as = row.id if number in with_same_limits else None
                which = (uuid.uuid4().hex, row.scan_id, row.page, row.name)
                said = (self._database.clock(), corrected_by, reason)
                made.append(Correction(*which, *said, before, after, same_limits_as))
                _add(connection, made[-1])
                if has_moved:
                    self._measure_if_unjudged(connection, row)
            if not made:
                raise InputError("nothing would change; give a label that differs")
        return made

    def adopt(self, correction: Correction) -> None:
        """One that was made before the database was lost, unless it is known."""
        with self._database.writing() as connection:
            if not connection.scalar(select(corrections.c.number).filter_by(id=correction.id)):
                _add(connection, correction)

    def count(self) -> int:
        with self._database.reading() as connection:
            return connection.execute(select(func.count()).select_from(corrections)).scalar_one()

    def latest(self, scan_id: str, page: int) -> Correction | None:
        with self._database.reading() as connection:
            return _latest(connection, scan_id, page)

    def of_page(self, number: int) -> list[Correction]:
        """Oldest first, by the number of any of its records."""
        scan_id, page = (
            select(column).filter_by(number=number).scalar_subquery()
            for column in (summaries.c.scan_id, summaries.c.page)
        )
        return self._select(corrections.c.scan_id == scan_id, corrections.c.page == page)

    def of_lot(self, lot: str) -> list[Correction]:
        """Oldest first: those made within it, and those that moved a page in or out."""
        before, after = (corrections.c[each]["lot"].as_string() for each in ("before", "after"))
        return self._select((before == lot) | (after == lot))

    def numbered(self, after: int, limit: int | None = None) -> dict[int, Correction]:
        """In the order of writing."""
        number = corrections.c.number
        query = select(number, *_COLUMNS).where(number > after).order_by(number).limit(limit)
        with self._database.reading() as connection:
            return {row[0]: Correction(*row[1:]) for row in connection.execute(query)}

    def _select(self, *conditions: ColumnElement[bool]) -> list[Correction]:
        query = select(*_COLUMNS).where(*conditions).order_by(corrections.c.number)
        with self._database.reading() as connection:
            return [Correction(*row) for row in connection.execute(query)]

    def _measure_if_unjudged(self, connection: Connection, row: Row[Any]) -> None:
        facts = connection.scalars(select(summaries.c.facts).filter_by(number=row.number)).one()
        removed_at = connection.scalar(select(scans.c.removed_at).filter_by(id=row.scan_id))
        if OTHER_PRINTER in facts["doubts"] and removed_at is None:
            Jobs(self._database).add_within(
                connection, "measure", "measure", "remeasure", {"page": row.page}, row.scan_id
            )


_COLUMNS = [corrections.c[each.name] for each in fields(Correction)]


def _latest(connection: Connection, scan_id: str, page: int) -> Correction | None:
    query = select(*_COLUMNS).filter_by(scan_id=scan_id, page=page)
    row = connection.execute(query.order_by(corrections.c.number.desc()).limit(1)).first()
    return Correction(*row) if row else None


def _add(connection: Connection, correction: Correction) -> None:
    connection.execute(corrections.insert().values(vars(correction)))
    follow_corrections(connection, correction.scan_id, correction.page)


def _refuse_twin(connection: Connection, row: Row[Any], lot: str | None) -> None:
    """A file sent to the wrong lot, and then again to the right one, must not count twice."""
    own = select(sheets.c.pixels_sha256).filter_by(scan_id=row.scan_id, page=row.page)
    twins = select(summaries.c.name).where(
        sheets.c.pixels_sha256 == connection.scalar(own),
        sheets.c.scan_id == summaries.c.scan_id,
        sheets.c.page == summaries.c.page,
        sheets.c.scan_id != row.scan_id,
        summaries.c.lot == lot,
        summaries.c.standing == "counted",
    )
    if lot and (twin := connection.scalar(twins)):
        raise InputError(
            f"{row.name}: lot {lot} has the same page already, as {twin}; set one of them aside"
        )
