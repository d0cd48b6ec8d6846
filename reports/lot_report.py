"""The report of a lot (ISO/IEC 24790, 4.1)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import DEFECTS, VERDICT_WORDS, figure, unit_of
from ..records.limits import STANDING_DOUBTS
from ..records.series import Series
from ..records.verdicts import DEFECTS_ONLY_WORDS, WORST_FIRST
from ..store.statistics.lots import Lot, LotLimit, lot_of, lot_series
from ..store.store import Store
from ..store.summaries import CHECK_FAILED, PageSummary
from .diagnosis_blocks import lot_diagnosis_section
from .document import Badge, Block, Cell, Document, Grid, Notes, Plots, Section
from .findings import CHECK_FAILED_WORDS, correction_words
from .issuer import station_name, time_text
from .parts import facts, footer, histogram, sentence, standing_apart
from .verdict_words import outcome_words, spec_words

if TYPE_CHECKING:
    from .instrument import NextDue

# A longer lot lists its pages' figures in the CSV export, not in the report.
GREATEST_LISTED_PAGES = 200
_MOST_GROUPS = 12  # of one attribute; a page of type may have a hundred blocks
_MOST_WEIGHED = 15
_MOST_PLOTS = 12
_PLOTTED = ("large_area_darkness", "line_width", "graininess", "mottle", "raggedness")
_OF_ONE_PAGE = ("grids", "left_out", "draws", "followed")


def lot_gist(store: Store, name: str) -> Document:
    """The verdict and statistics alone, which are quick."""
    pages = store.summaries.of_lot(name)
    return gist_of(store, lot_of(store.database, pages), pages)


def lot_report(
    store: Store,
    name: str,
    originator: str | None,
    description: str | None,
    next_due: NextDue | None = None,
) -> Document:
    from .failure_pictures import failure_blocks, failure_thumbnails
    from .instrument import instrument_blocks, sampling_blocks
    from .page_report import picture_blocks

    every_page = store.summaries.of_lot(name)
    pages = [each for each in every_page if each.standing == "counted"]
    series = lot_series(store.database, pages)
    lot = lot_of(store.database, every_page, series)
    about = facts(
        ("Station", station_name()),
        ("Originator", originator),
        ("Description", description),
        ("Measured", " to ".join(dict.fromkeys(map(time_text, (lot.first_at, lot.last_at))))),
        ("Spec", lot_spec_words(lot)),
        ("Operators", ", ".join(lot.operators)),
        ("Printers", ", ".join(lot.printers)),
        ("Papers", ", ".join(lot.papers)),
        ("Pages", f"{lot.pages} counted, {lot.set_aside} set aside"),
    )
    before = [Section("The test", [about])]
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
            Section(
                f"Instrument and conformance{which}", instrument_blocks(store, record, next_due)
            )
        )
        own = Notes([f"As for {latest.title}. Each record holds its own grids, places and seed."])
        later.append(Section(f"Sampling{which}", [*sampling_blocks(record, _OF_ONE_PAGE), own]))
    if pages:
        worst_page = _worst_page(store, pages)
        title = f"What was measured where, on {'the' if len(pages) == 1 else 'one'} page"
        record = store.record(worst_page.number)
        crops, overlay = picture_blocks(store, record)
        worst = failure_blocks(store, record)
        others = failure_thumbnails(store, [each for each in pages if each is not worst_page])
        before[:0] = [
            Section(f"The worst page: {worst_page.title}", worst),
            Section("Other pages that did not pass", others),
        ]
        later.insert(0, Section(f"Defects of {worst_page.title}", [] if worst else crops))
        later.append(Section(title, overlay))
    later.append(Section("Distributions of the pages' means", _distributions(series)))
    later += _page_by_page(lot, pages, series)
    document = replace(gist_of(store, lot, every_page, before, later), is_signed=True)
    return standing_apart(document, doubt_findings(store, lot, every_page, only_standing=True))


def lot_findings(store: Store, lot: Lot, every_page: Sequence[PageSummary]) -> list[str]:
    lines = [sentence(outcome_words([e for e in every_page if e.standing == "counted"]))]
    if lot.is_defects_only:
        bare = sum(each.is_defects_only for each in every_page if each.standing == "counted")
        lines[0] += f" On {bare} of them:" * (bare < lot.pages) + f" {DEFECTS_ONLY_WORDS}"
    if len(lot.verdicts) > 2:
        lines.append(f"Pages: {_counts(lot.verdicts)}.")
    if lot.specs:
        lines.append(f"Spec: {lot_spec_words(lot)}.")
    if lot.pages and lot.set_aside:
        lines.append(f"Set aside, and not counted: {lot.set_aside}.")
    lots_now = {(e.scan_id, e.page): e.after["lot"] for e in store.corrections.of_lot(lot.lot)}
    if moved_out := sum(each != lot.lot for each in lots_now.values()):
        lines.append(f"Moved out of this lot by a correction, and not counted: {moved_out}.")
    return lines + doubt_findings(store, lot, every_page) + lot.warnings


def lot_spec_words(lot: Lot) -> str:
    is_whole = [each.pages for each in lot.specs] == [lot.pages]
    parts = [
        spec_words(each.name, each.version) + f" ({each.pages} of the pages)" * (not is_whole)
        for each in lot.specs
    ]
    return "; ".join(parts) or "none"


def _worst_page(store: Store, pages: Sequence[PageSummary]) -> PageSummary:
    """Only the likely ones' records are read."""
    from .failure import gravity

    rank = min(_rank(each.verdict) for each in pages)
    alike = [each for each in pages if _rank(each.verdict) == rank]
    by_limits = sorted(alike, key=lambda e: -sum(limit.verdict != "pass" for limit in e.limits))
    by_defects = sorted(alike, key=lambda each: -(each.defects or 0))
    likely = {e.number: e for e in (*by_defects[:_MOST_WEIGHED], *by_limits[:_MOST_WEIGHED])}
    return likely[max(likely, key=lambda number: gravity(store.record(number)))]


