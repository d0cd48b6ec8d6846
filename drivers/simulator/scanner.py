"""The simulator as a scanner: a flatbed, an operator who lays pages and targets, and faults."""

import json
import os
import random
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...imaging.artwork import Element, Sheet
from ...imaging.geometry import Rect
from ...imaging.scan import Scan
from ..backends import Backend
from ..configuring import Setup, configure
from ..errors import Fault, ScannerError
from ..finding import find_device
from ..frames import checked_scan
from ..panel import Control, Panel
from ..scanner import Device, ScanRequest, TargetName, Value
from . import targets
from .digitiser import Digitiser
from .flatbed import REAL_FLATBED, Flatbed, Placement, scatter_dust
from .pages import demo_page, sample_page

_DEVICE = Device("simulator", "printgauge", "simulated flatbed")
_GLASS = Rect(0, 0, 216, 297)
_SAMPLE_AREA_MM = 170.0
_LARGE = ("chart", "office", "light", "document")
_FAULTS = (
    Fault.BUSY,
    Fault.COVER_OPEN,
    Fault.JAMMED,
    Fault.UNPLUGGED,
    Fault.IO_ERROR,
    Fault.HUNG,
    Fault.CRASHED,
    Fault.BAD_IMAGE,
)

# Each option's default, and what it may be.
_OPTIONS: dict[str, tuple[Value, Control]] = {
    "source": ("Flatbed", Control(str, choices=("Flatbed", "Feeder", "Transparency"))),
    "mode": ("Color", Control(str, choices=("Color", "Gray", "Lineart"))),
    "depth": (8, Control(int, choices=(8, 16))),
    "resolution": (1200, Control(int, limits=(50, 2400))),
    "tl-x": (0.0, Control(float, limits=(0, _GLASS.width_mm))),
    "tl-y": (0.0, Control(float, limits=(0, _GLASS.height_mm))),
    "br-x": (_SAMPLE_AREA_MM, Control(float, limits=(0, _GLASS.width_mm))),
    "br-y": (_SAMPLE_AREA_MM, Control(float, limits=(0, _GLASS.height_mm))),
    "sheet": (
        "next",
        Control(str, choices=("next", "same", "none", "chart", "office", "good", "spoilt")),
    ),
    "optics": ("real", Control(str, choices=("real", "ideal"))),
    "feeder-sheets": (3, Control(int, limits=(0, 10_000))),
    "skew-deg": (0.0, Control(float, limits=(-180, 180))),
    "gamma": (0.0, Control(float, limits=(0, 4))),
    "blur-um": (20.0, Control(float, limits=(1, 500))),
    "noise": (0.003, Control(float, limits=(0, 0.2))),
    "lamp-drift": (0.0, Control(float, limits=(-0.1, 0.1))),
    "scale": (1.0, Control(float, limits=(0.9, 1.1))),
    "dust": (0, Control(int, limits=(0, 1000))),
    "strip": (False, Control(bool)),
    "fault": ("none", Control(str, choices=("none", "any", *map(str, _FAULTS)))),
    "fault-rate": (1.0, Control(float, limits=(0, 1))),
    "scan": (False, Control(bool)),  # the button
}


@dataclass
class _History:
    """Kept in a file, because each job has a new process."""

    attempts: int = 0
    scans: int = 0
    fed: int = 0
    turns: int = 0  # of a target that must lie another way for each scan
    has_ideal_optics: bool = True  # as 0.1.0's had, for which its calibrations were made


