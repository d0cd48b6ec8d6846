"""The report of one page (ISO/IEC 24790, 4.1)."""

import io
from collections.abc import Callable
from functools import cache

from ..imaging.errors import InputError
from ..imaging.scan import Scan
from ..records.page import PageRecord
from ..records.test_page import is_test_page
from ..store.page_pixels import reference_of
from ..store.statistics.dust import likely_dust
from ..store.store import Store
from ..store.summaries import PageSummary
from .budget_table import budget_blocks
from .defect_blocks import defect_pictures, defect_table
from .defect_words import inspection_words
from .diagnosis_blocks import page_diagnosis_section
from .document import Block, Document, Notes, Picture, Pictures, Section
from .failure import failure_of, limit_findings
from .failure_pictures import failure_blocks, scan_of
from .findings import correction_words, page_findings, standing_findings
from .instrument import NextDue, instrument_blocks, sampling_blocks, standing_deviations
from .issuer import station_name, time_text
from .overlay import draw_overlay
from .page_figures import attribute_blocks, distribution_blocks
from .parts import facts, footer, limit_grid, sentence, standing_apart
from .test_page_report import stored_report_of_test_page
from .verdict_words import spec_words

_OVERLAY_PX = 2000


def page_report(
    store: Store,
    page: PageSummary,
    originator: str | None,
    description: str | None,
    pixels: Callable[[], Scan] | None = None,
    next_due: NextDue | None = None,
) -> Document:
    """`pixels` is for a caller that holds the scan already, true to scale."""
    record = store.record(page.number)
    if is_test_page(record):
        return stored_report_of_test_page(store, page, record, originator, description)
    remarks, dust = store.summaries.remarks_on(page), likely_dust(store.database, page.number)
    about = facts(
        ("Originator", originator),
        ("Station", station_name()),
        ("Description", description),
        ("Measured", time_text(record.measured_at)),
        ("Operator", page.operator),
        ("Lot", page.lot),
        (
            "Spec",
            spec_words(page.spec, record.reference.spec_version if record.reference else None),
        ),
        ("Printer", page.printer),
        ("Paper", page.paper),
        ("File's SHA-256", record.source.sha256),
    )
    deviations = [sentence(each.message) for each in record.deviations]
    corrected = [correction_words(each) for each in store.corrections.of_page(page.number)]
    pixels = pixels or cache(lambda: scan_of(store, record))
    crops, overlay = picture_blocks(store, record, pixels)
    failure, findings = failure_of(store, record), page_findings(record, page, remarks, dust)
    if failure:  # the table of limits has the rest
        findings = [failure.reason, *(e for e in findings if e not in limit_findings(record))]
    document = Document(
        kind="ISO/IEC 24790 report of a page",
        title=page.title,
        footer=f"{footer(store.database.clock())} · record number {record.id[:8]}",
        verdict=page.verdict if page.standing == "counted" else page.standing,
        findings=findings,
        has_lead=failure is not None,
        is_signed=True,
        is_defects_only=page.is_defects_only and page.standing == "counted",
        sections=[
            Section(
                "Where it fails" if failure and failure.verdict == "fail" else "Where to look",
                failure_blocks(store, record, pixels, is_named=False),
            ),
            page_diagnosis_section(store, page),
            Section("The test", [about]),
            Section("Corrected labels", [Notes(corrected)] if corrected else []),
            Section("Limits", _limits(record), is_gist=True),
            Section("Uncertainty budget", _budget(record)),
            Section(
                "Inspection",
                [Notes(inspection_words(record)), *defect_table(record), *crops],
                is_gist=True,
            ),
            Section("Attributes", attribute_blocks(record), is_gist=True),
            Section(
                "Deviations from the standard",
                [Notes(standing_deviations(store, [page]) + deviations or ["None."])],
            ),
            Section("Instrument and conformance", instrument_blocks(store, record, next_due)),
            Section("Sampling", sampling_blocks(record)),
            Section("What was measured where", overlay),
            Section("Distributions", distribution_blocks(record)),
        ],
    )
    return standing_apart(document, standing_findings(record))


def picture_blocks(
    store: Store, record: PageRecord, pixels: Callable[[], Scan] | None = None
) -> tuple[list[Block], list[Block]]:
    """The crops of its defects, and its overlay."""
    try:
        scan = pixels() if pixels else scan_of(store, record)
    except InputError as error:
        return [], [Notes([sentence(f"No overlay. {error}")])]
    image, content = draw_overlay(scan, record), io.BytesIO()
    image.thumbnail((_OVERLAY_PX, _OVERLAY_PX))
    image.save(content, "JPEG", quality=88, subsampling=0)
    caption = "{}: {:.1f} × {:.1f} mm".format(record.source.name, *scan.size_mm)
    crops = defect_pictures(scan, record, reference_of(store, record))
    return crops, [Pictures([Picture(content.getvalue(), caption)])]


def _limits(record: PageRecord) -> list[Block]:
    if not record.judgement:
        return []
    if not record.judgement.limits:
        return [limit_grid(record.judgement)] * bool(record.judgement.defect_limits)
    notes = ["U is the expanded uncertainty, for 95 %. Within U of a limit is too close to call."]
    if known := record.uncertainty:
        notes.append(
            f"Unless a limit states its own, U covers {known.covers}. "
            f"It leaves out {known.excludes}."
        )
    return [limit_grid(record.judgement), Notes(notes)]


def _budget(record: PageRecord) -> list[Block]:
    """At the values that were judged."""
    outcomes = record.judgement.limits if record.judgement else []
    judged = {each.limit.attribute: each.value for each in outcomes if each.value is not None}
    known = record.uncertainty
    return budget_blocks(known.terms, known.defaults, judged) if known else []
