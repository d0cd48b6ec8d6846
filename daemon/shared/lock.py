"""Only one process at a time works on a data folder. The system frees the lock if it dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...imaging.errors import InputError


class StationRunningError(InputError):
    pass


@contextmanager
def sole_station(folder: Path, wait_seconds: float = 0) -> Iterator[None]:
    lock = FileLock(folder / "station.lock")
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise StationRunningError(
            f"{folder}: a station is already running on this folder; "
            "stop it, or give this one its own station.data_dir"
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; run as the station's user") from error
    try:
        yield
    finally:
        lock.release()


def is_running(folder: Path) -> bool:
    try:
        with sole_station(folder):
            return False
    except StationRunningError:
        return True
