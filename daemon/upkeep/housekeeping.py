"""The JSON Lines files, retention, and the alerts on disk space, checks and refused files."""

import time
from datetime import timedelta

from ...store.json_lines import export_new_corrections, export_new_records
from ...store.store import Store
from ..checks.health import review_alerts
from ..settings.model import StorageSettings
from ..shared.disk import GIB
from ..shared.log import log
from ..shared.refused import dismiss_cleared, reason_files
from ..shared.station import Station
from ..shared.worker import Worker

_RETENTION_SECONDS = 10
_RETENTION_BATCH = 200


class Housekeeping(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "housekeeping")
        self._retain_at = 0.0

    def step(self) -> float:
        station = self.station
        if time.monotonic() >= self._retain_at:
            self._retain_at = time.monotonic() + _RETENTION_SECONDS
            apply_retention(station.store, station.settings.storage)
        station.disk.review()
        review_alerts(station)
        dismiss_cleared(station.store)
        count, folder = len(reason_files(station.store)), station.store.folder / "set-aside"
        message = (
            f"refused files, which gave no record: {count}; retry or dismiss them on the "
            f"dashboard, or read the reasons in {folder}"
        )
        station.alerts.report("set_aside", message if count else None)
        export_new_corrections(station.store)
        return 0 if export_new_records(station.store, limit=50) else 5


def apply_retention(store: Store, settings: StorageSettings) -> None:
    """Oldest first. Scans that are pinned, waiting or refused stay, and so do all records."""
    days, gib = settings.keep_scans_days, settings.keep_scans_gib
    if days is None and gib is None:
        return
    excess_bytes = store.scans.kept_bytes() - gib * GIB if gib else 0
    for scan in store.scans.removable(_RETENTION_BATCH):
        is_old = days and store.database.clock() - scan.received_at > timedelta(days=days)
        if not is_old and excess_bytes <= 0:
            return
        if store.scans.remove_file(scan):
            excess_bytes -= scan.size_bytes
            log.info("scan removed", name=scan.name, why="age" if is_old else "size")
