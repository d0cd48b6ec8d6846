"""Diagnosing one page that has a reference."""

from collections.abc import Sequence
from dataclasses import asdict

from ...attributes.results import Sample
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect
from ..diagnosis_results import Axis, Clues, Diagnosis
from ..results import Defect
from .all_over import faults_all_over
from .banding import diagnose_banding
from .ghosts import diagnose_ghosts
from .reading import SheetReading
from .repeats import repeating_bands, repeating_spots
from .streaks import Streak, diagnose_streaks, find_streaks
from .tone import best_solid_density, diagnose_fading, diagnose_fog
from .words import AXES

_MOST_STREAK_CLUES = 20
_WIDE_MM, _BESIDE_STRIP_MM = 3.0, 10.0


def diagnose(
    sheet: SheetReading,
    defects: Sequence[Defect],
    banding: Sequence[Sample],
    feed: Axis | None = None,
    is_test_page: bool = False,
) -> tuple[list[Diagnosis], Clues, list[Deviation]]:
    """`feed` is the reference's axis along the feed. If it is not known, both are tried.

    The deviations are doubts about faults that the defects need not show.
    """
    frame, ground = sheet.frame, sheet.ground
    feed_axis = None if feed is None else AXES.index(feed)
    axes = (1, 0) if feed_axis is None else (feed_axis,)
    streaks = find_streaks(defects, sheet)
    spots, repeats = repeating_spots(defects, [each for each, _ in streaks], frame, ground, axes)
    found, single = [], streaks
    for diagnosis, bands in repeating_bands(streaks, frame, ground, axes):
        found.append(diagnosis)
        single = [each for each in single if each[0] not in bands]
    found += diagnose_ghosts(sheet.ghosts, sheet.errors, axes)
    periodic = [each for each in diagnose_banding(banding, sheet, axes) if _is_new(each, found)]
    # The crests of banding are streaks too.
    single = [each for each in single if all(AXES[each[0].axis] == p.axis for p in periodic)]
    fading = [
        each for each in diagnose_fading(sheet.cells, sheet.errors) if _is_new(each, periodic)
    ]
    single = [each for each in single if not any(_is_part_of(each[0], e) for e in fading)]
    found += [*periodic, *diagnose_streaks(single, frame, feed_axis), *fading]
    found += diagnose_fog(defects, sheet.errors)
    width_mm, height_mm = frame.size_mm.round(1).tolist()
    clues = Clues(
        sheet_mm=(width_mm, height_mm),
        quarter_turns=frame.quarter_turns,
        streaks=[each.clue(culprit) for each, culprit in streaks[:_MOST_STREAK_CLUES]],
        repeats=repeats,
        **asdict(sheet.tones),
    )
    all_over = [*faults_all_over(best_solid_density(sheet.errors), clues)] if is_test_page else []
    found = [_with_advice(each, is_test_page) for each in (*spots, *found)]
    return found + [each.diagnosis for each in all_over], clues, [each.doubt for each in all_over]


def _with_advice(diagnosis: Diagnosis, is_test_page: bool) -> Diagnosis:
    if not diagnosis.possible_pitches_mm or (is_test_page and diagnosis.kind == "ghost"):
        return diagnosis
    advice = "Another sheet may tell." if is_test_page else "Print the test page to find out."
    return diagnosis.model_copy(update={"message": f"{diagnosis.message} {advice}"})


def _is_part_of(streak: Streak, fading: Diagnosis) -> bool:
    """The palest part of a pale strip is listed as a wide, light band."""
    if streak.is_darker or AXES[streak.axis] == fading.axis or streak.breadth_mm < _WIDE_MM:
        return False
    middle_mm = Rect(*streak.roi_mm).centre_mm
    return any(Rect(*each).grown(_BESIDE_STRIP_MM).holds(*middle_mm) for each in fading.places_mm)


def _is_new(diagnosis: Diagnosis, found: Sequence[Diagnosis]) -> bool:
    """Repeating bands also give a banding period, which may be a fraction of their pitch."""
    pitch_mm = diagnosis.pitch_mm
    return not any(
        pitch_mm is None
        or abs(other / pitch_mm - round(other / pitch_mm)) < 0.03 * other / pitch_mm
        for each in found
        if each.axis == diagnosis.axis
        for other in each.pitches_mm
    )
