"""Pages: their records, pixels, evidence and reports."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query
from fastapi.responses import Response
from pydantic import Field

from ...daemon.settings.section import Label
from ...daemon.shared.relabelling import correct_labels
from ...records.page import PageRecord
from ...records.verdicts import Verdict
from ...reports.defect_words import inspection_words
from ...reports.failure import Failure, failure_of, limit_findings
from ...reports.findings import page_findings, standing_findings
from ...reports.page_figures import GroupFigures, page_figures
from ...reports.plain_words import without_commands
from ...store.corrections import Correction
from ...store.statistics.dust import Dust, likely_dust
from ...store.summaries import PageSummary, Remark
from ...store.thumbnails import kept_thumbnail, thumbnail_of
from ..viewer import Viewer
from .common import API, Format, RequestBody, ThisSite, document_json, download

router = APIRouter(prefix=f"{API}/pages", tags=["pages"])

_KEPT_BY_BROWSER = {"Cache-Control": "private, max-age=86400"}
Count = Annotated[int, Path(ge=0, le=10**7)]


@dataclass(frozen=True)
class Page:
    """The labels and `verdict` are as of now, and so may differ from the record's."""

    id: str
    number: int
    name: str
    page: int
    measured_at: datetime
    lot: str | None
    operator: str | None
    printer: str | None
    standing: str
    verdict: str
    doubts: list[str]
    means: dict[str, float]
    spec: str | None
    defects: int | None
    paper: str | None
    is_defects_only: bool

    @classmethod
    def of(cls, page: PageSummary) -> "Page":
        same = {key: value for key, value in vars(page).items() if key in cls.__annotations__}
        means = {key: each.mean for key, each in page.figures.items()}
        return cls(**same, means=means, is_defects_only=page.is_defects_only)


@dataclass(frozen=True)
class PageInFull:
    page: Page
    findings: list[str]
    remarks: list[Remark]
    dust: list[Dust]
    inspection: list[str]
    corrections: list[Correction]
    newest_id: str  # of the record by which the page counts
    standing_findings: list[str]  # those of `findings` that are about the station, not the page
    limit_findings: list[str]  # those of `findings` that `failure` sums up
    failure: Failure | None
    headlines: dict[str, list[GroupFigures]]  # by attribute; unlike `means`, like with like
    deviations: list[str]


class StandingChange(RequestBody):
    standing: Literal["set_aside", "counted"]
    reason: Label


class NewLabels(RequestBody):
    lot: Label | None = None
    operator: Label | None = None
    printer: Label | None = None
    paper: Label | None = None


class LabelChange(RequestBody):
    pages: Annotated[list[Label], Field(min_length=1, max_length=1000)]
    labels: NewLabels
    reason: Label
    corrected_by: Label | None = None


class Region(RequestBody):
    kind: Literal["solid", "tint", "background", "banding", "line", "character"]
    roi_mm: tuple[float, float, float, float]


@router.get("")
def pages(
    site: ThisSite,
    lot: Label | None = None,
    last: Annotated[int, Query(ge=1, le=1000)] = 20,
    before: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
    search: Annotated[str | None, Query(max_length=200)] = None,
    shown_as: Verdict | Literal["set_aside", "superseded"] | None = None,
) -> list[Page]:
    """Newest first, from below the `number` given as `before`.

    Each word of `search` must be in the page's name, labels or spec.
    """
    found = site.store.summaries.newest(
        last, lot=lot, before=before, search=search, shown_as=shown_as
    )
    return [Page.of(each) for each in found]


@router.post("/corrections", status_code=201)
def correct(site: ThisSite, change: LabelChange) -> list[Correction]:
    """Correct the labels of these pages. One that is left out stays, and null takes one away."""
    found = [site.store.summaries.find(each) for each in change.pages]
    labels = change.labels.model_dump(exclude_unset=True)
    made = correct_labels(
        site.station.settings, site.store, found, labels, change.reason, change.corrected_by
    )
    site.station.wake("measuring")
    return made


@router.get("/{record_id}")
def page(site: ThisSite, record_id: str) -> PageInFull:
    """Its verdict as of now, with the reasons, remarks and likely dust."""
    store = site.store
    found = store.summaries.find(record_id)
    remarks, dust = store.summaries.remarks_on(found), likely_dust(store.database, found.number)
    record = store.record(found.number)
    findings = [*map(without_commands, page_findings(record, found, remarks, dust))]
    corrections, inspection = store.corrections.of_page(found.number), inspection_words(record)
    newest = next(e for e in store.summaries.of_scan(str(record.scan_id)) if e.page == found.page)
    standing = [*map(without_commands, standing_findings(record))]
    about = (findings, remarks, dust, inspection, corrections, newest.id, standing)
    failed = (limit_findings(record), failure_of(store, record))
    deviations = [without_commands(each.message) for each in record.deviations]
    return PageInFull(Page.of(found), *about, *failed, page_figures(record), deviations)


