"""A command's side of a check, and of measuring stored scans again."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..drivers.errors import Fault, ScannerError
from ..imaging.errors import InputError
from ..store.checks import SCANNER
from ..store.corrections import OTHER_PRINTER
from ..store.durable import make_folder, put_in_place
from ..store.jobs import UNFINISHED, Job
from ..store.scans import StoredScan, place_for
from ..store.store import Store, StoredRecord
from .checks.calibration_state import calibration_state
from .client import with_workers
from .settings.model import Settings
from .shared.disk import GIB
from .shared.measure_options import folder_of
from .shared.setups import file_setup, scanner_setup, source_of

ShowProgress = Callable[[str], None]


def queue_check(store: Store, kind: str, cause: str = "command", **choices: Any) -> int:
    """On the scanner."""
    return store.jobs.add("scanner", "check", cause, check=kind, **choices)


def check_now(
    settings: Settings,
    store: Store,
    kind: str,
    source: str,
    files: Sequence[Path],
    on_progress: ShowProgress,
    spi: float | None = None,
    **choices: Any,
) -> str:
    """The result, as a line of JSON."""
    holder = f"asked:{uuid.uuid4().hex}"
    job_id = None
    try:
        if source == SCANNER:
            job_id = queue_check(store, kind, **choices)
        else:
            watched = settings.watch.by_folder().get(Path(source))
            spi = spi or (watched.spi if watched else None)
            scans = [_store_file(settings, store, file, spi, holder) for file in files]
            given = {"check": kind, "source": source, "scans": scans, "holder": holder}
            job_id = store.jobs.add("measure", "check", "command", **given, **choices)
        job = _wait(settings, store, job_id, on_progress)
    finally:
        # Left in the queue, it would scan whatever lies there later.
        if job_id is None or store.jobs.cancel(job_id):
            store.scans.unpin(holder)
    if job.state == "failed" and job.fault:
        cause, _, cure = (job.note or "").rpartition("; ")
        raise ScannerError(Fault(job.fault), cause, cure)
    if job.state != "done":
        raise InputError(job.note or "the check was withdrawn; ask again")
    return store.checks.body(store.checks.history(job_id=job.id)[0].id)


def outdated_scans(
    settings: Settings, store: Store, records: Iterable[StoredRecord], spi: float | None = None
) -> tuple[list[StoredScan], list[StoredScan]]:
    """Those whose records would now be different: the kept ones, and the removed."""
    superseded, found = store.checks.superseded(), {}
    for record in (json.loads(each.body) for each in records):
        scan, page = store.scans.get(record["scan_id"]), record["source"]
        if scan is None or record["id"] in superseded:
            continue
        setup = file_setup(page["spi"], page["bits"], page["channels"])
        if record["scanner"]:
            setup = scanner_setup(record["scanner"])
        now = calibration_state(settings, store, source_of(scan), setup)
        then = record["calibration"]["id"], record["calibration"]["state"]
        if now.state == "valid" and now.calibration and then != (now.calibration.id, now.state):
            found[scan.id] = scan
        if corrected := store.corrections.latest(scan.id, page["page"]):
            record["printer"] = corrected.after["printer"]
            if OTHER_PRINTER in store.summaries.find(record["id"]).doubts:
                found[scan.id] = scan
        if spi or _has_other_terms(settings, store, scan, record):
            found[scan.id] = scan
    scans = found.values()
    return [s for s in scans if not s.removed_at], [s for s in scans if s.removed_at]


def _has_other_terms(
    settings: Settings, store: Store, scan: StoredScan, record: dict[str, Any]
) -> bool:
    """Other limits, accepted doubts, version of its spec, or resolution for its folder."""
    judgement, used = record.get("judgement") or {}, record.get("reference") or {}
    for key, limits in (
        ("limits", settings.limits.rules),
        ("defect_limits", settings.limits.defects),
    ):
        now = [e.model_dump(mode="json") for e in limits if e.printer in (None, record["printer"])]
        then = [e["limit"] for e in judgement.get(key, ()) if e["limit"] and not e.get("of_spec")]
        if now != then:
            return True
    accepted = set(settings.limits.accepted_doubts)
    doubts, let_off = (
        {e["code"] for e in judgement.get(k, ())} for k in ("doubts", "accepted_doubts")
    )
    if doubts & accepted or let_off - accepted - {"no_mtf_compensation"}:
        return True
    specs = {each.name: each.version for each in store.specs.newest() if each.references}
    if specs.get(used["spec"]) != used["spec_version"] if used.get("matched") else specs or used:
        return True
    folder, spi = folder_of(scan, settings), record["source"]["spi"][0]
    return bool(folder and folder.spi and folder.spi != spi == scan.origin["watch"].get("spi"))


def remeasure_now(
    settings: Settings,
    store: Store,
    scans: Sequence[StoredScan],
    on_progress: ShowProgress,
    spi: float | None = None,
) -> Iterator[StoredRecord]:
    """One scan at a time, so that new pages go in between. Trouble is raised after the last."""
    troubles = []
    with with_workers(settings, store, 0) as pause:
        for number, scan in enumerate(scans, start=1):
            on_progress(f"scan {number} of {len(scans)}")
            after = max(each.number for each in store.records(scan_id=scan.id, last=1))
            job_id = store.jobs.measure_again(scan.id, "remeasure", **({"spi": spi} if spi else {}))
            while (job := store.jobs.get(job_id)).state in UNFINISHED:
                pause()
            yield from store.records(after=after, scan_id=scan.id)
            troubles += [] if job.state == "done" else [job.note]
    if troubles:
        raise InputError(f"{len(troubles)} of the scans gave no new record: {troubles[0]}")


def _wait(settings: Settings, store: Store, job_id: int, on_progress: ShowProgress) -> Job:
    with with_workers(settings, store, job_id) as pause:
        while (job := store.jobs.get(job_id)).state in UNFINISHED:
            on_progress(
                job.note or ("waiting for its turn" if job.state == "queued" else "looking")
            )
            pause()
    return job


def _store_file(
    settings: Settings, store: Store, file: Path, spi: float | None, holder: str
) -> str:
    """A copy, which stays behind the result. The station may not be able to read the original."""
    scan_id = uuid.uuid4().hex
    suffix = file.suffix.lower() if file.suffix[1:].isalnum() and file.suffix.isascii() else ""
    draft, place = (
        store.folder / "incoming" / f"given-{scan_id}.part",
        place_for(scan_id, suffix[:6]),
    )
    try:
        size_bytes = file.stat().st_size
        if shutil.disk_usage(store.folder).free < size_bytes + settings.storage.min_free_gib * GIB:
            raise InputError(
                f"{file}: too little free space to store it; make room in {store.folder}"
            )
        make_folder(draft.parent)
        shutil.copyfile(file, draft)
        with draft.open("rb") as copy:
            sha256 = hashlib.file_digest(copy, "sha256").hexdigest()
        put_in_place(draft, store.folder / place)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; name a scan that can be read") from error
    finally:
        draft.unlink(missing_ok=True)
    name, now = file.name.encode(errors="replace").decode(), store.database.clock()
    store.scans.add(
        StoredScan(scan_id, name, place, sha256, size_bytes, now, None, {"spi": spi}), None
    )
    store.scans.pin(scan_id, holder)
    return scan_id
