"""Refused files: what gave no record. Each lies in `set-aside/` beside its reason."""

import codecs
import contextlib
import hashlib
import os
import re
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ...imaging.errors import InputError
from ...store.durable import write_whole
from ...store.errors import NotFoundError
from ...store.jobs import UNFINISHED, Job
from ...store.scans import StoredScan
from ...store.store import Store

_REASON = ".reason.txt"


@dataclass(frozen=True)
class Refusal:
    """`name` is null where no file is stored, as for a sheet that the feeder may have missed."""

    id: str
    name: str | None
    lot: str | None
    refused_at: datetime
    reason: str
    can_retry: bool
    is_waiting: bool  # to be tried again


def refusals(store: Store) -> list[Refusal]:
    """Newest first."""
    found = []
    for file in reason_files(store):
        try:
            reason, at = file.read_text("utf-8", "replace").strip(), file.stat().st_mtime
        except FileNotFoundError:  # it was measured a moment ago
            continue
        scan = _scan_of(store, file)
        name, lot = (scan.name, scan.lot) if scan else (None, None)
        is_waiting = _is_waiting(store, scan)
        can_retry = not is_waiting and _failed_job(store, scan) is not None
        when = datetime.fromtimestamp(at, UTC)
        found.append(Refusal(_id_of(file), name, lot, when, reason, can_retry, is_waiting))
    return sorted(found, key=lambda each: each.refused_at, reverse=True)


def retry(store: Store, refusal_id: str, spi: float | None = None) -> None:
    """Its reason stays until it has been measured, so that it cannot be lost from sight."""
    _, scan = _find(store, refusal_id)
    if not (job := _failed_job(store, scan)):
        raise InputError("no file is stored for it, so it cannot be tried again; scan it anew")
    has_target = bool(store.checks.history(job_id=job.id))  # which the old job would pass over
    store.jobs.retry(job, as_new=has_target, **({"spi": spi} if spi else {}))


def dismiss(store: Store, refusal_id: str) -> None:
    """The stored scan stays."""
    file, scan = _find(store, refusal_id)
    if scan:
        take_back(store, scan)
        store.jobs.dismiss(scan.id)
    file.unlink(missing_ok=True)


def refuse(store: Store, scan: StoredScan, reason: str) -> None:
    """A copy, because whoever mends the file must not change the stored scan."""
    copy = _place(store, scan)
    leave_note(store, copy.name, reason)
    with contextlib.suppress(OSError):  # with no room, the stored scan is still there
        shutil.copyfile(store.scans.file(scan), copy)


def leave_note(store: Store, name: str, reason: str) -> None:
    write_whole(store.folder / "set-aside" / f"{name}{_REASON}", f"{reason}\n".encode())


def take_back(store: Store, scan: StoredScan) -> None:
    """It has been measured after all, or dismissed."""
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


def _id_of(file: Path) -> str:
    return hashlib.sha256(os.fsencode(file.name)).hexdigest()[:16]


def _find(store: Store, refusal_id: str) -> tuple[Path, StoredScan | None]:
    file = next((each for each in reason_files(store) if _id_of(each) == refusal_id), None)
    if file is None:
        raise NotFoundError("that file is no longer among the refused; load the list again")
    scan = _scan_of(store, file)
    if scan and _is_waiting(store, scan):
        raise InputError(f"{scan.name}: it is being tried again; wait until that is done")
    return file, scan


def _scan_of(store: Store, reason_file: Path) -> StoredScan | None:
    name = reason_file.name.removesuffix(_REASON)
    alike = store.scans.starting_with(name[:8]) if name[:8].isascii() else []
    return next((each for each in alike if _place(store, each).name == name), None)


def _is_waiting(store: Store, scan: StoredScan | None) -> bool:
    jobs = store.jobs.of_scan(scan.id) if scan else []
    return any(each.state in (*UNFINISHED, "held") for each in jobs)


def _failed_job(store: Store, scan: StoredScan | None) -> Job | None:
    jobs = store.jobs.of_scan(scan.id) if scan and store.scans.file(scan).is_file() else []
    return next((each for each in jobs if each.state == "failed"), None)


def _place(store: Store, scan: StoredScan) -> Path:
    name = re.sub(r"[^\w.-]+", "_", scan.name).encode()[-150:].decode(errors="ignore")
    return store.folder / "set-aside" / f"{scan.id[:8]}-{name}"
