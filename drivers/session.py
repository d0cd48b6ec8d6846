"""One use of a scanner, in a fresh process and with a deadline for every step.

Backends list devices only when they start, may crash when started twice, and can hang.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from ..imaging.parallel.child_process import (
    Child,
    ChildError,
    ChildHungError,
    Tick,
    report_progress,
)
from .errors import Fault, ScannerError
from .finding import find_device
from .identity import lasting_name
from .scanner import Described, Device, Scanner, ScanRequest, Value

if TYPE_CHECKING:
    from ..imaging.deviation import Deviation
    from ..imaging.scan import Scan

Result = TypeVar("Result")

# Closing waits for the carriage to return, and only then saves the backend's own calibration.
_CLOSE_SECONDS = 60
# Once rows come, a pause this long means a lost connection: SANE's `net` never notices one.
_STALL_SHARE, _LEAST_STALL_SECONDS = 0.1, 90
_held_locks: list[object] = []


class ScannerSession:
    def __init__(
        self, factory: Callable[[], Scanner], timeout_seconds: float, tick: Tick | None = None
    ) -> None:
        self._timeout_seconds, self._tick = timeout_seconds, tick
        self._share: float | None = None
        self._share_seen_at = 0.0
        try:
            self._child = Child(factory, self._watch_progress)
        except ChildError as error:
            raise ScannerError(Fault.CRASHED, f"the driver did not start: {error}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, function: Callable[..., Result], *args: Any) -> Result:
        """`function(scanner, *args)` in the scanner's process, where a page need not be copied."""
        self._share = None
        try:
            return self._child.call(function, *args, timeout_seconds=self._timeout_seconds)
        except ChildHungError as error:
            raise ScannerError(Fault.HUNG, str(error)) from error
        except ChildError as error:
            raise ScannerError(Fault.CRASHED, f"the driver failed: {error}") from error

    def reserve(self, lock_file: Path, wait_seconds: float) -> None:
        """Keep other sessions out for as long as this one's process lives."""
        deadline = self._timeout_seconds
        self._timeout_seconds += wait_seconds
        try:
            self.run(_reserve, lock_file, wait_seconds)
        finally:
            self._timeout_seconds = deadline

    def devices(self) -> list[Device]:
        return cast(list[Device], self.run(methodcaller("devices")))

    def open(
        self,
        wanted: str,
        usual: str = "",
        calibrated: Collection[str] = (),
        twins: Collection[str] = (),
    ) -> Device:
        """The arguments are those of `find_device`."""
        return self.run(_open, wanted, usual, list(calibrated), list(twins))

    def description(self) -> dict[str, str]:
        return self.run(_description)

    def deviations(self) -> tuple[Deviation, ...]:
        return self.run(_deviations)

    def configure(self, request: ScanRequest) -> dict[str, Value]:
        return cast(dict[str, Value], self.run(methodcaller("configure", request)))

    def acquire(self) -> Scan:
        return self.run(_acquire)

    def preview(self, request: ScanRequest) -> Scan:
        """A quick grey look at the request's area. Configure again before scanning."""
        return self.run(_preview, request)

    def pressed(self, button: str) -> bool:
        return cast(bool, self.run(methodcaller("pressed", button)))

    def close(self) -> None:
        self._child.close_after(methodcaller("close"), min(_CLOSE_SECONDS, self._timeout_seconds))

    def _watch_progress(self, share: float | None) -> None:
        if self._tick:
            self._tick(share)
        if share != self._share:
            self._share, self._share_seen_at = share, time.monotonic()
        seconds = max(_STALL_SHARE * self._timeout_seconds, _LEAST_STALL_SECONDS)
        is_under_way = share is not None and 0 < share < 0.98  # after that, the file is written
        if is_under_way and time.monotonic() - self._share_seen_at > seconds:
            raise ChildHungError(f"the image stopped coming at {share:.0%}, for {seconds:g} s")


def _reserve(_: Scanner, lock_file: Path, wait_seconds: float) -> None:
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file)
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise ScannerError(Fault.BUSY, "the station is using it", "try again later") from None
    _held_locks.append(lock)


def _open(
    scanner: Scanner, wanted: str, usual: str, calibrated: list[str], twins: list[str]
) -> Device:
    devices = scanner.devices()
    is_listed = any(lasting_name(each.name) == lasting_name(wanted) for each in devices)
    if is_listed or not wanted.startswith("net:"):  # a server's device need not be listed
        wanted = find_device(wanted, devices, usual, calibrated, twins).name
    return scanner.open(wanted)


def _description(scanner: Scanner) -> dict[str, str]:
    return scanner.description() if isinstance(scanner, Described) else {}


def _deviations(scanner: Scanner) -> tuple[Deviation, ...]:
    return scanner.deviations() if isinstance(scanner, Described) else ()


def _acquire(scanner: Scanner) -> Scan:
    return scanner.acquire(report_progress)


def _preview(scanner: Scanner, request: ScanRequest) -> Scan:
    from .preview import take_preview

    return take_preview(scanner, request)
