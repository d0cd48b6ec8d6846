"""Pages, verdicts and lots as tables for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...attributes.catalogue import ATTRIBUTES
from ...records import label_text
from ...records.figures import VERDICT_WORDS, verdict_words
from ...records.verdicts import DEFECTS_ONLY_WORDS, is_defects_only

if TYPE_CHECKING:
    from ...records.page import Judgement
    from ...reports.document import Document, Grid
    from ...store.statistics.lots import LotEntry
    from ...store.summaries import PageSummary

_LONGEST_WORD = 10


def print_pages(pages: Sequence[PageSummary]) -> None:
    rows = [
        (
            each.id[:8],
            f"{each.measured_at:%Y-%m-%d %H:%M}",
            each.title,
            each.lot or "",
            verdict_words(each.verdict, each.is_defects_only)
            if each.standing == "counted"
            else VERDICT_WORDS[each.standing],
            f"{len(each.figures)}/{len(ATTRIBUTES)}",
            _in_brief(each.deviations),
        )
        for each in pages
    ]
    headings = ("Id", "Measured (UTC)", "Name", "Lot", "Verdict", "Found", "Deviations")
    _print_table(headings, rows, whole={"Id", "Found", "Deviations"})


def _in_brief(codes: list[str]) -> str:
    first, *others = sorted(codes, key=lambda code: code != "uncalibrated") or [""]
    return f"{first} +{len(others)}" if others else first


def print_lots(lots: Sequence[LotEntry]) -> None:
    rows = [
        (
            e.lot,
            verdict_words(e.verdict, e.is_defects_only),
            str(e.pages),
            str(e.set_aside),
            f"{e.last_at:%F %H:%M}",
        )
        for e in lots
    ]
    _print_table(("Lot", "Verdict", "Pages", "Set aside", "Latest (UTC)"), rows)
    print(f"Lots: {len(lots)}.")


def print_judgement(judgement: Judgement) -> None:
    from ...reports.parts import limit_grid

    _print_grid(limit_grid(judgement))
    _print_line(f"Verdict: {VERDICT_WORDS[judgement.verdict]}", "bold")
    if is_defects_only(judgement.verdict, (each.limit.attribute for each in judgement.limits)):
        _print_line(DEFECTS_ONLY_WORDS, "yellow")
    for outcome in (each for each in judgement.defect_limits if each.reason):
        _print_line(f"Cause: {outcome.reason}", "red")
    for limit in (each for each in judgement.limits if each.unsampled):
        _print_line(f"{limit.text}: {limit.unsampled}", "dim")
    for each in judgement.doubts:
        _print_line(f"Doubt: {each.message}", "yellow")
    for each in judgement.accepted_doubts:
        _print_line(f"Accepted by the lab: {each.message}", "dim")
    print()


def print_document(document: Document) -> None:
    """Its verdict and the tables that are marked as its gist."""
    from ...reports.document import STANDING_TITLE, Grid, Notes

    _print_line(f"{document.kind}: {document.title}", "bold")
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Grid) and section.is_gist:
                print()
                _print_grid(block)
    if document.badge:
        _print_line("")
        _print_line(f"Verdict: {document.badge.text}", "bold")
    for line in document.findings:
        _print_line(line)
    for block in (b for e in document.sections if e.title == STANDING_TITLE for b in e.blocks):
        for line in block.lines if isinstance(block, Notes) else ():
            _print_line(line, "dim")


def _print_grid(grid: Grid) -> None:
    from ...reports.document import cell_text

    rows = [[cell_text(cell) for cell in row] for row in grid.rows]
    _print_table(grid.headings, rows, numbers={grid.headings[i] for i in grid.numeric})


def _print_table(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    whole: Iterable[str] = (),
    numbers: Iterable[str] = (),
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=0)
    for index, heading in enumerate(headings):
        words = " ".join([heading, *(row[index] for row in rows)]).split()
        widest = max(map(len, words), default=0)  # a blank column parts two halves of a table
        table.add_column(
            _plain(heading),
            overflow="fold",
            no_wrap=heading in whole,
            min_width=widest if heading in numbers else min(widest, _LONGEST_WORD),
            justify="right" if heading in numbers else "left",
        )
    for row in rows:
        table.add_row(*map(_plain, row))
    if rows:
        Console().print(table, crop=False)


def _print_line(text: str, style: str = "") -> None:
    Console().print(_plain(text), style=style)


def _plain(text: str) -> Text:
    return Text(label_text.shown(text))
