"""What is due, worked out from what was stored. APScheduler is only the alarm clock.

So a restart neither resets an interval nor repeats a run, and all that was missed while the
machine was off comes to one run.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ...store.database import Database
from ..settings.schedule import Schedule

# A run stored with a time later than this was made under a wrong clock.
CLOCK_ERROR = timedelta(days=1)
# Timers do not notice that the clock was set, or that the machine slept.
_REVIEW_SECONDS = 20


@dataclass(frozen=True)
class RecurringTask:
    """`start` must make `is_pending` true or move `last_done`, or it is started again."""

    name: str
    schedule: Schedule
    last_done: Callable[[datetime], datetime | None]  # the latest that is not after this time
    is_pending: Callable[[], bool]
    start: Callable[[], object]


@dataclass(frozen=True)
class TimedTask:
    """A task that has worked out its own time."""

    name: str
    due_at: datetime
    is_pending: Callable[[], bool]
    start: Callable[[], object]


Tasks = Sequence[RecurringTask | TimedTask]


class Scheduler:
    def __init__(self, database: Database, scheduled_tasks: Callable[[], Tasks]) -> None:
        self._database, self._tasks = database, scheduled_tasks
        self._reviewing = threading.Lock()

    def due_at(self, task: RecurringTask | TimedTask) -> datetime:
        """Counted from the last run, or from when the station first had this task."""
        if isinstance(task, TimedTask):
            return task.due_at
        now = self._database.clock()
        if last := task.last_done(now + CLOCK_ERROR):
            return task.schedule.next_after(last)
        return task.schedule.first_from(first_seen(self._database, task.name) or now)

    def upcoming(self) -> dict[str, datetime]:
        return {task.name: self.due_at(task) for task in self._tasks()}

    def review(self) -> datetime | None:
        """Start what is due. Returns when the next thing will be."""
        with self._reviewing:
            now = self._database.clock()
            for task in self._tasks():
                if first_seen(self._database, task.name) is None:
                    self._database.set_fact(f"first_seen:{task.name}", now.isoformat())
                if self.due_at(task) <= now and not task.is_pending():
                    task.start()
            return min((each for each in self.upcoming().values() if each > now), default=None)


def first_seen(database: Database, name: str) -> datetime | None:
    stored = database.fact(f"first_seen:{name}")
    moment = datetime.fromisoformat(stored) if stored else None
    return moment if moment and moment <= database.clock() + CLOCK_ERROR else None


class SchedulerTimer:
    """Has a scheduler reviewed when something falls due, and every little while."""

    def __init__(self, scheduler: Scheduler) -> None:
        from apscheduler.schedulers.background import BackgroundScheduler

        self._scheduler = scheduler
        # The default grace of one second would drop a late call.
        defaults = {"misfire_grace_time": None, "coalesce": True, "max_instances": 2}
        self._clock = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
        self._clock.add_job(self.review, "interval", seconds=_REVIEW_SECONDS)
        self._clock.start()
        self._set_for: datetime | None = None

    def review(self) -> None:
        due = self._scheduler.review()
        if due and due != self._set_for:
            self._set_for = due
            self._clock.add_job(self.review, "date", run_date=due)

    def stop(self) -> None:
        self._clock.shutdown(wait=False)
