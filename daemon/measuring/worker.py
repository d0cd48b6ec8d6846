"""The worker of the `measure` lane: from a stored scan to its records."""

from collections.abc import Callable
from contextlib import closing
from typing import Any, TypeVar

from ...imaging.deviation import Deviation
from ...imaging.errors import InputError
from ...imaging.parallel.child_process import ChildError
from ...records.page import PageRecord, ScannerUsed
from ...store.jobs import DISMISSED, Job
from ...store.scans import StoredScan
from ...store.thumbnails import thumbnail_path
from ..checks import batches
from ..checks.correcting import correction_for
from ..checks.from_files import run_files_job, serve_target
from ..checks.named_files import verify_named_files
from ..checks.targets.registry import TARGETS, recognise_page, targets_in_use
from ..services.measurer import Measurer, MeasuringProcess
from ..shared.disk import ROOM_FOR_A_RECORD_BYTES
from ..shared.labels import judged
from ..shared.log import log
from ..shared.measure_options import folder_of, options_for
from ..shared.refused import is_text_file, refuse, take_back
from ..shared.relabelling import as_corrected
from ..shared.setups import scanner_setup
from ..shared.station import Station
from ..shared.worker import Stopping, Worker
from .first_test_page import with_change_since_first
from .references import candidates_for
from .repeats import Repeats

Result = TypeVar("Result")

TRIES = 3
# A page may be what brings the whole station down, but a few power cuts are not its fault.
GREATEST_INTERRUPTIONS = 10
_WAIT_FOR_TABLES_SECONDS = 10


