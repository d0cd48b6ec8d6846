"""Checks of the instrument, and their certificates."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import Response

from ...daemon.check_client import queue_check
from ...daemon.checks.kinds.registry import LISTED_KINDS, find_check
from ...store.checks import StoredCheck
from ..viewer import Viewer
from .common import API, Format, RequestBody, ThisSite, document_json, download
from .station import JobState, queued, refuse_repeated_request

router = APIRouter(tags=["checks"])

KindName = Literal[*LISTED_KINDS]  # type: ignore[valid-type]


class WantedCheck(RequestBody):
    kind: KindName


@router.get(f"{API}/checks")
def checks(
    site: ThisSite, kind: KindName | None = None, last: Annotated[int, Query(ge=1, le=1000)] = 50
) -> list[StoredCheck]:
    """Newest first."""
    return site.store.checks.history(kind, limit=last)


@router.post(f"{API}/checks", status_code=202)
def run_check(site: ThisSite, wanted: WantedCheck) -> JobState:
    """Run a check on the scanner."""
    refuse_repeated_request(site, wanted.kind)
    return queued(site, queue_check(site.store, wanted.kind, "dashboard"))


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
