"""The job `check` of the scanner lane: look for the target, and make the run's scans."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING

from ...drivers.scanner import ScanRequest, TargetName
from ...imaging.errors import InputError
from ...imaging.parallel.child_process import ChildError
from ...store.checks import SCANNER
from ...store.jobs import Job
from ..services.measurer import MeasuringProcess
from ..services.scanner import ScannerService
from ..shared.setups import scanner_setup
from ..shared.station import Station
from ..shared.worker import Stopping
from . import batches
from .from_files import import_tables
from .inputs import IMPORTED, STRIP
from .kinds.document_scanner import DOCUMENT
from .kinds.registry import KINDS
from .run import Run
from .target_search import can_use_strip, expects_target, note_no_verdict, note_target
from .targets.registry import recognise, targets_in_use

if TYPE_CHECKING:
    from ...calibration.plan import PlannedScan
    from ...imaging.scan import Scan

_YIELD_SECONDS = 1
_SWITCH_OFF = (
    "switch the scanner off for a minute and on again, leave the chart as it lies, "
    "and run the check again"
)


def run_check_job(station: Station, scanner_service: ScannerService, job: Job) -> None:
    store = station.store
    if store.checks.history(job_id=job.id):  # the station died just after storing it
        store.jobs.finish(job)
        return
    with closing(MeasuringProcess(scanner_service.tick)) as process:
        try:
            is_over = _advance(station, scanner_service, process, job)
        except InputError as error:
            _give_up(station, job, str(error))
        except ChildError as error:
            _give_up(
                station, job, f"reading the scan failed: {error}; check the memory and the log"
            )
        else:
            station.alerts.report(f"check_error:{job.payload['check']}", None)
            if is_over:
                store.jobs.finish(job)


def waits_for_batch_check(station: Station, job: Job) -> bool:
    """A batch's first scan lets the document check go first, once."""
    store, settings = station.store, station.settings
    if store.database.fact("before_batch") == job.id or settings.scanner.source == "feeder":
        return False
    if not batches.wants_opening(settings, store, SCANNER):
        return False
    store.database.set_fact("before_batch", job.id)
    store.jobs.add("scanner", "check", "batch", check=DOCUMENT.name)
    store.jobs.put_back(job, "the document check comes first", _YIELD_SECONDS)
    return True


def target_on_glass(
    station: Station, scanner_service: ScannerService, preview: Scan | None
) -> TargetName | None:
    """Before a page is scanned. A small page area would show too little of a chart to tell."""
    settings = station.settings
    targets = [each for each in targets_in_use(settings) if each.shows_in_previews]
    is_whole = preview is not None and settings.scanner.area_mm is None
    if not targets or not (is_whole or expects_target(station.store)):
        return None
    if preview is None or not is_whole:
        preview = scanner_service.preview(replace(settings.scanner.request(), area_mm=None))
    try:
        found = recognise(preview, targets, settings)
    except InputError:  # a layout that cannot be read has its own alert, and must not stop pages
        return None
    note_target(station.store, found)
    return found


def _advance(
    station: Station, scanner_service: ScannerService, process: MeasuringProcess, job: Job
) -> bool:
    """False if the job was put back, to go on later."""
    settings, kind = station.settings, KINDS[job.payload["check"]]
    request = kind.target.request(settings)
    described = scanner_service.describe(request)
    setup = scanner_setup(described)

    def start(form: str | None, gathers: bool = kind.resumes) -> Run:
        return Run(
            station, process, job, kind, SCANNER, setup, form=form, gathers=gathers, may_turn=True
        )

    form = job.payload.get("form")
    run = start(form)
    if form == IMPORTED:
        import_tables(run, job)
        return True
    if reason := run.hindrance():
        run.stop(reason)
        return True
    if request.source == "feeder":
        return _feed(station, scanner_service, run, job, request)
    origin_mm = tuple(float(described["settings"].get(name, 0)) for name in ("tl-x", "tl-y"))
    plan = run.call(kind.plan_from_preview, run.given, scanner_service.preview(request), origin_mm)
    station.store.database.set_fact("target_on_glass", plan is not None)
    if plan is None and job.cause == "schedule" and can_use_strip(settings, station.store, kind):
        run, plan = start(STRIP), kind.plan_strip(settings)
        request = replace(request, target=None)
    if plan is None:
        run.stop(f"{kind.target.title} is not on the glass; {kind.target.how_to_lay}")
        return True
    return _scan_plan(
        station, scanner_service, run, job, plan, lambda step: _request(request, step)
    )


