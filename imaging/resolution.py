"""Which resolution a page is measured at: the file's own, if it can be believed."""

import math

from .decoders.stored import Resolution
from .deviation import Deviation
from .errors import MissingResolutionError
from .scan import GREATEST_SPI, LEAST_SPI

Spi = tuple[float, float]

# Programs write these when they do not know.
_SCREEN_SPI = (72, 96)
# Viewers place a picture at 70 to 96 pixels an inch, whatever it was scanned at.
_LEAST_DISPLAY_SPI = 99
_SCANNER_STEPS_SPI = (25, 60)
_AGREEMENT = 0.005


def chosen_spi(
    stated: tuple[Resolution, ...], spi: float | None, fallback_spi: float | None
) -> tuple[Spi, list[Deviation]]:
    """`spi` overrides the file; `fallback_spi` serves where it has no one believable value."""
    believable = [each for each in stated if _is_believable(each)]
    believable = [each for each in believable if not each.is_display_size] or believable
    rivals = [each for each in believable[1:] if not _agree(each, believable[0])]
    if spi is None and believable and not rivals:
        return _nominal(believable[0]), _doubts(believable[0])
    says = " and also ".join(_text(each) for each in believable[:1] + rivals)
    spi = spi or fallback_spi
    if spi is None:
        cause = "no resolution in the file"
        if rivals:
            cause = f"the file's resolution tags disagree: it says {says} spi"
        elif stated:
            both = dict.fromkeys(f"{each:.0f}" for each in (stated[0].x_spi, stated[0].y_spi))
            cause = f"the file's resolution of {' x '.join(both)} spi is not a scanner's"
        raise MissingResolutionError(f"{cause}; pass --spi or set watch.spi")
    given = (float(spi), float(spi))
    if not believable or (not rivals and _nominal(believable[0]) == given):
        return given, []
    message = f"the file says {says} spi; {spi:g} was given and used"
    return given, [Deviation("resolution_overridden", message)]


def _is_believable(stated: Resolution) -> bool:
    both, slack = (stated.x_spi, stated.y_spi), max(stated.step_spi, 0.5)
    least = _LEAST_DISPLAY_SPI if stated.is_display_size else LEAST_SPI
    is_screen = any(abs(spi - screen) <= slack for spi in both for screen in _SCREEN_SPI)
    return not is_screen and all(least <= spi <= GREATEST_SPI for spi in both)


def _agree(one: Resolution, other: Resolution) -> bool:
    slack = max(one.step_spi, other.step_spi, 1)
    pairs = zip(_nominal(one), _nominal(other), strict=True)
    return all(math.isclose(a, b, rel_tol=_AGREEMENT, abs_tol=slack) for a, b in pairs)


def _doubts(stated: Resolution) -> list[Deviation]:
    """A picture that was fitted to a page lands on a resolution that no scanner offers."""

    def is_usual(spi: float) -> bool:
        return any(abs(math.remainder(spi, step)) <= spi / 500 for step in _SCANNER_STEPS_SPI)

    if not stated.is_display_size or all(map(is_usual, _nominal(stated))):
        return []
    message = (
        f"the image is drawn at {_text(stated)} spi, which is unusual for a scanner; "
        "if it was fitted to the page, lengths are wrong, so pass --spi"
    )
    return [Deviation("resolution_doubtful", message)]


def _text(stated: Resolution) -> str:
    return " x ".join(f"{each:g}" for each in _nominal(stated))


def _nominal(stated: Resolution) -> Spi:
    return _unrounded(stated.x_spi, stated.step_spi), _unrounded(stated.y_spi, stated.step_spi)


def _unrounded(spi: float, step: float) -> float:
    """Undo the rounding of 1200 spi to 47,244 a metre or 472 a centimetre."""
    for nominal, reach in ((25 * round(spi / 25), max(step, 0.03)), (round(spi), 0.03)):
        if abs(spi - nominal) <= reach:
            return float(nominal)
    return float(spi)
