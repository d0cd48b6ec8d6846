"""Spots, voids and bands that come again with each turn of a roller."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..diagnosis_results import Box, Culprit, Diagnosis, Evidence, RepeatClue, box, trace
from ..results import Defect
from .pitch import Chain, Mark, find_chains
from .sheet import Frame, Ground
from .streaks import Streak, is_long
from .words import AXES, DIRECTION, HOW_TO_TELL, from_edge, pitch_words, shade

SAME_PITCH_MM = 0.6
_LARGEST_SPOT_MM = 30.0
_MOST_SPOTS = 300
_MOST_CLUES, _MOST_PLOTTED = 6, 80
_HOLE_MM, _HOLE_MARGIN_MM = (4.5, 9.0), 16.0
_BESIDE_STREAK_MM = 1.0


def repeating_spots(
    defects: Sequence[Defect],
    streaks: Sequence[Streak],
    frame: Frame,
    ground: Ground,
    axes: Sequence[int],
) -> tuple[list[Diagnosis], list[RepeatClue]]:
    spots = [
        each for each in _spots(defects, frame) if not _is_explained(each, defects, streaks, frame)
    ]
    spots = spots[:_MOST_SPOTS]
    boxes, found, clues = [box(each.roi_mm) for each in defects], [], []
    for axis in axes:
        chains = find_chains(spots, axis, ground, are_bands=False)
        for own in _by_roller([each for each in chains if each.is_proven]):
            kinds = {"spots" if each.marks[0].is_darker else "voids" for each in own}
            what = " and ".join(sorted(kinds))
            found.append(_diagnosis(own, what, "printer", boxes, frame, spots))
        clues += [(each.log_odds, _clue(each, boxes)) for each in chains if not each.is_proven]
    clues.sort(key=lambda each: -each[0])
    return found, [clue for _, clue in clues[:_MOST_CLUES]]


def repeating_bands(
    streaks: Sequence[tuple[Streak, Culprit]], frame: Frame, ground: Ground, axes: Sequence[int]
) -> Iterator[tuple[Diagnosis, list[Streak]]]:
    """A scanner's sensor is built of even lengths, so its streaks may be evenly spaced too."""
    boxes = [each.roi_mm for each, _ in streaks]
    for axis in axes:
        bands = [
            _band(each, key)
            for key, (each, culprit) in enumerate(streaks)
            if each.axis != axis and culprit != "scanner"
        ]
        chains = find_chains(bands, axis, ground, are_bands=True)
        for own in _by_roller([each for each in chains if each.is_proven]):
            members = [streaks[mark.key] for each in own for mark in each.marks]
            is_sure = 2 * sum(culprit == "printer" for _, culprit in members) >= len(members)
            what = f"{shade(own[0].marks[0].is_darker)} bands"
            found = _diagnosis(own, what, "printer" if is_sure else "unknown", boxes, frame, bands)
            yield found, [each for each, _ in members]


def _spots(defects: Sequence[Defect], frame: Frame) -> Iterator[Mark]:
    centres = frame.on_sheet(np.array([each.roi_mm.centre_mm for each in defects]).reshape(-1, 2))
    for key, (each, (x, y)) in enumerate(zip(defects, centres.tolist(), strict=True)):
        width, height = each.roi_mm[2:][:: -1 if frame.quarter_turns % 2 else 1]
        if each.kind != "ghost" and max(width, height) <= _LARGEST_SPOT_MM:
            yield Mark((x, y), (width, height), each.area_mm2, each.contrast, each.is_darker, key)


def _is_explained(
    spot: Mark, defects: Sequence[Defect], streaks: Sequence[Streak], frame: Frame
) -> bool:
    """As a punched hole, or as a piece of a streak."""
    to_edge_mm = min(*spot.centre_mm, *(frame.size_mm - spot.centre_mm))
    is_round = _HOLE_MM[0] < min(spot.size_mm) <= max(spot.size_mm) < _HOLE_MM[1]
    if is_round and to_edge_mm < _HOLE_MARGIN_MM:
        return True
    defect = defects[spot.key]
    return any(
        defect in each.pieces
        if is_long(defect)
        else each.is_darker == spot.is_darker
        and min(
            abs(spot.centre_mm[1 - each.axis] - each.on_sheet_mm),
            abs(defect.roi_mm.centre_mm[1 - each.scan_axis] - each.on_glass_mm),
        )
        < _BESIDE_STREAK_MM
        for each in streaks
    )


