"""What the settings ask the station to do on a schedule."""

from ..records.store import Store
from .schedule import Schedule
from .settings import Settings
from .timetable import Duty


def duties(settings: Settings, store: Store) -> list[Duty]:
    if settings.schedule.scan is None:
        return []
    jobs = store.jobs
    scan = Duty(
        "scan",
        Schedule(settings.schedule.scan, settings.schedule.zone()),
        last_done=lambda limit: jobs.last_created("scan", "schedule", limit),
        is_pending=lambda: any(
            (job.kind, job.cause) == ("scan", "schedule") for job in jobs.unfinished("scanner")
        ),
        start=lambda: jobs.add("scanner", "scan", "schedule"),
    )
    return [scan]
