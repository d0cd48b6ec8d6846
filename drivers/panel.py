"""A device's options, whichever library reaches them."""

import difflib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from .errors import Fault, ScannerError
from .scanner import Area, Value

CORNERS = ("tl-x", "tl-y", "br-x", "br-y")


@dataclass(frozen=True)
class Control:
    """An active option that holds one value."""

    kind: type[Value]
    settable: bool = True
    choices: Sequence[Value] | None = None
    limits: tuple[float, float] | None = None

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
        # Some devices refuse to be given their only choice.
        if not agree(self.read(name), fitted):
            if not control.settable:
                raise ScannerError(Fault.MISCONFIGURED, f"its option {name!r} cannot be set")
            self.write(name, fitted)
        return fitted

    def pressed(self, button: str) -> bool:
        controls = self.controls()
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