def _scan_plan(
    station: Station,
    scanner_service: ScannerService,
    run: Run,
    job: Job,
    plan: list[PlannedScan | None],
    request_of: Callable[[PlannedScan | None], ScanRequest],
) -> bool:
    from ...calibration.plan import POWER_OFF_SECONDS

    while (made := run.scans_made()) < len(plan):
        step, parts = plan[made], run.parts()
        pause = timedelta(seconds=POWER_OFF_SECONDS)
        # Asking again, a minute or more later, is the operator's word that it was switched off.
        if step and step.after_power_cycle and job.created_at < parts[-1].added_at + pause:
            run.stop(f"{made} of the {len(plan)} scans have been made; {_SWITCH_OFF}")
            return True
        if not scanner_service.has_room(request_of(step)):
            station.store.jobs.put_back(job, "waiting for disk space", 30)
            return False
        station.store.jobs.tell(job, f"scan {made + 1} of {len(plan)}")
        scan = scanner_service.scan(request_of(step), job.id, then=None)
        assert scan is not None
        if reason := run.add(scan):
            run.stop(reason)
            return True
        if made + 1 < len(plan) and _gives_way(station, job, run):
            return False
    if run.finish(run.judge()).verdict == "not_run":
        note_no_verdict(station.store, run.kind.target.name)
    return True


def _feed(
    station: Station, scanner_service: ScannerService, run: Run, job: Job, request: ScanRequest
) -> bool:
    """A feeder has no preview, so a sheet that proves to be a page is measured as one."""
    store = station.store
    while scan := scanner_service.scan(request, job.id, station.settings.scanner.lot, then=None):
        if reason := run.add(scan):
            store.jobs.measure_again(scan.id, "intake")
            run.stop(f"{reason}; that sheet is measured as a page")
            return True
        outcome = run.judge()
        if not outcome.wants_more:
            run.finish(outcome)
            return True
        if not scanner_service.has_room(request):
            store.jobs.put_back(job, "waiting for disk space", 30)
            return False
    so_far = f" after {len(run.parts())} scans" if run.parts() else ""
    run.stop(f"the feeder is empty{so_far}; load {run.kind.target.title}, and ask again")
    return True


def _request(usual: ScanRequest, step: PlannedScan | None) -> ScanRequest:
    if step is None or usual.spi_override:  # such a device has no geometry
        return usual
    return replace(usual, area_mm=step.area, spi=round(step.spi))


def _gives_way(station: Station, job: Job, run: Run) -> bool:
    """After each scan, one waiting page goes first, and the trigger gets a look."""
    jobs = station.store.jobs
    jobs.forgive(job)
    if station.stopping.is_set():
        raise Stopping
    has_pages = any(each.kind == "scan" for each in jobs.unfinished("scanner"))
    # On the strip the glass stays free for pages, which the trigger must be able to notice.
    has_trigger = run.form == STRIP and station.settings.scanner.trigger != "none"
    if has_pages or has_trigger or station.settings.scanner != run.given.settings.scanner:
        seconds = _YIELD_SECONDS + has_trigger * 3 * station.settings.scanner.poll_seconds
        jobs.put_back(job, "a page goes first", min(seconds, 600))
        return True
    return False


def _give_up(station: Station, job: Job, reason: str) -> None:
    station.store.jobs.fail(job, reason)
    if job.cause != "command":
        kind = job.payload["check"]
        station.alerts.report(f"check_error:{kind}", f"the {kind} check cannot run: {reason}")
