"""Numbers and verdicts as people read them."""

import math
from datetime import UTC, datetime

from ..attributes.catalogue import ATTRIBUTES

NO_FIGURE = "–"
BANDING_NOTE = (
    "Banding follows the standard's formula, which gives 12.6 for the standard's own chart, whose "
    "goal is 3.46. Compare it only with values from this program."
)
DEFECTS = "defects"  # stands for the attribute of a limit on defects, whose value is a count
VERDICT_WORDS = {
    "pass": "Pass",
    "pass_with_doubts": "Pass with doubts",
    "too_close": "Too close to call",
    "not_measured": "Not measured",
    "fail": "Fail",
    "no_limits": "No limits",
    "not_run": "Not run",
    "recorded": "Recorded",
    "set_aside": "Set aside",
    "superseded": "Measured again",
}
_UNITS = {"um": "µm", "1": "", "count": "", "ratio": "", "deg": "°", "mm2": "mm²"}


def verdict_words(verdict: str, is_defects_only: bool) -> str:
    return VERDICT_WORDS[verdict] + ": defects only" * is_defects_only


def unit_sign(unit: str) -> str:
    return _UNITS.get(unit, unit)


def unit_of(attribute: str) -> str:
    return unit_sign(ATTRIBUTES[attribute].unit)


def figure(
    attribute: str, value: float | None, more_decimals: int = 0, uncertainty: float | None = None
) -> str:
    """With an expanded uncertainty, it has no more digits than that supports."""
    places = 0 if attribute == DEFECTS else decimals(attribute, uncertainty, more_decimals)
    return NO_FIGURE if value is None else f"{value:z.{places}f}"


def decimals(attribute: str, uncertainty: float | None, more_decimals: int = 0) -> int:
    """To the uncertainty's first digit, or to its second where the first is 1 or 2."""
    most = ATTRIBUTES[attribute].decimals + more_decimals
    if not uncertainty:
        return most
    return min(max(-math.floor(math.log10(uncertainty / 3) + 1e-9), 0), most)


def uncertainty_figure(attribute: str, value: float | None) -> str:
    """Rounded up, so that a small one never reads as none."""
    if value is None:
        return NO_FIGURE
    places = decimals(attribute, value, 1)
    return f"{math.ceil(round(value * 10**places, 6)) / 10**places:.{places}f}"


def utc_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
