"""A file that looked unfinished is hidden for a week, not removed: its writer may still hold it."""

import contextlib
import time
from pathlib import Path
from urllib.parse import quote, unquote

PARKED_FOLDER = ".printgauge-unfinished"
_KEPT_SECONDS = 7 * 86_400
_LONGEST_NAME = 180


def park(file: Path, folder: Path) -> None:
    """Its new name holds what is needed to tell that it has changed, and to put it back."""
    status, name = file.stat(), quote(file.relative_to(folder).as_posix(), "", errors="replace")
    (folder / PARKED_FOLDER).mkdir(exist_ok=True)
    about = f"{time.time_ns()} {status.st_size} {status.st_mtime_ns}"
    file.rename(folder / PARKED_FOLDER / f"{about} {name[-_LONGEST_NAME:]}.kept")


def review_parked(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for file in list((folder / PARKED_FOLDER).iterdir()):
            with contextlib.suppress(OSError, ValueError):
                _review(file, folder)
        (folder / PARKED_FOLDER).rmdir()


def _review(file: Path, folder: Path) -> None:
    parked_ns, size, modified_ns, name = file.stem.split(" ", 3)
    status, home = file.lstat(), folder / unquote(name)
    if (status.st_size, status.st_mtime_ns) != (int(size), int(modified_ns)):
        is_cut = len(name) >= _LONGEST_NAME and not home.parent.is_dir()
        if is_cut or not home.resolve().is_relative_to(folder):
            home = folder / f"{parked_ns}-{home.name}"
        home.parent.mkdir(parents=True, exist_ok=True)  # its subfolder may name its lot
        file.rename(home.with_name(f"{parked_ns}-{home.name}") if home.exists() else home)
    elif time.time() - int(parked_ns) / 1e9 > _KEPT_SECONDS:
        file.unlink()
