"""The worker of the `scanner` lane: one job at a time, bounded retries, and a watch in between."""

import time
from collections.abc import Callable
from datetime import timedelta

from ...drivers.errors import Fault, ScannerError
from ...store.jobs import Job
from ..checks.on_scanner import run_check_job
from ..services.scanner import ScannerService
from ..settings.model import ScannerSettings
from ..shared.log import log
from ..shared.station import Station
from ..shared.worker import Stopping, Worker
from .scan_job import run_scan_job
from .triggers import Triggers

HANDLERS: dict[str, Callable[[Station, ScannerService, Job], None]] = {
    "scan": run_scan_job,
    "check": run_check_job,
}
"""A handler finishes its job or puts it back. A `ScannerError` is retried for it."""

# The job that a command last did by itself. If it is unfinished, that command was killed.
DONE_ALONE = "done_alone"

_QUEUE_SECONDS = 0.5  # commands reach the station through the database
_LONGEST_PAUSE_SECONDS = 60
_CHECK_SECONDS = 3600
_FRESH_PROCESS_SECONDS = 600
# After this long another sheet may be on the glass, and would be given the wrong lot.
_STALE_SCAN = timedelta(minutes=10)
_GREATEST_INTERRUPTIONS = 10
# How long a sheet in hand may go on after a stop. A fed one cannot be scanned again unaided.
STOP_GRACE_SECONDS = {"feeder": 60, "flatbed": 5, "transparency": 5}


class Scanning(Worker):
    takes_pages = True

    def __init__(self, station: Station, *, keeps_watch: bool = True) -> None:
        super().__init__(station, "scanning")
        self._keeps_watch = keeps_watch
        self.scanner_service = ScannerService(station, self.tick)
        self._triggers = Triggers(station, self.scanner_service)
        self._settings: ScannerSettings | None = None
        self._look_at = self._renew_at = 0.0
        self._faults_in_a_row = 0
        self._told_to_stop_at: float | None = None
        self._drop_stale_scans()

    def step(self) -> float:
        settings, jobs = self.station.settings.scanner, self.station.store.jobs
        if self.scanner_service.may_hold_sheets:  # a trigger began the stack; a job would end it
            self._empty_buffer()
        if settings != self._settings:
            self.scanner_service.release()
            self._settings, self._look_at, self._faults_in_a_row = settings, 0.0, 0
        self.scanner_service.recover()
        if job := jobs.next("scanner"):
            if settings.driver == "none" or self.scanner_service.has_room(settings.request()):
                self._run(job, settings)
                return 0
        elif self._is_time_to_look():
            self._look(settings)
            return min(_QUEUE_SECONDS, max(self._look_at - time.monotonic(), 0))
        return min(_QUEUE_SECONDS, settings.poll_seconds, settings.retry_seconds)

    def tick(self, share: float | None = None) -> None:
        self.last_beat = time.monotonic()
        if self.station.stopping.is_set():
            self._told_to_stop_at = self._told_to_stop_at or self.last_beat
            grace_seconds = STOP_GRACE_SECONDS[self.station.settings.scanner.source]
            if self.last_beat - self._told_to_stop_at > grace_seconds:
                raise Stopping

    def tidy(self) -> None:
        self.scanner_service.release()

    def _run(self, job: Job, settings: ScannerSettings) -> None:
        jobs = self.station.store.jobs
        self.scanner_service.release()
        if job.interruptions >= _GREATEST_INTERRUPTIONS:
            jobs.fail(job, f"the scan was interrupted {job.interruptions} times; see the log")
            return
        if not jobs.start(job):
            return
        try:
            HANDLERS[job.kind](self.station, self.scanner_service, job)
            self._faults_in_a_row = 0
        except ScannerError as error:
            self._retry_or_fail(job, error, settings)
        except Stopping:
            jobs.put_back(job)
            raise
        else:
            self._empty_buffer()
        finally:
            self.scanner_service.release()

    def _empty_buffer(self) -> None:
        try:
            self.scanner_service.empty_buffer()
        except ScannerError as error:
            self.scanner_service.report_fault(error, alert=True)
            self.scanner_service.release()

    def _retry_or_fail(self, job: Job, error: ScannerError, settings: ScannerSettings) -> None:
        jobs = self.station.store.jobs
        failures = jobs.get(job.id).failures
        # Another try would pull the next sheet after the one that went wrong.
        is_fruitless = not error.fault.may_pass or self.scanner_service.lost_a_sheet
        is_final = is_fruitless or failures >= settings.retries
        self.scanner_service.report_fault(
            error, alert=is_final and error.fault != Fault.FEEDER_EMPTY
        )
        if is_final:
            jobs.fail(job, f"{error.cause}; {error.cure}", str(error.fault))
            self._faults_in_a_row += 1
            self._look_at = time.monotonic() + _pause_seconds(settings, self._faults_in_a_row)
        else:
            jobs.put_back(job, str(error), _pause_seconds(settings, failures), failed=True)

    def _is_time_to_look(self) -> bool:
        if not self._keeps_watch or time.monotonic() < self._look_at:
            return False
        # A scan that waits for its next try would be asked for a second time.
        return all(job.kind != "scan" for job in self.station.store.jobs.unfinished("scanner"))

    def _look(self, settings: ScannerSettings) -> None:
        """Poll the trigger; with none, see now and then that the scanner is still there."""
        pause_seconds: float = _CHECK_SECONDS
        try:
            if settings.driver == "none":
                self.scanner_service.report_none()
            elif settings.trigger == "none":
                self.scanner_service.check()
                self.scanner_service.release()
                self._faults_in_a_row = 0
            else:
                if time.monotonic() > self._renew_at:
                    self.scanner_service.release()
                    self._renew_at = time.monotonic() + _FRESH_PROCESS_SECONDS
                has_fired = self._triggers.poll()
                pause_seconds = 0 if has_fired else settings.poll_seconds
                if not has_fired or settings.trigger == "feeder":  # or else its job will tell
                    self._faults_in_a_row = 0
        except ScannerError as error:
            is_lasting = not error.fault.may_pass or self._faults_in_a_row >= settings.retries
            self.scanner_service.report_fault(error, alert=is_lasting)
            self.scanner_service.release()
            pause_seconds = _pause_seconds(settings, self._faults_in_a_row)
            self._faults_in_a_row += 1
        self._look_at = time.monotonic() + pause_seconds

    def _drop_stale_scans(self) -> None:
        store = self.station.store
        for job in store.jobs.unfinished("scanner"):
            is_stale = store.database.clock() - job.changed_at > _STALE_SCAN
            if job.kind == "scan" and (is_stale or job.id == store.database.fact(DONE_ALONE)):
                log.warning("stale scan request dropped", job=job.id, cause=job.cause)
                store.jobs.fail(
                    job, "the station stopped, and the sheet may be another now; scan again"
                )


def _pause_seconds(settings: ScannerSettings, failures: int) -> float:
    doubled = settings.retry_seconds * 2.0 ** min(failures, 20)
    return min(doubled, max(_LONGEST_PAUSE_SECONDS, min(settings.retry_seconds, 3600)))
