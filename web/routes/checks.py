"""Checks of the instrument, and their certificates."""

import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response
from pydantic import Field

from ...daemon.check_client import queue_check
from ...daemon.checks.kinds.registry import LISTED_KINDS, find_check
from ...daemon.settings.model import Spi
from ...daemon.settings.section import Label
from ...daemon.shared.setups import FILES
from ...imaging.errors import InputError
from ...store.checks import StoredCheck
from ...store.durable import put_in_place
from ...store.scans import StoredScan, place_for
from ..guard import CHECK_SCAN_PATH
from ..viewer import Viewer
from .common import API, Format, RequestBody, ThisSite, document_json, download
from .station import JobState, job, queued, refuse_repeated_request
from .uploads import BINARY, folder_named, receive, suffix_of

router = APIRouter(tags=["checks"])

KindName = Literal[*LISTED_KINDS]  # type: ignore[valid-type]


class WantedCheck(RequestBody):
    """With `scans`, the check is of those files, and `source` is whose scanner made them.

    `switches` are the flags of `printgauge check KIND`.
    """

    kind: KindName
    scans: Annotated[tuple[Label, ...], Field(max_length=100)] = ()
    source: str = FILES
    switches: tuple[str, ...] = ()
    operator: Label | None = None


@dataclass(frozen=True)
class CheckScan:
    scan_id: str


@router.get(f"{API}/checks")
def checks(
    site: ThisSite, kind: KindName | None = None, last: Annotated[int, Query(ge=1, le=1000)] = 50
) -> list[StoredCheck]:
    """Newest first."""
    return site.store.checks.history(kind, limit=last)


@router.post(f"{API}/checks", status_code=202)
def run_check(site: ThisSite, wanted: WantedCheck) -> JobState:
    """Run a check on the scanner, or on scans that were sent for it."""
    offered = {each.flag: each.choices for each in LISTED_KINDS[wanted.kind].switches}
    choices: dict[str, Any] = {"operator": wanted.operator} if wanted.operator else {}
    for flag in wanted.switches:
        if flag not in offered:
            raise InputError(f"the {wanted.kind} check has no switch {flag!r}")
        choices |= offered[flag]
    store = site.store
    if not wanted.scans:
        refuse_repeated_request(site, wanted.kind)
        return queued(site, queue_check(store, wanted.kind, "dashboard", **choices))
    folder_named(site, wanted.source)
    for scan in map(store.scans.get, wanted.scans):
        if scan is None or scan.removed_at or not scan.origin.get("is_for_check"):
            raise InputError("one of the scans was not sent for a check, or is gone; send it again")
    holder = f"asked:{uuid.uuid4().hex}"
    for scan_id in wanted.scans:
        store.scans.pin(scan_id, holder)
    given = {"check": wanted.kind, "source": wanted.source, "scans": wanted.scans, "holder": holder}
    job_id = store.jobs.add("measure", "check", "dashboard", **given, **choices)
    site.station.wake("measuring")
    return job(site, job_id)


@router.post(CHECK_SCAN_PATH, status_code=201, openapi_extra={"requestBody": {"content": BINARY}})
async def send_scan(
    site: ThisSite, request: Request, name: Label, spi: Spi | None = None, source: str = FILES
) -> CheckScan:
    """The body is a scan of a target. It is stored for a check, and not measured as a page."""
    store, folder = site.store, folder_named(site, source)
    origin = {"spi": spi or (folder.spi if folder else None), "is_for_check": True}

    def keep(draft: Path, sha256: str) -> CheckScan:
        scan_id, size_bytes, now = uuid.uuid4().hex, draft.stat().st_size, store.database.clock()
        place = place_for(scan_id, suffix_of(name))
        put_in_place(draft, store.folder / place)
        store.scans.add(
            StoredScan(scan_id, name, place, sha256, size_bytes, now, None, origin), None
        )
        return CheckScan(scan_id)

    return await receive(site, request, name, keep)


@router.get(f"{API}/checks/{{check_id}}")
def result(site: ThisSite, check_id: str) -> Response:
    """As `printgauge check --json`. A kind in place of the id means its latest run."""
    body = site.store.checks.body(find_check(site.store, check_id).id)
    return Response(body, media_type="application/json")


@router.get(f"{API}/checks/{{check_id}}/certificate", response_class=Response)
def certificate(site: ThisSite, check_id: str, format: Format = "pdf") -> Response:
    """With its plots, crops and history."""
    check = find_check(site.store, check_id)
    content = site.viewer_process.call(Viewer.certificate_file, check.id, format, site.originator)
    return download(content, f"{check.kind}-{check.finished_at:%Y%m%d}-{check.id[:8]}", format)


@router.get("/views/checks/{check_id}", include_in_schema=False)
def check_view(site: ThisSite, check_id: str) -> dict[str, Any]:
    return document_json(site.viewer_process.call(Viewer.certificate, check_id, site.originator))
