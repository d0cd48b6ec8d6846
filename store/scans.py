"""Stored scans: their files, what is known of them, and which may be removed."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, exists, func, select

from .database import Database
from .jobs import UNFINISHED, Jobs
from .schema import jobs, pins, scans


@dataclass(frozen=True)
class StoredScan:
    """`origin` has `scanner` and `deviations`, or else the `folder` and its settings."""

    id: str
    name: str
    path: str
    sha256: str
    size_bytes: int
    received_at: datetime
    lot: str | None
    origin: dict[str, Any]
    job_id: int | None = None
    removed_at: datetime | None = None

    @property
    def origin_mm(self) -> tuple[float, float]:
        """Its top left corner on the glass. A file's is taken to be the glass's own."""
        held = self.origin.get("scanner", {}).get("settings", {})
        return float(held.get("tl-x", 0)), float(held.get("tl-y", 0))


def place_for(scan_id: str, suffix: str) -> str:
    return f"scans/{scan_id[:2]}/{scan_id}{suffix}"


class Scans:
    def __init__(self, database: Database, folder: Path) -> None:
        self._database, self._folder = database, folder

    def file(self, scan: StoredScan) -> Path:
        return self._folder / scan.path

    def add(self, scan: StoredScan, then: str | None = "measure") -> bool:
        """List a scan whose file is in place, and with it queue a job of the kind `then`.

        False if it was known. If it had been refused, its job is tried again.
        """
        with self._database.writing() as connection:
            known = scans.update().where(scans.c.id == scan.id).values(removed_at=None)
            if connection.execute(known).rowcount:
                failed = jobs.update().where(jobs.c.scan_id == scan.id, jobs.c.state == "failed")
                connection.execute(failed.values(state="queued", failures=0, interruptions=0))
                return False
            connection.execute(scans.insert().values(vars(scan)))
            if then:
                Jobs(self._database).add_within(connection, "measure", then, "intake", {}, scan.id)
            return True

    def get(self, scan_id: str) -> StoredScan | None:
        return next(iter(self._select(scans.c.id == scan_id)), None)

    def made_by(self, job_id: int) -> list[StoredScan]:
        return self._select(scans.c.job_id == job_id)

    def measured_between(self, start: datetime, end: datetime) -> list[StoredScan]:
        """Those that came in as pages, from `start` to `end` inclusive."""
        is_page = exists().where(jobs.c.scan_id == scans.c.id, jobs.c.kind == "measure")
        return self._select(scans.c.received_at.between(start, end), is_page)

    def like(self, sha256: str) -> list[StoredScan]:
        return self._select(scans.c.sha256 == sha256)

    def refused_like(self, sha256: str) -> list[StoredScan]:
        failed = select(jobs.c.scan_id).where(jobs.c.state == "failed")
        return self._select(scans.c.id.in_(failed), scans.c.sha256 == sha256)

    def starting_with(self, id_start: str) -> list[StoredScan]:
        return self._select(scans.c.id >= id_start, scans.c.id < id_start + "~")

    def kept(self) -> list[StoredScan]:
        return self._select(scans.c.removed_at.is_(None))

    def kept_bytes(self) -> int:
        query = select(func.sum(scans.c.size_bytes)).where(scans.c.removed_at.is_(None))
        with self._database.reading() as connection:
            return connection.scalar(query) or 0

    def pin(self, scan_id: str, holder: str) -> None:
        """Keep a scan from retention until every holder has let go."""
        with self._database.writing() as connection:
            connection.execute(pins.delete().filter_by(scan_id=scan_id, holder=holder))
            connection.execute(pins.insert().values(scan_id=scan_id, holder=holder))

    def unpin(self, holder: str) -> None:
        with self._database.writing() as connection:
            connection.execute(pins.delete().filter_by(holder=holder))

    def removable(self, limit: int) -> list[StoredScan]:
        """Oldest first."""
        return self._select(*_REMOVABLE, limit=limit)

    def remove_file(self, scan: StoredScan) -> bool:
        """False if it has been pinned or queued meanwhile. Its row and its records stay."""
        mark = scans.update().where(scans.c.id == scan.id, *_REMOVABLE)
        with self._database.writing() as connection:
            if not connection.execute(mark.values(removed_at=self._database.clock())).rowcount:
                return False
            self.file(scan).unlink(missing_ok=True)
            return True

    def _select(
        self, *conditions: ColumnElement[bool], limit: int | None = None
    ) -> list[StoredScan]:
        query = select(scans).where(*conditions).order_by(scans.c.received_at).limit(limit)
        with self._database.reading() as connection:
            return [StoredScan(**row._asdict()) for row in connection.execute(query)]


# Measured to the end, and wanted by nothing.
_REMOVABLE = (
    scans.c.removed_at.is_(None),
    ~exists().where(pins.c.scan_id == scans.c.id),
    ~exists().where(jobs.c.id == scans.c.job_id, jobs.c.state.in_(UNFINISHED)),
    ~exists().where(jobs.c.scan_id == scans.c.id, jobs.c.state != "done"),
)
