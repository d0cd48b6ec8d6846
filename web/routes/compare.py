"""Two lots, printers or papers side by side."""

from typing import Any, get_args

from fastapi import APIRouter
from fastapi.responses import Response

from ...daemon.settings.section import Label
from ...reports.comparison_report import comparison_gist
from ...store.statistics.comparison import By, SideBySide, names_of, paired, side_by_side
from ..lot_viewer import comparison_file, comparison_pictures
from .common import API, Format, ThisSite, document_json, download

router = APIRouter(tags=["comparison"])


@router.get(f"{API}/comparison/names")
def names(site: ThisSite) -> dict[str, list[str]]:
    """The lots, printers and papers that can be compared, the latest first."""
    return {by: names_of(site.store, by) for by in get_args(By)}


@router.get(f"{API}/comparison")
def comparison(site: ThisSite, first: Label, second: Label, by: By = "lot") -> SideBySide:
    """A row for each attribute of each region, tone or width, and which side is better."""
    return side_by_side(paired(site.store, by, first, second))


@router.get(f"{API}/comparison/report", response_class=Response)
def report(
    site: ThisSite, first: Label, second: Label, by: By = "lot", format: Format = "pdf"
) -> Response:
    """With plots, and crops of the same places."""
    content = site.viewer_process.call(comparison_file, by, first, second, format)
    return download(content, f"{by}-{first}-against-{second}", format)


@router.get("/views/comparison", include_in_schema=False)
def view(site: ThisSite, first: Label, second: Label, by: By = "lot") -> dict[str, Any]:
    return document_json(comparison_gist(site.store, paired(site.store, by, first, second)))


@router.get("/views/comparison/crops", include_in_schema=False)
def crops(site: ThisSite, first: Label, second: Label, by: By = "lot") -> dict[str, Any]:
    return document_json(site.viewer_process.call(comparison_pictures, by, first, second))
