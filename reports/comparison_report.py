"""Two lots, printers or papers side by side, and which is better."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import BANDING_NOTE, NO_FIGURE, figure, unit_of
from ..store.statistics.comparison import (
    By,
    Pairing,
    Row,
    SideBySide,
    paired,
    pairing_caveat,
    side_by_side,
)
from ..store.statistics.lots import has_only_defects_judged, list_lots
from ..store.store import Store
from .document import Block, Cell, Document, Grid, Notes, Plots, Section
from .lot_report import attribute_heading, doubt_words, is_standing
from .parts import footer
from .plot import Mark, Plot, series
from .verdict_words import listed, outcome_words

_LETTERS = {"first": "A", "second": "B"}
_MOST_PLOTS = 6
_MOST_ROWS = 12  # of one attribute
_MOST_NAMED = 3
_PLOTTED = ("large_area_darkness", "line_width", "graininess", "mottle", "raggedness", "blurriness")
_MORE = {"line_width": "wider"} | {key: "darker" for key in ATTRIBUTES if "darkness" in key}
_METHOD = (
    "Means and standard deviations are of the pages' means. A difference is clear if it is greater "
    "than its ±. That is wide enough for all rows together, at 95 %; more pages narrow it. "
    "A side misses a limit if any of its pages does."
)


def comparison_report(store: Store, first: str, second: str, by: By = "lot") -> Document:
    pairing = paired(store, by, first, second)
    gist = comparison_gist(store, pairing)
    return replace(gist, sections=[crop_section(store, pairing), *gist.sections])


def crop_section(store: Store, pairing: Pairing) -> Section:
    from .comparison_crops import comparison_crops

    rows = _most_telling(side_by_side(pairing).rows)
    return Section("The same places", comparison_crops(store, pairing, rows))


def comparison_gist(store: Store, pairing: Pairing) -> Document:
    """All but the crops, which need the scans."""
    both = side_by_side(pairing)
    caveat = pairing_caveat(pairing)
    lead = [caveat] * pairing.are_other_jobs + [_verdicts(store, pairing)]
    warnings = sorted((e for e in both.warnings if e not in lead), key=lambda e: e != caveat)
    doubts = [
        f"Doubt on {count} of {letter}'s pages: {doubt_words(store, pages, code)}."
        for letter, pages in zip("AB", pairing.pages, strict=True)
        for code, count in Counter(code for each in pages for code in each.doubts).items()
        if not is_standing(code)
    ]
    plots = [_plot(each) for each in _most_telling(both.rows)[:_MOST_PLOTS]]
    return Document(
        kind=f"Comparison of two {both.by}s",
        title=f"{both.first.name} against {both.second.name}",
        footer=footer(store.database.clock()),
        findings=[
            " ".join(filter(None, lead)),
            *warnings,
            _conclusion(both, pairing),
            *_differences(both.rows),
            *doubts,
        ],
        has_lead=True,
        sections=[
            Section("Page by page", [Plots(plots, 3)] if plots else []),
            Section("Attributes", _table(both), is_gist=True),
        ],
    )


def _most_telling(rows: Sequence[Row]) -> list[Row]:
    """Misses and clear differences first, and one row of each attribute before any second."""
    seen, keyed = Counter[str](), []
    for row in sorted(rows, key=_weight, reverse=True):
        usual = _PLOTTED.index(row.attribute) if row.attribute in _PLOTTED else len(_PLOTTED)
        is_telling = row.difference.is_clear or _is_missed(row)
        keyed.append(((not is_telling, seen[row.attribute], not _is_missed(row), usual), row))
        seen[row.attribute] += 1
    return [row for _, row in sorted(keyed, key=lambda each: each[0])]


def _strength(row: Row) -> float:
    return abs(row.difference.value) / row.difference.half_width if row.difference.half_width else 0


def _is_missed(row: Row) -> bool:
    return bool(row.first.missed or row.second.missed)


def _weight(row: Row) -> tuple[bool, float]:
    return _is_missed(row), _strength(row)


def _verdicts(store: Store, pairing: Pairing) -> str:
    lots = {e.lot: e.verdict for e in list_lots(store.database)} if pairing.by == "lot" else {}
    lines = []
    for letter, name, pages in zip("AB", pairing.names, pairing.pages, strict=True):
        is_doubted = lots.get(name) == "pass_with_doubts" and {e.verdict for e in pages} == {"pass"}
        remark = ", by defects alone" * has_only_defects_judged(pages)
        remark += ", but not all its scans are measured" * is_doubted
        lines.append(f"In {name} ({letter}), {outcome_words(pages)}{remark}.")
    return " ".join(lines)


def _conclusion(both: SideBySide, pairing: Pairing) -> str:
    """Of the measured attributes alone. They never outweigh a verdict."""
    better = {each.better for each in both.rows if each.better}
    if not both.rows:
        return "They have no region, tone or width in common, so no attribute can be compared."
    if len(better) == 2:
        return "Each is better in some attributes."
    if better:
        side = better.pop()
        name, pages = pairing.names[side == "second"], pairing.pages[side == "second"]
        keys = dict.fromkeys(each.attribute for each in both.rows if each.better)
        which = listed([ATTRIBUTES[each].title.lower() for each in keys])
        if failed := sum(each.verdict == "fail" for each in pages):
            ending = f"but fails on {failed} of its pages"
        else:
            ending = "and clearly worse in no attribute"
        return f"{name} ({_LETTERS[side]}) is better in {which}, {ending}."
    if all(each.difference.is_clear is None for each in both.rows):
        return "Each side needs two pages or more, to tell a difference from scatter."
    if any(each.difference.is_clear or _is_missed(each) for each in both.rows):
        return "Neither can be called better in a measured attribute."
    return "The means of the measured attributes differ by no more than the pages' scatter."


def _finding(row: Row) -> str:
    missed = [letter for letter, e in zip("AB", (row.first, row.second), strict=True) if e.missed]
    if missed:
        who = "Both miss" if len(missed) > 1 else f"{missed[0]} misses"
        better = f"{_LETTERS[row.better]} is better, as " if row.better else ""
        return f"{better}{who} the limit"
    if row.better:
        return f"{_LETTERS[row.better]} is better"
    if not row.difference.is_clear:
        return NO_FIGURE if row.difference.is_clear is None else "not clear"
    return f"{'A' if row.difference.value > 0 else 'B'} is {_MORE.get(row.attribute, 'higher')}"


def _differences(rows: Sequence[Row]) -> list[str]:
    found: dict[tuple[str, str], list[Row]] = {}
    for row in sorted(rows, key=lambda each: (not _is_missed(each), not each.better)):
        if _is_missed(row) or row.better or row.difference.is_clear:
            found.setdefault((_finding(row), row.attribute), []).append(row)
    by_finding: dict[str, list[str]] = {}
    for (finding, key), alike in found.items():
        row = max(alike, key=_strength)
        own, other = (figure(key, each.figures.page_mean) for each in (row.first, row.second))
        if finding.startswith("B "):
            own, other = other, own
        more = f", and {len(alike) - 1} more" * (len(alike) > 1)
        values = f"{own} against {other} {unit_of(key)}".strip()
        words = f"{ATTRIBUTES[key].title.lower()} ({values} in {_short(row)}{more})"
        by_finding.setdefault(finding, []).append(words)
    return [f"{finding} in {'; '.join(parts)}." for finding, parts in by_finding.items()]


def _short(row: Row) -> str:
    """Without its tone or width, unless only that tells which it is."""
    name = row.group.rpartition(" (")[0]
    return row.group if name in ("", "Rules", "Tint") else name


def _plot(row: Row) -> Plot:
    """Each page is a point, and each side's points run in the order of arrival."""
    points = [
        series(
            letter,
            (place + 0.6 * ((i + 0.5) / len(each.values) - 0.5) for i in range(len(each.values))),
            each.values,
            "points",
        )
        for place, letter, each in ((1, "A", row.first), (2, "B", row.second))
    ]
    drawn = dict.fromkeys(e.intended_width_um for e in (row.first, row.second))
    marks = [Mark("drawn", "y", each) for each in drawn if each]
    title, finding = f"{ATTRIBUTES[row.attribute].title}: {row.group}", _finding(row)
    below = {"not clear": "no clear difference", NO_FIGURE: ""}.get(finding, finding)
    return Plot(title, below, unit_of(row.attribute), points, marks, ["A", "B"])


