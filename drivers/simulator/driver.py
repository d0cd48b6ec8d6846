"""The simulator, as the station chooses it."""

from pathlib import Path

from ..scanner import Driver, Scanner


def _make(folder: Path) -> Scanner:
    from .scanner import SimulatedScanner

    return SimulatedScanner(folder)


SIMULATOR = Driver(
    _make,
    is_simulated=True,
    # Its other options stand for the state of its hardware, which no device reports.
    setup_options=("source", "mode", "depth", "resolution", "gamma"),
    # A simulated station shows itself at work, and does not fill the disk if it is forgotten.
    first_settings={
        "scanner.mode": "grey",
        "schedule.scan": "every minute",
        "storage.keep_scans_gib": 1,
    },
)
