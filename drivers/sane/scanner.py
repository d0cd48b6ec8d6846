"""The SANE driver, on python-sane."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...imaging.scan import Scan
from ..configuring import Setup, configure
from ..errors import Fault, ScannerError
from ..finding import find_device
from ..frames import Frame, check_frame, checked_scan
from ..panel import Control, Panel
from ..scanner import Device, ScanRequest, Value
from .backends import backend_named, backend_of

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
_REFUSALS = ("Invalid argument", "Operation not supported")
_GREATEST_BYTES = 2**31 - 1  # python-sane counts in a C int


class SaneScanner:
    _device: Any = None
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
        with _translated("listing devices", Fault.IO_ERROR):
            return [Device(*each[:3]) for each in self._sane.get_devices()]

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
        self._panel, self._backend = (
            _SanePanel(self._device),
            backend_named(backend_of(device.name)),
        )
        return device

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        self._setup = configure(self._panel, request, self._backend)
        return self._setup.settings

    def acquire(self, progress: Callable[[float], None]) -> Scan:
        try:
            with _translated("scanning", Fault.IO_ERROR):
                self._device.start()
                frame = self._frame()
                pixels = self._read(frame, progress)
        except ScannerError:
            self._device.cancel()
            raise
        return checked_scan(pixels, frame, self._setup)

    def pressed(self, button: str) -> bool:
        return self._panel.pressed(button)

    def close(self) -> None:
        if self._device is not None:
            self._device.cancel()
            self._device.close()

    def _frame(self) -> Frame:
        kind, is_last, (columns, rows), bits, row_bytes = self._device.get_parameters()
        channels = {"gray": 1, "color": 3}.get(kind) if is_last else None
        frame = Frame(channels, columns, rows, bits, row_bytes)
        check_frame(frame, self._setup)
        if rows * row_bytes > _GREATEST_BYTES:
            raise ScannerError(
                Fault.MISCONFIGURED,
                f"the scan would take {rows * row_bytes / 2**30:.1f} GiB; the limit is 2",
                "lower scanner.spi, bits or area_mm",
            )
        return frame

    def _read(self, frame: Frame, progress: Callable[[float], None]) -> Any:
        step = max(frame.rows // 100, 1)

        def on_row(row: int, rows: int) -> None:
            if rows > 0 and row % step == 0:
                progress(row / rows)

        # `snap` would cut to 8 bits, and `arr_snap` would end a feeder's batch after each sheet.
        stay_open, keep_16_bits = self._setup.request.source == "feeder", True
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
            )
            for option in self._device.opt.values()
            if option.name
            and option.is_active()
            and option.type in SANE_KINDS
            and (SANE_KINDS[option.type] is str or option.size == SANE_WORD_BYTES)
        }

    def read(self, name: str) -> Value:
        option = self._device[name.replace("-", "_")]
        with _translated(f"reading {name}", Fault.MISCONFIGURED):
            # By index: options such as `scan` share their name with a method.
            return SANE_KINDS[option.type](self._device.dev.get_option(option.index))

    def write(self, name: str, value: Value) -> None:
        with _translated(f"setting {name} to {value!r}", Fault.MISCONFIGURED):
            setattr(self._device, name.replace("-", "_"), value)


@contextmanager
def _translated(doing: str, if_refused: Fault) -> Iterator[None]:
    import _sane

    try:
        yield
    except _sane.error as error:
        fault = if_refused if str(error) in _REFUSALS else _FAULTS.get(str(error), Fault.IO_ERROR)
        raise ScannerError(fault, f'SANE said "{error}" when {doing}') from error