def is_standing(doubt: str) -> bool:
    """Such a doubt is about the station, and never a fault or a lapse."""
    return doubt in (*STANDING_DOUBTS, "no_mtf_compensation")


def doubt_words(store: Store, pages: Sequence[PageSummary], code: str) -> str:
    if code == CHECK_FAILED:
        return CHECK_FAILED_WORDS
    return store.summaries.message(next(each for each in pages if code in each.doubts), code)


def doubt_findings(
    store: Store, lot: Lot, every_page: Sequence[PageSummary], only_standing: bool = False
) -> list[str]:
    lines, pages = [], [each for each in every_page if each.standing == "counted"]
    for code, count in lot.doubts.items():
        if only_standing and not is_standing(code):
            continue
        lines.append(f"Doubt on {count} of {lot.pages}: {doubt_words(store, pages, code)}.")
    for code in dict.fromkeys(code for each in pages for code in each.accepted_doubts):
        page = next(each for each in pages if code in each.accepted_doubts)
        lines.append(f"Accepted by the lab: {store.summaries.message(page, code)}.")
    return lines


def gist_of(
    store: Store,
    lot: Lot,
    every_page: Sequence[PageSummary],
    before: Sequence[Section] = (),
    after: Sequence[Section] = (),
) -> Document:
    gist = [
        lot_diagnosis_section(store, lot.lot, lot.pages),
        Section("Limits", _limits(lot), is_gist=True),
        Section("Attributes of the lot", _statistics(lot), is_gist=True),
    ]
    return Document(
        kind="ISO/IEC 24790 report of a lot",
        title=lot.lot,
        footer=footer(store.database.clock()),
        verdict=lot.verdict,
        findings=lot_findings(store, lot, every_page),
        has_lead=True,
        is_defects_only=lot.is_defects_only,
        sections=[*before, *gist, *after],
    )


def _rank(verdict: str) -> int:
    return [str(each) for each in WORST_FIRST].index(verdict)


def _worst_first(lot: Lot) -> list[LotLimit]:
    return sorted(lot.limits, key=lambda e: (_rank(e.verdict), -e.verdicts.get(e.verdict, 0)))


def _counts(verdicts: dict[str, int]) -> str:
    ranked = sorted(verdicts, key=_rank)
    return ", ".join(f"{verdicts[each]} {VERDICT_WORDS[each].lower()}" for each in ranked)


def _limits(lot: Lot) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            each.text,
            _counts(each.verdicts),
            *(
                "0"
                if value == 0
                else figure(each.attribute, value, 1, lot.uncertainties.get(each.attribute))
                for value in (each.low, each.high)
            ),
            Badge(each.verdict),
        ]
        for each in _worst_first(lot)
    ]
    headings = ("Limit", "Pages", "Lowest", "Highest", "Verdict")
    return [Grid(headings, (49, 15, 10, 10, 16), rows, (2, 3))] if rows else []


def attribute_heading(key: str) -> str:
    return ", ".join(filter(None, (ATTRIBUTES[key].title, unit_of(key))))


