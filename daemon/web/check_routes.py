"""Checks of the instrument, and their certificates."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from fastapi.responses import Response

from ...records.checks import StoredCheck
from ...records.reports.parts import find_check
from ..checks.asking import queue_check
from .shared import API, Asked, Format, Here, document_json, download
from .station_routes import JobState, queued, refuse_unless_scanner_is_free_of
from .viewer import Viewer

router = APIRouter(tags=["checks"])

Kind = Literal["calibration", "repeatability", "conformance", "document-scanner", "film-digitiser"]


class WantedCheck(Asked):
    kind: Kind


@router.get(f"{API}/checks")
def checks(
    site: Here, kind: Kind | None = None, last: Annotated[int, Query(ge=1, le=1000)] = 50
) -> list[StoredCheck]:
    """Newest first."""
    return site.store.checks.history(kind, limit=last)


@router.post(f"{API}/checks", status_code=202)
def run_check(site: Here, wanted: WantedCheck) -> JobState:
    """Run a check on the scanner."""
    refuse_unless_scanner_is_free_of(site, wanted.kind)
    return queued(site, queue_check(site.store, wanted.kind, "dashboard"))


@router.get(f"{API}/checks/{{check_id}}")
def result(site: Here, check_id: str) -> Response:
    """As `printgauge check --json`. A kind in place of the id means its latest run."""
    body = site.store.checks.body(find_check(site.store, check_id).id)
    return Response(body, media_type="application/json")


@router.get(f"{API}/checks/{{check_id}}/certificate", response_class=Response)
def certificate(site: Here, check_id: str, format: Format = "pdf") -> Response:
    """With its plots, crops and history."""
    check = find_check(site.store, check_id)
    content = site.viewing.call(Viewer.certificate_file, check.id, format, site.originator)
    return download(content, f"{check.kind}-{check.finished_at:%Y%m%d}-{check.id[:8]}", format)


@router.get("/views/checks/{check_id}", include_in_schema=False)
def check_view(site: Here, check_id: str) -> dict[str, Any]:
    return document_json(site.viewing.call(Viewer.certificate, check_id, site.originator))
