"""The job `scan`: the sheet on the glass, or all that are in the feeder."""

from ...drivers.errors import Fault, ScannerError
from ...store.jobs import NOT_A_PAGE, Job
from ..checks.on_scanner import target_on_glass, waits_for_batch_check
from ..checks.targets.registry import TARGETS
from ..services.scanner import ScannerService
from ..shared.log import log
from ..shared.station import Station
from ..shared.worker import Stopping
from .last_sheet import LastSheet

# Nobody chose the moment of these, so there may be nothing new to scan.
_UNASKED = ("schedule", "new-sheet")


def run_scan_job(station: Station, scanner_service: ScannerService, job: Job) -> None:
    scanner_service.open()  # first, so that a sheet from an interrupted try is counted
    lot = job.payload.get("lot") or station.settings.scanner.lot
    if station.settings.scanner.source == "feeder":
        _empty_feeder(station, scanner_service, job, lot)
    else:
        _scan_glass(station, scanner_service, job, lot)


def _scan_glass(
    station: Station, scanner_service: ScannerService, job: Job, lot: str | None
) -> None:
    settings, store = station.settings, station.store
    last_sheet = LastSheet(store.folder)
    if not store.scans.made_by(job.id):
        is_watched = settings.schedule.scan or settings.scanner.trigger == "new-sheet"
        preview = scanner_service.preview() if is_watched else None
        if preview and job.cause in _UNASKED and (reason := last_sheet.why_not_new(preview)):
            log.info("scan skipped", reason=reason)
            store.jobs.finish(job, reason)
            return
        if waits_for_batch_check(station, job):
            return
        if preview:
            last_sheet.expect(preview)
        if target := target_on_glass(station, scanner_service, preview):
            last_sheet.confirm()  # or each look would take it for a new sheet
            reason = f"{TARGETS[target].title} is on the glass; lay the page in its place"
            log.info("scan skipped", reason=reason)
            store.jobs.fail(job, reason, NOT_A_PAGE)
            return
        scanner_service.scan(settings.scanner.request(), job.id, lot)
    last_sheet.confirm()
    store.jobs.finish(job)


def _empty_feeder(
    station: Station, scanner_service: ScannerService, job: Job, lot: str | None
) -> None:
    store, request = station.store, station.settings.scanner.request()
    while scanner_service.scan(request, job.id, lot):
        store.jobs.forgive(job)
        if station.stopping.is_set() and not scanner_service.may_hold_sheets:
            raise Stopping
        if not scanner_service.has_room(request):
            store.jobs.put_back(job, "waiting for disk space")
            return
    if store.scans.made_by(job.id):
        store.jobs.finish(job)
    elif job.cause in _UNASKED:
        store.jobs.finish(job, "the feeder is empty")
    else:
        raise ScannerError(Fault.FEEDER_EMPTY, "it has no sheet to scan")
