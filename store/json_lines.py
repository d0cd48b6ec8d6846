"""Records and corrections as JSON Lines, a file for each UTC day, for others to pick up."""

import json
import mmap
import os
from itertools import islice
from pathlib import Path

from .durable import make_folder, sync_folder
from .store import Store

EXPORTED = "json_lines_exported"
CORRECTIONS_EXPORTED = "corrections_exported"


def export_new_records(store: Store, limit: int | None = None) -> int:
    """Each record is written once, also after a kill or a restore. Returns how many."""
    count = 0
    for record in islice(store.records(after=store.database.fact(EXPORTED) or 0), limit):
        path = store.folder / "records" / f"{record.measured_at:%Y-%m-%d}.jsonl"
        _append_once(path, record.body.encode() + b"\n")
        store.database.set_fact(EXPORTED, record.number)
        count += 1
    return count


def export_new_corrections(store: Store) -> None:
    """Outside the database, so that a rebuild can follow them."""
    after = store.database.fact(CORRECTIONS_EXPORTED) or 0
    new = store.corrections.numbered(after)
    for each in new.values():
        line = json.dumps(vars(each) | {"at": each.at.isoformat()}) + "\n"
        _append_once(store.folder / "corrections" / f"{each.at:%Y-%m-%d}.jsonl", line.encode())
    if new:
        store.database.set_fact(CORRECTIONS_EXPORTED, max(new))


def _append_once(path: Path, line: bytes) -> None:
    make_folder(path.parent)
    with path.open("a+b") as file:
        size, is_written = file.seek(0, os.SEEK_END), False
        if size:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                whole = content.rfind(b"\n") + 1
                is_written = content.rfind(line, 0, whole) >= 0
            if whole < size:
                file.truncate(whole)
        if not is_written:
            file.write(line)
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)
