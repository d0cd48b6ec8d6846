"""What lies where on the test page, in mm from the page's top left corner.

The top edge leaves the printer first. The print keeps 7.9 mm from the sides and 12.7 mm from the
ends. Each region holds the standard's least size when printed at 90 % and laid 2° askew.
Records of two layouts cannot be compared, so any change here needs a new `NAME`.
"""

from typing import Literal, NamedTuple

from ...imaging.geometry import Rect
from ...imaging.units import MM_PER_INCH
from .identity import NAME

Direction = Literal["along", "across"]  # the feed

SIZE_MM = (595 * MM_PER_INCH / 72, 792 * MM_PER_INCH / 72)
FRAME = Rect(8, 12.7, 194, 254)
SANS, SERIF, BOLD = "DejaVuSans", "DejaVuSerif", "DejaVuSans-Bold"
_DOT_MM = MM_PER_INCH / 600


class Tone(NamedTuple):
    name: str
    percent: int
    parts: tuple[Rect, ...]


class Rule(NamedTuple):
    direction: Direction
    width_um: float
    rect: Rect

    @property
    def name(self) -> str:
        return f"rule-{self.direction}-{self.width_um:.0f}um"


class Words(NamedTuple):
    """x and y are the left end of the baseline."""

    x_mm: float
    y_mm: float
    text: str
    size_pt: float
    font: str = SANS


def _framed(x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Rect:
    return Rect(FRAME.x_mm + x_mm, FRAME.y_mm + y_mm, width_mm, height_mm)


def _words(x_mm: float, y_mm: float, text: str, size_pt: float, font: str = SANS) -> Words:
    return Words(FRAME.x_mm + x_mm, FRAME.y_mm + y_mm, text, size_pt, font)


def _rule(direction: Direction, dots: int, place: int) -> Rule:
    """Whole dots at 600 and 1200 dpi, so that a printer rounds every width alike."""
    width_mm = dots * _DOT_MM
    rect = (
        _framed(124 + 5 * place, 33, width_mm, 25)
        if direction == "along"
        else _framed(162, 32 + 5 * place, 31, width_mm)
    )
    x_mm, y_mm = (round(mm / _DOT_MM) * _DOT_MM for mm in rect[:2])
    return Rule(direction, 1000 * width_mm, rect._replace(x_mm=x_mm, y_mm=y_mm))


# One tone in three joined parts. It runs the whole feed and the whole width, holds a banding field
# in each direction, and is the even ground behind the ghost pattern.
FIELD = Tone(
    "banding-field",
    40,
    (_framed(0, 0, 16, 236), _framed(0, 62, 119, 174), _framed(0, 119, 194, 117)),
)
SOLID = Tone("solid-square", 100, (_framed(88, 29.3, 31, 31),))
# It is printed last, so that its own ghost falls off the sheet.
BAR = Tone("solid-bar", 100, (_framed(0, 238, 194, 16),))
TINTS = tuple(
    Tone(f"tint-{percent}-percent", percent, (_framed(18.4 + 17.7 * place, 8, 16.3, 16.3),))
    for place, percent in enumerate((5, 10, 20, 30, 40, 50, 60, 70, 80, 90))
)
TONES = (FIELD, SOLID, BAR, *TINTS)

DIRECTIONS: tuple[Direction, ...] = ("along", "across")
RULES = tuple(
    _rule(direction, dots, place)
    for direction in DIRECTIONS
    for place, dots in enumerate((2, 3, 4, 6, 12, 24))
)

TYPE = {
    f"type-{size_pt}pt": _words(123, baseline_mm, f"{size_pt} pt {text}", size_pt, font)
    for size_pt, baseline_mm, font, text in (
        (6, 65, SANS, "Little mills hold the field until the light fails behind the hill"),
        (8, 70.5, SANS, "Little mills hold the field until the light fails"),
        (10, 76.5, SERIF, "Little mills hold the field until"),
        (12, 83.3, SERIF, "Little mills hold the field"),
        (18, 92, SANS, "Little mills hold"),
    )
}
BLANK = _framed(121, 95, 73, 22)

# No two shapes are alike, so that a ghost fits the page at one distance only.
GHOST_PATTERN = _framed(19, 29.5, 65, 30.5)
GHOST_RING = _framed(19, 31, 27, 27)
GHOST_RING_WIDTH_MM = 7.0
GHOST_CHECKS = tuple(
    _framed(49 + 7 * column, 30.5 + down_mm, 7, height_mm)
    for column, down_mm, height_mm in ((0, 0, 5), (1, 5, 9), (0, 14, 6), (1, 20, 8))
)
GHOST_WEDGE = tuple(_framed(x, y, 0, 0)[:2] for x, y in ((66, 31), (84, 31), (66, 58)))
FEED_ARROW = tuple(
    _framed(x, y, 0, 0)[:2]
    for x, y in ((97, 0), (101, 3.5), (98.8, 3.5), (98.8, 6), (95.2, 6), (95.2, 3.5), (93, 3.5))
)
LABELS = (
    _words(18.4, 4.8, NAME, 11, BOLD),
    _words(103, 4.8, "Feed: this edge first. Print at actual size, in black.", 9),
    *(
        Words(each.parts[0].x_mm + 5.5, each.parts[0].bottom_mm + 3.2, f"{each.percent} %", 6)
        for each in TINTS
    ),
)
