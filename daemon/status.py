"""How a station is, read from its database whether it runs or not."""

import shutil
from pathlib import Path
from typing import Any

from sqlalchemy import func, select

from ..store.schema import alerts, outbox
from ..store.store import Store
from .checks.health import calibration_states, check_states, upload_calibration
from .settings.model import Settings
from .shared.lock import is_running
from .shared.refused import reason_files
from .shared.scheduler import Scheduler
from .upkeep.scheduled_tasks import scan_schedule, scheduled_tasks


def station_status(settings: Settings, store: Store) -> dict[str, Any]:
    running = is_running(store.folder)
    scanner = store.database.fact("scanner") or {"state": "unknown"}
    if scanner["state"] == "scanning" and not running:
        scanner = {"state": "unknown"}
    last = store.summaries.newest(1)
    due = Scheduler(store.database, lambda: scheduled_tasks(settings, store)).upcoming()
    calibrations = calibration_states(settings, store)
    free_gib = shutil.disk_usage(store.folder).free / 2**30
    return {
        "station": settings.station.name,
        "running": running,
        "scanner": {
            "driver": settings.scanner.driver,
            **{key: scanner.get(key) for key in ("state", "device", "message", "progress")},
        },
        "queue": {
            "scanner": store.jobs.count_unfinished("scanner"),
            "measure": store.jobs.count_unfinished("measure"),
            "held": len(store.jobs.held()),
        },
        "records": store.count_records(),
        "corrections": store.corrections.count(),
        "last_record_at": last[0].measured_at.isoformat() if last else None,
        "set_aside": len(reason_files(store)),
        "calibration": {
            **(calibrations[0] if calibrations else {"id": None, "state": "none"}),
            "oecf": Path(settings.measure.oecf or "srgb").name,
            "mtf": settings.measure.mtf.name if settings.measure.mtf else None,
        },
        "calibrations": calibrations,
        "upload_calibration": upload_calibration(settings, store),
        "checks": check_states(settings, store),
        "due": {name: moment.isoformat(timespec="seconds") for name, moment in due.items()},
        "schedule": scan_schedule(settings, store),
        "free_gib": round(free_gib, 1),
        # Said apart from the alerts, which a disk with no room at all cannot store.
        "disk_full": free_gib < settings.storage.min_free_gib,
        "alerts": active_alerts(store),
        "unsent_alerts": unsent_alerts(store),
    }


def active_alerts(store: Store) -> list[dict[str, Any]]:
    with store.database.reading() as connection:
        return [
            {**row._asdict(), "since": row.since.isoformat(timespec="seconds")}
            for row in connection.execute(select(alerts).order_by(alerts.c.since))
        ]


def unsent_alerts(store: Store) -> list[dict[str, Any]]:
    query = select(outbox.c.channel, func.count()).group_by(outbox.c.channel)
    with store.database.reading() as connection:
        waiting = connection.execute(query).all()
    return [
        {"channel": channel, "count": count, "error": store.database.fact(f"undelivered:{channel}")}
        for channel, count in waiting
    ]
