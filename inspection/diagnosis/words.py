"""The sentences that one page's diagnosis shares with that of many sheets."""

from collections.abc import Sequence

from ..diagnosis_results import Axis, Culprit

AXES: tuple[Axis, Axis] = ("x", "y")
EDGE: dict[Axis, str] = {"x": "left edge", "y": "top edge"}
DIRECTION: dict[Axis, str] = {"x": "across the page", "y": "down the page"}
HOW_TO_TELL = "To find out, scan the sheet again, turned by 180° and a little askew."
STREAK_CAUSE: dict[Culprit, str] = {
    "printer": "This points to the printer: a blade, the drum, the optics or a nozzle.",
    "scanner": "This points to the scanner. Clean the glass and scan again.",
    "unknown": f"Whether the printer or the scanner made it cannot be told. {HOW_TO_TELL}",
}
HOW_TO_TELL_A_STRIP = (
    "To find out, clean the glass and scan the sheet again, turned by 180° and a little askew. "
    "The printer's fault keeps its place on the page."
)
PALE_ALL_OVER = (
    "If the sheet looks pale to you too, toner or ink runs low, or toner saving is on. "
    "If it looks black, clean the scanner's glass and check its brightness."
)
FOGGING = "This points to fogging in the printer, unless the unprinted paper is as speckled."
LOW_INK = "This points to toner or ink that runs low."
LOW_INK_OR_HAZE = (
    "This points to toner or ink that runs low, or to haze on the scanner's glass. "
    "Clean the glass and scan again to find out."
)


def other(axis: Axis) -> Axis:
    return "x" if axis == "y" else "y"


def from_edge(axis: Axis) -> str:
    return f"mm from the page's {EDGE[axis]}"


def shade(is_darker: bool) -> str:
    return "dark" if is_darker else "light"


def pitch_words(pitches_mm: Sequence[float]) -> str:
    """Of one pitch, or of several possible ones with the longest first."""
    if len(pitches_mm) == 1:
        return f"This points to a roller with a circumference of {pitches_mm[0]:.1f} mm."
    return (
        "This points to a roller, but its circumference cannot be told, since repeats between "
        f"these may be hidden. It is {listed(pitches_mm, 'or')} mm."
    )


def listed(values: Sequence[float], joint: str = "and", most: int = 5) -> str:
    texts = [f"{each:.1f}" for each in values[:most]]
    if len(values) > most:
        texts[-1] = f"others to {values[-1]:.1f}"
    return f" {joint} ".join(filter(None, (", ".join(texts[:-1]), texts[-1])))
