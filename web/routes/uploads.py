"""Scans that come through the dashboard. One is answered for only when it is stored."""

import hashlib
import json
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, TypeVar

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from ...daemon.settings.model import FolderSettings, Spi
from ...daemon.settings.section import Label
from ...daemon.shared.log import log
from ...daemon.shared.refused import is_text_file, refuse, take_back
from ...daemon.shared.setups import FILES
from ...daemon.watching.worker import origin_of_folder
from ...imaging.errors import InputError
from ...store.checks import StoredCheck
from ...store.durable import make_folder, put_in_place
from ...store.errors import REBUILD, NotFoundError
from ...store.jobs import DISMISSED, UNFINISHED
from ...store.scans import StoredScan, place_for
from ...store.store import Store
from ..guard import UPLOAD_PATH
from ..viewer import Viewer
from .common import Site, ThisSite
from .pages import Page
from .station import Labels

router = APIRouter(tags=["station"])

Kept = TypeVar("Kept")

_DRAFTS = "upload-*.part"
BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class Upload(Labels):
    name: Label
    spi: Spi | None = None
    source: str = FILES


@dataclass(frozen=True)
class Received:
    scan_id: str
    is_new: bool


@dataclass(frozen=True)
class UploadOutcome:
    """`note` says why it waits, is held or was refused. A target gives `checks`, not `pages`.

    One that is `done` with neither held only pages that had been measured before.
    """

    state: Literal["waiting", "held", "refused", "done"]
    note: str | None
    pages: list[Page]
    checks: list[StoredCheck]


@router.post(UPLOAD_PATH, status_code=202, openapi_extra={"requestBody": {"content": BINARY}})
async def upload(site: ThisSite, request: Request, about: Annotated[Upload, Query()]) -> Received:
    """The body is the file itself. `spi` serves only where it states no resolution.

    `source` is the watch folder whose scanner made the file, and whose calibration it takes.
    """
    folder = folder_named(site, about.source)
    if about.spec:
        await run_in_threadpool(site.store.specs.in_use, about.spec)
    return await receive(site, request, about.name, partial(_store, site, about, folder))


async def receive(
    site: Site, request: Request, name: str, keep: Callable[[Path, str], Kept]
) -> Kept:
    """Write the body to a draft, and hand that to `keep` with its SHA-256."""
    size_bytes = int(request.headers.get("content-length", 0))
    if not await run_in_threadpool(site.station.disk.has_room, size_bytes):
        raise HTTPException(507, f"{name}: the disk is too full; make room")
    draft = site.store.folder / "incoming" / _DRAFTS.replace("*", uuid.uuid4().hex)
    make_folder(draft.parent)
    digest = hashlib.sha256()
    try:
        with draft.open("wb") as file:
            async for chunk in request.stream():
                digest.update(chunk)
                file.write(chunk)
        return await run_in_threadpool(keep, draft, digest.hexdigest())
    except ClientDisconnect:
        raise InputError(f"{name}: the upload broke off; send it again") from None
    except OSError as error:
        raise HTTPException(507, f"{name}: {error.strerror}; check the disk") from error
    finally:
        draft.unlink(missing_ok=True)


@router.get(f"{UPLOAD_PATH}/{{scan_id}}")
def outcome(site: ThisSite, scan_id: str) -> UploadOutcome:
    """What became of an upload: its pages, or the checks that it served."""
    store = site.store
    if not (jobs := store.jobs.of_scan(scan_id)):
        raise NotFoundError(f"scan {scan_id!r}: there is none; use the id that you were given")
    last = jobs[-1]
    pages = [Page.of(each) for each in store.summaries.of_scan(scan_id)]
    checks = store.checks.history(job_id=last.id)[::-1]
    if last.state in UNFINISHED:
        return UploadOutcome("waiting", last.note, pages, checks)
    if last.state == "held":
        return UploadOutcome("held", last.note, pages, checks)
    return UploadOutcome("done" if last.state == "done" else "refused", last.note, pages, checks)


def suffix_of(name: str) -> str:
    suffix = PurePosixPath(name).suffix.lower()
    return suffix if re.fullmatch(r"\.[a-z0-9]{1,5}", suffix) else ""


def drop_unfinished(store: Store) -> None:
    for draft in (store.folder / "incoming").glob(_DRAFTS):
        draft.unlink(missing_ok=True)


def folder_named(site: Site, source: str) -> FolderSettings | None:
    """The station's own scanner is none: a file does not tell how the scanner was set."""
    folders = {str(path): each for path, each in site.station.settings.watch.by_folder().items()}
    if source != FILES and source not in folders:
        choices = ", ".join([*folders, FILES])
        raise InputError(f"source {source!r}: it is not a watch folder; give one of {choices}")
    return folders.get(source)


def _origin(about: Upload, spi: float | None, folder: FolderSettings | None) -> dict[str, Any]:
    """A folder lends its scanner's calibration, tables and name, but none of its labels."""
    labels = about.model_dump(include=set(Labels.model_fields) - {"lot"})
    origin = {"is_upload": True, "spi": spi, "labels": labels}
    if folder is None:
        return origin
    labels["scanner"] = folder.scanner
    return origin | origin_of_folder(folder.model_copy(update={"spi": None}))


def _store(
    site: Site, about: Upload, folder: FolderSettings | None, draft: Path, sha256: str
) -> Received:
    """The same content from the same source in the same lot is the same scan, whatever its name."""
    store = site.store
    if store.database.damage_met:
        raise HTTPException(503, f"{about.name}: the database is damaged; {REBUILD}")
    spi = about.spi or (folder.spi if folder else None)
    identity = [sha256, "upload", about.lot] + [about.source] * (folder is not None)
    # A refused file is a scan apart, since the same content may come again with its spi.
    scan_id, refused_id = (
        hashlib.sha256(json.dumps(each).encode()).hexdigest()[:32]
        for each in (identity, [*identity, "refused"])
    )
    keep = partial(_keep, store, about, _origin(about, spi, folder), draft, sha256)
    try:
        site.viewer_process.call(Viewer.try_upload, draft, about.name, spi)
    except InputError as error:
        _refuse(store, keep(refused_id)[0], str(error))
        site.station.wake("housekeeping")
        raise InputError(f"{error}. It is listed under Refused files.") from error
    _, is_new = keep(scan_id)
    if refused := store.scans.get(refused_id):
        take_back(store, refused)
        store.jobs.dismiss(refused_id)
    log.info("upload stored" if is_new else "upload known already", name=about.name)
    site.station.wake("measuring")
    return Received(scan_id, is_new)


def _refuse(store: Store, scan: StoredScan, reason: str) -> None:
    """As a file of the inbox is, so that its lot cannot pass as if it were whole."""
    log.warning("refused", reason=reason)
    for job in store.jobs.of_scan(scan.id):
        if job.state in UNFINISHED:
            refuse(store, scan, reason)
            store.jobs.fail(
                job, reason, DISMISSED if is_text_file(store.scans.file(scan)) else None
            )


def _keep(
    store: Store, about: Upload, origin: dict[str, Any], draft: Path, sha256: str, scan_id: str
) -> tuple[StoredScan, bool]:
    """And whether it is new."""
    scan = store.scans.get(scan_id) or StoredScan(
        id=scan_id,
        name=about.name,
        path=place_for(scan_id, suffix_of(about.name)),
        sha256=sha256,
        size_bytes=draft.stat().st_size,
        received_at=store.database.clock(),
        lot=about.lot,
        origin=origin,
    )
    put_in_place(draft, store.scans.file(scan))
    return scan, store.scans.add(scan)
