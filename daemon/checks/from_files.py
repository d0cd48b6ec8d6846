"""Checks in the measure lane: on files given to a command, and on targets that came among pages."""

from dataclasses import replace

from ...imaging.errors import InputError
from ...imaging.parallel.child_process import ChildError
from ...store.checks import SCANNER
from ...store.jobs import Job
from ...store.scans import StoredScan
from ..services.measurer import MeasuringProcess
from ..shared.setups import Setup, source_of
from ..shared.station import Station
from .calibration_state import calibration_for, last_at_setup, open_failures
from .due import due
from .earlier_runs import distrust_calibrations
from .inputs import IMPORTED
from .kinds.calibration import CALIBRATION
from .kinds.conformance import CONFORMANCE
from .kinds.kind import Kind
from .kinds.registry import KINDS
from .kinds.repeatability import REPEATABILITY
from .kinds.sharpness import SHARPNESS
from .run import Run, scan_file
from .targets.chart import CHART
from .targets.target import Target

_GREATEST_INTERRUPTIONS = 10


def run_files_job(station: Station, process: MeasuringProcess, job: Job) -> None:
    store = station.store
    try:
        if job.interruptions >= _GREATEST_INTERRUPTIONS:
            raise InputError("the station stopped each time that it read them; check the memory")
        if not store.checks.history(job_id=job.id):
            _check_files(station, process, job)
    except InputError as error:
        store.jobs.fail(job, str(error))
    except ChildError as error:
        process.close()
        store.jobs.fail(job, f"reading the files failed: {error}; check the memory and the log")
    else:
        store.jobs.finish(job)
    store.scans.unpin(job.payload["holder"])


def import_tables(run: Run, job: Job) -> None:
    run.finish(run.call(CALIBRATION.imported, run.given, job.payload["tables"]))


def serve_target(
    station: Station,
    process: MeasuringProcess,
    job: Job,
    scan: StoredScan,
    page: int,
    target: Target,
    setup: Setup,
) -> str | None:
    """Put it to the checks that want it. Returns why it was of no use, if so."""
    store, source = station.store, source_of(scan)
    if scan.origin.get("is_recovered"):
        distrust_calibrations(store)
        return f"{scan.name}: its check was lost with the database; calibrate again"
    takers = (each for each in KINDS.values() if each.takes_targets_among_pages)
    kinds = [each for each in takers if target in (each.target, *each.other_targets)]
    is_flatbed = source == SCANNER and station.settings.scanner.source != "feeder"
    if is_flatbed and kinds[0].vouches_for_pages:
        return (
            f"{scan.name}: it is {target.title}, not a page; take it off the glass, "
            f"or run the {kinds[0].name} check"
        )
    if any(each.page == page for each in store.checks.history(job_id=job.id)):
        return None  # the job is running a second time
    unused = []
    for kind in _wanting_chart(station, source, setup) if target is CHART else kinds:
        gathers = bool(kind.gathers_days)
        run = Run(station, process, job, kind, source, setup, gathers=gathers, page=page)
        if reason := run.hindrance() or run.add(scan, page):
            unused.append(run.stop(reason))
        elif (outcome := run.judge()).result.verdict == "not_run" and not outcome.wants_more:
            unused.append(run.finish(outcome))
        elif any(
            row.quantity == "tone_change" for row in outcome.result.tests if row.verdict == "fail"
        ):
            return f"{scan.name}: {run.finish(outcome).reason}"  # it may be a page
        else:
            run.finish(outcome)
    if not unused:
        return None
    check = unused[0]
    return f"{scan.name}: it is {target.title}, but {check.kind} was not run: {check.reason}"


def _wanting_chart(station: Station, source: str, setup: Setup) -> list[Kind]:
    """Calibration comes first if it is needed, and also when nothing else is."""
    store, now = station.store, station.store.database.clock()
    calibration = calibration_for(store, source, setup, but=("spi",))
    if calibration is None:
        return [CALIBRATION]
    last = last_at_setup(store, CALIBRATION, calibration)
    failures = open_failures(store, calibration)
    next_one = due(station.settings, store, CALIBRATION, source)
    if (next_one and next_one.at <= now) or any(last and f.number >= last.number for f in failures):
        return [CALIBRATION]
    wanting: list[Kind] = []
    for kind in (CONFORMANCE, REPEATABILITY):
        next_run = due(station.settings, store, kind, source)
        if (next_run and next_run.at <= now) or any(f.kind == kind.name for f in failures):
            wanting.append(kind)
    return wanting or [CALIBRATION]


def _check_files(station: Station, process: MeasuringProcess, job: Job) -> None:
    kind, source, form = KINDS[job.payload["check"]], job.payload["source"], job.payload.get("form")
    run = Run(station, process, job, kind, source, {}, form=form)
    if form == IMPORTED:
        import_tables(run, job)
        return
    scans = [scan for each in job.payload["scans"] if (scan := station.store.scans.get(each))]
    files = [scan_file(station, scan) for scan in scans]
    setup = run.call(kind.finest_setup, replace(run.given, files=files))
    if kind is CALIBRATION and run.call(
        CALIBRATION.shows_only_edges, replace(run.given, files=files)
    ):
        kind = SHARPNESS
    run = Run(station, process, job, kind, source, setup, form=form)
    reason = run.hindrance()
    for number, scan in enumerate(scans, start=1):
        station.store.jobs.tell(job, f"file {number} of {len(scans)}")
        reason = reason or run.add(scan)
    if reason:
        run.stop(reason)
    else:
        run.finish(run.judge())
