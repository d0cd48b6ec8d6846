"""Stored checks, the calibrations that they yield, and the scans of runs still under way."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, literal, select

from .database import Database
from .errors import NotFoundError
from .schema import calibrations, checks, flags, parts, pins, records, summaries

Verdict = Literal["pass", "fail", "not_run"]
DECIDED: tuple[Verdict, ...] = ("pass", "fail")

SCANNER = "scanner"
"""The source of the station's own scans. A watch folder's is its path."""


@dataclass(frozen=True)
class StoredCheck:
    """One run, without its result's rows. It never changes."""

    id: str
    kind: str
    source: str
    form: str | None
    cause: str
    job_id: int
    page: int  # of the job's file, for a target that came in among pages; else 0
    scanned_at: datetime
    finished_at: datetime
    verdict: Verdict
    reason: str | None
    calibration_id: str | None
    setup: dict[str, Any]  # the device, and the settings that change its code values
    scan_ids: list[str]
    number: int = 0  # the order of writing, which a clock that is set back cannot upset


@dataclass(frozen=True)
class StoredCalibration:
    id: str
    source: str
    check_id: str
    made_at: datetime
    setup: dict[str, Any]


@dataclass(frozen=True)
class Part:
    """One scan of a run under way. `page` 0 means every page of the file."""

    scan_id: str
    page: int
    added_at: datetime
    basis: str  # parts count together only while this stays the same
    readings: list[dict[str, Any]]


_NEWEST_FIRST = select(*(checks.c[each.name] for each in fields(StoredCheck))).order_by(
    checks.c.number.desc()
)


class Checks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        check: StoredCheck,
        body: str,
        *,
        calibration: str | None = None,
        keeps_scans: bool = False,
        ends_run: str | None = None,
        flagged_scans: Sequence[str] = (),
    ) -> None:
        """All in one transaction. `keeps_scans` pins them against retention for good."""
        with self._database.writing() as connection:
            connection.execute(
                checks.insert().values({**vars(check), "number": None, "body": body})
            )
            if calibration:
                made = StoredCalibration(
                    str(check.calibration_id),
                    check.source,
                    check.id,
                    check.finished_at,
                    check.setup,
                )
                connection.execute(calibrations.insert().values(**vars(made), body=calibration))
            for scan_id in set(check.scan_ids) if keeps_scans else ():
                connection.execute(pins.insert().values(scan_id=scan_id, holder=check.id))
            for scan_id in flagged_scans:
                connection.execute(flags.insert().values(scan_id=scan_id, check_id=check.id))
            if ends_run:
                _drop_parts(connection, ends_run)

    def history(
        self,
        kind: str | None = None,
        source: str | None = None,
        *,
        verdicts: Sequence[Verdict] = (),
        id_start: str | None = None,
        job_id: int | None = None,
        limit: int | None = None,
    ) -> list[StoredCheck]:
        """Newest first."""
        equal = {"kind": kind, "source": source, "job_id": job_id}
        wanted: list[ColumnElement[bool]] = [
            checks.c[name] == value for name, value in equal.items() if value is not None
        ]
        if verdicts:
            wanted.append(checks.c.verdict.in_(verdicts))
        if id_start is not None:
            wanted.append(checks.c.id.startswith(id_start, autoescape=True))
        query = _NEWEST_FIRST.where(*wanted).limit(limit)
        with self._database.reading() as connection:
            return [StoredCheck(*row) for row in connection.execute(query)]

    def last_decided(self, kind: str, source: str) -> StoredCheck | None:
        return next(iter(self.history(kind, source, verdicts=DECIDED, limit=1)), None)

    def body(self, check_id: str) -> str:
        """The result, as one line of JSON."""
        with self._database.reading() as connection:
            return str(connection.scalars(select(checks.c.body).filter_by(id=check_id)).one())

    def calibrations(self, source: str) -> list[StoredCalibration]:
        """Newest first."""
        query = select(*(calibrations.c[each.name] for each in fields(StoredCalibration)))
        query = query.filter_by(source=source).order_by(calibrations.c.number.desc())
        with self._database.reading() as connection:
            return [StoredCalibration(*row) for row in connection.execute(query)]

    def calibrated_sources(self) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(select(calibrations.c.source).distinct()))

    def count_calibrations(self) -> int:
        with self._database.reading() as connection:
            return connection.execute(select(func.count()).select_from(calibrations)).scalar_one()

    def calibration_body(self, calibration_id: str) -> str:
        query = select(calibrations.c.body).filter_by(id=calibration_id)
        with self._database.reading() as connection:
            body = connection.scalar(query)
        if body is None:
            raise NotFoundError(
                f"calibration {calibration_id} was lost when the station was rebuilt"
            )
        return str(body)

    def flags(self, scan_ids: Sequence[str] | None = None) -> dict[str, str]:
        """For each scan of a batch after which a check failed, that check's id."""
        with self._database.reading() as connection:
            found = {row.scan_id: row.check_id for row in connection.execute(select(flags))}
        return found if scan_ids is None else {s: found[s] for s in scan_ids if s in found}

    def flag_pages_under(self, calibration: StoredCalibration) -> None:
        """Until they are measured again, which is why the flag names the check that passed."""
        used = func.json_extract(summaries.c.facts, "$.calibration_id") == calibration.id
        pages = select(summaries.c.scan_id, literal(calibration.check_id)).where(
            used, summaries.c.standing != "superseded"
        )
        with self._database.writing() as connection:
            connection.execute(
                flags.insert().prefix_with("OR IGNORE").from_select(list(flags.c), pages)
            )

    def superseded(self) -> dict[str, str]:
        """For each record whose page was measured again, the id of the one that replaces it."""
        query = select(records.c.supersedes, records.c.id).where(records.c.supersedes.is_not(None))
        with self._database.reading() as connection:
            return {row.supersedes: row.id for row in connection.execute(query)}

    def newest_records(self, scan_id: str) -> dict[int, str]:
        """By page, the id that a further record of this scan would supersede."""
        query = select(records.c.page, records.c.id).filter_by(scan_id=scan_id)
        with self._database.reading() as connection:
            return {
                row.page: row.id for row in connection.execute(query.order_by(records.c.number))
            }

    def parts(self, run: str) -> list[Part]:
        query = select(*(parts.c[each.name] for each in fields(Part))).filter_by(run=run)
        with self._database.reading() as connection:
            return [Part(*row) for row in connection.execute(query.order_by(parts.c.number))]

    def add_part(self, run: str, part: Part) -> None:
        with self._database.writing() as connection:
            connection.execute(parts.insert().values(run=run, **vars(part)))
            connection.execute(pins.delete().filter_by(scan_id=part.scan_id, holder=run))
            connection.execute(pins.insert().values(scan_id=part.scan_id, holder=run))

    def drop_parts(self, run: str) -> None:
        with self._database.writing() as connection:
            _drop_parts(connection, run)


def _drop_parts(connection: Connection, run: str) -> None:
    connection.execute(parts.delete().filter_by(run=run))
    connection.execute(pins.delete().filter_by(holder=run))
