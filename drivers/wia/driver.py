"""The WIA driver, as the station chooses it."""

from pathlib import Path

from ..scanner import Driver, Scanner


def _make(folder: Path) -> Scanner:
    from .scanner import WiaScanner

    return WiaScanner()


WIA = Driver(_make)
