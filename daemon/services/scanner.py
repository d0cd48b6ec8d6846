"""The station's scanner, as its jobs use it: preview, scan into the store, and say how it is."""

from __future__ import annotations

import contextlib
import json
import time
import uuid
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from ...drivers.backends import backend_of
from ...drivers.errors import Fault, ScannerError
from ...drivers.finding import twins_of
from ...drivers.identity import identity_of
from ...drivers.registry import make_scanner
from ...drivers.scanner import Device, ScanRequest, Value
from ...drivers.session import ScannerSession
from ...imaging.parallel.child_process import Tick
from ...store.durable import make_folder, put_in_place
from ...store.scans import StoredScan, place_for
from ..shared.labels import scan_labels
from ..shared.log import log
from ..shared.refused import leave_note
from ..shared.setups import calibrated_settings, known_twins, scanner_setup, usual_scanner
from ..shared.station import Station
from .spool import spool_sheet

if TYPE_CHECKING:
    from ...imaging.scan import Scan

SCANNER_LOCK = "scanner.lock"
_USUAL_GLASS_MM = (0, 0, 216, 297)
# A fault is over only when its own stage succeeds: that a scanner opens does not clear a jam.
_SETTING_UP, _PREVIEWING, _SCANNING = range(3)


class ScannerService:
    """The scanner is opened on first use, and stays open until `release`."""

    def __init__(self, station: Station, tick: Tick) -> None:
        self._station, self.tick = station, tick
        self._spool = station.store.folder / "incoming"
        self._open_stack = self._spool / "open-stack"  # `may_hold_sheets`, for after a crash
        self._session: ScannerSession | None = None
        self._device = Device("")
        self._calibrated: dict[str, Value] = {}
        self._given_spi: dict[int, float] = {}  # a scanner may give more than it is asked for
        self._was_pressed = False
        self._configured: tuple[ScanRequest, dict[str, Value]] | None = None
        self._state: dict[str, Any] = station.store.database.fact("scanner") or {}
        self._stage, self._progress_shown_at = _SETTING_UP, 0.0
        self.lost_a_sheet = False
        self.may_hold_sheets = False  # that the feeder has pulled ahead, and a release would lose

    def open(self) -> ScannerSession:
        if self._session is None:
            settings, folder = self._station.settings.scanner, self._station.store.folder
            if settings.driver == "none":
                raise ScannerError(Fault.NO_DRIVER, "the station has none", "set scanner.driver")
            self._stage, self.lost_a_sheet = _SETTING_UP, False
            factory = partial(make_scanner, settings.driver, folder)
            self._session = ScannerSession(factory, settings.timeout_seconds, self._on_tick)
            # A process of the last station may still be finishing its sheet.
            self._session.reserve(folder / SCANNER_LOCK, settings.timeout_seconds)
            self._take_over()
            self._open_device(self._session, settings.device)
        return self._session

    def release(self) -> None:
        session, self._session, self._configured = self._session, None, None
        if session:
            session.close()
        if self.may_hold_sheets:
            self.may_hold_sheets = False
            self._end_stack(is_whole=False)

    def check(self) -> None:
        """Open and set up the scanner without scanning."""
        self.describe(self._station.settings.scanner.request())
        self._succeeded()

    def describe(self, request: ScanRequest) -> dict[str, Any]:
        """Set the scanner up. Returns what is stored with each of its scans."""
        settings, station = self._configure(request), self._station
        scanner = {
            "driver": station.settings.scanner.driver,
            "device": self._device.name,
            "vendor": self._device.vendor,
            "model": self._device.model,
            "settings": settings,
        }
        page, setup = station.settings.scanner.request(), scanner_setup(scanner)
        is_as_for_pages = replace(request, area_mm=page.area_mm, target=None) == page
        if is_as_for_pages and setup != station.store.database.fact("scanner_setup"):
            station.store.database.set_fact("scanner_setup", setup)
        return scanner

    def button_went_down(self) -> bool:
        self._configure(self._station.settings.scanner.request())
        is_pressed = self.open().pressed(self._station.settings.scanner.button)
        self._succeeded()
        if is_pressed and backend_of(self._device.name).latches_button:
            self.release()  # only that clears it, so each time it is seen is a new press
            return True
        was_pressed, self._was_pressed = self._was_pressed, is_pressed
        return is_pressed and not was_pressed

    def preview(self, request: ScanRequest | None = None) -> Scan:
        session = self.open()
        self._configured, self._stage = None, _PREVIEWING
        request = request or self._station.settings.scanner.request()
        preview = session.preview(replace(request, calibrated=self._calibrated))
        self._succeeded()
        return preview

    def has_room(self, request: ScanRequest) -> bool:
        _, _, width_mm, height_mm = request.area_mm or _USUAL_GLASS_MM
        spi = self._given_spi.get(request.spi, request.spi)
        pixels = width_mm * height_mm * (spi / 25.4) ** 2
        sample_bytes = (3 if request.mode == "colour" else 1) * max(request.bits // 8, 1)
        return self._station.disk.has_room(round(pixels * sample_bytes))

    def scan(
        self,
        request: ScanRequest,
        job_id: int | None,
        lot: str | None = None,
        then: str | None = "measure",
    ) -> StoredScan | None:
        """One sheet into the store, with a job of the kind `then`. None if the feeder is empty."""
        scanner, store = self.describe(request), self._station.store
        scan_id, now = uuid.uuid4().hex, store.database.clock()
        feeds_ahead = request.source == "feeder" and backend_of(self._device.name).feeds_ahead
        ticket = {
            "name": f"scan-{now:%Y%m%d-%H%M%S}-{scan_id[:4]}.tif",
            "received_at": now.isoformat(),
            "lot": lot,
            "job_id": job_id,
            "origin": {"scanner": scanner, "labels": scan_labels(self._station, job_id)},
            "then": then,
            "is_fed": request.source == "feeder",
            "feeds_ahead": feeds_ahead,
        }
        make_folder(self._spool)
        self._stage, self.may_hold_sheets = _SCANNING, False
        try:
            self.open().run(spool_sheet, self._spool / f"{scan_id}.json", ticket)
        except ScannerError as error:
            if error.fault != Fault.FEEDER_EMPTY or request.source != "feeder":
                self._end_stack(is_whole=False)  # even a busy scanner drops what it has pulled
                raise
        finally:
            self._collect()
        self._succeeded()
        stored = store.scans.get(scan_id)
        self.may_hold_sheets = feeds_ahead and stored is not None
        if stored is None:
            self._end_stack(is_whole=True)
        return stored

    def empty_buffer(self) -> None:
        """Store as pages what the feeder has pulled ahead, at the settings that it did so."""
        while self.may_hold_sheets and self._configured and self.has_room(self._configured[0]):
            self.scan(self._configured[0], None, self._station.settings.scanner.lot)

    def recover(self) -> None:
        """Store what a process of the last station left, once it has ended."""
        if self._session is None and (any(self._spool.glob("*.json")) or self._open_stack.exists()):
            lock = FileLock(self._station.store.folder / SCANNER_LOCK, timeout=0)
            with contextlib.suppress(Timeout), lock:
                self._take_over()

    def report_fault(self, error: ScannerError, *, alert: bool) -> None:
        if str(error) != self._state.get("message"):
            log.warning("scanner fault", state=str(error.fault), cause=error.cause)
        self._set_state(str(error.fault), message=str(error), stage=self._stage)
        if alert:
            self._station.alerts.report("scanner", str(error))

    def report_none(self) -> None:
        self._set_state("none")
        self._station.alerts.report("scanner", None)

    def _succeeded(self) -> None:
        if self._stage >= self._state.get("stage", _SETTING_UP):
            self._set_state("ready")
            self._station.alerts.report("scanner", None)
        self._stage = _SETTING_UP

    def _set_state(self, state: str, **more: Any) -> None:
        new = {"state": state, "device": str(self._device) or None, **more}
        if new != self._state:
            self._state = new
            self._station.store.database.set_fact("scanner", new)

    def _on_tick(self, share: float | None) -> None:
        self.tick(share)
        if share is not None and time.monotonic() - self._progress_shown_at > 1:
            self._progress_shown_at = time.monotonic()
            self._set_state("scanning", progress=round(share, 2))

    def _open_device(self, session: ScannerSession, wanted: str) -> None:
        store = self._station.store
        calibrated, known = calibrated_settings(store), known_twins(store, wanted)
        self._device = session.open(wanted, usual_scanner(store), calibrated, known)
        self._calibrated = calibrated.get(identity_of(self._device), {})
        if (twins := twins_of(self._device, session.devices())) and twins != known:
            store.database.set_fact("scanner_twins", {wanted: twins})

    def _configure(self, request: ScanRequest) -> dict[str, Value]:
        session = self.open()
        if self._configured is None or self._configured[0] != request:
            self._configured = None  # a refusal leaves the device half set
            held = session.configure(replace(request, calibrated=self._calibrated))
            self._configured = (request, held)
            if request.spi_override is None:
                self._given_spi[request.spi] = float(held["resolution"])
        return self._configured[1]

    def _take_over(self) -> None:
        """From a process that has ended, and has dropped any sheets that it held."""
        self._collect()
        self._end_stack(is_whole=False)

    def _end_stack(self, *, is_whole: bool) -> None:
        if self._open_stack.exists():
            if not is_whole:
                self._note_lost_sheet()
            self._open_stack.unlink(missing_ok=True)

    def _collect(self) -> None:
        """Only while no process can be writing a sheet."""
        for ticket_file in sorted(self._spool.glob("*.json")):
            try:
                ticket = json.loads(ticket_file.read_text())
            except ValueError:  # cut off before the scan began, or by a power cut
                ticket = {"is_fed": self._station.settings.scanner.source == "feeder"}
            is_stored = self._store(ticket_file, ticket)
            if is_stored and ticket.get("feeds_ahead"):
                self._open_stack.touch()
            if not is_stored and ticket["is_fed"]:
                self._note_lost_sheet()
            for leftover in self._spool.glob(f"*{ticket_file.stem}.*"):
                if leftover != ticket_file:
                    leftover.unlink()
            ticket_file.unlink()

    def _store(self, ticket_file: Path, ticket: dict[str, Any]) -> bool:
        store, scan_id = self._station.store, ticket_file.stem
        image, place = ticket_file.with_suffix(".tif"), place_for(scan_id, ".tif")
        if image.exists():
            put_in_place(image, store.folder / place)
        if not (store.folder / place).exists():
            return store.scans.get(scan_id) is not None
        fields = ("name", "sha256", "size_bytes", "lot", "origin", "job_id")
        scan = StoredScan(
            id=scan_id,
            path=place,
            received_at=datetime.fromisoformat(ticket["received_at"]),
            **{field: ticket[field] for field in fields},
        )
        if store.scans.get(scan_id) is None:
            store.scans.add(scan, ticket["then"])
            store.database.set_fact("last_sheet", scan.name)
            log.info("sheet scanned", name=scan.name)
            self._station.wake("measuring")
        return True

    def _note_lost_sheet(self) -> None:
        self.lost_a_sheet = True
        last = self._station.store.database.fact("last_sheet")
        which = f"after {last}" if last else "before the first scan"
        log.warning("sheet perhaps missed", which=which)
        leave_note(
            self._station.store,
            f"feeder-{which.replace(' ', '-')}",
            f"the feeder: one or more sheets {which} may have gone through unscanned; "
            "count the stack, and load them again",
        )
        self._station.wake("housekeeping")
