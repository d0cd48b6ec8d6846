"""The part of a report that says what a page's or a lot's faults point to."""

from collections.abc import Sequence

from ..inspection.diagnosis_results import Diagnosis
from ..store.statistics.diagnosis import MOST_SHEETS, Cause, diagnose_lot, diagnose_page
from ..store.store import Store
from ..store.summaries import PageSummary
from .diagnosis_words import CULPRIT_WORDS, cause_words, diagnosis_title
from .document import Block, Cell, Grid, Notes, Plots, Section
from .plot import Plot, Series

_MOST_PLOTS = 6


def page_diagnosis_section(store: Store, page: PageSummary) -> Section:
    """It has no blocks if there is nothing to say."""
    return _section(diagnose_page(store.database, page.number))


def lot_diagnosis_section(store: Store, lot: str, pages: int) -> Section:
    """`pages` is how many count in the lot."""
    section = _section(diagnose_lot(store.database, lot))
    if pages > MOST_SHEETS:
        section.blocks.append(Notes([f"Only the latest {MOST_SHEETS} sheets were diagnosed."]))
    return section


def diagnosis_grid(found: Sequence[Diagnosis], texts: Sequence[str] = ()) -> Grid:
    """`texts` take the place of the messages."""
    rows: list[list[Cell]] = [
        [diagnosis_title(each), CULPRIT_WORDS[each.points_to], text]
        for each, text in zip(found, texts or [each.message for each in found], strict=True)
    ]
    return Grid(("Finding", "Points to", "Evidence"), (19, 14, 67), rows)


def evidence_plot(diagnosis: Diagnosis) -> Plot | None:
    if not (evidence := diagnosis.evidence):
        return None
    series = [Series(each.label, each.x, each.y, each.style) for each in evidence.traces]
    title = f"{diagnosis_title(diagnosis)}: {CULPRIT_WORDS[diagnosis.points_to].lower()}"
    return Plot(title, evidence.x_label, evidence.y_label, series)


def _section(causes: Sequence[Cause]) -> Section:
    found = [each.diagnosis for each in causes]
    plots = [plot for each in found if (plot := evidence_plot(each))][:_MOST_PLOTS]
    blocks: list[Block] = [diagnosis_grid(found, [*map(cause_words, causes)])] if found else []
    return Section("Diagnosis", blocks + [Plots(plots)] * bool(plots), is_gist=True)
