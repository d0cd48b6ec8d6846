"""Diagnosing one page that has a reference."""

from collections.abc import Sequence
from dataclasses import asdict

from ...attributes.results import Sample
from ..diagnosis_results import Axis, Clues, Diagnosis
from ..results import Defect
from .banding import diagnose_banding
from .ghosts import diagnose_ghosts
from .reading import SheetReading
from .repeats import repeating_bands, repeating_spots
from .streaks import diagnose_streaks, find_streaks
from .tone import diagnose_fading, diagnose_fog
from .words import AXES

_MOST_STREAK_CLUES = 20


def diagnose(
    sheet: SheetReading,
    defects: Sequence[Defect],
    banding: Sequence[Sample],
    feed: Axis | None = None,
) -> tuple[list[Diagnosis], Clues]:
    """`feed` is the reference's axis along the feed. If it is not known, both are tried."""
    frame, ground = sheet.frame, sheet.ground
    feed_axis = None if feed is None else AXES.index(feed)
    axes = (1, 0) if feed_axis is None else (feed_axis,)
    streaks = find_streaks(defects, sheet)
    found, repeats = repeating_spots(defects, [each for each, _ in streaks], frame, ground, axes)
    single = streaks
    for diagnosis, bands in repeating_bands(streaks, frame, ground, axes):
        found.append(diagnosis)
        single = [each for each in single if each[0] not in bands]
    found += diagnose_ghosts(sheet.ghosts, frame, ground, axes)
    periodic = [each for each in diagnose_banding(banding, sheet, axes) if _is_new(each, found)]
    # The crests of banding are streaks too.
    single = [each for each in single if all(AXES[each[0].axis] == p.axis for p in periodic)]
    found += [*periodic, *diagnose_streaks(single, frame, feed_axis)]
    found += [each for each in diagnose_fading(sheet.cells, frame) if _is_new(each, periodic)]
    found += diagnose_fog(defects, frame, ground)
    width_mm, height_mm = frame.size_mm.round(1).tolist()
    return found, Clues(
        sheet_mm=(width_mm, height_mm),
        quarter_turns=frame.quarter_turns,
        streaks=[each.clue(culprit) for each, culprit in streaks[:_MOST_STREAK_CLUES]],
        repeats=repeats,
        **asdict(sheet.tones),
    )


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
