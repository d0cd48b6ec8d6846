"""Scans that come through the dashboard. One is answered for only when it is stored."""

import hashlib
import json
import re
import uuid
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from ...daemon.settings.model import Spi
from ...daemon.settings.section import Label
from ...daemon.shared.log import log
from ...imaging.errors import InputError
from ...store.durable import make_folder, put_in_place
from ...store.errors import REBUILD
from ...store.scans import StoredScan, place_for
from ...store.store import Store
from ..guard import UPLOAD_PATH
from ..viewer import Viewer
from .common import Site, ThisSite
from .station import Labels

router = APIRouter(tags=["station"])

_DRAFTS = "upload-*.part"
_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class Upload(Labels):
    name: Label
    spi: Spi | None = None


@dataclass(frozen=True)
class Received:
    scan_id: str
    is_new: bool


@router.post(UPLOAD_PATH, status_code=202, openapi_extra={"requestBody": {"content": _BINARY}})
async def upload(site: ThisSite, request: Request, about: Annotated[Upload, Query()]) -> Received:
    """The body is the file itself. `spi` serves only where it states no resolution."""
    if about.spec:
        await run_in_threadpool(site.store.specs.in_use, about.spec)
    size_bytes = int(request.headers.get("content-length", 0))
    if not await run_in_threadpool(site.station.disk.has_room, size_bytes):
        raise HTTPException(507, f"{about.name}: the disk is too full; make room")
    draft = site.store.folder / "incoming" / _DRAFTS.replace("*", uuid.uuid4().hex)
    make_folder(draft.parent)
    digest = hashlib.sha256()
    try:
        with draft.open("wb") as file:
            async for chunk in request.stream():
                digest.update(chunk)
                file.write(chunk)
        return await run_in_threadpool(_store, site, draft, digest.hexdigest(), about)
    except ClientDisconnect:
        raise InputError(f"{about.name}: the upload broke off; send it again") from None
    except OSError as error:
        raise HTTPException(507, f"{about.name}: {error.strerror}; check the disk") from error
    finally:
        draft.unlink(missing_ok=True)


def drop_unfinished(store: Store) -> None:
    for draft in (store.folder / "incoming").glob(_DRAFTS):
        draft.unlink(missing_ok=True)


def _store(site: Site, draft: Path, sha256: str, about: Upload) -> Received:
    """The same content in the same lot is the same scan, whatever its name."""
    store = site.store
    if store.database.damage_met:
        raise HTTPException(503, f"{about.name}: the database is damaged; {REBUILD}")
    site.viewer_process.call(Viewer.try_upload, draft, about.name, about.spi)
    scan_id = hashlib.sha256(json.dumps([sha256, "upload", about.lot]).encode()).hexdigest()[:32]
    suffix = PurePosixPath(about.name).suffix.lower()
    scan = store.scans.get(scan_id) or StoredScan(
        id=scan_id,
        name=about.name,
        path=place_for(scan_id, suffix if re.fullmatch(r"\.[a-z0-9]{1,5}", suffix) else ""),
        sha256=sha256,
        size_bytes=draft.stat().st_size,
        received_at=store.database.clock(),
        lot=about.lot,
        origin={
            "spi": about.spi,
            "labels": {"operator": about.operator, "printer": about.printer, "spec": about.spec},
        },
    )
    put_in_place(draft, store.scans.file(scan))
    is_new = store.scans.add(scan)
    log.info("upload stored" if is_new else "upload known already", name=about.name)
    site.station.wake("measuring")
    return Received(scan_id, is_new)
