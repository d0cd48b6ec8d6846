"""The running station: start the workers, watch over them, reload, and stop."""

import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from ..imaging.errors import InputError
from ..store.errors import REBUILD
from ..store.json_lines import export_new_records
from ..store.store import Store
from .checks.named_files import verify_named_files
from .measuring.worker import Measuring
from .recovery import prepare
from .scanning.worker import STOP_GRACE_SECONDS, Scanning
from .settings.edits import Edits
from .settings.file import load_settings
from .settings.model import Settings
from .shared.lock import sole_station
from .shared.log import configure_log, log
from .shared.scheduler import Scheduler, SchedulerTimer
from .shared.station import Station
from .shared.worker import Worker
from .systemd_notify import Notifier
from .upkeep.alert_delivery import AlertDelivery
from .upkeep.diagnosis import DiagnosisWatch
from .upkeep.drift import DriftWatch
from .upkeep.fleet_delivery import FleetDelivery
from .upkeep.housekeeping import Housekeeping
from .upkeep.scheduled_tasks import scheduled_tasks
from .watching.worker import Intake

# Every wait of a worker is shorter than this, or shows a sign of life within it.
STALL_SECONDS = 300
_LOOP_SECONDS = 0.25


def run_station(settings_file: Path, make_web: Callable[[Station], Worker]) -> None:
    """Returns when told to stop."""
    signals = _Signals()
    edits = Edits(settings_file)
    settings = load_settings(settings_file)
    verify_named_files(settings)
    configure_log(settings.log)
    notifier = Notifier()
    # `status` holds the lock for an instant, to see whether it is free.
    with Store(settings.station.data_dir) as store, sole_station(store.folder, wait_seconds=1):
        configure_log(settings.log, store.folder)
        prepare(settings, store)
        station = Station(settings, store)
        for condition in ("settings", "database"):
            station.alerts.report(condition, None)
        workers = [
            Intake(station),
            Scanning(station),
            Measuring(station),
            Housekeeping(station),
            AlertDelivery(station, "webhook"),
            AlertDelivery(station, "email"),
            DriftWatch(station),
            DiagnosisWatch(station),
            FleetDelivery(station),
            make_web(station),
        ]
        _log_start("station started", settings)
        clock = SchedulerTimer(
            Scheduler(store.database, lambda: scheduled_tasks(station.settings, store))
        )
        with working(station, workers):
            try:
                clock.review()
                notifier.send("READY=1", "STATUS=running")
                watchdog = Watchdog(station, workers, notifier)
                while not signals.stop:
                    if edits.have_settled() or signals.reload:
                        signals.reload = False
                        notifier.send("RELOADING=1")
                        reload_settings(station, settings_file)
                        clock.review()
                        notifier.send("READY=1")
                    watchdog.review()
                    time.sleep(_LOOP_SECONDS)
            finally:
                notifier.send("STOPPING=1")
                clock.stop()
        log.info("station stopped")


@contextmanager
def working(station: Station, workers: Sequence[Worker]) -> Iterator[None]:
    """The caller holds the data folder's lock."""
    for worker in workers:
        worker.start()
    try:
        yield
    finally:
        station.stop()
        deadline = time.monotonic() + max(STOP_GRACE_SECONDS.values()) + 15
        for worker in workers:
            worker.join(max(deadline - time.monotonic(), 0))
        if not any(each.is_alive() for each in workers) and not station.store.database.damage_met:
            export_new_records(station.store, limit=50)


def reload_settings(station: Station, settings_file: Path) -> None:
    try:
        settings = load_settings(settings_file)
        verify_named_files(settings)
        if settings.station.data_dir != station.settings.station.data_dir:
            raise InputError(f"{settings_file}: station.data_dir has changed; restart for that")
    except InputError as error:
        log.error("settings not reloaded", error=str(error))
        station.alerts.report("settings", f"the old settings stay in force: {error}")
        return
    station.settings = settings
    configure_log(settings.log, station.store.folder)
    station.alerts.report("settings", None)
    station.wake("intake")
    _log_start("settings reloaded", settings)


class Watchdog:
    """Answers systemd only while every worker makes progress, so a stalled station is restarted."""

    def __init__(self, station: Station, workers: Sequence[Worker], notifier: Notifier) -> None:
        self._station, self._workers, self._notifier = station, workers, notifier
        self._answer_at, self._status = 0.0, "running"

    def review(self) -> None:
        now = time.monotonic()
        stalled = [
            worker.name
            for worker in self._workers
            if not worker.is_alive() or now - worker.last_beat > STALL_SECONDS
        ]
        message = f"no progress in: {', '.join(stalled)}; check the disks and shares, and restart"
        self._station.alerts.report("stalled", message if stalled else None)
        if damage := self._station.store.database.damage_met:
            message = f"the database is damaged ({damage}), so no page is taken in; {REBUILD}"
            self._station.alerts.report("database", message)
        kinds = sorted({each.partition(":")[0] for each in self._station.alerts.active()})
        status = f"running, with alerts: {', '.join(kinds)}" if kinds else "running"
        if status != self._status:
            self._status = status
            self._notifier.send(f"STATUS={status}")
        if self._notifier.watchdog_seconds and not stalled and now >= self._answer_at:
            self._answer_at = now + self._notifier.watchdog_seconds / 3
            self._notifier.send("WATCHDOG=1")


class _Signals:
    """Signals only set flags, and only those that this system has are asked for."""

    def __init__(self) -> None:
        self.stop = self.reload = False
        flags = {"SIGINT": "stop", "SIGTERM": "stop", "SIGBREAK": "stop", "SIGHUP": "reload"}
        for name, flag in flags.items():
            if hasattr(signal, name):
                signal.signal(
                    getattr(signal, name), lambda *_, flag=flag: setattr(self, flag, True)
                )


def _log_start(event: str, settings: Settings) -> None:
    log.info(
        event,
        version=version("printgauge"),
        data=str(settings.station.data_dir),
        driver=settings.scanner.driver,
        watching=",".join(map(str, settings.watch.by_folder())) or "nothing",
    )
