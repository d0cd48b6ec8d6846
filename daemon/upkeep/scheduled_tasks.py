"""What the settings ask the station to do on a schedule."""

from typing import Any

from ...store.store import Store
from ..checks.target_search import check_tasks
from ..settings.model import Settings
from ..settings.schedule import Schedule
from ..shared.scheduler import RecurringTask, Tasks

_PAUSED = "scans_paused"


def scheduled_tasks(settings: Settings, store: Store) -> Tasks:
    return [*_scan(settings, store), *check_tasks(settings, store)]


def scan_schedule(settings: Settings, store: Store) -> dict[str, Any] | None:
    if settings.schedule.scan is None:
        return None
    return {"scan": settings.schedule.scan, "is_paused": bool(store.database.fact(_PAUSED))}


def pause_scans(store: Store, is_paused: bool) -> None:
    """It outlasts a restart. Checks go on."""
    store.database.set_fact(_PAUSED, is_paused)


def _scan(settings: Settings, store: Store) -> list[RecurringTask]:
    if settings.schedule.scan is None or store.database.fact(_PAUSED):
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
