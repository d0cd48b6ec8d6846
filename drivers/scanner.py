"""What every scanner driver offers, and what it is asked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

if TYPE_CHECKING:
    from ..imaging.deviation import Deviation
    from ..imaging.scan import Scan

Source = Literal["flatbed", "feeder", "transparency"]
Mode = Literal["colour", "grey"]
TargetName = Literal["chart", "office", "light", "edge", "document", "film"]
Area = tuple[float, float, float, float]
Value = bool | int | float | str


@dataclass(frozen=True)
class Device:
    name: str
    vendor: str = ""
    model: str = ""

    def __str__(self) -> str:
        described = f"{self.vendor} {self.model}".strip()
        return f"{self.name} ({described})" if described else self.name


@dataclass(frozen=True)
class ScanRequest:
    spi: int = 1200
    mode: Mode | Literal["bilevel"] = "colour"
    bits: int = 8  # 1 for bilevel, which comes as code values 0 and 255
    source: Source = "flatbed"
    area_mm: Area | None = None  # x, y, width, height; None is all of the glass
    options: Mapping[str, Value] = field(default_factory=dict)
    spi_override: float | None = None  # the true resolution of a device that cannot tell it
    preview: bool = False  # any resolution from `spi` up will do
    target: TargetName | None = None  # what a check hopes to find, for the simulator to lay
    it8_file: Path | None = None  # its maker's colours, if the chart is an IT8
    # What the device's calibrations were made with. Its defaults among them are left as they are.
    calibrated: Mapping[str, Value] = field(default_factory=dict)


class Scanner(Protocol):
    """Called in this order, in a process of its own. All trouble is a `ScannerError`."""

    def devices(self) -> list[Device]: ...

    def open(self, wanted: str) -> Device:
        """`wanted` is a name, or words of the vendor, model or serial; empty for the only one."""

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        """Set the device up, and return every setting as read back from it."""

    def acquire(self, progress: Callable[[float], None]) -> Scan:
        """The next sheet, whole and at the resolution that it states."""

    def pressed(self, button: str) -> bool: ...

    def close(self) -> None: ...


@runtime_checkable
class Described(Protocol):
    """A scanner that can tell more of its open device than its settings."""

    def description(self) -> dict[str, str]:
        """Enough to replay it: texts, by the names of their files."""

    def deviations(self) -> tuple[Deviation, ...]:
        """Those that a scan would have, as it is now configured."""


@dataclass(frozen=True)
class Driver:
    """All that the station knows of one driver. It is light: `make` loads the rest."""

    make: Callable[[Path], Scanner]  # given a folder to keep something in between jobs
    is_simulated: bool = False
    # The only options that a calibration is tied to. By default, all that change code values.
    setup_options: tuple[str, ...] | None = None
    first_settings: Mapping[str, Value] = field(default_factory=dict)  # written by `init`
