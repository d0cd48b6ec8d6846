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


def unit_sign(unit: str) -> str:
    return _UNITS.get(unit, unit)


def unit_of(attribute: str) -> str:
    return unit_sign(ATTRIBUTES[attribute].unit)


def figure(attribute: str, value: float | None, more_decimals: int = 0) -> str:
    decimals = 0 if attribute == DEFECTS else ATTRIBUTES[attribute].decimals + more_decimals
    return NO_FIGURE if value is None else f"{value:z.{decimals}f}"


def uncertainty_figure(attribute: str, value: float | None) -> str:
    """Rounded up, so that a small one never reads as none."""
    scale = 10 ** (ATTRIBUTES[attribute].decimals + 1)
    return figure(attribute, value and math.ceil(round(value * scale, 6)) / scale, 1)


def utc_text(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
