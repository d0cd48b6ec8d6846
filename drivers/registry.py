"""Every driver, by the name that the settings give it."""

from pathlib import Path
from typing import Literal

from .sane.driver import SANE
from .scanner import Driver, Scanner
from .simulator.driver import SIMULATOR
from .wia.driver import WIA

DriverName = Literal["sane", "wia", "simulator"]
DRIVERS: dict[DriverName, Driver] = {"sane": SANE, "wia": WIA, "simulator": SIMULATOR}


def make_scanner(name: DriverName, folder: Path) -> Scanner:
    return DRIVERS[name].make(folder)
