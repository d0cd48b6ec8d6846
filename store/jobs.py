"""The queue of work. Each lane has one worker, which takes its jobs oldest first."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, or_, select

from .database import Database
from .schema import jobs

Lane = Literal["scanner", "measure"]
State = Literal["queued", "running", "held", "done", "failed", "cancelled"]

UNFINISHED = ("queued", "running")
NOT_A_PAGE = "not_a_page"  # the fault of a scan that found a chart on the glass
DISMISSED = "dismissed"  # that of a refused scan which no longer puts its lot in doubt
# No wait is this long, so a later time means that the clock was set back.
_LONGEST_WAIT = timedelta(hours=2)
IS_REFUSAL = (jobs.c.state == "failed") & jobs.c.fault.is_distinct_from(DISMISSED)


@dataclass(frozen=True)
class Job:
    id: int
    lane: Lane
    kind: str
    cause: str  # what asked for it: command, schedule, button…
    payload: dict[str, Any]
    scan_id: str | None
    state: State
    failures: int
    interruptions: int  # times that the station died with it in hand
    created_at: datetime
    changed_at: datetime
    not_before: datetime | None
    fault: str | None
    note: str | None  # why it failed, waits or did nothing


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, lane: Lane, kind: str, cause: str, **payload: Any) -> int:
        with self._database.writing() as connection:
            return self.add_within(connection, lane, kind, cause, payload)

    def add_within(
        self,
        connection: Connection,
        lane: Lane,
        kind: str,
        cause: str,
        payload: dict[str, Any],
        scan_id: str | None = None,
    ) -> int:
        now = self._database.clock()
        added = jobs.insert().values(
            lane=lane,
            kind=kind,
            cause=cause,
            payload=payload,
            scan_id=scan_id,
            state="queued",
            failures=0,
            interruptions=0,
            created_at=now,
            changed_at=now,
        )
        return int(connection.execute(added.returning(jobs.c.id)).scalar_one())

    def measure_again(self, scan_id: str, cause: str, **payload: Any) -> int:
        with self._database.writing() as connection:
            return self.add_within(connection, "measure", "measure", cause, payload, scan_id)

    def refused(self) -> list[Job]:
        return self._select(IS_REFUSAL, jobs.c.kind == "measure")

    def dismiss(self, scan_id: str) -> None:
        with self._database.writing() as connection:
            change = jobs.update().where(IS_REFUSAL, jobs.c.scan_id == scan_id)
            connection.execute(change.values(fault=DISMISSED))

    def retry(self, job: Job, *, as_new: bool, **payload: Any) -> None:
        """A job remembers the pages and checks that it gave; one made `as_new` does not."""
        payload = job.payload | payload
        failed = jobs.update().filter_by(id=job.id, state="failed")
        with self._database.writing() as connection:
            if not as_new:
                fresh = {"failures": 0, "interruptions": 0, "fault": None, "note": None}
                connection.execute(failed.values(state="queued", payload=payload, **fresh))
            elif connection.execute(failed.values(state="done")).rowcount:
                self.add_within(connection, job.lane, job.kind, job.cause, payload, job.scan_id)

    def get(self, job_id: int) -> Job:
        return self._select(jobs.c.id == job_id)[0]

    def of_scan(self, scan_id: str) -> list[Job]:
        return self._select(jobs.c.scan_id == scan_id)

    def unfinished(self, lane: Lane) -> list[Job]:
        return self._select(jobs.c.state.in_(UNFINISHED), jobs.c.lane == lane)

    def count_unfinished(self, lane: Lane) -> int:
        query = select(func.count()).where(jobs.c.state.in_(UNFINISHED), jobs.c.lane == lane)
        with self._database.reading() as connection:
            return connection.execute(query).scalar_one()

    def next(self, lane: Lane) -> Job | None:
        """A running job counts: its lane's one worker is asking, so it was dropped."""
        now = self._database.clock()
        wait = jobs.c.not_before
        is_ready = or_(wait.is_(None), wait <= now, wait > now + _LONGEST_WAIT)
        wanted = jobs.c.state.in_(UNFINISHED), jobs.c.lane == lane, is_ready
        if lane == "scanner":  # a job that was put back has given up its place
            turns = sorted(self._select(*wanted), key=lambda job: job.not_before or job.created_at)
            return next(iter(turns), None)
        found = self._select(*wanted, limit=1)
        return found[0] if found else None

    def last_created(self, kind: str, cause: str, not_after: datetime) -> datetime | None:
        query = select(func.max(jobs.c.created_at)).where(
            jobs.c.kind == kind, jobs.c.cause == cause, jobs.c.created_at <= not_after
        )
        with self._database.reading() as connection:
            latest: datetime | None = connection.scalar(query)
        return latest

    def start(self, job: Job) -> bool:
        """False if it was cancelled meanwhile."""
        interruptions = job.interruptions + (job.state == "running")
        return self._change(job.id, UNFINISHED, state="running", interruptions=interruptions)

    def finish(self, job: Job, note: str | None = None) -> None:
        self._change(job.id, UNFINISHED, state="done", fault=None, note=note)

    def fail(self, job: Job, note: str, fault: str | None = None) -> None:
        self._change(job.id, UNFINISHED, state="failed", fault=fault, note=note)

    def put_back(
        self, job: Job, note: str | None = None, wait_seconds: float = 0, *, failed: bool = False
    ) -> None:
        self._change(
            job.id,
            UNFINISHED,
            state="queued",
            note=note,
            failures=jobs.c.failures + int(failed),
            not_before=self._database.clock() + timedelta(seconds=wait_seconds),
        )

    def tell(self, job: Job, note: str) -> None:
        """How far it has come, for a command that waits."""
        self._change(job.id, ("running",), note=note)

    def hold(self, job: Job, note: str) -> None:
        """It leaves the queue, and keeps its scan, until `release_held`."""
        self._change(job.id, UNFINISHED, state="held", note=note)

    def held(self) -> list[Job]:
        return self._select(jobs.c.state == "held")

    def release_held(self) -> None:
        with self._database.writing() as connection:
            connection.execute(jobs.update().filter_by(state="held").values(state="queued"))

    def forgive(self, job: Job) -> None:
        """It has made progress, so its earlier failures no longer count."""
        self._change(job.id, UNFINISHED, failures=0, interruptions=0, note=None)

    def cancel(self, job_id: int) -> bool:
        """False if it has started or ended."""
        return self._change(job_id, ("queued",), state="cancelled")

    def _change(self, job_id: int, only_from: tuple[str, ...], **values: Any) -> bool:
        change = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(only_from))
        with self._database.writing() as connection:
            changed = connection.execute(change.values(changed_at=self._database.clock(), **values))
            return bool(changed.rowcount)

    def _select(self, *conditions: ColumnElement[bool], limit: int | None = None) -> list[Job]:
        query = select(jobs).where(*conditions).order_by(jobs.c.id).limit(limit)
        with self._database.reading() as connection:
            return [Job(**row._asdict()) for row in connection.execute(query)]
