"""What the settings ask the station to do on a schedule."""

from ..records.store import Store
from .checks.looks import appointments
from .schedule import Schedule
from .settings import Settings
from .timetable import Duties, Duty


def duties(settings: Settings, store: Store) -> Duties:
    return [*_scan(settings, store), *appointments(settings, store)]


def _scan(settings: Settings, store: Store) -> list[Duty]:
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
