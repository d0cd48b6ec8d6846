"""Each sheet's diagnosis in the light of the others, and that of them all."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...diagnosis_results import Diagnosis
from .dust import diagnose_dust
from .repeats import diagnose_repeats
from .sheets import Sheet, centre
from .streaks import StreakPlaces
from .strips import revised_strip
from .trends import diagnose_trends

_SAME_PITCH_MM = 1.0
_SAME_SPOT_MM = 0.5


@dataclass(frozen=True)
class Finding:
    """One cause. `diagnosis` is as the sheet `shown` has it. Sheets are given by their index."""

    diagnosis: Diagnosis
    shown: int
    sheets: list[int]


def review(sheets: Sequence[Sheet], indices: Iterable[int]) -> dict[int, list[Diagnosis]]:
    """For the sheets at `indices`. All are in the order of scanning."""
    streaks, reviewed = StreakPlaces(sheets), {}
    for index in indices:
        own, dust = streaks.revised(index, sheets[index].diagnosis), diagnose_dust(sheets, index)
        own += [
            each
            for each in diagnose_repeats(sheets, index)
            if not any(_is_one_cause(each, known) for known in own)
        ]
        own = [revised_strip(sheets, index, each) for each in own if not _is_dust(each, dust)]
        reviewed[index] = [*own, *diagnose_trends(sheets, index), *dust]
    return reviewed


def findings(sheets: Sequence[Sheet], reviewed: dict[int, list[Diagnosis]]) -> list[Finding]:
    """Each cause once, as the latest sheet that is surest of it shows it. The commonest first."""
    every = [(index, each) for index, own in reviewed.items() for each in own]
    every.sort(key=lambda pair: (len(pair[1].possible_pitches_mm), -pair[0]))
    found: list[Finding] = []
    for index, diagnosis in every:
        for known in found:
            is_same_printer = sheets[known.shown].printer == sheets[index].printer
            is_of_glass = diagnosis.kind == "dust" or diagnosis.points_to == "scanner"
            if (is_same_printer or is_of_glass) and _is_one_cause(diagnosis, known.diagnosis):
                known.sheets.extend({index} - set(known.sheets))
                break
        else:
            found.append(Finding(diagnosis, index, [index]))
    return sorted(found, key=lambda each: -len(each.sheets))


def _is_one_cause(a: Diagnosis, b: Diagnosis) -> bool:
    if (a.kind, a.points_to) != (b.kind, b.points_to):
        return False
    if a.pitches_mm:
        return any(abs(p - q) <= _SAME_PITCH_MM for p in a.pitches_mm for q in b.pitches_mm)
    return a.axis == b.axis or a.points_to == "scanner"


def _is_dust(diagnosis: Diagnosis, dust: Sequence[Diagnosis]) -> bool:
    """A roller's marks come at another place on each sheet."""
    if diagnosis.kind != "repeating":
        return False
    fixed = [
        centre(place) for each in dust if each.points_to == "scanner" for place in each.places_mm
    ]
    on_dust = sum(
        any(math.dist(centre(place), each) <= _SAME_SPOT_MM for each in fixed)
        for place in diagnosis.places_mm
    )
    return 2 * on_dust > len(diagnosis.places_mm)
