"""A station's data folder: its database, its scans and its records."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Self

from sqlalchemy import ColumnElement, func, select

from ..imaging.errors import InputError
from .checks import Checks
from .corrections import Corrections
from .database import Clock, Database, utc_now
from .durable import make_folder
from .errors import REBUILD
from .jobs import Jobs
from .scans import Scans
from .schema import records, summaries
from .sheets import Sheets, add_sheet
from .specs import Specs
from .summaries import Summaries, add_summary

if TYPE_CHECKING:
    from ..records.page import PageRecord

DATABASE_NAME = "station.db"
_BATCH = 20  # a record may be megabytes


@dataclass(frozen=True)
class StoredRecord:
    number: int
    measured_at: datetime
    body: str  # one line of JSON


def has_lost_its_database(folder: Path) -> bool:
    file = folder / DATABASE_NAME
    if file.is_file() and file.stat().st_size:
        return False
    return any(folder.glob("scans/*/*")) or any(folder.glob("records/*.jsonl"))


class Store:
    def __init__(self, folder: Path, *, create: bool = True, clock: Clock = utc_now) -> None:
        self.folder = folder
        try:
            if has_lost_its_database(folder):
                raise InputError(
                    f"{folder / DATABASE_NAME}: it is missing or empty, "
                    f"though scans are stored; {REBUILD}"
                )
            if create:
                make_folder(folder)
            elif not (folder / DATABASE_NAME).is_file():
                raise InputError(
                    f"{folder}: no station has run here; start one with `printgauge run`, "
                    "or name its settings with --config"
                )
        except OSError as error:
            raise InputError(
                f"{folder}: {error.strerror}; run as the station's user, or change station.data_dir"
            ) from error
        self.database = Database(folder / DATABASE_NAME, clock)
        self.jobs = Jobs(self.database)
        self.checks = Checks(self.database)
        self.corrections = Corrections(self.database)
        self.scans = Scans(self.database, folder)
        self.sheets = Sheets(self.database)
        self.specs = Specs(self.database, folder)
        self.summaries = Summaries(self.database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def add_record(self, record: PageRecord, job_id: int) -> bool:
        """False, and nothing written, if this job has already given that page's record."""
        with self.database.writing() as connection:
            page = record.source.page
            if connection.scalar(select(records.c.number).filter_by(job_id=job_id, page=page)):
                return False
            added = connection.execute(
                records.insert().values(
                    id=record.id,
                    scan_id=record.scan_id,
                    job_id=job_id,
                    page=page,
                    measured_at=record.measured_at,
                    lot=record.lot,
                    supersedes=record.supersedes,
                    body=record.model_dump_json(),
                )
            )
            add_summary(connection, added.lastrowid, record)
            if record.source.pixels_sha256:
                add_sheet(connection, record)
            return True

    def body(self, number: int) -> str:
        with self.database.reading() as connection:
            query = select(records.c.body).filter_by(number=number)
            return str(connection.execute(query).scalar_one())

    def record(self, number: int) -> PageRecord:
        from ..records.page import PageRecord

        return PageRecord.model_validate_json(self.body(number))

    def pages_recorded(self, job_id: int) -> set[int]:
        with self.database.reading() as connection:
            return set(connection.scalars(select(records.c.page).filter_by(job_id=job_id)))

    def count_records(self) -> int:
        with self.database.reading() as connection:
            return connection.execute(select(func.count()).select_from(records)).scalar_one()

    def records(
        self,
        *,
        after: int = 0,
        last: int | None = None,
        id_start: str | None = None,
        lot: str | None = None,
        scan_id: str | None = None,
        since: datetime | None = None,
    ) -> Iterator[StoredRecord]:
        """Oldest first, from the number `after` on; or only the `last` few. `lot` is today's."""
        wanted: list[ColumnElement[bool]] = []
        if id_start is not None:
            wanted.append(records.c.id.startswith(id_start, autoescape=True))
        if lot is not None:
            wanted.append(records.c.number.in_(select(summaries.c.number).filter_by(lot=lot)))
        if scan_id is not None:
            wanted.append(records.c.scan_id == scan_id)
        if since is not None:
            wanted.append(records.c.measured_at >= since)
        if last is not None:
            newest = select(records.c.number).where(*wanted).order_by(records.c.number.desc())
            with self.database.reading() as connection:
                after = max(after, connection.scalar(newest.offset(last).limit(1)) or 0)
        query = select(records.c.number, records.c.measured_at, records.c.body).where(*wanted)
        while True:
            batch = query.where(records.c.number > after).order_by(records.c.number).limit(_BATCH)
            with self.database.reading() as connection:
                rows = [StoredRecord(*row) for row in connection.execute(batch)]
            yield from rows
            if len(rows) < _BATCH:
                return
            after = rows[-1].number