def _band(streak: Streak, key: int) -> Mark:
    centre, size = np.empty(2), np.empty(2)
    along = streak.on_sheet[:, streak.axis]
    centre[streak.axis], size[streak.axis] = (along.min() + along.max()) / 2, streak.length_mm
    area_mm2 = sum(each.area_mm2 for each in streak.pieces)
    centre[1 - streak.axis], size[1 - streak.axis] = streak.on_sheet_mm, area_mm2 / streak.length_mm
    contrast = max(each.contrast for each in streak.pieces)
    return Mark(
        (centre[0], centre[1]), (size[0], size[1]), area_mm2, contrast, streak.is_darker, key
    )


def _by_roller(chains: Sequence[Chain]) -> Iterator[list[Chain]]:
    """One roller may mark several lanes. The first of each list is the surest of its pitch."""
    rest = sorted(chains, key=lambda each: len(each.pitches_mm))
    while rest:
        own = [
            each
            for each in rest
            if np.abs(np.subtract.outer(each.pitches_mm, rest[0].pitches_mm)).min() <= SAME_PITCH_MM
        ]
        rest = [each for each in rest if each not in own]
        yield own


def _clue(chain: Chain, boxes: Sequence[Box]) -> RepeatClue:
    centres = np.array([each.centre_mm for each in chain.marks])
    return RepeatClue(
        axis=AXES[chain.axis],
        lane_mm=round(float(centres[:, 1 - chain.axis].mean()), 2),
        first_mm=round(float(centres[0, chain.axis]), 2),
        is_darker=chain.marks[0].is_darker,
        possible_pitches_mm=[round(each, 2) for each in chain.pitches_mm],
        places_mm=[boxes[each.key] for each in chain.marks],
    )


def _diagnosis(
    chains: list[Chain],
    what: str,
    culprit: Culprit,
    boxes: Sequence[Box],
    frame: Frame,
    every_mark: Sequence[Mark],
) -> Diagnosis:
    axis, pitches_mm = chains[0].axis, [round(each, 1) for each in chains[0].pitches_mm]
    marks = [mark for each in chains for mark in each.marks]
    is_sure = len(pitches_mm) == 1
    hidden = [
        (centre, np.array(each.marks[0].size_mm) / 2)
        for each in chains
        for centre in each.hidden_mm
        if is_sure and each.marks[0].is_darker  # a void is hidden wherever there is no ink
    ]
    spacing = f"every {pitches_mm[0]:.1f} mm" if is_sure else "evenly"
    seen = f"{len(marks)} like {what} repeat {spacing} {DIRECTION[AXES[axis]]}"
    seen += f", and {len(hidden)} more would not show." if hidden else "."
    cause = pitch_words(pitches_mm)
    if culprit == "unknown":
        cause += (
            f" But the bands also lie along the scan, so they may be the scanner's. {HOW_TO_TELL}"
        )
    others = [each.centre_mm for each in every_mark if each not in marks][:_MOST_PLOTTED]
    groups = {
        "repeats": [each.centre_mm for each in marks],
        "would not show": [centre for centre, _ in hidden],
        "other defects": others,
    }
    traces = [
        trace(label, "points", *np.array(points).T[[axis, 1 - axis]])
        for label, points in groups.items()
        if points
    ]
    length, width = frame.size_mm[[axis, 1 - axis]]
    if len(chains) == 1:
        traces[0].style = "linked"
    traces.append(trace("page", "dashed", [0, length, length, 0, 0], [0, 0, width, width, 0]))
    return Diagnosis(
        kind="repeating",
        points_to=culprit,
        message=f"{seen} {cause}",
        pitch_mm=pitches_mm[0] if is_sure else None,
        possible_pitches_mm=[] if is_sure else pitches_mm,
        axis=AXES[axis],
        places_mm=[boxes[each.key] for each in marks],
        hidden_mm=[frame.box_on_scan(centre - half, centre + half) for centre, half in hidden],
        evidence=Evidence(
            x_label=from_edge(AXES[axis]), y_label=from_edge(AXES[1 - axis]), traces=traces
        ),
    )
