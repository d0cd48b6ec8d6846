"""Opening the scanner as the station would, without getting in its way."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy.exc import DBAPIError

from ...drivers.errors import Fault, ScannerError
from ...drivers.identity import identity_of
from ...drivers.registry import DRIVERS, make_scanner
from ...drivers.scanner import Device, ScanRequest, Value
from ...drivers.session import ScannerSession
from ...imaging.errors import InputError
from ...store.store import DATABASE_NAME, Store
from ..services.scanner import SCANNER_LOCK
from ..settings.model import ScannerSettings, Settings
from ..shared.setups import calibrated_settings, known_twins, usual_scanner

_PATIENCE_SECONDS = 90


class ScannerInUseError(ScannerError):
    pass


@dataclass(frozen=True)
class OpenScanner:
    """`request` is that of the station's pages."""

    session: ScannerSession
    device: Device
    request: ScanRequest


def is_simulated(scanner: ScannerSettings) -> bool:
    return scanner.driver != "none" and DRIVERS[scanner.driver].is_simulated


@contextlib.contextmanager
def reserved_session(settings: Settings, *, to_scan: bool = False) -> Iterator[ScannerSession]:
    scanner, folder = settings.scanner, settings.station.data_dir
    assert scanner.driver != "none"
    seconds = (
        scanner.timeout_seconds if to_scan else min(scanner.timeout_seconds, _PATIENCE_SECONDS)
    )
    with (
        TemporaryDirectory() as scratch,
        ScannerSession(partial(make_scanner, scanner.driver, Path(scratch)), seconds) as session,
    ):
        if os.access(folder, os.W_OK):
            try:
                session.reserve(folder / SCANNER_LOCK, wait_seconds=3)
            except ScannerError:
                cure = "see `printgauge status`, or stop the station"
                raise ScannerInUseError(Fault.BUSY, "the station is using it", cure) from None
        yield session


def open_scanner(settings: Settings, session: ScannerSession) -> OpenScanner:
    """The same device, set up in the same way, as the station's own."""
    folder, usual = settings.station.data_dir, ""
    calibrated: dict[str, dict[str, Value]] = {}
    twins: list[str] = []
    if os.access(folder / DATABASE_NAME, os.F_OK):  # its damage is a finding of its own
        with contextlib.suppress(InputError, DBAPIError), Store(folder, create=False) as store:
            usual, calibrated = usual_scanner(store), calibrated_settings(store)
            twins = known_twins(store, settings.scanner.device)
    device = session.open(settings.scanner.device, usual, calibrated, twins)
    made_with = calibrated.get(identity_of(device), {})
    return OpenScanner(session, device, replace(settings.scanner.request(), calibrated=made_with))
