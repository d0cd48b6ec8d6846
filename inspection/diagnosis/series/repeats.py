"""A pitch from several sheets, each of which holds too few repeats to prove it."""

import math
import statistics
from collections.abc import Sequence

from ...diagnosis_results import Diagnosis, Evidence, RepeatClue, trace
from ..words import DIRECTION, from_edge, pitch_words
from .sheets import Sheet, centre

_NEIGHBOURS = 30  # sheets before, and after
_SAME_LANE_MM, _SAME_PITCH_MM, _SAME_PLACE_MM = 1.0, 0.5, 3.0
_SPAN_OF_PITCHES_MM = 150.0  # over which those of chance pairs are spread
_GREATEST_CHANCE = 1e-3


def diagnose_repeats(sheets: Sequence[Sheet], index: int) -> list[Diagnosis]:
    sheet, found = sheets[index], list[Diagnosis]()
    if not sheet.clues or not sheet.clues.repeats:
        return []
    others = [
        clue
        for each in sheets[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1]
        if each.clues
        and each is not sheet
        and each.printer == sheet.printer
        and each.is_of_size(sheet)
        for clue in each.clues.repeats
    ]
    for own in sheet.clues.repeats:
        in_lane = [
            each
            for each in others
            if (each.axis, each.is_darker) == (own.axis, own.is_darker)
            and abs(each.lane_mm - own.lane_mm) <= _SAME_LANE_MM
        ]
        alike = [each for each in in_lane if _shared(own.possible_pitches_mm, each)]
        group = _at_different_places([own, *alike])
        # How many clues would share its lane and pitch by chance, and the chance of so many.
        expected = len(others) * 2 * _SAME_LANE_MM / sum(sheet.clues.sheet_mm)
        expected += len(in_lane) - len(alike)
        expected *= 2 * _SAME_PITCH_MM / _SPAN_OF_PITCHES_MM
        expected *= statistics.geometric_mean(len(each.possible_pitches_mm) for each in group) ** 2
        chance = expected ** (len(group) - 1) / math.factorial(len(group) - 1)
        pitches_mm = own.possible_pitches_mm
        for each in group:
            pitches_mm = _shared(pitches_mm, each)
        if pitches_mm and chance * (len(others) + 1) <= _GREATEST_CHANCE:
            found.append(_diagnosis(group, pitches_mm))
    return found


def _shared(pitches_mm: Sequence[float], clue: RepeatClue) -> list[float]:
    return [each for each in pitches_mm if abs(_nearest(each, clue) - each) <= _SAME_PITCH_MM]


def _nearest(pitch_mm: float, clue: RepeatClue) -> float:
    return min(clue.possible_pitches_mm, key=lambda each: abs(each - pitch_mm))


def _at_different_places(clues: Sequence[RepeatClue]) -> list[RepeatClue]:
    """Dust keeps its place on the glass, and a fault of the file its place on the page."""
    kept: list[RepeatClue] = []
    for clue in clues:
        if all(
            abs(clue.first_mm - each.first_mm) > _SAME_PLACE_MM
            and math.dist(centre(clue.places_mm[0]), centre(each.places_mm[0])) > _SAME_PLACE_MM
            for each in kept
        ):
            kept.append(clue)
    return kept


def _diagnosis(group: list[RepeatClue], shared_mm: list[float]) -> Diagnosis:
    own = group[0]
    pitches_mm = [
        round(statistics.fmean(_nearest(p, each) for each in group), 1) for p in shared_mm
    ]
    points = [
        (clue.first_mm + math.dist(centre(clue.places_mm[0]), centre(place)), count)
        for count, clue in enumerate(group, 1)
        for place in clue.places_mm
    ]
    seen = (
        f"On {len(group)} sheets, like {'spots' if own.is_darker else 'voids'} repeat with the "
        f"same spacing and in the same line {DIRECTION[own.axis]}."
    )
    return Diagnosis(
        kind="repeating",
        points_to="printer",
        message=f"{seen} {pitch_words(pitches_mm)}"
        + " More sheets may tell." * (len(pitches_mm) > 1),
        pitch_mm=pitches_mm[0] if len(pitches_mm) == 1 else None,
        possible_pitches_mm=pitches_mm if len(pitches_mm) > 1 else [],
        axis=own.axis,
        places_mm=own.places_mm,
        evidence=Evidence(
            x_label=from_edge(own.axis),
            y_label="Sheet",
            traces=[trace("repeats", "points", *zip(*points, strict=True))],
        ),
    )
