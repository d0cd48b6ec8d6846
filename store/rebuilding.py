"""Bringing a database up to date with the scans and the JSON Lines that lie beside it."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import select

from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from ..records.page import PageRecord
from .corrections import Correction
from .database import Database
from .durable import make_folder, put_in_place
from .jobs import UNFINISHED
from .json_lines import CORRECTIONS_EXPORTED, EXPORTED
from .scans import StoredScan, place_for
from .schema import jobs, records, scans
from .specs import REFERENCES_FOLDER
from .store import DATABASE_NAME, Store

OriginOf = Callable[[str, str], tuple[str | None, dict[str, Any]]]
"""From a scan's id and SHA-256, its lot and origin as far as they can be told."""

_RECHECKED = 3  # the last scans to be recorded may have further pages


@dataclass(frozen=True)
class Recovered:
    records: int
    queued_scans: int
    unreadable_lines: int


def replace_database(folder: Path, backup: Path | None) -> Path | None:
    """With the backup's, or an empty one. Returns where the old one is kept."""
    draft = folder / "incoming" / "rebuilt.db"
    make_folder(draft.parent)
    draft.unlink(missing_ok=True)
    if backup:
        if not (backup / DATABASE_NAME).is_file():
            raise InputError(f"{backup}: there is no backup there; name one that `backup` made")
        with Store(backup, create=False) as source:
            if damage := source.database.damage():
                raise InputError(f"{backup}: it is damaged too ({damage[0]}); name an earlier one")
            source.database.copy_to(draft)
        for file in (*backup.glob("scans/*/*"), *backup.glob(f"{REFERENCES_FOLDER}/*")):
            if not (own := folder / file.relative_to(backup)).exists():
                put_in_place(shutil.copyfile(file, draft.with_suffix(".part")), own)
    database = Database(draft)
    database.set_fact(EXPORTED, None)
    database.close()
    old = list(folder.glob(f"{DATABASE_NAME}*"))
    kept = folder / f"replaced-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
    for file in old:
        make_folder(kept)
        file.rename(kept / file.name)
    put_in_place(draft, folder / DATABASE_NAME)
    return kept if old else None


def catch_up(store: Store, origin_of: OriginOf) -> Recovered:
    """It may be broken off and run again."""
    with store.database.reading() as connection:
        known = set(connection.scalars(select(records.c.id)))
    adopted, unreadable = list[int](), store.specs.catch_up()
    # First, so that each record meets the pages before it in the lots that they have now.
    correction = TypeAdapter(Correction)
    for line in _lines(store.folder / "corrections"):
        try:
            store.corrections.adopt(correction.validate_json(line))
        except ValidationError:
            unreadable += 1
    store.database.set_fact(CORRECTIONS_EXPORTED, None)
    for line in _lines(store.folder / "records"):
        try:
            record = PageRecord.model_validate_json(line)
        except ValidationError:
            unreadable += 1
            continue
        if record.id not in known and record.scan_id:
            known.add(record.id)
            adopted.append(_adopt(store, record, origin_of))
    with store.database.writing() as connection:
        last = jobs.c.id.in_(list(dict.fromkeys(adopted))[-_RECHECKED:])
        is_kept = jobs.c.scan_id.in_(select(scans.c.id).where(scans.c.removed_at.is_(None)))
        connection.execute(jobs.update().where(last, is_kept).values(state="queued"))
    strays = unknown_scans(store)
    for file in strays:
        sha256, status = file_sha256(file), file.stat()
        place, at = (
            file.relative_to(store.folder).as_posix(),
            datetime.fromtimestamp(status.st_mtime, UTC),
        )
        about = (file.stem, file.name, place, sha256, status.st_size, at)
        lot, origin = origin_of(file.stem, sha256)
        store.scans.add(StoredScan(*about, lot, origin | {"is_recovered": True}))
    return Recovered(len(adopted), len(strays), unreadable)


def unknown_scans(store: Store) -> list[Path]:
    with store.database.reading() as connection:
        known = set(connection.scalars(select(scans.c.id)))
    files = (each for each in store.folder.glob("scans/*/*") if not each.name.startswith("."))
    return sorted(
        (each for each in files if each.stem not in known), key=lambda e: e.stat().st_mtime
    )


def _lines(folder: Path) -> Iterator[bytes]:
    for path in sorted(folder.glob("*.jsonl")):
        with path.open("rb") as file:
            yield from (line for line in file if line.endswith(b"\n"))


def _adopt(store: Store, record: PageRecord, origin_of: OriginOf) -> int:
    """Returns the id of the job that it is filed under."""
    scan_id, source = str(record.scan_id), record.source
    if store.scans.get(scan_id) is None:
        file = next(store.folder.glob(f"{place_for(scan_id, '')}*"), None)
        origin = origin_of(scan_id, source.sha256)[1] | {"spi": source.spi[0]}
        for check in store.checks.history("calibration"):  # it tells the folder, wherever that was
            if (
                record.calibration.id
                and check.calibration_id == record.calibration.id
                and Path(check.source).is_absolute()
            ):
                origin.setdefault("watch", {"folder": check.source})
        origin["labels"] = record.model_dump(include={"operator", "printer", "paper"})
        origin |= {"scanner": record.scanner.model_dump()} if record.scanner else {}
        at, place = (
            record.received_at or record.measured_at,
            place_for(scan_id, file.suffix if file else ""),
        )
        about = (scan_id, source.name, place, source.sha256, file.stat().st_size if file else 0, at)
        store.scans.add(
            StoredScan(*about, record.lot, origin, removed_at=None if file else at), None
        )
    free = [
        job
        for job in store.jobs.of_scan(scan_id)
        if (job.state in (*UNFINISHED, "held", "failed") or job.cause == "rebuild")
        and source.page not in store.pages_recorded(job.id)
    ]
    job_id = free[0].id if free else store.jobs.measure_again(scan_id, "rebuild")
    if (scan := store.scans.get(scan_id)) and source.pixels_sha256 and not record.supersedes:
        for known in store.sheets.like(scan, source.page, source.pixels_sha256):
            if store.record(known.number).source.spi != source.spi:  # or a correction moved it
                store.summaries.give_way(known.number, source.name)
    store.add_record(record, job_id)
    if not free:
        store.jobs.finish(store.jobs.get(job_id))
    return job_id
