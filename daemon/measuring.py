"""The worker of the `measure` lane: from a stored scan to its records."""

from collections.abc import Callable

from ..drivers.child import ChildError
from ..imaging.deviation import Deviation
from ..imaging.errors import InputError
from ..records.jobs import Job
from ..records.page import PageRecord, ScannerUsed
from ..records.scans import StoredScan
from .labels import judged
from .log import log
from .options import check_tables, folder_of, options_for
from .reader import Reader, ReaderProcess
from .set_aside import set_aside, take_back
from .station import Station
from .worker import Stopping, Worker

TRIES = 3
# A page may be what brings the whole station down, but a few power cuts are not its fault.
GREATEST_INTERRUPTIONS = 10
_WAIT_FOR_TABLES_SECONDS = 10
_ROOM_FOR_A_RECORD_BYTES = 32 * 2**20


class Measuring(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "measuring")
        self._reader = ReaderProcess(self.tick)
        self.handlers: dict[str, Callable[[Job], None]] = {"measure": self._measure}

    def step(self) -> float:
        jobs = self.station.store.jobs
        job = jobs.next("measure")
        if job is None or self.station.disk.free_bytes() < _ROOM_FOR_A_RECORD_BYTES:
            self._reader.close_if_idle()
            return 2
        self._reader.get()
        if jobs.start(job):
            try:
                self.handlers[job.kind](job)
            except Stopping:
                jobs.put_back(job)
                raise
        return 0

    def tidy(self) -> None:
        self._reader.close()

    def _measure(self, job: Job) -> None:
        store = self.station.store
        scan = store.scans.get(job.scan_id or "")
        assert scan is not None
        if job.interruptions >= GREATEST_INTERRUPTIONS:
            cause = f"the station stopped {job.interruptions} times while measuring it"
            self._give_up(job, scan, f"{scan.name}: {cause}; check the memory and the log")
            return
        try:
            refusals = self._record_pages(job, scan)
        except _TablesError as error:
            self.station.alerts.report("tables", f"pages wait to be measured: {error}")
            store.jobs.put_back(job, str(error), _WAIT_FOR_TABLES_SECONDS)
        except InputError as error:
            self._give_up(job, scan, str(error))
        except ChildError as error:
            self._reader.close()
            log.warning("measuring failed", name=scan.name, error=str(error))
            if job.failures + 1 < TRIES:
                store.jobs.put_back(job, str(error), failed=True)
            else:
                cause = f"measuring failed {TRIES} times: {error}"
                self._give_up(job, scan, f"{scan.name}: {cause}; check the memory and the log")
        else:
            if refusals:
                self._give_up(job, scan, "\n".join(refusals))
            else:
                take_back(store, scan)
                store.jobs.finish(job)

    def _record_pages(self, job: Job, scan: StoredScan) -> list[str]:
        """Returns why any page was refused."""
        store, settings = self.station.store, self.station.settings
        try:
            options = options_for(scan, settings)
        except InputError as error:
            raise _TablesError(error) from error
        self._clear_tables_alert()
        folder = folder_of(scan, settings)
        deviations = tuple(Deviation(**each) for each in scan.origin.get("deviations", ()))
        child, seconds = self._reader.get(), settings.measure.timeout_seconds
        source = (store.scans.file(scan), scan.name, scan.sha256, folder.spi if folder else None)
        child.call(Reader.open, *source, timeout_seconds=seconds)
        done, refusals = store.pages_recorded(job.id), []
        while outcome := child.call(
            Reader.next_record, options, deviations, done, timeout_seconds=seconds
        ):
            if isinstance(outcome, str):
                refusals.append(outcome)
            elif store.add_record(judged(_with_origin(outcome, scan), scan, settings), job.id):
                log.info("record", id=outcome.id[:8], name=scan.name, **_summary(outcome))
                self.station.wake("housekeeping")
        return refusals

    def _clear_tables_alert(self) -> None:
        if "tables" in self.station.alerts.active():
            try:
                check_tables(self.station.settings)
            except InputError:
                return
            self.station.alerts.report("tables", None)

    def _give_up(self, job: Job, scan: StoredScan, reason: str) -> None:
        log.warning("set aside", reason=reason)
        set_aside(self.station.store, scan, reason)
        self.station.store.jobs.fail(job, reason)
        self.station.wake("housekeeping")


class _TablesError(Exception):
    """An OECF or MTF file cannot be read, which is no fault of the page."""


def _with_origin(record: PageRecord, scan: StoredScan) -> PageRecord:
    scanner = scan.origin.get("scanner")
    return record.model_copy(
        update={
            "scan_id": scan.id,
            "received_at": scan.received_at,
            "lot": scan.lot,
            "scanner": ScannerUsed(**scanner) if scanner else None,
        }
    )


def _summary(record: PageRecord) -> dict[str, object]:
    measured = sum(each.n > 0 for each in record.attributes.values())
    return {
        "page": record.source.page,
        "attributes": f"{measured}/{len(record.attributes)}",
        "deviations": ",".join(each.code for each in record.deviations),
    }