def _table(both: SideBySide) -> list[Block]:
    cells: list[list[Cell]] = []
    notes = [_METHOD] * bool(both.rows)
    for key, attribute in ATTRIBUTES.items():
        rows = [each for each in both.rows if each.attribute == key]
        if rows and not any(e.first.figures.max or e.second.figures.max for e in rows):
            notes.append(f"{attribute.title} is zero on both sides.")
            continue
        shown = sorted(range(len(rows)), key=lambda i: _weight(rows[i]), reverse=True)[:_MOST_ROWS]
        for index, row in enumerate(rows[each] for each in sorted(shown)):
            sides = (row.first.figures, row.second.figures)
            values = [value for each in sides for value in (each.page_mean, each.page_std)]
            values += [row.difference.value, row.difference.half_width]
            heading = attribute_heading(key) * (index == 0)
            cells.append([heading, row.group, *(figure(key, v) for v in values), _finding(row)])
        if len(rows) > _MOST_ROWS:
            notes.append(f"{attribute.title}: the {_MOST_ROWS} of {len(rows)} that differ most.")
    for letter, side in zip("AB", (both.first, both.second), strict=True):
        if names := side.unmatched:
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            notes.append(f"Only {letter} has {', '.join(names[:_MOST_NAMED])}{more}.")
    notes += [BANDING_NOTE] * any(each.attribute == "banding" for each in both.rows)
    headings = ("Attribute", "Of", "A", "Std A", "B", "Std B", "A − B", "±", "Finding")
    grid = Grid(headings, (16, 22, 7, 7, 7, 7, 8, 7, 19), cells, tuple(range(2, 8)))
    return [grid, Notes(notes)] if cells else [Notes(notes)]
