"""Two lots, printers or papers side by side, like with like."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import func, select

from ...attributes.catalogue import ATTRIBUTES
from ...records.groups import DRAWN_WIDTH_ERROR_UM, Bounds, Group, least_gap
from ...records.series import Series, across_references, series_of, without_names
from ..errors import NotFoundError
from ..page_groups import grouped_pages
from ..schema import summaries
from ..store import Store
from ..summaries import PageSummary
from .limits_kept import LimitsKept, bounds_of, limits_kept
from .lots import Lot, LotFigures, lot_of, pooled, unlikeness

CONFIDENCE = 0.95
LATEST_PAGES = 200  # of a printer or a paper

By = Literal["lot", "printer", "paper"]
Which = Literal["first", "second"]

# Darkness is a matter of choice, and a width is good only beside the one that was drawn.
_NO_BETTER_WAY = ("large_area_darkness", "background_darkness", "character_darkness", "line_width")
_HIGHER_IS_BETTER = ("surround_haze",)
_OF_THE_DESIGN = ("large_area_darkness", "character_darkness", "line_width")


@dataclass(frozen=True)
class Difference:
    """The first mean of page means less the second. The interval needs two pages each."""

    value: float
    half_width: float | None
    is_clear: bool | None


@dataclass(frozen=True)
class Entry:
    """One side of a row. `values` are its pages' means, and `missed` fail its limit."""

    group: str
    figures: LotFigures
    values: list[float]
    intended_width_um: float | None
    missed: int


@dataclass(frozen=True)
class Row:
    """One attribute of one region, tone or width. The intervals of all rows hold together."""

    attribute: str
    group: str
    first: Entry
    second: Entry
    difference: Difference
    better: Which | None


@dataclass(frozen=True)
class Side:
    """`unmatched` are its groups that the other side lacks."""

    name: str
    pages: int
    unmatched: list[str]


@dataclass(frozen=True)
class SideBySide:
    by: By
    first: Side
    second: Side
    rows: list[Row]
    warnings: list[str]


@dataclass(frozen=True)
class Comparison:
    """`differences` are of the means of whole pages; `rows` keep like with like."""

    first: Lot
    second: Lot
    differences: dict[str, Difference]
    warnings: list[str]
    rows: list[Row]


@dataclass(frozen=True)
class Pairing:
    """The counted pages of both sides. The members of `series` count into the two in turn.

    `are_other_jobs` holds if both have references, and none in common.
    """

    by: By
    names: tuple[str, str]
    pages: tuple[list[PageSummary], list[PageSummary]]
    series: list[Series]
    are_other_jobs: bool = False

    def halves(self, series: Series) -> tuple[Series, Series]:
        first, second = map(len, self.pages)
        return series.within(range(first)), series.within(range(first, first + second))

    def is_shared(self, series: Series) -> bool:
        return min(series.members) < len(self.pages[0]) <= max(series.members)


def compare(store: Store, first_lot: str, second_lot: str) -> Comparison:
    first_pages, second_pages = map(store.summaries.of_lot, (first_lot, second_lot))
    first, second = lot_of(store.database, first_pages), lot_of(store.database, second_pages)
    differences = {
        key: difference(figures, second.attributes[key])
        for key, figures in first.attributes.items()
        if key in second.attributes
    }
    both = side_by_side(paired(store, "lot", first_lot, second_lot))
    return Comparison(first, second, differences, both.warnings, both.rows)


def names_of(store: Store, by: By) -> list[str]:
    """Of those with a page that counts, the latest first."""
    label = summaries.c[by]
    query = select(label).where(label.is_not(None), summaries.c.standing == "counted")
    latest_first = query.group_by(label).order_by(func.max(summaries.c.number).desc())
    with store.database.reading() as connection:
        return list(connection.scalars(latest_first))


