"""Marks that come back at one place on the glass, whichever sheet lies there."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

from ...diagnosis_results import Diagnosis, Evidence, box, trace
from ..words import HOW_TO_TELL
from .sheets import Sheet, holds

NEIGHBOURS = 10  # scans before, and after
LEAST_SHEETS = 3
_NEAR_MM = 0.1
_GREATEST_AREA_RATIO = 2
_MOVED_MM = 1.0
_NAMED = 5

Spot = Sequence[float]


def recurring_spots(
    spots: Sequence[Spot], others: Sequence[Sequence[Spot]]
) -> list[tuple[Spot, list[int]]]:
    """Each spot that enough of the other scans have too, with the indices of those."""
    ordered = [sorted(each, key=lambda spot: spot[0]) for each in others] if spots else []
    across = [[spot[0] for spot in each] for each in ordered]
    found = []
    for spot in spots:
        having = []
        for index, (theirs, xs) in enumerate(zip(ordered, across, strict=True)):
            near = theirs[
                bisect_left(xs, spot[0] - _NEAR_MM) : bisect_left(xs, spot[0] + 2 * _NEAR_MM)
            ]
            if near and any(_is_same(spot, each) for each in near):
                having.append(index)
        if 1 + len(having) >= LEAST_SHEETS:
            found.append((spot, having))
    return found


def _is_same(a: Spot, b: Spot) -> bool:
    is_like = max(a[2], b[2]) <= _GREATEST_AREA_RATIO * min(a[2], b[2])
    return is_like and math.dist(a[:2], b[:2]) <= _NEAR_MM


def spot_places(spots: Sequence[Spot]) -> str:
    places = "; ".join(f"{each[0]:.1f}, {each[1]:.1f}" for each in spots[:_NAMED])
    return f"{places} mm" + (
        f" and {len(spots) - _NAMED} more places" if len(spots) > _NAMED else ""
    )


def diagnose_dust(sheets: Sequence[Sheet], index: int) -> list[Diagnosis]:
    """It is sure only if the print has moved under the spot."""
    sheet = sheets[index]
    before, after = (
        [each for each in part if each.glass == sheet.glass]
        for part in (sheets[:index], sheets[index + 1 :])
    )
    others = before[-NEIGHBOURS:] + after[:NEIGHBOURS]
    groups: dict[bool, list[Spot]] = {}
    for spot, _, has_moved in dust_spots(sheet, others):
        groups.setdefault(has_moved, []).append(spot)
    return [_diagnosis(spots, is_sure) for is_sure, spots in groups.items()]


def dust_spots(sheet: Sheet, others: Sequence[Sheet]) -> Iterator[tuple[Spot, int, bool]]:
    """Each with the count of scans that have it, and whether the print has moved under it."""
    for spot, having in recurring_spots(sheet.spots, [each.spots for each in others]):
        has_moved = any(_moved_mm(spot, sheet, others[each]) >= _MOVED_MM for each in having)
        if has_moved or not any(holds(each, spot) for each in sheet.print_faults):
            yield spot, 1 + len(having), has_moved


def _moved_mm(spot: Spot, first: Sheet, second: Sheet) -> float:
    if not first.to_reference or not second.to_reference or first.reference != second.reference:
        return 0
    return math.dist(first.on_reference(spot), second.on_reference(spot))


def dust_message(spots: Sequence[Spot], is_sure: bool) -> str:
    cause = (
        ", although the sheets lay differently. This points to dust on the glass. Clean it and "
        "scan again."
        if is_sure
        else ". Whether they are dust on the glass or are printed cannot be told, since the sheets "
        f"may have lain alike. {HOW_TO_TELL}"
    )
    return f"Other scans have the same spots at {spot_places(spots)}{cause}"


def _diagnosis(spots: list[Spot], is_sure: bool) -> Diagnosis:
    sides = [math.sqrt(each[2]) / 1000 for each in spots]
    points = trace("spots", "points", *([each[axis] for each in spots] for axis in (0, 1)))
    return Diagnosis(
        kind="dust",
        points_to="scanner" if is_sure else "unknown",
        message=dust_message(spots, is_sure),
        places_mm=[
            box((each[0] - side / 2, each[1] - side / 2, side, side))
            for each, side in zip(spots, sides, strict=True)
        ],
        evidence=Evidence(
            x_label="x on the scan, mm", y_label="y on the scan, mm", traces=[points]
        ),
    )
