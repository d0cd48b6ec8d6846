"""A device's options, whichever library reaches them."""

import difflib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .errors import Fault, ScannerError
from .scanner import Area, Value

CORNERS = ("tl-x", "tl-y", "br-x", "br-y")


class Frame(NamedTuple):
    """What a device announces of its image. `rows` is negative if it does not know."""

    channels: int | None  # None where each colour comes in a pass of its own
    columns: int
    rows: int
    bits: int
    row_bytes: int


@dataclass(frozen=True)
class Control:
    """An active option that holds one value."""

    kind: type[Value]
    settable: bool = True
    choices: Sequence[Value] | None = None
    limits: tuple[float, float] | None = None
    step: float = 0  # within the limits; 0 for any value

    @property
    def greatest(self) -> float:
        if self.choices:
            return max(map(float, self.choices))
        return self.limits[1] if self.limits else math.inf

    def next_from(self, least: float) -> float | None:
        """The lowest number that it takes from `least` up."""
        if self.choices:
            return min((n for n in map(float, self.choices) if n >= least - 1e-3), default=None)
        if self.limits is None:
            return least
        low, high = self.limits
        steps = math.ceil((least - low) / self.step - 1e-3) if self.step else None
        number = max(low, least if steps is None else low + steps * self.step)
        return None if least > high + 1e-3 else min(number, high)

    @property
    def offer(self) -> str:
        if self.choices:
            return ", ".join(shown(each) for each in self.choices)
        if self.limits:
            return f"{self.limits[0]:g} to {self.limits[1]:g}"
        return {bool: "true or false", int: "a whole number", float: "a number"}.get(
            self.kind, "text"
        )


class Panel(ABC):
    writes_unchanged_values = False  # some devices refuse to be given their only choice

    @abstractmethod
    def controls(self) -> dict[str, Control]:
        """As they are now: setting one may add, remove or change others."""

    @abstractmethod
    def read(self, name: str) -> Value: ...

    @abstractmethod
    def write(self, name: str, value: Value) -> None: ...

    def control(self, name: str) -> Control:
        controls = self.controls()
        if name not in controls:
            near = difflib.get_close_matches(name, controls, 1)
            cure = f"did you mean {near[0]!r}?" if near else "`printgauge doctor` lists its options"
            raise ScannerError(Fault.MISCONFIGURED, f"it has no active option {name!r}", cure)
        return controls[name]

    def set(self, name: str, value: Value) -> Value:
        """Returns the value in the device's own type and spelling."""
        control = self.control(name)
        fitted = _fitted(value, control)
        if fitted is None:
            raise ScannerError(
                Fault.MISCONFIGURED,
                f"its {name} cannot be {shown(value)}",
                f"it takes {control.offer}",
            )
        differs = not agree(self.read(name), fitted)
        if differs and not control.settable:
            raise ScannerError(Fault.MISCONFIGURED, f"its option {name!r} cannot be set")
        if differs or (control.settable and self.writes_unchanged_values):
            self.write(name, fitted)
        return fitted

    def estimated_frame(self) -> Frame | None:
        """Before the scan starts; None if the device cannot be asked."""
        return None

    def pressed(self, button: str, own_name: str = "scan") -> bool:
        """`own_name` is what this backend calls the button that others call `scan`."""
        controls = self.controls()
        if button == "scan" and button not in controls and own_name in controls:
            button = own_name
        if button not in controls or controls[button].kind not in (bool, int):
            sensors = [name for name, each in controls.items() if not each.settable and name]
            raise ScannerError(
                Fault.MISCONFIGURED,
                f"it has no button {button!r} (its sensors: {', '.join(sensors) or 'none'})",
                "change scanner.button or scanner.trigger",
            )
        return bool(self.read(button))

    def glass_mm(self) -> Area | None:
        """All that can be scanned; None if the device has no geometry."""
        controls = self.controls()
        limits = [controls[name].limits for name in CORNERS if name in controls]
        spans = [each for each in limits if each]
        if len(spans) < len(CORNERS):
            return None
        left, top = spans[0][0], spans[1][0]
        return left, top, spans[2][1] - left, spans[3][1] - top

    def area_mm(self) -> Area:
        left, top, right, bottom = (float(self.read(name)) for name in CORNERS)
        return left, top, right - left, bottom - top

    def set_area(self, area_mm: Area) -> None:
        x, y, width, height = area_mm
        controls = self.controls()
        for name, mm in zip(CORNERS, (x, y, x + width, y + height), strict=True):
            low, high = controls[name].limits or (mm, mm)
            self.write(name, controls[name].kind(min(max(mm, low), high)))


def agree(first: Value, second: Value) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return str(first).lower() == str(second).lower()
    return math.isclose(first, second, abs_tol=1e-3)  # SANE's fixed point rounds


def shown(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value) if isinstance(value, str) else f"{value:g}"


def _fitted(value: Value, control: Control) -> Value | None:
    if isinstance(value, str) != (control.kind is str):
        return None
    if control.choices:
        return next((each for each in control.choices if agree(each, value)), None)
    if isinstance(value, str):
        return value
    if control.limits and not control.limits[0] - 1e-3 <= value <= control.limits[1] + 1e-3:
        return None
    return control.kind(value) if control.kind(value) == value else None
