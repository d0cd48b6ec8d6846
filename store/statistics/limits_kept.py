"""How the two sides of a comparison stand to the limits on one of its rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ...records.groups import Bounds
from ...records.series import Series
from ..summaries import PageSummary


@dataclass(frozen=True)
class LimitsKept:
    """`missed` counts the pages that fail the row's limit.

    `keeps_all` holds if every page is within the limits of both sides, which may differ.
    `is_clean` holds if it also met every limit on this attribute elsewhere on its pages.
    """

    missed: int
    keeps_all: bool
    is_clean: bool


def bounds_of(key: str, halves: Iterable[Series]) -> dict[int, Bounds]:
    """By the page's index, of those that had a limit."""
    members = (each for half in halves for each in half.members.items())
    return {index: group.limits[key] for index, group in members if key in group.limits}


def limits_kept(
    key: str, half: Series, pages: Sequence[PageSummary], bounds: Mapping[int, Bounds]
) -> LimitsKept:
    """A page with no such limit of its own, as after new artwork, is held to that of its spec."""
    of_specs = {pages[index].spec: each for index, each in sorted(bounds.items())}
    every = set(bounds.values())
    missed, keeps_all, is_clean = 0, True, True
    for index, figures in half.figures(key).items():
        page = pages[index]
        unmet = [each for each in page.limits if each.attribute == key and each.verdict != "pass"]
        failed = {e.value for e in unmet if e.verdict == "fail" and e.value is not None}
        # A limit on each sample fails by the lowest or the highest.
        judged = [figures.mean, *failed & {figures.min, figures.max}]
        if index in bounds:
            missed += bool(failed) and not _within(judged, bounds[index])
        elif page.spec and page.spec in of_specs:
            missed += not _within(judged, of_specs[page.spec])
        keeps_all &= all(_within(judged, each) for each in every)
        if half.members[index].region is None:  # it may join several, of which one failed
            keeps_all &= not any(figures.min <= each <= figures.max for each in failed)
        is_clean &= not unmet
    return LimitsKept(missed, keeps_all, keeps_all and is_clean)


def _within(values: Sequence[float], bounds: Bounds) -> bool:
    low, high = bounds
    return (low is None or min(values) >= low) and (high is None or max(values) <= high)