def paired(store: Store, by: By, first: str, second: str) -> Pairing:
    """By their regions if they have a reference in common, and otherwise by tone and width."""
    pages = (_pages(store, by, first), _pages(store, by, second))
    grouped = grouped_pages(store.database, [page.number for side in pages for page in side])
    pairing = Pairing(by, (first, second), pages, series_of(grouped))
    if any(map(pairing.is_shared, pairing.series)):
        return pairing
    count = len(pages[0])
    if all(any(each.reference for each in side) for side in (grouped[:count], grouped[count:])):
        return replace(pairing, series=across_references(pairing.series), are_other_jobs=True)
    return replace(pairing, series=series_of([without_names(each) for each in grouped]))


def side_by_side(pairing: Pairing) -> SideBySide:
    halves = [pairing.halves(each) for each in pairing.series]
    unmatched = [
        [e[side].title for e in halves if _is_usual(e[side], pages) and not e[1 - side].members]
        for side, pages in enumerate(pairing.pages)
    ]
    subjects = [
        (key, one, other)
        for key in ATTRIBUTES
        for one, other in halves
        if key in one.attributes and key in other.attributes
        if not (pairing.are_other_jobs and _may_be_design(key, one.typical))
    ]
    pages = [*pairing.pages[0], *pairing.pages[1]]
    is_alike = len({_method(each) for each in pages}) == 1
    is_same_page = not (pairing.are_other_jobs or any(unmatched))
    rows = []
    for key, one, other in subjects:
        bounds = bounds_of(key, (one, other))
        kept = (limits_kept(key, one, pages, bounds), limits_kept(key, other, pages, bounds))
        first, second = _entry(key, one, kept[0]), _entry(key, other, kept[1])
        gap = _gap(key, first, second, len(subjects), _instrument_gap(key, pairing.pages))
        is_fair = is_alike and _are_alike(one.typical, other.typical, is_same_page)
        title = one.prefix + one.typical.title_beside(other.typical)
        by_value = None if _has_window(key, bounds.values()) else _better(key, first, second, gap)
        better = _within_limits(by_value, *kept) if is_fair else None
        rows.append(Row(key, title, first, second, gap, better))
    first_side, second_side = (
        Side(name, len(own), lone)
        for name, own, lone in zip(pairing.names, pairing.pages, unmatched, strict=True)
    )
    return SideBySide(pairing.by, first_side, second_side, rows, _warnings(pairing, is_alike))


def difference(first: LotFigures, second: LotFigures, among: int = 1) -> Difference:
    """Welch's interval. The page is the unit, for the samples of one page are not independent.

    One `among` many takes Bonferroni's share of the risk.
    """
    from scipy.special import stdtrit

    value = first.page_mean - second.page_mean
    if first.page_std is None or second.page_std is None or not (first.page_std or second.page_std):
        return Difference(value, None, None)
    a, b = first.page_std**2 / first.pages, second.page_std**2 / second.pages
    freedom = (a + b) ** 2 / (a**2 / (first.pages - 1) + b**2 / (second.pages - 1))
    half_width = float(stdtrit(freedom, 1 - (1 - CONFIDENCE) / 2 / among)) * math.sqrt(a + b)
    return Difference(value, half_width, abs(value) > half_width)


def _pages(store: Store, by: By, name: str) -> list[PageSummary]:
    if by == "lot":
        return [each for each in store.summaries.of_lot(name) if each.standing == "counted"]
    wanted = (summaries.c[by] == name, summaries.c.standing == "counted")
    if not (pages := store.summaries.select(*wanted, limit=LATEST_PAGES, backwards=True)):
        raise NotFoundError(f"{by} {name!r}: no page that counts names it; check its spelling")
    return pages[::-1]


def _method(page: PageSummary) -> tuple[str, ...]:
    """Its edition and resolution. Scanners differ by no more than their uncertainties."""
    return tuple(page.method.split(", ")[0:3:2])


def _is_usual(series: Series, pages: Sequence[PageSummary]) -> bool:
    """A stray sample of one sheet is no part of the page."""
    return len(series.members) > (0 if series.reference else len(pages) / 4)


