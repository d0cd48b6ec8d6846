"""Marks that come back at one place on the glass, whichever sheet lies there."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from ...diagnosis_results import Diagnosis, Evidence, box, trace
from ..words import HOW_TO_TELL
from .sheets import Sheet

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
    for spot, having in recurring_spots(sheet.spots, [each.spots for each in others]):
        has_moved = any(_moved_mm(spot, sheet, others[each]) >= _MOVED_MM for each in having)
        groups.setdefault(has_moved, []).append(spot)
    return [_diagnosis(spots, is_sure) for is_sure, spots in groups.items()]


def _moved_mm(spot: Spot, first: Sheet, second: Sheet) -> float:
    if not first.to_reference or not second.to_reference or first.reference != second.reference:
        return 0
    a, b, c, d, e, f = (p - q for p, q in zip(first.to_reference, second.to_reference, strict=True))
    return math.hypot(a * spot[0] + b * spot[1] + c, d * spot[0] + e * spot[1] + f)


def _diagnosis(spots: list[Spot], is_sure: bool) -> Diagnosis:
    cause = (
        ", although the sheets lay differently. This points to dust on the glass. Clean it and "
        "scan again."
        if is_sure
        else ". This is likely dust on the glass, but on sheets that lie alike it cannot be told "
        f"from a spot of the printer. {HOW_TO_TELL}"
    )
    sides = [math.sqrt(each[2]) / 1000 for each in spots]
    points = trace("spots", "points", *([each[axis] for each in spots] for axis in (0, 1)))
    return Diagnosis(
        kind="dust",
        points_to="scanner" if is_sure else "unknown",
        message=f"Other scans have the same spots at {spot_places(spots)}{cause}",
        places_mm=[
            box((each[0] - side / 2, each[1] - side / 2, side, side))
            for each, side in zip(spots, sides, strict=True)
        ],
        evidence=Evidence(
            x_label="x on the scan, mm", y_label="y on the scan, mm", traces=[points]
        ),
    )
