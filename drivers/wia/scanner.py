"""The WIA driver, on pyinsane2. Away from Windows that library speaks SANE, and so does this."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import PIL.Image

from ...imaging.deviation import Deviation
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH
from ..backends import WIA, backend_of
from ..configuring import Setup, configure
from ..errors import Fault, ScannerError
from ..finding import find_device
from ..frames import check_frame, checked_scan
from ..panel import CORNERS, Control, Frame, Panel
from ..sane.scanner import SANE_KINDS, SANE_WORD_BYTES
from ..scanner import Area, Device, ScanRequest, Value
from .bitmap import transfer

# pyinsane2's extension calls C functions that Python 3.13 removed.
_FIRST_UNFIT_PYTHON = (3, 13)
_FIXED_POINT_ONE = 65536
_SANE_REFUSALS = (1, 4)
_SANE_FAULTS = {
    2: Fault.CANCELLED,
    3: Fault.BUSY,
    6: Fault.JAMMED,
    7: Fault.FEEDER_EMPTY,
    8: Fault.COVER_OPEN,
    11: Fault.DENIED,
    12: Fault.BUSY,
}
_WIA_FAULTS = {"paper_jam": Fault.JAMMED, "path_cover_up": Fault.COVER_OPEN}


class WiaScanner:
    _setup: Setup

    def __init__(self, library: Any = None) -> None:
        # This process is the scanner's own already. In pyinsane2's worker thread an empty
        # feeder is never reported, and `read` waits for ever.
        os.environ["PYINSANE_SINGLE_THREAD"] = "1"
        PIL.Image.MAX_IMAGE_PIXELS = None  # the limit is under an A4 page
        try:
            if library is None:
                import pyinsane2 as library  # type: ignore[no-redef]
            library.init()
        except Exception as error:
            cause, cure = (
                f"pyinsane2 cannot be loaded ({error})",
                'run `pip install "printgauge[wia]"`',
            )
            if sys.version_info[:2] >= _FIRST_UNFIT_PYTHON:
                cause = "pyinsane2 cannot be built for Python {}.{}".format(*sys.version_info[:2])
                cure = f"make the environment with Python 3.12 or 3.11, and {cure}"
            raise ScannerError(Fault.NO_DRIVER, cause, cure) from error
        self._library = library
        self._found: dict[Device, Any] = {}

    def devices(self) -> list[Device]:
        with _translated("listing devices", Fault.IO_ERROR):
            self._found = self._found or {
                Device(each.name, each.vendor, each.model): each
                for each in self._library.get_devices()
            }
        return list(self._found)

    def open(self, wanted: str) -> Device:
        device = find_device(wanted, self.devices())
        self._device = self._found[device]
        with _translated(f"opening {device.name}", Fault.UNPLUGGED):
            self._is_wia = "xextent" in self._device.options
            self._panel = _WiaPanel(self._device) if self._is_wia else _SanePanel(self._device)
        self._backend = WIA if self._is_wia else backend_of(device.name)
        return device

    def description(self) -> dict[str, str]:
        if not isinstance(self._panel, _WiaPanel):
            return {}
        from pyinsane2.wia import rawapi

        with _translated("listing properties", Fault.IO_ERROR):
            items = {
                name: {
                    "properties": rawapi.get_properties(item),
                    "constraints": [
                        (key, "range" if isinstance(offer, tuple) else "list", offer)
                        for key, offer in rawapi.get_constraints(item)
                    ],
                }
                for name, item in (("device", self._device._dev), *self._panel.sources)
            }
        return {"properties.json": json.dumps(items, indent=1, default=str)}

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        if request.bits != 8:
            raise ScannerError(Fault.MISCONFIGURED, "WIA gives only 8 bits", "set scanner.bits = 8")
        self._setup = configure(self._panel, request, self._backend, self._device.model)
        return self._setup.settings

    def deviations(self) -> tuple[Deviation, ...]:
        return self._setup.deviations

    def acquire(self, progress: Callable[[float], None]) -> Scan:
        try:
            with _translated("scanning", Fault.IO_ERROR):
                image, frame = self._read_wia() if self._is_wia else self._read_sane(progress)
        except StopIteration:
            if self._setup.request.source == "feeder":
                raise ScannerError(Fault.FEEDER_EMPTY, "it has no sheet to scan") from None
            raise ScannerError(Fault.BAD_IMAGE, "it sent no image") from None
        if image.mode == "P":
            image = image.convert("L" if self._setup.request.mode == "grey" else "RGB")
        if image.mode not in ("L", "RGB"):
            raise ScannerError(Fault.BAD_IMAGE, f"it sent an image of the kind {image.mode!r}")
        progress(1.0)
        return checked_scan(np.atleast_3d(np.asarray(image)), frame, self._setup)

    def pressed(self, button: str) -> bool:
        return self._panel.pressed(button, self._backend.button)

    def close(self) -> None:
        self._library.exit()

    def _read_sane(self, progress: Callable[[float], None]) -> tuple[Any, Frame | None]:
        session = self._device.scan(multiple=False)
        told = session.scan.parameters
        channels = {0: 1, 1: 3}.get(told.format) if told.last_frame else None
        frame = Frame(channels, told.pixels_per_line, told.lines, told.depth, told.bytes_per_line)
        try:
            check_frame(frame, self._setup)
            while True:
                session.scan.read()
                progress(session.scan.available_lines[1] / frame.rows if frame.rows > 0 else 0)
        except EOFError:
            return session.images[-1], frame
        except ValueError:  # from Pillow, given too few bytes
            raise ScannerError(Fault.BAD_IMAGE, "the image is cut short") from None
        finally:
            session.scan.cancel()

    def _read_wia(self) -> tuple[Any, Frame | None]:
        self._device.reload_options()
        status = self._device.options.get("document_handling_status")
        for flag, fault in _WIA_FAULTS.items():
            if status and flag in str(status.value) and self._setup.request.source == "feeder":
                raise ScannerError(fault, f"its status is {status.value}")
        return transfer(self._device), None


class _WiaPanel(Panel):
    """Geometry is in pixels, the bed in thousandths of an inch, and `depth` is for a pixel."""

    _HIDDEN = ("depth", "xres", "yres", *CORNERS)

    def __init__(self, device: Any) -> None:
        self._device, self.sources = device, list(device._srcs_list)
        self._show_source()

    def controls(self) -> dict[str, Control]:
        options = dict(self._device.options)
        options["resolution"], options["y-resolution"] = options["xres"], options["yres"]
        return {
            name: _wia_control(option)
            for name, option in options.items()
            if name not in self._HIDDEN and isinstance(option.value, int | float | str)
        }

    def read(self, name: str) -> Value:
        value: Value = self._option(name).value
        return value

    def write(self, name: str, value: Value) -> None:
        with _translated(f"setting {name} to {value!r}", Fault.MISCONFIGURED):
            self._option(name).value = value
            if name == "source":
                self._show_source()

    def _show_source(self) -> None:
        """pyinsane2 merges the properties of all sources, so it is shown only the chosen one."""
        if chosen := [each for each in self.sources if each[0] == self.read("source")]:
            self._device._srcs_list, self._device.srcs = chosen, dict(chosen)
            self._device.reload_options()

    def glass_mm(self) -> Area | None:
        sizes = [f"max_{side}_size" for side in ("horizontal", "vertical")]
        if not all(name in self._device.options for name in sizes):
            sizes = [f"{side}_bed_size" for side in ("horizontal", "vertical")]
        if not all(name in self._device.options for name in sizes):
            return None
        width, height = (float(self.read(name)) / 1000 * MM_PER_INCH for name in sizes)
        return 0, 0, width, height

    def area_mm(self) -> Area:
        x, y, width, height = (
            float(self.read(axis + part)) / float(self.read(axis + "res")) * MM_PER_INCH
            for part in ("pos", "extent")
            for axis in "xy"
        )
        return x, y, width, height

    def set_area(self, area_mm: Area) -> None:
        for axis, start_mm, size_mm in zip("xy", area_mm[:2], area_mm[2:], strict=True):
            per_mm = float(self.read(axis + "res")) / MM_PER_INCH
            # In this order the window never leaves the bed.
            for part, mm in (("pos", 0), ("extent", size_mm), ("pos", start_mm)):
                self.write(axis + part, int(mm * per_mm + 1e-6))

    def _option(self, name: str) -> Any:
        return self._device.options["yres" if name == "y-resolution" else name]


def _wia_control(option: Any) -> Control:
    """pyinsane2 passes WIA's vectors on as they are, and sorts the lists."""
    kind, offer, settable = type(option.value), option.constraint, option.capabilities.is_settable()
    if kind is int and isinstance(offer, tuple) and len(offer) == 4:
        low, _, high, step = offer  # the second is the default
        return Control(int, settable, limits=(low, high), step=step)
    # Values that pyinsane2 has words for still have their numbers as constraints.
    if not isinstance(offer, list) or not all(isinstance(each, kind) for each in offer):
        return Control(kind, settable)
    choices = list(offer)
    if len(offer) - 2 in offer:  # a list also holds its own length, and its default once more
        choices.remove(len(offer) - 2)
    return Control(kind, settable, list(dict.fromkeys(choices)))