def _statistics(lot: Lot) -> list[Block]:
    rows: list[list[Cell]] = []
    notes = [
        "Each row is one region, tone or width. Mean, std and range are of all its samples. "
        "The last column is the std of the pages' means."
    ]
    for key in ATTRIBUTES:
        groups = [each for each in lot.groups if key in each.attributes]
        largest = sorted(groups, key=lambda each: -each.attributes[key].n)[:_MOST_GROUPS]
        for index, group in enumerate(each for each in groups if each in largest):
            each = group.attributes[key]
            figures = (each.mean, each.std, each.min, each.max, each.page_std)
            rows.append(
                [
                    attribute_heading(key) * (index == 0),
                    group.title,
                    str(each.pages),
                    "–".join(map(str, dict.fromkeys(each.n_per_page))),
                    *(figure(key, v, 0, lot.uncertainties.get(key)) for v in figures),
                ]
            )
        if len(groups) > _MOST_GROUPS:
            notes.append(
                f"{ATTRIBUTES[key].title}: these are the {_MOST_GROUPS} largest of {len(groups)}. "
                "The CSV of groups has all."
            )
    if lacking := [e.title.lower() for key, e in ATTRIBUTES.items() if key not in lot.attributes]:
        notes.append(f"Not measured: {', '.join(lacking)}.")
    headings = ("Attribute", "Of", "Pages", "Samples a page", "Mean", "Std", "Min", "Max")
    widths = (19, 21, 6.5, 8.5, 9, 9, 9, 9, 9)
    grid = Grid((*headings, "Std of pages"), widths, rows, tuple(range(2, 9)))
    return [grid, Notes(notes)] if rows else [Notes(notes[1:])]


def _largest(series: Sequence[Series], key: str, most: int = _MOST_GROUPS) -> list[Series]:
    """Those with the most samples, in their own order."""
    sizes = [sum(figures.n for figures in each.figures(key).values()) for each in series]
    largest = sorted(range(len(series)), key=lambda index: -sizes[index])[:most]
    return [series[index] for index in sorted(largest) if sizes[index]]


def _distributions(series: Sequence[Series]) -> list[Block]:
    plots = [
        replace(histogram(key, means, "Pages"), title=f"{ATTRIBUTES[key].title}: {each.title}")
        for key in dict.fromkeys((*_PLOTTED, *ATTRIBUTES))
        for each in _largest(series, key, 3)
        if len(means := [figures.mean for figures in each.figures(key).values()]) > 1
    ]
    return [Plots(plots[:_MOST_PLOTS], 3)] if plots else []


def _set_aside(store: Store, every_page: Sequence[PageSummary]) -> list[Block]:
    rows: list[list[Cell]] = []
    for page in (each for each in every_page if each.standing == "set_aside"):
        last = store.summaries.remarks_on(page)[-1]
        rows.append([page.title, time_text(last.at), last.reason, Badge(page.verdict)])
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
        lines.append(f"{sentence(message)} (On {count} of {len(pages)} pages.)")
    return lines


def _page_by_page(
    lot: Lot, pages: Sequence[PageSummary], series: Sequence[Series]
) -> list[Section]:
    numbered = list(enumerate(pages, start=1))
    notes = []
    if len(numbered) > GREATEST_LISTED_PAGES:
        numbered = sorted(numbered, key=lambda e: _rank(e[1].verdict))[:GREATEST_LISTED_PAGES]
        notes = [f"The {len(numbered)} with the worst verdicts; the CSV export has every page."]
    rows: list[list[Cell]] = [
        [
            str(count),
            page.title,
            time_text(page.measured_at),
            page.id[:8],
            figure(DEFECTS, page.defects),
            Badge(page.verdict, page.is_defects_only),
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
        if not lot.attributes[key].max and not lot.attributes[key].min:
            sections.append(Section(attribute_heading(key), [Notes(["Every sample is zero."])]))
            continue
        groups = [(each.title, each.figures(key)) for each in _largest(series, key)]
        listed = numbered[: GREATEST_LISTED_PAGES // max(len(groups), 1)]
        notes = [f"These are {len(listed)} of {len(pages)} pages; the CSV of groups has all."]
        rows = [
            [
                str(count),
                page.title,
                title,
                str(own.n),
                *(figure(key, v, 0, lot.uncertainties.get(key)) for v in own[1:]),
            ]
            for title, figures in groups
            for count, page in listed
            if (own := figures.get(count - 1))
        ]
        headings = ("#", "Page", "Of", "Samples", "Mean", "Std", "Min", "Max")
        grid = Grid(headings, (4, 28, 25, 9, 8.5, 8.5, 8.5, 8.5), rows, (0, 3, 4, 5, 6, 7))
        blocks: list[Block] = [grid, Notes(notes)] if len(listed) < len(pages) else [grid]
        sections.append(Section(f"{attribute_heading(key)}, page by page", blocks))
    return sections
