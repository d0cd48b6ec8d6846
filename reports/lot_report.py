"""The report of a lot (ISO/IEC 24790, 4.1), and of two lots side by side."""

from collections import Counter
from collections.abc import Sequence

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import (
    BANDING_NOTE,
    DEFECTS,
    NO_FIGURE,
    VERDICT_WORDS,
    figure,
    unit_of,
    utc_text,
)
from ..records.verdicts import WORST_FIRST
from ..store.statistics.comparison import Comparison, compare
from ..store.statistics.lots import Lot, lot_of
from ..store.store import Store
from ..store.summaries import CHECK_FAILED, PageSummary
from .document import Badge, Block, Cell, Document, Grid, Notes, Plots, Section
from .findings import CHECK_FAILED_WORDS, correction_words
from .parts import facts, footer, histogram, sentence

# A longer lot lists its pages' figures in the CSV export, not in the report.
GREATEST_LISTED_PAGES = 200
_OF_ONE_PAGE = ("grids", "left_out", "draws", "followed")


def lot_gist(store: Store, name: str) -> Document:
    """The verdict and statistics alone, which are quick."""
    pages = store.summaries.of_lot(name)
    return _document(store, lot_of(store.database, pages), pages, [], [])


def lot_report(
    store: Store, name: str, originator: str | None, description: str | None
) -> Document:
    from .instrument import instrument_blocks, sampling_blocks
    from .page_report import picture_blocks

    every_page = store.summaries.of_lot(name)
    lot = lot_of(store.database, every_page)
    pages = [each for each in every_page if each.standing == "counted"]
    about = facts(
        ("Originator", originator),
        ("Description", description),
        ("Measured", " to ".join(dict.fromkeys(map(utc_text, (lot.first_at, lot.last_at))))),
        ("Operators", ", ".join(lot.operators)),
        ("Printers", ", ".join(lot.printers)),
        ("Papers", ", ".join(lot.papers)),
        ("Pages", f"{lot.pages} counted, {lot.set_aside} set aside"),
    )
    distributions = [
        histogram(key, [p.figures[key].mean for p in pages if key in p.figures], "Pages")
        for key, each in lot.attributes.items()
        if each.pages > 1
    ]
    later = [
        Section("Pages set aside", _set_aside(store, every_page)),
        Section("Corrected labels", _corrected(store, name)),
        Section("Deviations from the standard", [Notes(_deviations(store, pages) or ["None."])]),
    ]
    ways: dict[object, list[PageSummary]] = {}
    for page in pages:
        states = tuple(code for code in page.deviations if code.startswith("calibration_"))
        ways.setdefault((page.calibration_id, page.method, states), []).append(page)
    for alike in ways.values():
        latest = max(alike, key=lambda each: each.number)
        record, count = store.record(latest.number), len(alike)
        which = f", for {count} of the pages" if len(ways) > 1 else ""
        later.append(
            Section(f"Instrument and conformance{which}", instrument_blocks(store, record))
        )
        own = Notes([f"As for {latest.title}. Each record holds its own grids, places and seed."])
        later.append(Section(f"Sampling{which}", [*sampling_blocks(record, _OF_ONE_PAGE), own]))
    if pages:
        worst_page = min(pages, key=lambda each: (_rank(each.verdict), -(each.defects or 0)))
        title = f"What was measured where, on {'the' if len(pages) == 1 else 'one'} page"
        crops, overlay = picture_blocks(store, store.record(worst_page.number))
        later.insert(0, Section(f"Defects of {worst_page.title}", crops))
        later.append(Section(title, overlay))
    plots: list[Block] = [Plots(distributions, 3)] if distributions else []
    later += [Section("Distributions of the pages' means", plots), *_page_by_page(lot, pages)]
    return _document(store, lot, every_page, [Section("The test", [about])], later)


