"""The report of a test page: one sheet, for a technician to hand to a customer."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

from ..inspection.diagnosis.series.sheets import centre, holds
from ..inspection.diagnosis_results import Box, Diagnosis
from ..inspection.kinds import DEFECT_WORDS
from ..records.figures import BANDING_NOTE
from ..records.judging import judge
from ..records.judging_defects import is_plainly_visible
from ..records.page import PageRecord
from ..records.test_page import place_on_page_mm, size_on_page_mm
from ..store.statistics.diagnosis import diagnose_page
from ..store.statistics.test_pages import earlier_test_pages, measured_alike
from ..store.store import Store
from ..store.summaries import PageSummary
from .defect_words import failure_words
from .diagnosis_blocks import diagnosis_grid
from .diagnosis_words import CULPRIT_WORDS, cause_words, diagnosis_title
from .document import Block, Cell, Document, Facts, Grid, Notes, Plots, Section
from .findings import page_findings
from .issuer import date_text, time_text
from .parts import footer, sentence
from .test_page_figures import WHERE_NOTE, attribute_grid, growth_plot, lost_rules, tone_plot

_KIND = "Printer test report"
_MOST_DEFECTS, _MOST_DIAGNOSES, _MOST_FINDINGS = 5, 5, 5
_JUDGED = "Judged: visible defects, and whether the sheet is pale or fogged all over."

_Worded = Sequence[tuple[Diagnosis, str]]


def report_of_test_page(record: PageRecord) -> Document:
    """With no station, and so with no earlier page."""
    page = f", page {record.source.page}" * (record.source.page > 1)
    judgement = record.judgement or judge(record, ())
    lines = [failure_words(record, e) for e in judgement.defect_limits if e.verdict != "pass"]
    lines += [f"Doubt: {each.message}." for each in judgement.doubts]
    return Document(
        kind=_KIND,
        title=record.source.name + page,
        footer=f"{footer(datetime.now(UTC))} · record {record.id}",
        verdict=judgement.verdict,
        findings=_findings(record, lines),
        sections=[
            Section("The test", [_facts(("Measured", _measured(record)))]),
            *_sections(record, [(each, each.message) for each in record.diagnosis], None, []),
        ],
        is_one_sheet=True,
    )


def stored_report_of_test_page(
    store: Store,
    page: PageSummary,
    record: PageRecord,
    originator: str | None,
    description: str | None,
) -> Document:
    first, history = _first_page(store, page, record)
    diagnosis = [(e.diagnosis, cause_words(e)) for e in diagnose_page(store.database, page.number)]
    findings = page_findings(record, page, store.summaries.remarks_on(page), ())
    about = _facts(
        ("Description", description),
        ("Tested by", ", ".join(filter(None, (page.operator, originator)))),
        ("Measured", f"{_measured(record)}, from {page.title}"),
        ("Paper", page.paper),
        ("Compared with", history),
    )
    notes = ["A change in brackets is within the uncertainty of measuring."]
    return Document(
        kind=_KIND,
        title=page.printer or page.title,
        footer=f"{footer(store.database.clock())} · record {record.id}",
        verdict=page.verdict if page.standing == "counted" else page.standing,
        findings=_findings(record, findings),
        sections=[
            Section("The test", [about]),
            *_sections(record, diagnosis, first, notes * bool(first and record.uncertainty)),
        ],
        is_signed=True,
        is_one_sheet=True,
    )


def _first_page(
    store: Store, page: PageSummary, record: PageRecord
) -> tuple[PageRecord | None, str]:
    """The earliest that was measured in the same way, and what the report says of it."""
    if not page.printer:
        return None, "Nothing, since no printer is named for this page."
    earlier = earlier_test_pages(store, page)
    alike = measured_alike(earlier, record)
    if not earlier:
        return None, "Nothing yet. This is the printer's first test page."
    otherwise = "measured with another scanner, resolution or method, or differ in being calibrated"
    if not alike:
        return None, f"Nothing. This printer's earlier test pages were {otherwise}."
    first = alike[0]
    day = date_text(first.received_at or first.measured_at)
    words = f"This printer's first test page, of {day} ({first.title})."
    if first is not earlier[0]:
        words += f" Those before it were {otherwise}."
    if first.paper != page.paper:
        words += f" Its paper was {first.paper or 'not stated'}, which may explain a change."
    return store.record(first.number), words


def _sections(
    record: PageRecord, diagnosis: _Worded, first: PageRecord | None, notes: list[str]
) -> list[Section]:
    plots = [tone_plot(record, first), growth_plot(record, first)]
    if record.attributes["banding"].n:
        notes = [*notes, BANDING_NOTE]
    return [
        Section("Diagnosis", _diagnosis(record, diagnosis), is_gist=True),
        Section("Defects", _defects(record), is_gist=True),
        Section(
            "Tones and lines", [Plots([e for e in plots if e.series]), Notes(lost_rules(record))]
        ),
        Section(
            "Attributes of ISO/IEC 24790",
            [attribute_grid(record, first), Notes([" ".join([WHERE_NOTE, *notes])])],
            is_gist=True,
        ),
        Section("Deviations from the standard", _deviations(record)),
    ]


def _facts(*rows: tuple[str, str | None]) -> Facts:
    return Facts([(name, text) for name, text in rows if text])


def _measured(record: PageRecord) -> str:
    scanner = f" on {record.scanner.vendor} {record.scanner.model}" if record.scanner else ""
    return f"{time_text(record.measured_at)}, at {min(record.source.spi):.0f} spi{scanner}"


def _findings(record: PageRecord, lines: Sequence[str]) -> list[str]:
    """Defects have a table of their own, with places on the sheet and not on the scan."""
    short = {
        failure_words(record, each): f"Fail. {each.text}; found {len(each.defects)}."
        for each in (record.judgement.defect_limits if record.judgement else ())
        if each.verdict != "pass" and each.defects
    }
    kept = [short.get(each, each) for each in lines]
    if (more := len(kept) - _MOST_FINDINGS) > 1:
        kept = [*kept[:_MOST_FINDINGS], f"The record has {more} more findings."]
    has_limits = record.judgement and record.judgement.limits
    return kept if has_limits else [*kept, f"{_JUDGED} No limit was set on the attributes."]


def _diagnosis(record: PageRecord, found: _Worded) -> list[Block]:
    """The strongest first, and the scanner's last. Those that find no room are still named."""
    if not found:
        return [Notes(["Nothing on this sheet points to a cause."])]
    ranked = sorted(found, key=lambda e: (e[0].points_to == "scanner", -_weight(record, e[0])))
    shown, rest = ranked[:_MOST_DIAGNOSES], [each for each, _ in ranked[_MOST_DIAGNOSES:]]
    names = (f"{diagnosis_title(e)} ({CULPRIT_WORDS[e.points_to]})".lower() for e in rest)
    return [
        diagnosis_grid([each for each, _ in shown], [words for _, words in shown]),
        Notes([f"The record has {len(rest)} more: {'; '.join(names)}."] * bool(rest)),
    ]


