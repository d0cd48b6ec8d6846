"""Lots, exports and trends. Names go in the query, for they may hold a slash."""

import threading
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from fastapi import APIRouter
from fastapi.responses import Response, StreamingResponse

from ...daemon.check_client import outdated_scans
from ...daemon.settings.section import Label
from ...daemon.upkeep.drift import review_drift
from ...imaging.errors import InputError
from ...reports.exports import Rows, as_json_lines, csv_of
from ...reports.lot_report import doubt_findings, gist_of
from ...reports.plain_words import without_commands
from ...store.statistics.comparison import Comparison, compare
from ...store.statistics.lots import Lot, LotEntry, list_lots, lot_of
from ...store.statistics.trends import (
    ControlChart,
    GroupChart,
    control_charts,
    group_charts,
    printers,
    restart_baseline,
)
from ..lot_viewer import comparison_file, lot_file
from .common import (
    API,
    MEDIA_TYPES,
    Format,
    RequestBody,
    ThisSite,
    document_json,
    download,
    saved_as,
)

router = APIRouter(tags=["lots"])
_one_judging = threading.Lock()


class Printer(RequestBody):
    printer: Label | None


class NamedLot(RequestBody):
    lot: Label


@dataclass(frozen=True)
class Judging:
    """Counts of scans. Those that are `removed` are no longer kept, and keep their verdicts."""

    queued: int
    removed: int


@router.get(f"{API}/lots")
def lots(site: ThisSite) -> list[LotEntry]:
    """The latest first."""
    return list_lots(site.store.database)


@router.get(f"{API}/lots/statistics")
def statistics(site: ThisSite, lot: Label) -> Lot:
    """The verdict, each limit, and the figures of each attribute."""
    return lot_of(site.store.database, site.store.summaries.of_lot(lot))


@router.get(f"{API}/lots/comparison")
def comparison(site: ThisSite, lot: Label, against: Label) -> Comparison:
    """Two lots, and the differences of their means."""
    return compare(site.store, lot, against)


@router.get(f"{API}/lots/report", response_class=Response)
def lot_report(
    site: ThisSite,
    lot: Label,
    against: Label | None = None,
    format: Format = "pdf",
    description: Label | None = None,
) -> Response:
    """The report of clause 4.1, or with `against` a comparison."""
    if against:
        content = site.viewer_process.call(comparison_file, "lot", lot, against, format)
    else:
        heading = (site.originator, description)
        content = site.viewer_process.call(lot_file, lot, format, *heading)
    return download(content, f"lot-{lot}" + (f"-against-{against}" if against else ""), format)


@router.post(f"{API}/lots/judging", status_code=202)
def judge_again(site: ThisSite, which: NamedLot) -> Judging:
    """Measure again each scan of the lot whose spec, limits or calibration have changed."""
    store = site.store
    store.summaries.of_lot(which.lot)
    with _one_judging:
        # Read first, so that a scan which is finished meanwhile is not measured twice.
        waiting = {each.scan_id for each in store.jobs.unfinished("measure")}
        kept, removed = outdated_scans(site.station.settings, store, store.records(lot=which.lot))
        for scan in kept:
            if scan.id not in waiting:
                store.jobs.measure_again(scan.id, "remeasure")
    site.station.wake("measuring")
    return Judging(len(kept), len(removed))


@router.get(f"{API}/export", response_class=Response)
def export(
    site: ThisSite,
    format: Literal["csv", "jsonl"] = "csv",
    lot: Label | None = None,
    since: datetime | None = None,
    rows: Rows = "pages",
) -> Response:
    """`since` is in UTC unless it has a zone. A CSV has a row for each of `rows`."""
    if format != "csv" and rows != "pages":
        raise InputError("rows: it is for CSV; JSON Lines hold whole records")
    if lot:
        site.store.summaries.of_lot(lot)  # a misspelt name must not give an empty file
    try:
        start = since and since.replace(tzinfo=since.tzinfo or UTC).astimezone(UTC)
    except OverflowError:
        raise InputError("since: it lies outside the calendar; give a nearer time") from None
    pages = site.store.summaries.every(lot, start)
    chunks = (
        csv_of(site.store, pages, rows) if format == "csv" else as_json_lines(site.store, pages)
    )
    stem = f"lot-{lot}" + f"-{rows}" * (rows != "pages") if lot else rows
    headers = saved_as(stem, format)
    return StreamingResponse(chunks, headers=headers, media_type=MEDIA_TYPES[format])


@router.get(f"{API}/printers")
def printer_names(site: ThisSite) -> list[str | None]:
    """Null stands for the pages that name none."""
    return printers(site.store)


@router.get(f"{API}/trends")
def trends(site: ThisSite, printer: Label | None = None) -> dict[str, ControlChart]:
    """A control chart for each attribute, of the means of whole pages."""
    return control_charts(site.store, printer)


@router.get(f"{API}/trends/groups")
def group_trends(site: ThisSite, printer: Label | None = None) -> list[GroupChart]:
    """A control chart for each attribute of each region, tone or width."""
    return group_charts(site.store, printer)


@router.post(f"{API}/trends/baseline", status_code=204)
def new_baseline(site: ThisSite, which: Printer) -> None:
    """The printer's next pages become its baseline."""
    restart_baseline(site.store, which.printer)
    if which.printer:
        review_drift(site.station, which.printer)


@router.get("/views/lot", include_in_schema=False)
def lot_view(site: ThisSite, lot: Label) -> dict[str, Any]:
    pages = site.store.summaries.of_lot(lot)
    found = lot_of(site.store.database, pages)
    standing = [
        *map(without_commands, doubt_findings(site.store, found, pages, only_standing=True))
    ]
    more = {"standing_findings": standing, "verdicts": found.verdicts, "printers": found.printers}
    return document_json(gist_of(site.store, found, pages)) | more