@router.get("/{record_id}/record", responses={200: {"model": PageRecord}})
def record(site: ThisSite, record_id: str) -> Response:
    """As it was written."""
    body = site.store.body(site.store.summaries.find(record_id).number)
    return Response(body, media_type="application/json")


@router.put("/{record_id}/standing")
def set_standing(site: ThisSite, record_id: str, change: StandingChange) -> Page:
    """Set the page aside, or count it again. The reason stays on record."""
    summaries = site.store.summaries
    summaries.set_standing(summaries.find(record_id), change.standing, change.reason)
    return Page.of(summaries.find(record_id))


@router.get("/{record_id}/thumbnail", response_class=Response)
def thumbnail(site: ThisSite, record_id: str) -> Response:
    """A small JPEG of the page, which outlasts its scan."""
    number = site.store.summaries.find(record_id).number
    content = kept_thumbnail(thumbnail_of(site.store.database, site.store.folder, number))
    content = content or site.viewer_process.call(Viewer.thumbnail, number)
    return Response(content, 200, _KEPT_BY_BROWSER, "image/jpeg")


@router.get("/{record_id}/failure")
def failure(site: ThisSite, record_id: str) -> Failure | None:
    """Why it missed its limits, in a sentence, and where. Null if it missed none."""
    return failure_of(site.store, site.store.record(site.store.summaries.find(record_id).number))


@router.get("/{record_id}/failure/places/{index}")
def failing_place(site: ThisSite, record_id: str, index: Count) -> dict[str, Any]:
    """One failing place, enlarged beside the reference, as blocks to show."""
    number = site.store.summaries.find(record_id).number
    return document_json(site.viewer_process.call(Viewer.failing_place, number, index))


@router.get("/{record_id}/tiles")
def tiles(site: ThisSite, record_id: str) -> dict[str, Any]:
    """The scan's size, and how it is cut into tiles."""
    return site.viewer_process.call(Viewer.size, site.store.summaries.find(record_id).number)


@router.get("/{record_id}/tiles/{level}/{column}/{row}", response_class=Response)
def tile(site: ThisSite, record_id: str, level: Count, column: Count, row: Count) -> Response:
    """A PNG. Level 0 is the scan's own pixels; each further one is half the size."""
    content = site.viewer_process.tile(
        site.store.summaries.find(record_id).number, level, column, row
    )
    return Response(content, 200, _KEPT_BY_BROWSER, "image/png")


@router.get("/{record_id}/samples/{attribute}/{index}")
def evidence(site: ThisSite, record_id: str, attribute: str, index: Count) -> dict[str, Any]:
    """A sample's crop and evidence, as blocks to show."""
    number = site.store.summaries.find(record_id).number
    return document_json(
        site.viewer_process.call(Viewer.evidence, number, attribute, index, site.tables())
    )


@router.get("/{record_id}/defects/{index}")
def defect(site: ThisSite, record_id: str, index: Count) -> dict[str, Any]:
    """A defect's crop beside the reference's, as blocks to show."""
    number = site.store.summaries.find(record_id).number
    return document_json(site.viewer_process.call(Viewer.defect, number, index))


@router.post("/{record_id}/measurements", responses={200: {"model": PageRecord}})
def measure(site: ThisSite, record_id: str, region: Region) -> Response:
    """Measure one region as the page was measured. Nothing is stored."""
    number = site.store.summaries.find(record_id).number
    roi = f"{region.kind}:{','.join(map(str, region.roi_mm))}"
    body = site.viewer_process.call(
        Viewer.measure, number, roi, site.tables(), site.station.settings
    )
    return Response(body, media_type="application/json")


@router.get("/{record_id}/report", response_class=Response)
def report(
    site: ThisSite, record_id: str, format: Format = "pdf", description: Label | None = None
) -> Response:
    """The report of clause 4.1."""
    found = site.store.summaries.find(record_id)
    content = site.viewer_process.call(
        Viewer.page_report, found.number, format, site.originator, description
    )
    return download(content, f"page-{found.id[:8]}", format)