class Measuring(Worker):
    takes_pages = True

    def __init__(self, station: Station) -> None:
        super().__init__(station, "measuring")
        self._process = MeasuringProcess(self.tick)
        self.handlers: dict[str, Callable[[Job], None]] = {
            "measure": self._measure,
            "check": lambda job: run_files_job(station, self._process, job),
        }

    def step(self) -> float:
        jobs = self.station.store.jobs
        self._release_held()
        job = jobs.next("measure")
        if job is None or self.station.disk.free_bytes() < ROOM_FOR_A_RECORD_BYTES:
            self._process.close_if_idle()
            return 2
        self._process.get()
        if jobs.start(job):
            try:
                self.handlers[job.kind](job)
            except Stopping:
                jobs.put_back(job)
                raise
        return 0

    def tidy(self) -> None:
        self._process.close()

    def _release_held(self) -> None:
        """Only when their fate may have changed, since each must be read again to tell."""
        store, settings = self.station.store, self.station.settings
        passed = store.checks.history(verdicts=["pass"], limit=1)
        state = [
            [each.number for each in passed],
            store.checks.count_calibrations(),
            settings.model_dump_json(include={"checks", "schedule"}),
        ]
        if state != store.database.fact("held_under"):
            store.jobs.release_held()
            store.database.set_fact("held_under", state)

    def _measure(self, job: Job) -> None:
        store = self.station.store
        scan = store.scans.get(job.scan_id or "")
        assert scan is not None
        if job.interruptions >= GREATEST_INTERRUPTIONS:
            cause = f"the station stopped {job.interruptions} times while measuring it"
            self._give_up(job, scan, f"{scan.name}: {cause}; check the memory and the log")
            return
        try:
            refusals, why_held = self._record_pages(job, scan)
        except _SpecError as error:
            self.station.alerts.report("spec", f"pages wait to be measured: {error}")
            store.jobs.put_back(job, str(error), _WAIT_FOR_TABLES_SECONDS)
        except _TablesError as error:
            self.station.alerts.report("tables", f"pages wait to be measured: {error}")
            store.jobs.put_back(job, str(error), _WAIT_FOR_TABLES_SECONDS)
        except InputError as error:
            self._give_up(job, scan, str(error))
        except ChildError as error:
            self._process.close()
            log.warning("measuring failed", name=scan.name, error=str(error))
            if job.failures + 1 < TRIES:
                store.jobs.put_back(job, str(error), failed=True)
            else:
                cause = f"measuring failed {TRIES} times: {error}"
                self._give_up(job, scan, f"{scan.name}: {cause}; check the memory and the log")
        else:
            if why_held:
                log.warning("held", name=scan.name, reason=why_held)
                store.jobs.hold(job, f"{why_held}; it is measured once a calibration is valid")
                self.station.wake("housekeeping")
            elif refusals:
                self._give_up(job, scan, "\n".join(refusals))
            else:
                if "page" not in job.payload:  # which tells nothing of the file's other pages
                    take_back(store, scan)
                store.jobs.finish(job)
            is_alerted = "spec" in self.station.alerts.active()
            if is_alerted and not any(each.note for each in store.jobs.unfinished("measure")):
                self.station.alerts.report("spec", None)

    def _record_pages(self, job: Job, scan: StoredScan) -> tuple[list[str], str | None]:
        """Returns why any page was refused, and why any is held."""
        store, settings = self.station.store, self.station.settings
        try:
            options = options_for(scan, settings)
        except InputError as error:
            raise _TablesError(error) from error
        self._clear_tables_alert()
        folder = folder_of(scan, settings)
        deviations = tuple(Deviation(**each) for each in scan.origin.get("deviations", ()))
        child, seconds = self._process.get(), settings.measure.timeout_seconds
        is_watched = not scan.origin.get("is_upload")
        spi = folder.spi if folder and is_watched else scan.origin.get("spi")
        source = (store.scans.file(scan), scan.name, scan.sha256, spi)
        stated = [
            each.payload["spi"] for each in store.jobs.of_scan(scan.id) if "spi" in each.payload
        ]
        true_spi = stated[-1] if stated else None
        child.call(Measurer.open, *source, true_spi, scan.origin_mm, timeout_seconds=seconds)

        def in_measurer(function: Callable[..., Result], *args: Any) -> Result:
            return child.call(function, *args, timeout_seconds=seconds)

        done, refusals, why_held = store.pages_recorded(job.id), [], None
        is_new, targets = job.cause != "remeasure", targets_in_use(settings)
        earlier = store.checks.newest_records(scan.id)
        wanted_again = [job.payload["page"]] if "page" in job.payload else list(earlier)
        repeats = Repeats(store, scan)
        while page := in_measurer(Measurer.next_page, done):
            if isinstance(page, str):
                refusals.append(page)
                continue
            setup = (
                scanner_setup(scan.origin["scanner"]) if "scanner" in scan.origin else page.setup
            )
            if not is_new and page.number not in wanted_again:
                continue
            try:
                target = is_new and targets and in_measurer(recognise_page, targets, settings)
            except InputError as error:
                raise _TablesError(error) from error
            if target:
                with closing(MeasuringProcess(self.tick)) as process:
                    unused = serve_target(
                        self.station, process, job, scan, page.number, TARGETS[target], setup
                    )
                refusals += [unused] if unused else []
                continue
            pixels_sha256 = (
                None if "scanner" in scan.origin else in_measurer(Measurer.pixels_sha256)
            )
            if is_new and pixels_sha256 and repeats.is_counted(page, pixels_sha256):
                log.info("page known already", name=scan.name, page=page.number)
                continue
            in_batch = batches.note_page(settings, store, scan, is_new)
            correction = correction_for(settings, store, scan, setup, options, in_measurer)
            if (
                correction.calibration_state.state != "valid"
                and settings.checks.unless_valid == "hold"
            ):
                why_held = correction.calibration_state.reason
                continue
            noted = (*deviations, *correction.deviations, *in_batch)
            try:
                candidates = candidates_for(scan, settings, store)
                record = in_measurer(Measurer.record, correction.options, noted, candidates)
            except InputError as error:  # the page's own faults come as text
                raise _SpecError(error) from error
            if isinstance(record, str):
                refusals.append(record)
                continue
            in_measurer(Measurer.keep_thumbnail, thumbnail_path(store.folder, scan.id, page.number))
            labelled = as_corrected(store, scan, page.number)
            record = _with_origin(correction.noted_in(record), labelled, earlier.get(page.number))
            source_seen = record.source.model_copy(update={"pixels_sha256": pixels_sha256})
            record = record.model_copy(update={"source": source_seen})
            repeats.make_way(page)
            record = judged(record, labelled, settings, store.specs)
            if changed := with_change_since_first(store, record):
                record = judged(changed, labelled, settings, store.specs)
            if store.add_record(record, job.id):
                log.info("record", id=record.id[:8], name=scan.name, **_summary(record))
                self.station.wake("housekeeping")
        if not refusals:
            repeats.dismiss_mended()
        return refusals, why_held

    def _clear_tables_alert(self) -> None:
        if "tables" in self.station.alerts.active():
            try:
                verify_named_files(self.station.settings)
            except InputError:
                return
            self.station.alerts.report("tables", None)

    def _give_up(self, job: Job, scan: StoredScan, reason: str) -> None:
        log.warning("refused", reason=reason)
        refuse(self.station.store, scan, reason)
        is_stray = is_text_file(self.station.store.scans.file(scan))
        self.station.store.jobs.fail(job, reason, DISMISSED if is_stray else None)
        self.station.wake("housekeeping")


class _TablesError(Exception):
    """A table or a layout cannot be read, which is no fault of the page."""


class _SpecError(Exception):
    """A spec is unknown, or its reference cannot be read, which is no fault of the page either."""


def _with_origin(record: PageRecord, scan: StoredScan, supersedes: str | None) -> PageRecord:
    scanner = scan.origin.get("scanner")
    return record.model_copy(
        update={
            "scan_id": scan.id,
            "received_at": scan.received_at,
            "lot": scan.lot,
            "supersedes": supersedes,
            "scanner": ScannerUsed(**scanner) if scanner else None,
        }
    )


def _summary(record: PageRecord) -> dict[str, object]:
    measured = sum(each.n > 0 for each in record.attributes.values())
    return {
        "page": record.source.page,
        "attributes": f"{measured}/{len(record.attributes)}",
        "defects": len(record.defects),
        "deviations": ",".join(each.code for each in record.deviations),
    }
