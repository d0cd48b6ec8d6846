"""Our A4 target for document scanners, with the thirteen elements of ISO 12653-2."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...imaging.geometry import Rect
from ...imaging.units import Floats
from ..layout import Fiducials, Layout, Region
from ..patterns import DOT_MM
from ..shapes import bar_groups, centred
from ..type_lines import ink_box

SIZE_MM = (210.0, 297.0)
STAR_RINGS_LP_MM = (1.97, 3.94)
OUR_PICTURE = "printgauge"

# As sRGB code values.
COLOURS = {
    "red": (230, 40, 40),
    "green": (40, 160, 70),
    "blue": (40, 70, 200),
    "cyan": (0, 170, 230),
    "magenta": (230, 30, 140),
    "yellow": (235, 225, 40),
    "pink": (235, 170, 170),
    "pale_blue": (170, 205, 235),
}
_FACES = {"serif": "DejaVuSerif.ttf", "sans": "DejaVuSans.ttf", "mono": "DejaVuSansMono.ttf"}
_SIGNS = {
    "stop": ".",
    "comma": ",",
    "colon": ":",
    "semicolon": ";",
    "plus": "+",
    "times": "×",
    "divide": "÷",
    "equals": "=",
    "degree": "°",
    "asterisk": "*",
}
_BARS_LP_MM = (
    *(1, 1.1, 1.25, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3.2),
    *(3.6, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9, 10),
)
_LINE_DOTS = (28, 20, 14, 10, 8, 6, 4, 2)
# Thin lines lie askew, so that each meets the pixels in every phase.
_LINE_SLANT_DEG = 3


@cache
def document_layout() -> Layout:
    centres = ((19, 19), (191, 19), (19, 100), (191, 200), (19, 278), (191, 270))
    fiducials = Fiducials(shape="ring", size_mm=6, stroke_mm=1.2, centres_mm=centres)
    regions = (*_geometry(), *_characters(), *_detail(), *_tones())
    return Layout(name="printgauge document target 1", fiducials=fiducials, regions=regions)


def our_picture(across: Floats, down: Floats) -> Floats:
    """Reflectance from 0 to 1 each way: a lit ball over hills, under a graded sky."""
    x, y = (across - 0.36) / 0.21, (down - 0.4) / 0.28
    depth = np.sqrt(np.maximum(1 - x * x - y * y, 0))
    ball = 0.04 + 0.7 * np.maximum(0.7 * depth - 0.5 * x - 0.5 * y, 0) ** 2
    hills = 0.05 + 0.1 * across + 0.03 * np.sin(14 * across + 9 * down)
    ground = np.where(down > 0.72 + 0.08 * np.sin(7 * across), hills, 0.25 + 0.6 * down)
    return np.where(depth > 0, ball, ground)


def _geometry() -> Iterator[Region]:
    width, height = SIZE_MM
    middle = width / 2, height / 2
    # Each points out of the sheet with the right end of its width.
    for name, centre, angle in (
        ("top_left", (40, 4), 90),
        ("top_right", (170, 4), 90),
        ("right_top", (width - 4, 60), 0),
        ("right_bottom", (width - 4, 237), 0),
        ("bottom_right", (170, height - 4), -90),
        ("bottom_left", (40, height - 4), -90),
        ("left_bottom", (4, 237), 180),
        ("left_top", (4, 60), 180),
    ):
        yield centred(f"diamond_{name}", "diamond", centre, (8, 5), angle_deg=angle)
    yield centred("frame", "frame", middle, (width - 20, height - 20))
    slope = -round(math.degrees(math.atan2(height, width)), 2)
    yield centred("diagonal", "diagonal", middle, (260, 6), angle_deg=slope)
    for diameter in (20, 40, 60):
        yield centred(f"circle_{diameter}", "circle", middle, (diameter, diameter))


def _characters() -> Iterator[Region]:
    x = 92.0
    for index, number in enumerate((280, 200, 160, 125, 100, 80, 63, 50, 40, 32)):
        height, text = number / 100, ("-/|\\", "|-\\/", "/\\-|", "\\|/-")[index % 4]
        centre = x + 2.75 * height, 104
        yield centred(f"iso_{number}", "iso_characters", centre, (5.5 * height, height), text=text)
        x += 5.5 * height + 4
    for column, (face, font) in enumerate(_FACES.items()):
        for row, size in enumerate((10, 8, 6, 5, 4, 3, 2)):
            place = 88 + 36 * column, 48 + 5 * row
            yield _set(f"{face}_{size}", "type", "e 8 s q B k 3 n", font, size, place)
    for index, (name, sign) in enumerate(_SIGNS.items()):
        yield _set(f"sign_{name}", "sign", sign, _FACES["sans"], 10, (92 + 10 * index, 91))


def _set(
    name: str, kind: str, text: str, font: str, size_pt: float, place_mm: tuple[float, float]
) -> Region:
    x, y, width, height = ink_box(text, font, size_pt)
    rect = [round(mm, 3) for mm in (place_mm[0] + x, place_mm[1] + y, width, height)]
    keys = {"text": text, "font": font, "size_pt": size_pt}
    return Region.model_validate({"name": name, "kind": kind, "rect_mm": rect, **keys})


def _detail() -> Iterator[Region]:
    yield from bar_groups(_BARS_LP_MM, Rect(16, 187, 108, 36), lambda lp_mm: 12 / lp_mm)
    yield centred("star", "star", (168, 148.5), (48, 48), count=180)
    for index, dots in enumerate(_LINE_DOTS):
        width_um = round(1000 * dots * DOT_MM)
        for kind, left in (("positive_line", 17), ("negative_line", 46)):
            for way, centre, angle in (
                ("level", (left + 10.5, 120 + 3 * index), 0),
                ("upright", (left + 3 * index, 162), 90),
            ):
                name = f"{kind.removesuffix('_line')}_{width_um}_{way}"
                keys = {"width_um": width_um, "angle_deg": angle + _LINE_SLANT_DEG}
                yield centred(name, kind, centre, (20, 2.4), **keys)  # type: ignore[arg-type]


def _tones() -> Iterator[Region]:
    yield Region(name="solid_level", kind="solid", rect_mm=(26, 261, 156, 7))
    yield Region(name="solid_upright", kind="solid", rect_mm=(26, 56, 7, 52))
    for index in range(14):
        density = round(0.2 + index / 10, 1)
        rect = (28 + 11 * index, 26, 11, 11)
        yield Region(name=f"step_{density}", kind="step", rect_mm=rect, density=density)
    for row, lines_cm in enumerate((25, 33, 40, 60)):
        for column, tone in enumerate(range(10, 100, 10)):
            centre = 31 + 10 * column, 229.5 + 8 * row
            keys = {"lines_cm": lines_cm, "tone_percent": tone}
            yield centred(f"halftone_{lines_cm}_{tone}", "halftone", centre, (10, 7.5), **keys)
    for index, name in enumerate(COLOURS):
        yield Region(name=name, kind="colour", rect_mm=(30 + 14 * index, 274, 12, 8))
    yield Region(
        name="picture", kind="photograph", rect_mm=(121, 232, 32, 24), original=OUR_PICTURE
    )
