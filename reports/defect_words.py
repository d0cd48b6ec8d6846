"""A page's inspection in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..inspection.kinds import DEFECT_WORDS

if TYPE_CHECKING:
    from ..records.page import DefectOutcome, DefectRecord, PageRecord


def defect_kind_words(defect: DefectRecord) -> str:
    kind = DEFECT_WORDS[defect.kind]
    if defect.kind in ("streak", "tone") and defect.is_darker is not None:
        kind += " (darker)" if defect.is_darker else " (lighter)"
    return kind


def defect_words(defect: DefectRecord) -> str:
    (x, y, width, height), kind = defect.roi_mm, defect_kind_words(defect)
    return (
        f"{kind}, {width:.1f} × {height:.1f} mm, at {x + width / 2:.1f}, {y + height / 2:.1f} mm, "
        f"contrast {defect.contrast:.2f}"
    )


def inspection_words(record: PageRecord) -> list[str]:
    lines, reference, coverage = [], record.reference, record.coverage
    if reference and reference.matched:
        kind = "the artwork" if reference.kind == "artwork" else "the approved sheet"
        spec = f", of spec {reference.spec}, version {reference.spec_version}" * bool(
            reference.spec
        )
        lines.append(f"Compared with {kind} {reference.name}, page {reference.page}{spec}.")
    elif reference:
        lines.append("The page does not match its reference, so it was not compared with it.")
    else:
        lines.append("No reference was given, so a defect may have been taken for design.")
    if coverage and coverage.sheet_mm2:
        share = int(100 * coverage.inspected_mm2 / coverage.sheet_mm2)
        lines.append(f"{share} % of the sheet was inspected.")
    return lines


def failure_words(record: PageRecord, outcome: DefectOutcome) -> str:
    if outcome.reason:
        return f"Fail. The page was not inspected: {outcome.reason}."
    count, worst = len(outcome.defects), defect_words(record.defects[outcome.defects[0]])
    return f"Fail. {outcome.text}; found {count}. {'The worst' if count > 1 else 'It is'}: {worst}."
