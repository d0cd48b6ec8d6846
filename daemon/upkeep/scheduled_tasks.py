"""What the settings ask the station to do on a schedule."""

from ...store.store import Store
from ..checks.target_search import check_tasks
from ..settings.model import Settings
from ..settings.schedule import Schedule
from ..shared.scheduler import RecurringTask, Tasks


def scheduled_tasks(settings: Settings, store: Store) -> Tasks:
    return [*_scan(settings, store), *check_tasks(settings, store)]


def _scan(settings: Settings, store: Store) -> list[RecurringTask]:
    if settings.schedule.scan is None:
        return []
    jobs = store.jobs
    scan = RecurringTask(
        "scan",
        Schedule(settings.schedule.scan, settings.schedule.zone()),
        last_done=lambda limit: jobs.last_created("scan", "schedule", limit),
        is_pending=lambda: any(
            (job.kind, job.cause) == ("scan", "schedule") for job in jobs.unfinished("scanner")
        ),
        start=lambda: jobs.add("scanner", "scan", "schedule"),
    )
    return [scan]