class _SanePanel(Panel):
    """pyinsane2 leaves fixed-point values raw, and never reloads the options' descriptions."""

    def __init__(self, device: Any) -> None:
        self._device = device

    def controls(self) -> dict[str, Control]:
        found = {}
        for name, option in self._device.options.items():
            kind, offer = SANE_KINDS[int(option.val_type)], option.constraint
            if option.capabilities.is_active() and (kind is str or option.size == SANE_WORD_BYTES):
                values: Any = [_decoded(each, kind) for each in offer or ()]
                found[name] = Control(
                    kind,
                    option.capabilities.is_settable(),
                    values if isinstance(offer, list) else None,
                    (values[0], values[1]) if isinstance(offer, tuple) else None,
                    values[2] if isinstance(offer, tuple) else 0,
                )
        return found

    def read(self, name: str) -> Value:
        option = self._device.options[name]
        with _translated(f"reading {name}", Fault.MISCONFIGURED):
            return _decoded(option.value, SANE_KINDS[int(option.val_type)])

    def write(self, name: str, value: Value) -> None:
        raw = round(value * _FIXED_POINT_ONE) if isinstance(value, float) else value
        with _translated(f"setting {name} to {value!r}", Fault.MISCONFIGURED):
            self._device.options[name].value = raw
        self._device._Scanner__options = None


def _decoded(raw: Any, kind: type[Value]) -> Value:
    if isinstance(raw, bytes):
        return raw.decode(errors="replace")
    return raw / _FIXED_POINT_ONE if kind is float else kind(raw)


@contextmanager
def _translated(doing: str, if_refused: Fault) -> Iterator[None]:
    from pyinsane2.util import PyinsaneException

    try:
        yield
    except PyinsaneException as error:
        status = getattr(error, "status", "")
        code = int(status) if hasattr(status, "__int__") else None  # WIA's errors have only text
        is_refusal = code is None or code in _SANE_REFUSALS
        fault = if_refused if is_refusal else _SANE_FAULTS.get(code or 0, Fault.IO_ERROR)
        raise ScannerError(fault, f'the driver said "{error}" when {doing}') from error
