"""Whose a pale strip is, from whether it keeps its place on the glass or on the sheet."""

import math
from collections.abc import Sequence

from ...diagnosis_results import Box, Culprit, Diagnosis
from ..words import LOW_INK, STREAK_CAUSE
from .sheets import Sheet, centre

_NEIGHBOURS = 3  # sheets before, and after
_SAME_MM, _MOVED_MM = 12.0, 40.0  # a strip's place is known to a cell of 10 mm


def revised_strip(sheets: Sequence[Sheet], index: int, found: Diagnosis) -> Diagnosis:
    """Any other diagnosis is left as it is."""
    sheet = sheets[index]
    if found.points_to != "unknown" or not _is_strip(found):
        return found
    culprits = {
        _culprit(sheet, found.places_mm[0], other, each.places_mm[0])
        for other in sheets[max(index - _NEIGHBOURS, 0) : index + _NEIGHBOURS + 1]
        if (other.reference, other.printer, other.glass)
        == (sheet.reference, sheet.printer, sheet.glass)
        for each in other.diagnosis
        if _is_strip(each) and each.axis == found.axis
    } - {"unknown"}
    if len(culprits) != 1:
        return found
    culprit = culprits.pop()
    where, cause = ("page", LOW_INK) if culprit == "printer" else ("glass", STREAK_CAUSE[culprit])
    seen = found.message.partition(". ")[0]
    message = f"{seen}. It keeps its place on the {where} when a sheet lies differently. {cause}"
    return found.model_copy(update={"points_to": culprit, "message": message})


def _is_strip(diagnosis: Diagnosis) -> bool:
    return diagnosis.kind == "fading" and len(diagnosis.places_mm) == 1


def _culprit(first: Sheet, place: Box, second: Sheet, other_place: Box) -> Culprit:
    if not first.to_reference or not second.to_reference:
        return "unknown"
    on_glass_mm = math.dist(centre(place), centre(other_place))
    on_sheet_mm = math.dist(
        first.on_reference(centre(place)), second.on_reference(centre(other_place))
    )
    if on_sheet_mm <= _SAME_MM and on_glass_mm >= _MOVED_MM:
        return "printer"
    return "scanner" if on_glass_mm <= _SAME_MM and on_sheet_mm >= _MOVED_MM else "unknown"
