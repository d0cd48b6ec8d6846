"""What is due, worked out from what was stored. APScheduler is only the alarm clock.

So a restart neither resets an interval nor repeats a run, and all that was missed while the
machine was off comes to one run.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ..records.database import Database
from .schedule import Schedule

# A run stored with a time later than this was made under a wrong clock.
CLOCK_ERROR = timedelta(days=1)
# Timers do not notice that the clock was set, or that the machine slept.
_REVIEW_SECONDS = 20


@dataclass(frozen=True)
class Duty:
    """`start` must make `is_pending` true or move `last_done`, or it is started again."""

    name: str
    schedule: Schedule
    last_done: Callable[[datetime], datetime | None]  # the latest that is not after this time
    is_pending: Callable[[], bool]
    start: Callable[[], object]


@dataclass(frozen=True)
class Appointment:
    """A duty that has worked out its own time."""

    name: str
    due_at: datetime
    is_pending: Callable[[], bool]
    start: Callable[[], object]


Duties = Sequence[Duty | Appointment]


class Timetable:
    def __init__(self, database: Database, duties: Callable[[], Duties]) -> None:
        self._database, self._duties = database, duties
        self._reviewing = threading.Lock()

    def due_at(self, duty: Duty | Appointment) -> datetime:
        """Counted from the last run, or from when the station first had this duty."""
        if isinstance(duty, Appointment):
            return duty.due_at
        now = self._database.clock()
        if last := duty.last_done(now + CLOCK_ERROR):
            return duty.schedule.next_after(last)
        return duty.schedule.first_from(first_seen(self._database, duty.name) or now)

    def upcoming(self) -> dict[str, datetime]:
        return {duty.name: self.due_at(duty) for duty in self._duties()}

    def review(self) -> datetime | None:
        """Start what is due. Returns when the next thing will be."""
        with self._reviewing:
            now = self._database.clock()
            for duty in self._duties():
                if first_seen(self._database, duty.name) is None:
                    self._database.set_fact(f"first_seen:{duty.name}", now.isoformat())
                if self.due_at(duty) <= now and not duty.is_pending():
                    duty.start()
            return min((each for each in self.upcoming().values() if each > now), default=None)


def first_seen(database: Database, name: str) -> datetime | None:
    stored = database.fact(f"first_seen:{name}")
    moment = datetime.fromisoformat(stored) if stored else None
    return moment if moment and moment <= database.clock() + CLOCK_ERROR else None


class AlarmClock:
    """Has a timetable reviewed when something falls due, and every little while."""

    def __init__(self, timetable: Timetable) -> None:
        from apscheduler.schedulers.background import BackgroundScheduler

        self._timetable = timetable
        # The default grace of one second would drop a late ring.
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 2}
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
        self._scheduler.add_job(self.ring, "interval", seconds=_REVIEW_SECONDS)
        self._scheduler.start()
        self._set_for: datetime | None = None

    def ring(self) -> None:
        due = self._timetable.review()
        if due and due != self._set_for:
            self._set_for = due
            self._scheduler.add_job(self.ring, "date", run_date=due)

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)
