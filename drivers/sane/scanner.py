"""The SANE driver, on python-sane."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...imaging.deviation import Deviation
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH
from ..backends import backend_of
from ..configuring import Setup, configure
from ..errors import Fault, ScannerError
from ..finding import find_device
from ..frames import check_frame, checked_scan
from ..host import loaded_sane_libraries
from ..panel import Control, Frame, Panel
from ..scanner import Device, ScanRequest, Value
from .listing import option_listing

SANE_KINDS: dict[int, type[Value]] = {0: bool, 1: int, 2: float, 3: str}
SANE_WORD_BYTES = 4

# python-sane tells its errors only by their text.
_FAULTS = {
    "Device busy": Fault.BUSY,
    "Scanner cover is open": Fault.COVER_OPEN,
    "Document feeder jammed": Fault.JAMMED,
    "Document feeder out of documents": Fault.FEEDER_EMPTY,
    "Operation was canceled": Fault.CANCELLED,
    "Operation was cancelled": Fault.CANCELLED,
    "Access to resource has been denied": Fault.DENIED,
}
_WITH_PAPER_AT_REST = (Fault.FEEDER_EMPTY, Fault.BUSY, Fault.COVER_OPEN, Fault.DENIED)
_REFUSALS = ("Invalid argument", "Operation not supported")
_GREATEST_BYTES = 2**31 - 1  # python-sane counts in a C int


class SaneScanner:
    _device: Any = None
    _listed: list[Device] | None = None
    _is_started = _has_rows = False
    _setup: Setup

    def __init__(self) -> None:
        try:
            import sane
        except ImportError as error:
            raise ScannerError(
                Fault.NO_DRIVER,
                f"python-sane cannot be loaded ({error})",
                "install libsane-dev, then `pip install 'printgauge[sane]'`",
            ) from error
        self._sane = sane
        with _translated("starting SANE", Fault.NO_DRIVER):
            sane.init()

    def devices(self) -> list[Device]:
        if self._listed is None:  # a search of the network takes seconds
            with _translated("listing devices", Fault.IO_ERROR):
                self._listed = [Device(*each[:3]) for each in self._sane.get_devices()]
        return self._listed

    def open(self, wanted: str) -> Device:
        try:
            device = find_device(wanted, self.devices())
        except ScannerError as error:
            # A server that is not in net.conf is not listed, but can be opened by name.
            if error.fault != Fault.UNPLUGGED or not wanted.startswith("net:"):
                raise
            device = Device(wanted)
        try:
            with _translated(f"opening {device.name}", Fault.UNPLUGGED):
                self._device = self._sane.open(device.name)
        except ScannerError as error:
            if error.fault == Fault.IO_ERROR and device.name.startswith("net:"):
                cure = "check the network, and that saned runs there"
                raise ScannerError(Fault.UNPLUGGED, error.cause, cure) from error
            raise
        self._panel, self._opened = _SanePanel(self._device), device
        self._backend = backend_of(device.name)
        return device

    def description(self) -> dict[str, str]:
        options = self._device.opt.values()
        listing = option_listing(self._opened.name, options, self._panel.read)
        return {"options.txt": f"Libraries: {', '.join(loaded_sane_libraries())}\n{listing}"}

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        self._end_batch()  # or sheets that were fed ahead would come under the new settings
        self._setup = configure(self._panel, request, self._backend, self._opened.model)
        return self._setup.settings

    def deviations(self) -> tuple[Deviation, ...]:
        return self._setup.deviations

    def acquire(self, progress: Callable[[float], None]) -> Scan:
        setup = self._setup
        if setup.area_mm:  # before a sheet is fed
            area_px = setup.area_mm[2] * setup.area_mm[3] * (setup.spi / MM_PER_INCH) ** 2
            _check_size(area_px * (setup.channels or 1) * max(setup.bits // 8, 1))
        has_begun = self._has_rows = False
        try:
            with _translated("scanning", Fault.IO_ERROR):
                self._is_started = True
                self._device.start()
                has_begun = True
                frame = None if self._backend.tells_parameters_once else self._frame()
                pixels = self._read(progress)
        except ScannerError as error:
            self._end_batch()
            # Some backends tell of a busy or empty feeder only when the first row is asked for.
            has_moved = self._has_rows or (has_begun and error.fault == Fault.COVER_OPEN)
            if (
                setup.request.source == "feeder"
                and has_moved
                and error.fault in _WITH_PAPER_AT_REST
            ):
                raise ScannerError(Fault.JAMMED, f"{error.cause}, within a sheet") from error
            raise
        if setup.request.source != "feeder":
            self._end_batch()
        return checked_scan(pixels, frame, setup)

    def pressed(self, button: str) -> bool:
        return self._panel.pressed(button, self._backend.button)

    def close(self) -> None:
        try:
            if self._device is not None:
                self._end_batch()
                self._device.close()
        finally:
            self._sane.exit()  # some backends put the lamp out only here

    def _end_batch(self) -> None:
        """Once for each batch: a second time, a backend may wait for an end that has passed."""
        if self._is_started:
            self._is_started = False
            self._device.cancel()

    def _frame(self) -> Frame:
        frame = _frame_of(self._device)
        check_frame(frame, self._setup)
        _check_size(frame.rows * frame.row_bytes)
        return frame

    def _read(self, progress: Callable[[float], None]) -> Any:
        def on_row(row: int, rows: int) -> None:
            self._has_rows = True
            if rows > 0 and row % max(rows // 100, 1) == 0:
                progress(row / rows)

        # `snap` would cut to 8 bits, and `arr_snap` would end a feeder's batch after each sheet.
        stay_open, keep_16_bits = True, True
        data, columns, rows, channels, sample_bytes = self._device.dev.snap(
            stay_open, keep_16_bits, on_row
        )
        if not data or len(data) != rows * columns * channels * sample_bytes:
            raise ScannerError(Fault.BAD_IMAGE, "it sent no image")
        return np.frombuffer(data, f"u{sample_bytes}").reshape(rows, columns, channels)


class _SanePanel(Panel):
    def __init__(self, device: Any) -> None:
        self._device = device

    def controls(self) -> dict[str, Control]:
        return {
            option.name: Control(
                SANE_KINDS[option.type],
                bool(option.is_settable()),
                option.constraint if isinstance(option.constraint, list) else None,
                option.constraint[:2] if isinstance(option.constraint, tuple) else None,
                option.constraint[2] if isinstance(option.constraint, tuple) else 0,
            )
            for option in self._device.opt.values()
            if option.name
            and option.is_active()
            and option.type in SANE_KINDS
            and (SANE_KINDS[option.type] is str or option.size == SANE_WORD_BYTES)
        }

    def estimated_frame(self) -> Frame:
        with _translated("asking for the image's size", Fault.MISCONFIGURED):
            return _frame_of(self._device)

    def read(self, name: str) -> Value:
        option = self._device[name.replace("-", "_")]
        with _translated(f"reading {name}", Fault.MISCONFIGURED):
            # By index: options such as `scan` share their name with a method.
            return SANE_KINDS[option.type](self._device.dev.get_option(option.index))

    def write(self, name: str, value: Value) -> None:
        with _translated(f"setting {name} to {value!r}", Fault.MISCONFIGURED):
            setattr(self._device, name.replace("-", "_"), value)


def _frame_of(device: Any) -> Frame:
    kind, is_last, (columns, rows), bits, row_bytes = device.get_parameters()
    return Frame(
        {"gray": 1, "color": 3}.get(kind) if is_last else None, columns, rows, bits, row_bytes
    )


def _check_size(size_bytes: float) -> None:
    if size_bytes > _GREATEST_BYTES:
        raise ScannerError(
            Fault.MISCONFIGURED,
            f"the scan would take {size_bytes / 2**30:.1f} GiB; the limit is 2",
            "lower scanner.spi, bits or area_mm",
        )


@contextmanager
def _translated(doing: str, if_refused: Fault) -> Iterator[None]:
    import _sane

    try:
        yield
    except _sane.error as error:
        fault = if_refused if str(error) in _REFUSALS else _FAULTS.get(str(error), Fault.IO_ERROR)
        raise ScannerError(fault, f'SANE said "{error}" when {doing}') from error
