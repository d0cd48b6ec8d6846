"""Whose a streak is, from whether it keeps its place on the glass or on the sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from ...diagnosis_results import Culprit, Diagnosis, Evidence, StreakClue, trace
from ..words import STREAK_CAUSE, from_edge, listed, other
from .sheets import Sheet

_NEIGHBOURS = 30  # sheets before, and after
_SAME_MM, _MOVED_MM, _TURNED_MM = 0.5, 1.5, 10.0


@dataclass(frozen=True, eq=False)
class _Seen:
    index: int
    sheet: Sheet
    streak: StreakClue


class StreakPlaces:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._seen = [
            [_Seen(index, sheet, each) for each in (sheet.clues.streaks if sheet.clues else ())]
            for index, sheet in enumerate(sheets)
        ]
        self._fixed_to_glass = cache(self._on_glass)

    def revised(self, index: int, found: Sequence[Diagnosis]) -> list[Diagnosis]:
        """One sheet's diagnosis, with each streak that other sheets decide put right."""
        said = {
            place: each
            for each in found
            if each.kind in ("streak", "repeating")
            for place in each.places_mm
        }
        decided: dict[Culprit, list[tuple[_Seen, list[_Seen]]]] = {}
        for seen in self._seen[index]:
            if (own := said.get(seen.streak.roi_mm)) is None or own.points_to == "scanner":
                continue
            if group := self._fixed_to_glass(seen):
                decided.setdefault("scanner", []).append((seen, group))
            elif (own.kind, own.points_to) == ("streak", "unknown") and (
                group := self._on_sheet(seen)
            ):
                decided.setdefault("printer", []).append((seen, group))
        gone = {seen.streak.roi_mm for each in decided.values() for seen, _ in each}
        kept = [rest for each in found if (rest := self._without(each, gone, index))]
        return kept + [_diagnosis(culprit, each) for culprit, each in decided.items()]

    def _without(
        self, found: Diagnosis, gone: set[tuple[float, float, float, float]], index: int
    ) -> Diagnosis | None:
        left = [each for each in found.places_mm if each not in gone]
        if len(left) == len(found.places_mm):
            return found
        if not left or found.kind == "repeating":
            return None
        streaks = [each.streak for each in self._seen[index] if each.streak.roi_mm in left]
        message = f"{_where(streaks)}. {STREAK_CAUSE[found.points_to]}"
        return found.model_copy(update={"places_mm": left, "message": message, "evidence": None})

    def _near(self, seen: _Seen, is_same: Callable[[_Seen], bool]) -> list[_Seen]:
        """With itself. Two alone may be chance, unless one scan follows the other."""
        nearby = self._seen[max(seen.index - _NEIGHBOURS, 0) : seen.index + _NEIGHBOURS + 1]
        group = [
            each
            for streaks in nearby
            for each in streaks
            if each.streak.is_darker == seen.streak.is_darker and is_same(each)
        ]
        indices = {each.index for each in group}
        is_enough = len(indices) > 1 and 2 * len(indices) > max(indices) - min(indices) + 2
        return group if is_enough else []

    def _on_glass(self, seen: _Seen) -> list[_Seen]:
        own = seen.streak
        group = self._near(
            seen,
            lambda each: (
                (each.sheet.glass, each.streak.scan_axis) == (seen.sheet.glass, own.scan_axis)
                and abs(each.streak.on_glass_mm - own.on_glass_mm) <= _SAME_MM
            ),
        )
        has_moved = any(
            each.streak.points_to == "scanner"
            or (
                each.sheet.is_of_size(seen.sheet)
                and abs(each.streak.on_sheet_mm - own.on_sheet_mm) >= _MOVED_MM
            )
            for each in group
        )
        return group if has_moved else []

    def _on_sheet(self, seen: _Seen) -> list[_Seen]:
        own = seen.streak
        group = self._near(
            seen,
            lambda each: (
                (each.sheet.printer, each.streak.axis) == (seen.sheet.printer, own.axis)
                and abs(each.streak.on_sheet_mm - own.on_sheet_mm) <= _SAME_MM
                and each.sheet.is_of_size(seen.sheet)
                and each.streak.points_to != "scanner"
            ),
        )
        is_proof = (
            each.streak.points_to == "printer" or _has_moved_on_glass(seen, each) for each in group
        )
        return group if any(is_proof) and not any(map(self._fixed_to_glass, group)) else []


def _has_moved_on_glass(first: _Seen, second: _Seen) -> bool:
    """Scans that were cropped differently have different corners, so only a turn tells there."""
    apart_mm = abs(first.streak.on_glass_mm - second.streak.on_glass_mm)
    if first.sheet.glass == second.sheet.glass:
        return apart_mm >= _MOVED_MM
    turns = {each.sheet.clues.quarter_turns for each in (first, second) if each.sheet.clues}
    return max(turns) - min(turns) == 2 and apart_mm >= _TURNED_MM


def _where(streaks: Sequence[StreakClue]) -> str:
    axis = streaks[0].axis
    places = sorted(each.on_sheet_mm for each in streaks if each.axis == axis)
    what = "A streak lies" if len(places) == 1 else "Streaks lie"
    return f"{what} at {listed(places)} {from_edge(other(axis))}"


def _diagnosis(culprit: Culprit, decided: list[tuple[_Seen, list[_Seen]]]) -> Diagnosis:
    streaks, (first, group) = [seen.streak for seen, _ in decided], decided[0]
    where = "glass" if culprit == "scanner" else "sheet"
    counts = range(1, len(group) + 1)
    traces = [
        trace(
            "on the glass",
            "linked",
            counts,
            [e.streak.on_glass_mm - first.streak.on_glass_mm for e in group],
        ),
        trace(
            "on the sheet",
            "linked",
            counts,
            [e.streak.on_sheet_mm - first.streak.on_sheet_mm for e in group],
        ),
    ]
    return Diagnosis(
        kind="streak",
        points_to=culprit,
        message=(
            f"{_where(streaks)}. In {len({each.index for each in group})} scans it keeps its place "
            f"on the {where}, although the sheets lay differently. {STREAK_CAUSE[culprit]}"
        ),
        axis=streaks[0].axis,
        places_mm=[each.roi_mm for each in streaks],
        evidence=Evidence(x_label="Scan", y_label="The streak has moved by, mm", traces=traces),
    )
