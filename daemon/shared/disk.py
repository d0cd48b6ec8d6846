"""Whether there is room for another scan."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path

from .alerts import Alerts

GIB = 2**30
ROOM_FOR_A_RECORD_BYTES = 32 * 2**20
# Whoever was refused asks again well within this time, if the scan is still wanted.
_REFUSAL_SECONDS = 30
# So that the alert does not come and go with each record.
_MARGIN = 1.05


class Disk:
    def __init__(self, folder: Path, alerts: Alerts, min_free_gib: Callable[[], float]) -> None:
        self._folder, self._alerts, self._min_free_gib = folder, alerts, min_free_gib
        self._refused = (0, 0.0)

    def free_bytes(self) -> int:
        return shutil.disk_usage(self._folder).free

    def has_room(self, size_bytes: int) -> bool:
        """If not, the alert is raised."""
        needed_bytes = size_bytes + max(self._min_free_gib() * GIB, ROOM_FOR_A_RECORD_BYTES)
        if self.free_bytes() >= needed_bytes:
            return True
        if size_bytes:
            self._refused = (size_bytes, time.monotonic())
        self._alerts.report(
            "disk_full",
            f"{self._folder}: too little free space for another scan beside the "
            f"{self._min_free_gib():g} GiB kept free, so intake has paused; make room, or set "
            "storage.keep_scans_gib",
        )
        return False

    def review(self) -> None:
        size_bytes, when = self._refused
        wanted_bytes = size_bytes if time.monotonic() - when < _REFUSAL_SECONDS else 0
        ample_bytes = wanted_bytes + _MARGIN * self._min_free_gib() * GIB
        if self.has_room(0) and self.free_bytes() >= ample_bytes:
            self._alerts.report("disk_full", None)
