"""Ready-made pages, and the parts to make others from."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ...imaging.artwork import (
    INK,
    PAPER,
    Disc,
    Element,
    Halftone,
    Patch,
    Rule,
    Sheet,
    Text,
    load_font,
    paint,
)
from ...imaging.geometry import Rect
from ...imaging.units import MM_PER_INCH, Floats, Integers

Field = Callable[[Floats, Floats], Floats]

PROSE = (
    "A printer is judged by its quietest page: fine type, an even grey, a black with no holes in "
    'it. Is lot 8,690 as good as job 47? "Quite," says the gauge; it weighs every edge, dot & '
    "rule (just 0.3 mm wide) before it signs off. Bad prints look dull, hazy or jagged!"
)


def paragraph(
    box: Rect, size_pt: float = 10, font: str = "DejaVuSerif.ttf", prose: str = PROSE
) -> list[Element]:
    """Running text that fills a box."""
    size_mm = size_pt * MM_PER_INCH / 72
    metrics = load_font(font, 1000)
    words = itertools.cycle(prose.split())
    word = next(words)
    lines: list[Element] = []
    for baseline in np.arange(
        box.y_mm + 0.8 * size_mm, box.bottom_mm - 0.25 * size_mm, 1.25 * size_mm
    ):
        line, word = word, next(words)
        while metrics.getlength(f"{line} {word}") * size_mm / 1000 <= box.width_mm:
            line, word = f"{line} {word}", next(words)
        lines.append(Text(box.x_mm, float(baseline), line, size_pt, font))
    return lines


def specks(
    box: Rect, count: int, diameter_um: float, reflectance: float = INK, seed: int = 0
) -> list[Element]:
    """Discs of one size at random places."""
    random = np.random.default_rng(seed)
    places = random.uniform(box[:2], (box.right_mm, box.bottom_mm), (count, 2))
    return [Disc(float(x), float(y), diameter_um, reflectance) for x, y in places]


def waves(mean: float, sigma: float, band_cy_mm: tuple[float, float], seed: int = 0) -> Field:
    """A random texture with the given mean and standard deviation, all within one band."""
    random = np.random.default_rng(seed)
    count = 16
    low, high = np.log(band_cy_mm)
    frequency = 2 * math.pi * np.exp(random.uniform(low, high, count))
    direction, phase = random.uniform(0, 2 * math.pi, (2, count))
    terms = np.column_stack([frequency * np.cos(direction), frequency * np.sin(direction), phase])

    def texture(x: Floats, y: Floats) -> Floats:
        total = sum(np.cos(a * x + b * y + c) for a, b, c in terms.tolist())
        return np.asarray(mean + sigma * math.sqrt(2 / count) * total)

    return texture


def bands(mean: float, amplitude: float, period_mm: float, *, upright: bool = False) -> Field:
    """Level or upright bands, as a roller leaves them."""
    return lambda x, y: mean + amplitude * np.cos(2 * math.pi / period_mm * (x if upright else y))


def landscape(box: Rect, seed: int = 0) -> Field:
    """The ink area of a stand-in photograph: graded sky, a sun, hills, and a dark mast."""
    rocks, ridge = waves(0.6, 0.16, (0.03, 0.8), seed), waves(0.5, 0.1, (0.02, 0.2), seed + 1)

    def area(x: Floats, y: Floats) -> Floats:
        u, v = (x - box.x_mm) / box.width_mm, (y - box.y_mm) / box.height_mm
        sky = np.where(np.hypot(u - 0.75, v - 0.2) < 0.1, 0, 0.4 - 0.6 * v)
        scene = np.where(v > ridge(x, 0 * y), rocks(x, y), sky)
        return np.clip(np.where((np.abs(u - 0.3) < 0.006) & (v > 0.1), 1, scene), 0, 1)

    return area


def sample_page(number: int = 0, *, with_banding: bool = True) -> Sheet:
    """A 170 mm square that carries all fourteen attributes; its defects vary with `number`.

    Without the banding field it is 62 mm high, and much quicker to scan.
    """
    random = np.random.default_rng(number)
    solid, picture = Rect(6, 6, 28, 28), Rect(98, 6, 32, 28)
    elements: list[Element] = [
        Patch(solid),
        *specks(solid.grown(-2), int(random.integers(2, 9)), 220, PAPER, number),
        Halftone(Rect(38, 6, 28, 28), waves(0.4, random.uniform(0.008, 0.02), (0.1, 1.4), number)),
        Halftone(Rect(70, 6, 24, 16), 0.15, lines_per_inch=100),
        Rule(82, 27, 24, 150),
        Rule(82, 32, 24, 300, ragged_um=random.uniform(3, 9)),
        Halftone(picture, landscape(picture, number)),
        *specks(Rect(137, 7, 26, 26), int(random.integers(2, 9)), 200, INK, number + 1),
        *paragraph(Rect(6, 39, 112, 19)),
        Rule(133, 48, 22, 400, angle_deg=35),
        Rule(152, 48, 18, 200, angle_deg=90),
    ]
    if not with_banding:
        return Sheet(170, 62, elements)
    field = Halftone(
        Rect(6, 61, 158, 105), bands(0.35, random.uniform(0.002, 0.006), 12.5, upright=True)
    )
    return Sheet(170, 170, [*elements, field])


def demo_page(*, is_spoilt: bool) -> Sheet:
    """A flawless print of `demo_artwork`; or one with a blot, a void and a white streak."""
    faults: list[Element] = [
        Disc(62, 46, 2500),
        Disc(20, 20, 1500, PAPER),
        Patch(Rect(108, 0, 0.3, 170), PAPER),
    ]
    return Sheet(170, 170, _demo_design(Halftone) + faults * is_spoilt)


def demo_artwork(spi: float) -> Integers:
    """Grey code values, with the tints unscreened."""

    def unscreened(box: Rect, area: Field | float) -> Element:
        return Patch(
            box,
            lambda x, y: PAPER + (INK - PAPER) * (area(x, y) if callable(area) else area + 0 * x),
        )

    mm = MM_PER_INCH / spi
    canvas = np.full((round(170 / mm),) * 2, PAPER, np.float32)
    paint(canvas, _demo_design(unscreened), np.array([[mm, 0, mm / 2], [0, mm, mm / 2]]))
    return np.asarray(np.rint(np.clip((canvas - INK) / (PAPER - INK), 0, 1) * 255), np.uint8)


def _demo_design(tint: Callable[[Rect, Field | float], Element]) -> list[Element]:
    picture = Rect(98, 6, 32, 28)
    return [
        Patch(Rect(6, 6, 28, 28)),
        tint(Rect(38, 6, 28, 28), 0.4),
        Rule(82, 12, 24, 150),
        Rule(82, 22, 24, 300),
        tint(picture, landscape(picture)),
        *paragraph(Rect(6, 39, 112, 19)),
        Rule(133, 48, 22, 400, angle_deg=35),
        Rule(152, 48, 18, 200, angle_deg=90),
        tint(Rect(6, 61, 158, 105), 0.35),
    ]
