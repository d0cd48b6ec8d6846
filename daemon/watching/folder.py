"""Listing a watch folder, and knowing how long each file has been left alone.

An event is only a reason to list: files already there raise none, nor does a network share.
"""

import contextlib
import os
import stat
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from watchdog.events import FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

_TEMPORARY_STARTS = (".", "~", "@gmt-", "@__")
_TEMPORARY_ENDS = ("~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock")
# With the bins and snapshots of Windows, macOS, Synology, QNAP and NetApp.
_SYSTEM_NAMES = (
    *("thumbs.db", "desktop.ini", "lost+found", "system volume information", "__macosx"),
    *("$recycle.bin", "recycler", "#recycle", "@recycle", "network trash folder", "trashbox"),
    *("#snapshot", "@snapshot", "@snapshots", "@recently-snapshot", "@sharesnap", "_snapshot"),
    *("@eadir", "@tmp", "@sharebin", "@transcode", "temporary items"),
)


class Signature(NamedTuple):
    size_bytes: int
    modified_ns: int
    changed_ns: int  # a copy may set the modified time back

    @classmethod
    def of(cls, status: os.stat_result) -> "Signature":
        return cls(status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@dataclass
class Arrival:
    """A file in one state. Any change to it makes a new one."""

    path: Path
    signature: Signature
    seen_at: float
    first_seen_at: float  # in any state
    looks_unfinished: bool = False
    is_stored: bool = False
    trouble: str | None = None

    @property
    def quiet_seconds(self) -> float:
        return time.monotonic() - self.seen_at

    @property
    def changing_seconds(self) -> float:
        return self.seen_at - self.first_seen_at

    def is_unchanged(self) -> bool:
        return Signature.of(self.path.lstat()) == self.signature


class WatchedFolder:
    def __init__(self, path: Path, on_event: Callable[[], None]) -> None:
        self.path = path
        self.troubles: list[str] = []
        self._handler = _Handler(on_event)
        self._observer: BaseObserver | None = None
        self._identity: tuple[int, int] | None = None
        self._arrivals: dict[Path, Arrival] = {}

    def arrivals(self) -> list[Arrival]:
        """Oldest first. What could not be listed is left in `troubles`."""
        self.troubles = []
        self._observe()
        before, self._arrivals = self._arrivals, {}
        for path, signature in self._files():
            known, now = before.get(path), time.monotonic()
            if known is None or (known.is_stored and known.signature != signature):
                known = Arrival(path, signature, now, now)
            elif known.signature != signature:
                known = Arrival(path, signature, now, known.first_seen_at)
            self._arrivals[path] = known
        return sorted(self._arrivals.values(), key=lambda each: (each.signature[1], each.path))

    def close(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer.join(5)
        self._observer = self._identity = None

    def _observe(self) -> None:
        """An observer goes deaf, and does not say so, when its folder is made anew."""
        try:
            status = self.path.stat()
        except OSError:
            self.close()
            return
        if self._identity != (status.st_dev, status.st_ino):
            self.close()
            self._identity = (status.st_dev, status.st_ino)
            with contextlib.suppress(OSError):  # out of watches: the timer still lists it
                observer = Observer()
                observer.schedule(self._handler, str(self.path), recursive=True)
                observer.start()
                self._observer = observer

    def _files(self) -> list[tuple[Path, Signature]]:
        found, folders = [], [self.path]
        while folders:
            folder = folders.pop()
            try:
                paths = list(folder.iterdir())
            except OSError as error:
                if folder == self.path or not isinstance(error, FileNotFoundError):
                    self.troubles.append(f"{folder}: {error.strerror}; make, mount or share it")
                continue
            for path in paths:
                try:
                    status = path.lstat()
                except OSError as error:
                    if not isinstance(error, FileNotFoundError):
                        self.troubles.append(f"{path}: {error.strerror}; check its permissions")
                    continue
                if is_temporary(path.name.lower(), status):
                    continue
                if stat.S_ISDIR(status.st_mode):
                    folders.append(path)
                elif stat.S_ISREG(status.st_mode):
                    found.append((path, Signature.of(status)))
                else:
                    self.troubles.append(
                        f"{path}: a link or special file; put the scan itself here"
                    )
        return found


def is_temporary(name: str, status: os.stat_result) -> bool:
    """Hidden, temporary or the system's own."""
    is_hidden = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    is_marked = name.startswith(_TEMPORARY_STARTS) or name.endswith(_TEMPORARY_ENDS)
    return bool(is_hidden) or is_marked or name in _SYSTEM_NAMES


class _Handler(FileSystemEventHandler):
    def __init__(self, on_event: Callable[[], None]) -> None:
        self._on_event = on_event

    def on_any_event(self, event: FileSystemEvent) -> None:
        # Not each write, nor our own reading: a file that is known is looked at again anyway.
        if event.event_type in ("created", "moved"):
            self._on_event()