def _are_alike(one: Group, other: Group, is_same_page: bool) -> bool:
    """Of two tints on unlike pages, the grainier may only be the darker."""
    if one.intended_width_um and other.intended_width_um:
        return abs(one.intended_width_um - other.intended_width_um) <= DRAWN_WIDTH_ERROR_UM
    if one.region or is_same_page or one.level is None or other.level is None:
        return True
    return abs(one.level - other.level) <= 2 * least_gap(one.kind, one.level)


def _may_be_design(key: str, group: Group) -> bool:
    """On two jobs, a tint or a rule that prints differently may have been drawn so."""
    return key in _OF_THE_DESIGN and group.kind != "solid" and not group.intended_width_um


def _has_window(key: str, bounds: Iterable[Bounds]) -> bool:
    """Then the lab has said which widths are right, and the drawn one is no longer the aim."""
    return key == "line_width" and any(None not in each for each in bounds)


def _within_limits(by_value: Which | None, first: LimitsKept, second: LimitsKept) -> Which | None:
    """A limit goes before the values, and needs no interval."""
    if first.missed and second.keeps_all:
        return "second"
    if second.missed and first.keeps_all:
        return "first"
    return by_value if (first if by_value == "first" else second).is_clean else None


def _entry(key: str, series: Series, kept: LimitsKept) -> Entry:
    pages = list(series.figures(key).values())
    intended = series.typical.intended_width_um if key == "line_width" else None
    return Entry(series.title, pooled(pages), [each.mean for each in pages], intended, kept.missed)


def _instrument_gap(key: str, sides: Sequence[Sequence[PageSummary]]) -> float:
    """What two calibrations may differ by. Within one, its errors cancel."""
    first, second = ({(page.calibration_id, page.method) for page in each} for each in sides)
    if first == second and len(first) == 1:
        return 0
    return math.hypot(*(max(page.uncertainties.get(key, 0) for page in each) for each in sides))


def _gap(key: str, first: Entry, second: Entry, among: int, instrument: float) -> Difference:
    """Pages that agree to the last decimal are not known to agree any better."""
    least = 10.0 ** -ATTRIBUTES[key].decimals / 2
    one, other = (
        replace(each, page_std=None if each.page_std is None else max(each.page_std, least))
        for each in (first.figures, second.figures)
    )
    gap = difference(one, other, among)
    if gap.half_width is None:
        return gap
    half_width = math.hypot(gap.half_width, instrument)
    return Difference(gap.value, half_width, abs(gap.value) > half_width)


def _better(key: str, first: Entry, second: Entry, gap: Difference) -> Which | None:
    if (reach := gap.half_width) is None:
        return None
    if first.intended_width_um and second.intended_width_um:
        one = first.figures.page_mean - first.intended_width_um
        other = second.figures.page_mean - second.intended_width_um
        excess = abs(one) - abs(other)
        # An error in the drawn width cancels only where both miss the same one on the same side.
        if one * other < 0 or first.intended_width_um != second.intended_width_um:
            reach += 2 * DRAWN_WIDTH_ERROR_UM
    elif key in _NO_BETTER_WAY:
        return None
    else:
        excess = -gap.value if key in _HIGHER_IS_BETTER else gap.value
    return None if abs(excess) <= reach else "second" if excess > 0 else "first"


def _warnings(pairing: Pairing, is_alike: bool) -> list[str]:
    pages = [*pairing.pages[0], *pairing.pages[1]]
    found = unlikeness(pages, f"The two {pairing.by}s")
    if pages and not is_alike:
        found.append("The edition or the resolution differs, so neither is called better.")
    for label in ("printer", "paper"):
        first, second = ({getattr(page, label) for page in each} for each in pairing.pages)
        if pairing.by not in ("lot", label) and first != second:
            found.append(f"The {label} is not the same for both, and may be the cause.")
    caveats = [*filter(None, [pairing_caveat(pairing)])]
    return caveats + found if pairing.are_other_jobs else found + caveats


def pairing_caveat(pairing: Pairing) -> str | None:
    if pairing.are_other_jobs:
        return "They have different references, so only like tones and widths are compared."
    if any(e.typical.region is None for e in pairing.series if pairing.is_shared(e)):
        return "With no reference in common, tones and widths were paired in their order."
    return None
