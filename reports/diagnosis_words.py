"""A diagnosis in words for people."""

from collections.abc import Sequence

from ..inspection.diagnosis_results import Culprit, Diagnosis, DiagnosisKind
from ..store.statistics.diagnosis import Cause

KIND_WORDS: dict[DiagnosisKind, str] = {
    "repeating": "Repeating defect",
    "ghost": "Ghost",
    "banding": "Banding",
    "streak": "Streak",
    "dust": "Dust",
    "fading": "Fading",
    "fog": "Fog",
}
CULPRIT_WORDS: dict[Culprit, str] = {
    "printer": "The printer",
    "scanner": "The scanner",
    "unknown": "Cannot be told",
}
_MOST_PAGES_NAMED = 3


def diagnosis_title(diagnosis: Diagnosis) -> str:
    pitch = f", {diagnosis.pitch_mm:.1f} mm" if diagnosis.pitch_mm else ""
    return KIND_WORDS[diagnosis.kind] + pitch


def takes_rollers(diagnosis: Diagnosis) -> bool:
    return bool(diagnosis.pitches_mm) and diagnosis.points_to != "scanner"


def cause_words(cause: Cause) -> str:
    return " ".join(filter(None, (cause.diagnosis.message, _rollers(cause), _sheets(cause))))


def cause_lines(causes: Sequence[Cause]) -> list[str]:
    return [f"{diagnosis_title(each.diagnosis)}. {cause_words(each)}" for each in causes]


def alert_words(causes: Sequence[Cause]) -> str:
    """One line for causes that point the same way. The page's own screen has the evidence."""
    first = causes[0]
    whose = {
        "printer": f"printer {first.printer}" if first.printer else "the printer",
        "scanner": "the scanner",
        "unknown": "printer or scanner, it cannot be told which",
    }[first.diagnosis.points_to]
    what = "; ".join(dict.fromkeys(map(_in_brief, causes)))
    pages = list(dict.fromkeys(each.page_title for each in causes))
    more = " and others" * (len(pages) > _MOST_PAGES_NAMED)
    return f"{whose}: {what}. See {', '.join(pages[:_MOST_PAGES_NAMED])}{more}."


def _in_brief(cause: Cause) -> str:
    names = " or ".join(each.name for each in cause.rollers)
    return diagnosis_title(cause.diagnosis).lower() + f" ({names})" * bool(names)


def _rollers(cause: Cause) -> str:
    if not takes_rollers(cause.diagnosis):
        return ""
    if cause.rollers:
        named = (f"{each.name} ({each.circumference_mm:.1f} mm round)" for each in cause.rollers)
        return f"It fits: {', or '.join(named)}."
    if cause.has_rollers:
        return "It fits none of the rollers that were entered for this printer."
    return "To name the roller, enter this printer's rollers on the dashboard."


def _sheets(cause: Cause) -> str:
    if cause.examined == 1:
        return ""
    return f"Found on {cause.sheets} of {cause.examined} sheets; shown for {cause.page_title}."
