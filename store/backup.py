"""A backup is a data folder of its own: to restore it, copy it back."""

import hashlib
import shutil
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy.exc import OperationalError

from ..imaging.errors import InputError
from .durable import make_folder, put_in_place
from .errors import REBUILD
from .json_lines import EXPORTED
from .scans import StoredScan
from .schema import facts, outbox, scans
from .store import DATABASE_NAME, Store


@dataclass(frozen=True)
class Backup:
    records: int
    scans: int
    damaged: list[StoredScan]  # missing, or no longer as they were stored
    damaged_references: list[str]


def back_up(
    store: Store,
    target: Path,
    track: Callable[[list[StoredScan]], Iterable[StoredScan]] = iter,
) -> Backup:
    """Safe while the station runs. The folder has a database only when it is complete."""
    target = target.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target}: it exists already; name a new or empty folder")
    if target.is_relative_to(store.folder.resolve()):
        raise InputError(f"{target}: it is inside the data folder; back up to another disk")
    # A folder that is there may be a mount point, which can be neither replaced nor stood beside.
    draft = (
        target / "unfinished" if target.exists() else target.with_name(f"{target.name}.unfinished")
    )
    try:
        make_folder(draft.parent)
        draft.mkdir()
    except FileExistsError:
        raise InputError(f"{draft}: left by a backup that did not finish; remove it") from None
    except OSError as error:
        raise InputError(f"{target}: {error.strerror}; name a folder that can be made") from error
    try:
        backup = _copy(store, draft, track)
        if draft.parent == target:
            for each in sorted(draft.iterdir(), key=lambda each: each.name == DATABASE_NAME):
                each.rename(target / each.name)
        else:
            draft.rename(target)
    except (OSError, sqlite3.OperationalError, OperationalError) as error:
        cause = getattr(error, "strerror", None) or getattr(error, "orig", error)
        raise InputError(f"{target}: the backup failed: {cause}; make room, or mend it") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return backup


def _copy(
    store: Store, folder: Path, track: Callable[[list[StoredScan]], Iterable[StoredScan]]
) -> Backup:
    store.database.copy_to(folder / DATABASE_NAME)
    with Store(folder) as copy:
        if damage := copy.database.damage():
            raise InputError(f"{store.database.path}: damaged ({damage[0]}); {REBUILD}")
        kept, damaged, removed = copy.scans.kept(), [], 0
        for scan in track(kept):
            if _copy_file(store.scans.file(scan), copy.scans.file(scan), scan.sha256):
                continue
            now = store.scans.get(scan.id)
            if now and now.removed_at:  # by retention, a moment ago
                removed += 1
                with copy.database.writing() as connection:
                    mark = scans.update().filter_by(id=scan.id).values(removed_at=now.removed_at)
                    connection.execute(mark)
            else:
                damaged.append(scan)
        with copy.database.writing() as connection:
            # A restored station writes its JSON Lines files anew, and sends no stale alerts.
            connection.execute(facts.delete().filter_by(key=EXPORTED))
            connection.execute(outbox.delete())
        references = {r.path: r for spec in copy.specs.every_version() for r in spec.references}
        unsound = [
            each.name
            for path, each in references.items()
            if not _copy_file(store.folder / path, folder / path, each.sha256)
        ]
        for name in ("set-aside", "targets"):
            if (store.folder / name).is_dir():
                shutil.copytree(store.folder / name, folder / name)
        return Backup(copy.count_records(), len(kept) - len(damaged) - removed, damaged, unsound)


def _copy_file(source: Path, target: Path, sha256: str) -> bool:
    make_folder(target.parent)
    draft = target.with_suffix(".part")
    try:
        shutil.copyfile(source, draft)
    except FileNotFoundError:
        return False
    put_in_place(draft, target)
    with target.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256
