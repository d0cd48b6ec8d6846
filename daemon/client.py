"""A command's side of a job: the station does it if it runs, and otherwise the command does."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from ..drivers.errors import Fault, ScannerError
from ..imaging.errors import InputError
from ..store.jobs import NOT_A_PAGE, UNFINISHED
from ..store.store import Store, StoredRecord
from .settings.model import LogSettings, Settings
from .shared.lock import StationRunningError, sole_station
from .status import active_alerts

_POLL_SECONDS = 0.1


@contextmanager
def with_workers(settings: Settings, store: Store, job_id: int) -> Iterator[Callable[[], None]]:
    """Yields a pause to take while waiting. It starts workers here whenever no station runs."""
    with ExitStack() as stack:
        is_alone = False

        def pause() -> None:
            nonlocal is_alone
            if not is_alone:
                with suppress(StationRunningError):
                    stack.enter_context(_working_alone(settings, store, job_id))
                    is_alone = True
            time.sleep(_POLL_SECONDS)

        yield pause


@contextmanager
def _working_alone(settings: Settings, store: Store, job_id: int) -> Iterator[None]:
    with sole_station(store.folder):
        from .checks.named_files import verify_named_files
        from .measuring.worker import Measuring
        from .recovery import settle_in
        from .scanning.worker import DONE_ALONE, Scanning
        from .service import working
        from .shared.log import configure_log
        from .shared.station import Station

        verify_named_files(settings)
        settle_in(settings, store)
        configure_log(LogSettings(level="error"))
        station = Station(settings, store)
        workers = [Scanning(station, keeps_watch=False), Measuring(station)]
        store.database.set_fact(DONE_ALONE, job_id)
        with working(station, workers):
            yield


def scan_now(
    settings: Settings,
    store: Store,
    lot: str | None,
    on_progress: Callable[[str], None],
    **labels: str | None,
) -> Iterator[StoredRecord]:
    """Each record as it is written. Trouble is raised after the last."""
    job_id = store.jobs.add("scanner", "scan", "command", lot=lot, **labels)
    seen: dict[str, int] = {}
    try:
        with with_workers(settings, store, job_id) as pause:
            while True:
                job, scans = store.jobs.get(job_id), store.scans.made_by(job_id)
                measuring = [each for scan in scans for each in store.jobs.of_scan(scan.id)]
                waiting = [each for each in (job, *measuring) if each.state in UNFINISHED]
                for scan in scans:
                    for record in store.records(after=seen.get(scan.id, 0), scan_id=scan.id):
                        seen[scan.id] = record.number
                        yield record
                if not waiting:
                    break
                on_progress(waiting[0].note or _doing(store, waiting[0].lane, waiting[0].state))
                pause()
    finally:
        store.jobs.cancel(job_id)  # or it would scan whatever lies there later
    if job.state == "failed":
        if job.fault == NOT_A_PAGE:
            raise InputError(job.note)
        cause, _, cure = (job.note or "").rpartition("; ")
        raise ScannerError(Fault(job.fault or Fault.CANCELLED), cause, cure)
    if held := [each.note for each in measuring if each.state == "held"]:
        raise InputError(f"the scan is stored, and held: {held[0]}")
    if refusals := [each.note for each in measuring if each.state == "failed"]:
        raise InputError(f"refused: {refusals[0]}")


def _doing(store: Store, lane: str, state: str) -> str:
    if state == "queued":
        full = [each for each in active_alerts(store) if each["condition"] == "disk_full"]
        return str(full[0]["message"]) if full else "waiting for its turn"
    if lane == "measure":
        return "measuring"
    share = (store.database.fact("scanner") or {}).get("progress")
    return "scanning" if share is None else f"scanning, {share:.0%}"