def lot_findings(store: Store, lot: Lot, every_page: Sequence[PageSummary]) -> list[str]:
    lines = [f"Pages: {_counts(lot.verdicts)}." if lot.pages else "Every page is set aside."]
    if lot.pages and lot.set_aside:
        lines.append(f"Set aside, and not counted: {lot.set_aside}.")
    lots_now = {(e.scan_id, e.page): e.after["lot"] for e in store.corrections.of_lot(lot.lot)}
    if moved_out := sum(each != lot.lot for each in lots_now.values()):
        lines.append(f"Moved out of this lot by a correction, and not counted: {moved_out}.")
    lines += [
        f"{each.text}: {_counts(each.verdicts)}." for each in lot.limits if each.verdict != "pass"
    ]
    pages = [each for each in every_page if each.standing == "counted"]
    for code, count in lot.doubts.items():
        message = CHECK_FAILED_WORDS
        if code != CHECK_FAILED:
            page = next(each for each in pages if code in each.doubts)
            message = store.summaries.message(page, code)
        lines.append(f"Doubt on {count} of {lot.pages}: {message}.")
    for code in dict.fromkeys(code for each in pages for code in each.accepted_doubts):
        page = next(each for each in pages if code in each.accepted_doubts)
        lines.append(f"Accepted by the lab: {store.summaries.message(page, code)}.")
    return lines + lot.warnings


def comparison_report(store: Store, first: str, second: str) -> Document:
    both = compare(store, first, second)
    findings = []
    for letter, lot in zip("AB", (both.first, both.second), strict=True):
        doubts = f" Doubts: {', '.join(lot.doubts)}." if lot.doubts else ""
        findings.append(f"{letter} is {lot.lot}. {VERDICT_WORDS[lot.verdict]}.{doubts}")
    note = (
        "Means and standard deviations are of the pages' means. The interval is Welch's, for 95 %. "
        "Of twenty attributes that do not differ, about one will seem to."
    )
    notes = [note] + [BANDING_NOTE] * ("banding" in both.first.attributes | both.second.attributes)
    return Document(
        kind="Comparison of two lots",
        title=f"{first} against {second}",
        footer=footer(store.database.clock()),
        findings=findings + both.warnings,
        sections=[Section("Attributes", [comparison_grid(both), Notes(notes)], is_gist=True)],
    )


def comparison_grid(both: Comparison) -> Grid:
    rows: list[list[Cell]] = []
    for key, attribute in ATTRIBUTES.items():
        row: list[Cell] = [attribute.title, unit_of(key)]
        for each in (both.first.attributes.get(key), both.second.attributes.get(key)):
            figures = (each.page_mean, each.page_std) if each else (None, None)
            row += [str(each.pages if each else 0), *(figure(key, value) for value in figures)]
        if gap := both.differences.get(key):
            word = {True: "yes", False: "no", None: NO_FIGURE}[gap.is_clear]
            rows.append([*row, figure(key, gap.value), figure(key, gap.half_width), word])
        else:
            rows.append([*row, *[NO_FIGURE] * 3])
    lots = (f"{word} {letter}" for letter in "AB" for word in ("Pages", "Mean", "Std"))
    headings = ("Attribute", "Unit", *lots, "A − B", "±", "Differs")
    return Grid(headings, (21, 5, 8, 8.5, 8.5, 8, 8.5, 8.5, 9, 8.5, 7), rows, tuple(range(2, 11)))


def _document(
    store: Store,
    lot: Lot,
    every_page: Sequence[PageSummary],
    before: list[Section],
    after: list[Section],
) -> Document:
    gist = [
        Section("Limits", _limits(lot), is_gist=True),
        Section("Attributes of the lot", _statistics(lot), is_gist=True),
    ]
    return Document(
        kind="ISO/IEC 24790 report of a lot",
        title=lot.lot,
        footer=footer(store.database.clock()),
        verdict=lot.verdict,
        findings=lot_findings(store, lot, every_page),
        sections=[*before, *gist, *after],
    )


def _rank(verdict: str) -> int:
    return [str(each) for each in WORST_FIRST].index(verdict)


def _counts(verdicts: dict[str, int]) -> str:
    ranked = sorted(verdicts, key=_rank)
    return ", ".join(f"{verdicts[each]} {VERDICT_WORDS[each].lower()}" for each in ranked)


def _limits(lot: Lot) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            each.text,
            _counts(each.verdicts),
            *(
                figure(each.attribute, value, 1, lot.uncertainties.get(each.attribute))
                for value in (each.low, each.high)
            ),
            Badge(each.verdict),
        ]
        for each in lot.limits
    ]
    headings = ("Limit", "Pages", "Lowest", "Highest", "Verdict")
    return [Grid(headings, (38, 23, 10, 10, 19), rows, (2, 3))] if rows else []


