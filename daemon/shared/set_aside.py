"""The folder of what gave no record, each with its reason. It raises an alert until emptied."""

import codecs
import contextlib
import re
import shutil
from pathlib import Path

from ...store.durable import write_whole
from ...store.scans import StoredScan
from ...store.store import Store

_REASON = ".reason.txt"


def set_aside(store: Store, scan: StoredScan, reason: str) -> None:
    """A copy, because whoever mends the file must not change the stored scan."""
    copy = _place(store, scan)
    leave_note(store, copy.name, reason)
    with contextlib.suppress(OSError):  # with no room, the stored scan is still there
        shutil.copyfile(store.scans.file(scan), copy)


def leave_note(store: Store, name: str, reason: str) -> None:
    write_whole(store.folder / "set-aside" / f"{name}{_REASON}", f"{reason}\n".encode())


def take_back(store: Store, scan: StoredScan) -> None:
    """It has been measured after all."""
    copy = _place(store, scan)
    copy.unlink(missing_ok=True)
    copy.with_name(copy.name + _REASON).unlink(missing_ok=True)


def dismiss_cleared(store: Store) -> None:
    """Whoever removes a reason has dealt with its scan."""
    for job in store.jobs.refused():
        scan = store.scans.get(job.scan_id or "")
        if scan and not Path(f"{_place(store, scan)}{_REASON}").exists():
            store.jobs.dismiss(scan.id)


def is_text_file(path: Path) -> bool:
    """Scanning programs leave logs and XML beside their scans. Such a file is no lost page."""
    try:
        with path.open("rb") as file:
            start = file.read(2048)
    except OSError:
        return False
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return True
    return len(start) > 8 and not re.search(rb"^P[1-7]\s|%PDF|[\0-\x08]", start)


def reason_files(store: Store) -> list[Path]:
    return sorted((store.folder / "set-aside").glob(f"*{_REASON}"))


def _place(store: Store, scan: StoredScan) -> Path:
    name = re.sub(r"[^\w.-]+", "_", scan.name).encode()[-150:].decode(errors="ignore")
    return store.folder / "set-aside" / f"{scan.id[:8]}-{name}"
