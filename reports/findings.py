"""In sentences, why a page has its verdict, and all that qualifies it."""

from collections.abc import Sequence

from ..inspection.diagnosis.series.dust import dust_message
from ..records.figures import VERDICT_WORDS, figure, uncertainty_figure
from ..records.limits import STANDING_DOUBTS
from ..records.page import DeviationNote, LimitOutcome, PageRecord
from ..records.verdicts import DEFECTS_ONLY_WORDS
from ..store.corrections import LABELS, OTHER_PRINTER, OTHER_PRINTER_WORDS, Correction
from ..store.statistics.dust import Dust
from ..store.summaries import CHECK_FAILED, PageSummary, Remark
from .defect_words import failure_words
from .issuer import time_text

CHECK_FAILED_WORDS = (
    "after this page was measured, a check failed or was lost, or the chart's densities changed"
)


def page_findings(
    record: PageRecord, page: PageSummary, remarks: Sequence[Remark], dust: Sequence[Dust]
) -> list[str]:
    lines = ["This page was measured again; its lot counts the newer record."] * (
        page.standing == "superseded"
    )
    for each in remarks:
        done = "Set aside" if each.standing == "set_aside" else "Restored"
        lines.append(f"{done} at {time_text(each.at)}: {each.reason}")
    if OTHER_PRINTER in page.doubts:
        then = f"for {record.printer}" if record.printer else "for a page that names no printer"
        lines.append(f"Doubt: {OTHER_PRINTER_WORDS}. The limits shown are those {then}.")
    if page.is_defects_only:
        lines.append(DEFECTS_ONLY_WORDS)
    if page.verdict == "no_limits":
        lines.append("No limit applied to this page, so it neither passes nor fails.")
    if judgement := record.judgement:
        lines += [
            failure_words(record, each)
            for each in judgement.defect_limits
            if each.verdict != "pass"
        ]
        lines += [missed_words(each) for each in judgement.limits if each.verdict != "pass"]
        lines += [f"{each.text}: {each.unsampled}." for each in judgement.limits if each.unsampled]
        lines += map(_doubt, judgement.doubts)
        lines += map(_accepted, judgement.accepted_doubts)
    if CHECK_FAILED in page.doubts:
        lines.append(f"Doubt: {CHECK_FAILED_WORDS}.")
    if dust:
        lines.append(dust_words(dust))
    return lines


def standing_findings(record: PageRecord) -> list[str]:
    """Those of `page_findings` that every page of the station shares. A fault is never one."""
    if not (judgement := record.judgement):
        return []
    standing = (*STANDING_DOUBTS, "no_mtf_compensation")
    doubts = [_doubt(each) for each in judgement.doubts if each.code in standing]
    return [*doubts, *map(_accepted, judgement.accepted_doubts)]


def _doubt(note: DeviationNote) -> str:
    return f"Doubt: {note.message}."


def _accepted(note: DeviationNote) -> str:
    return f"Accepted by the lab: {note.message}."


def correction_words(correction: Correction) -> str:
    before, after = correction.before, correction.after
    changes = ", ".join(
        f"{key} from {_quoted(before[key])} to {_quoted(after[key])}"
        for key in LABELS
        if before[key] != after[key]
    )
    who = f" by {correction.corrected_by}" if correction.corrected_by else ""
    return f"Corrected at {time_text(correction.at)}{who}: {changes}. Reason: {correction.reason}"


def _quoted(label: str | None) -> str:
    return f"“{label}”" if label else "none"


def dust_words(dust: Sequence[Dust]) -> str:
    groups = {
        is_sure: [(each.x_mm, each.y_mm) for each in dust if each.is_sure == is_sure]
        for is_sure in (True, False)
    }
    said = [dust_message(spots, is_sure) for is_sure, spots in groups.items() if spots]
    return " ".join([*said, "The spots are counted as marks or voids."])


def missed_words(outcome: LimitOutcome) -> str:
    key = outcome.limit.attribute
    found = outcome.reason or f"measured {figure(key, outcome.value, 1, outcome.uncertainty)}"
    if outcome.uncertainty is not None:
        found += f" ± {uncertainty_figure(key, outcome.uncertainty)}"
    return f"{VERDICT_WORDS[outcome.verdict]}. {outcome.text}; {found}."