def _statistics(lot: Lot) -> list[Block]:
    rows: list[list[Cell]] = []
    for key, attribute in ATTRIBUTES.items():
        row: list[Cell] = [attribute.title, unit_of(key)]
        if each := lot.attributes.get(key):
            per_page = "–".join(map(str, dict.fromkeys(each.n_per_page)))
            figures = (each.mean, each.std, each.min, each.max, each.page_std)
            rows.append(
                [
                    *row,
                    str(each.pages),
                    per_page,
                    *(figure(key, v, 0, lot.uncertainties.get(key)) for v in figures),
                ]
            )
        else:
            rows.append([*row, "0", *[NO_FIGURE] * 6])
    headings = ("Attribute", "Unit", "Pages", "Samples a page", "Mean", "Std", "Min", "Max")
    widths = (26, 5, 7, 12, 10, 10, 10, 10, 10)
    note = "Mean, std and range are of all samples. The last column is the std of the pages' means."
    return [Grid((*headings, "Std of pages"), widths, rows, tuple(range(2, 9))), Notes([note])]


def _set_aside(store: Store, every_page: Sequence[PageSummary]) -> list[Block]:
    rows: list[list[Cell]] = []
    for page in (each for each in every_page if each.standing == "set_aside"):
        last = store.summaries.remarks_on(page)[-1]
        rows.append([page.title, utc_text(last.at), last.reason, Badge(page.verdict)])
    return [Grid(("Page", "When", "Reason", "Had been"), (28, 20, 34, 18), rows)] if rows else []


def _corrected(store: Store, name: str) -> list[Block]:
    every = store.corrections.of_lot(name)
    lines = [
        f"{each.name}{f', page {each.page}' if each.page > 1 else ''}. {correction_words(each)}"
        for each in every[-GREATEST_LISTED_PAGES:]
    ]
    if len(every) > len(lines):
        lines.append(f"These are the latest {len(lines)} of {len(every)}.")
    return [Notes(lines)] if lines else []


def _deviations(store: Store, pages: Sequence[PageSummary]) -> list[str]:
    from .instrument import standing_deviations

    lines = standing_deviations(store, pages)
    for code, count in Counter(code for each in pages for code in each.deviations).items():
        message = store.summaries.message(next(p for p in pages if code in p.deviations), code)
        lines.append(f"{sentence(message)} ({code}, on {count} of {len(pages)})")
    return lines


def _page_by_page(lot: Lot, pages: Sequence[PageSummary]) -> list[Section]:
    numbered = list(enumerate(pages, start=1))
    notes = []
    if len(numbered) > GREATEST_LISTED_PAGES:
        numbered = sorted(numbered, key=lambda e: _rank(e[1].verdict))[:GREATEST_LISTED_PAGES]
        notes = [f"The {len(numbered)} with the worst verdicts; the CSV export has every page."]
    rows: list[list[Cell]] = [
        [
            str(count),
            page.title,
            utc_text(page.measured_at),
            page.id[:8],
            figure(DEFECTS, page.defects),
            Badge(page.verdict),
        ]
        for count, page in numbered
    ]
    listing = Grid(
        ("#", "Page", "Measured", "Record", "Defects", "Verdict"),
        (6, 35, 21, 11, 8, 19),
        rows,
        (0, 4),
    )
    sections = [Section("Pages", [listing, Notes(notes)] if rows else [])]
    for key in lot.attributes:
        rows = []
        for count, page in numbered:
            n, *figures = page.figures.get(key) or (0, None, None, None, None)
            rows.append(
                [
                    str(count),
                    page.title,
                    str(n),
                    *(figure(key, v, 0, lot.uncertainties.get(key)) for v in figures),
                ]
            )
        headings = ("#", "Page", "Samples", "Mean", "Std", "Min", "Max")
        title = ", ".join(filter(None, (ATTRIBUTES[key].title, unit_of(key), "page by page")))
        grid = Grid(headings, (6, 41, 9, 11, 11, 11, 11), rows, (0, 2, 3, 4, 5, 6))
        sections.append(Section(title, [grid]))
    return sections
