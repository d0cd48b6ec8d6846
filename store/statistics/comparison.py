"""Two lots side by side."""

import math
from dataclasses import dataclass

from ..store import Store
from .lots import Lot, LotFigures, lot_of, unlikeness

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Difference:
    """The first lot's mean of page means less the second's. The interval needs two pages each."""

    value: float
    half_width: float | None
    is_clear: bool | None


@dataclass(frozen=True)
class Comparison:
    first: Lot
    second: Lot
    differences: dict[str, Difference]
    warnings: list[str]


def compare(store: Store, first_lot: str, second_lot: str) -> Comparison:
    first_pages, second_pages = map(store.summaries.of_lot, (first_lot, second_lot))
    first, second = lot_of(store.database, first_pages), lot_of(store.database, second_pages)
    differences = {
        key: difference(figures, second.attributes[key])
        for key, figures in first.attributes.items()
        if key in second.attributes
    }
    counted = [each for each in (*first_pages, *second_pages) if each.standing == "counted"]
    return Comparison(first, second, differences, unlikeness(counted, "The two lots"))


def difference(first: LotFigures, second: LotFigures) -> Difference:
    """Welch's interval. The page is the unit, for the samples of one page are not independent."""
    from scipy.special import stdtrit

    value = first.page_mean - second.page_mean
    if first.page_std is None or second.page_std is None or not (first.page_std or second.page_std):
        return Difference(value, None, None)
    a, b = first.page_std**2 / first.pages, second.page_std**2 / second.pages
    freedom = (a + b) ** 2 / (a**2 / (first.pages - 1) + b**2 / (second.pages - 1))
    half_width = float(stdtrit(freedom, 0.5 + CONFIDENCE / 2)) * math.sqrt(a + b)
    return Difference(value, half_width, abs(value) > half_width)