class SimulatedScanner:
    _setup: Setup

    def __init__(self, folder: Path) -> None:
        self._file = folder / "simulator.json"
        self._panel = _Panel()

    def devices(self) -> list[Device]:
        return [_DEVICE]

    def open(self, wanted: str) -> Device:
        return find_device(wanted, self.devices())

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        is_large = request.target in _LARGE or request.options.get("sheet") in _LARGE
        if request.area_mm is None and not is_large:  # the rest is bare, and slow to draw
            area_mm = (0, 0, _SAMPLE_AREA_MM, _SAMPLE_AREA_MM)
            request = replace(request, area_mm=area_mm)
        self._setup = configure(self._panel, request, Backend("simulator"))
        return self._setup.settings

    def acquire(self, progress: Callable[[float], None]) -> Scan:
        request, history = self._setup.request, self._history()
        history.attempts += 1
        self._remember(history)
        fault = self._strike(history.attempts)
        if request.source == "feeder" and history.fed >= self._number("feeder-sheets"):
            history.fed = 0  # the operator loads it again
            self._remember(history)
            raise ScannerError(Fault.FEEDER_EMPTY, "it has no sheet to scan")
        target = self._target()
        x_mm, y_mm = targets.CORNER_MM[target] if target else (0, 0)
        angle_deg = self._number("skew-deg") + 180 * (target == "light") * (history.turns % 2)
        drawn = self._flatbed(history).scan(
            self._target_sheet(target) if target else self._sheet(history),
            self._setup.spi,
            area=Rect(*self._panel.area_mm()),
            placement=Placement(x_mm, y_mm, angle_deg),
            bits=request.bits,
            rgb=request.mode == "colour",
            count=history.scans,
            progress=progress,
        )
        pixels = drawn.pixels.reshape(*drawn.pixels.shape[:2], -1)
        if fault == Fault.BAD_IMAGE:
            pixels = pixels[: len(pixels) // 2]
        scan = checked_scan(pixels, None, self._setup)
        if not request.preview:
            history.scans += 1
            history.turns += target == "light"
            history.fed += request.source == "feeder"
            self._remember(history)
        return Scan(scan.pixels, scan.spi, deviations=drawn.deviations + scan.deviations)

    def pressed(self, button: str) -> bool:
        return self._panel.pressed(button)

    def close(self) -> None:
        """Nothing is held."""

    def _target(self) -> TargetName | None:
        """The operator who lays each next page also lays whatever a check asks for."""
        choice = self._panel.read("sheet")
        if choice in ("chart", "office"):
            return "chart" if choice == "chart" else "office"
        return self._setup.request.target if choice == "next" else None

    def _target_sheet(self, target: TargetName) -> Sheet:
        it8_file = self._setup.request.it8_file
        return (
            targets.it8_of(it8_file) if it8_file and target == "chart" else targets.sheet_of(target)
        )

    def _sheet(self, history: _History) -> Sheet | None:
        choice = self._panel.read("sheet")
        if choice in ("good", "spoilt"):
            return demo_page(is_spoilt=choice == "spoilt")
        return None if choice == "none" else sample_page(history.scans if choice == "next" else 0)

    def _flatbed(self, history: _History) -> Flatbed:
        number = self._number
        fixed: tuple[Element, ...] = targets.strip() if self._panel.read("strip") else ()
        if self._setup.request.source == "transparency":  # its own optics, made worse in proportion
            blur_um = Digitiser.blur_um[0] * number("blur-um") / Flatbed.blur_um[0]
            return Digitiser(
                blur_um=(blur_um, blur_um),
                noise=Digitiser.noise * number("noise") / Flatbed.noise,
                lamp_drift=number("lamp-drift"),
                scale=(number("scale"), number("scale")),
                dust=scatter_dust(int(number("dust")), _GLASS),
            )
        is_ideal = history.has_ideal_optics or self._panel.read("optics") == "ideal"
        optics = Flatbed() if is_ideal else REAL_FLATBED
        x_um, y_um = (um * number("blur-um") / Flatbed.blur_um[0] for um in optics.blur_um)
        return replace(
            optics,
            gamma=number("gamma") or optics.gamma,
            blur_um=(x_um, y_um),
            noise=number("noise"),
            lamp_drift=number("lamp-drift"),
            scale=(number("scale"), number("scale")),
            dust=fixed + scatter_dust(int(number("dust")), _GLASS),
        )

    def _strike(self, attempt: int) -> Fault | None:
        """Hangs and crashes are real ones. A bad image is left to the caller to make."""
        choice, chance = self._panel.read("fault"), random.Random(attempt)
        if choice == "none" or chance.random() >= self._number("fault-rate"):
            return None
        fault = chance.choice(_FAULTS) if choice == "any" else Fault(str(choice))
        while fault == Fault.HUNG:
            time.sleep(60)
        if fault == Fault.CRASHED:
            os._exit(139)
        if fault != Fault.BAD_IMAGE:
            raise ScannerError(fault, "the simulator was set to fail")
        return fault

    def _number(self, name: str) -> float:
        return float(self._panel.read(name))

    def _history(self) -> _History:
        try:
            return _History(**json.loads(self._file.read_text()))
        except (FileNotFoundError, ValueError):
            return _History(has_ideal_optics=False)

    def _remember(self, history: _History) -> None:
        draft = self._file.with_suffix(".part")
        draft.write_text(json.dumps(asdict(history)))
        draft.replace(self._file)


class _Panel(Panel):
    def __init__(self) -> None:
        self._values = {name: default for name, (default, _) in _OPTIONS.items()}

    def controls(self) -> dict[str, Control]:
        return {name: control for name, (_, control) in _OPTIONS.items()}

    def read(self, name: str) -> Value:
        return self._values[name]

    def write(self, name: str, value: Value) -> None:
        self._values[name] = value
