"""The page that tests a printer."""

from fastapi import APIRouter
from fastapi.responses import Response

from ..viewer import Viewer
from .common import API, ThisSite, download

router = APIRouter(tags=["pages"])


@router.get(f"{API}/test-page", response_class=Response)
def printable_test_page(site: ThisSite) -> Response:
    """As `printgauge chart --printer`: a PDF for A4 or Letter."""
    return download(site.viewer_process.call(_drawn), "test-page", "pdf")


def _drawn(_: Viewer) -> bytes:
    """In the viewer's process, which keeps the heavy libraries out of the station's."""
    from ...charts.printer.drawing import drawn_test_page

    return drawn_test_page()