def _weight(record: PageRecord, diagnosis: Diagnosis) -> float:
    """Of its defects: area times contrast squared, so that a black spot outweighs a faint veil."""
    if not diagnosis.places_mm:
        return math.inf  # it is all over the sheet
    return sum(
        each.area_mm2 * each.contrast**2
        for each in record.defects
        if (each.kind == "ghost") == (diagnosis.kind == "ghost")
        and any(_is_at(each.roi_mm, place) for place in diagnosis.places_mm)
    )


def _is_at(defect: Box, place: Box) -> bool:
    return holds(place, centre(defect)) and all(defect[i] <= 2 * place[i] + 1 for i in (2, 3))


def _defects(record: PageRecord) -> list[Block]:
    if not record.defects:
        return [Notes(["None were found."])]
    rows: list[list[Cell]] = []
    for each in record.defects[:_MOST_DEFECTS]:
        x, y, width, height = each.roi_mm
        place = place_on_page_mm(record, x + width / 2, y + height / 2)
        rows.append(
            [
                DEFECT_WORDS[each.kind],
                *(f"{mm:z.0f}" for mm in place),
                "{:.1f} × {:.1f}".format(*size_on_page_mm(record, each)),
                f"{each.contrast:.2f}",
                "yes" if is_plainly_visible(each) else "no",
            ]
        )
    headings = ("Kind", "From left, mm", "From top, mm", "Size, mm", "Contrast", "Plain to see")
    more = [f"These are the worst {len(rows)} of {len(record.defects)}."]
    return [
        Grid(headings, (20, 16, 16, 20, 13, 15), rows, (1, 2, 3, 4, 5)),
        Notes(more * (len(record.defects) > len(rows))),
    ]


def _deviations(record: PageRecord) -> list[Block]:
    """Without those that stand beside the verdict already."""
    doubts = record.judgement.doubts + record.judgement.accepted_doubts if record.judgement else []
    said = {each.message for each in doubts}
    lines = [sentence(each.message) for each in record.deviations if each.message not in said]
    return [Notes([" ".join(lines)])] if lines else []
