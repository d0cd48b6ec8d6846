"""The light sheet as a PDF, and under the simulator."""

from pathlib import Path

from ...imaging.artwork import PAPER, Element, Patch, Sheet, Text, Tone
from ...imaging.geometry import Rect
from ..print_files import PAGE_POINTS, write_files
from .layout import BLACKS, FRAME, SPAN_MM, WINDOWS, WORDS_AREA, light_layout

_WORDS = (
    "printgauge light sheet. Print at actual size, on smooth white paper. Keep it flat and clean.",
    "Lay it on the glass with a few blank sheets behind it, and run: printgauge check light",
    "Then turn it by 180°, and run the check again.",
    f"The corner crosses should be {SPAN_MM[0]} mm apart across, and {SPAN_MM[1]} mm down.",
)
_WORDS_PT = 8


def light_sheet(paper: Tone = PAPER, toner: float = 0.04) -> Sheet:
    """On A4, for the simulator."""
    left, top = (210 - FRAME.width_mm) / 2, (297 - FRAME.height_mm) / 2
    elements: list[Element] = [
        Patch(Rect(left + x, top + y, width, height), toner if is_inked else paper)
        for (x, y, width, height), is_inked in _rectangles()
    ]
    elements += [
        Text(left + x, top + y, words, _WORDS_PT, "DejaVuSans.ttf", toner)
        for x, y, words in _lines()
    ]
    return Sheet(210, 297, elements, paper)


def write_light_sheet(folder: Path) -> tuple[list[Path], list[Path]]:
    from reportlab.lib.units import mm
    from reportlab.pdfgen.canvas import Canvas

    def draw() -> list[Path]:
        path = folder / "light-sheet.pdf"
        page = Canvas(str(path), PAGE_POINTS, invariant=True)
        page.setTitle(light_layout().name)
        page.setViewerPreference("PrintScaling", "None")
        width, height = PAGE_POINTS
        page.translate((width - FRAME.width_mm * mm) / 2, (height + FRAME.height_mm * mm) / 2)
        for rect, is_inked in _rectangles():
            page.setFillGray(0 if is_inked else 1)
            box = (rect.x_mm, -rect.bottom_mm, rect.width_mm, rect.height_mm)
            page.rect(*(each * mm for each in box), stroke=0, fill=1)
        page.setFillGray(0)
        page.setFont("Helvetica", _WORDS_PT)
        for x, y, words in _lines():
            page.drawString(x * mm, -y * mm, words)
        page.save()
        return [path]

    return write_files(folder, draw, {})


def _rectangles() -> list[tuple[Rect, bool]]:
    """In the order of painting, each with whether it is ink."""
    arms = [
        Rect(x - width / 2, y - height / 2, width, height)
        for x, y in light_layout().marks.centres_mm
        for width, height in ((8, 1), (1, 8))
    ]
    return [*((each, True) for each in (*BLACKS, *arms)), *((each, False) for each in WINDOWS)]


def _lines() -> list[tuple[float, float, str]]:
    x, y, *_ = WORDS_AREA
    return [(x + 1, y + 4 * number - 0.5, words) for number, words in enumerate(_WORDS, start=1)]
