"""The test page as a vector PDF, which the printer's own driver screens."""

import io
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...imaging.geometry import Rect
from ..print_files import PAGE_POINTS, write_files
from . import layout
from .identity import FILE_NAME, NAME


def write_test_page(folder: Path) -> tuple[list[Path], list[Path]]:
    def draw() -> list[Path]:
        (folder / FILE_NAME).write_bytes(drawn_test_page())
        return [folder / FILE_NAME]

    return write_files(folder, draw, {})


@cache
def drawn_test_page() -> bytes:
    """All in device grey: a viewer turns CMYK black into RGB, which a driver mixes from colours."""
    from reportlab.lib.units import mm
    from reportlab.pdfgen.canvas import Canvas

    content = io.BytesIO()
    page = Canvas(content, PAGE_POINTS, invariant=True, initialFontName=_embedded(layout.SANS))
    page.setTitle(NAME)
    page.setViewerPreference("PrintScaling", "None")
    page.setViewerPreference("Duplex", "Simplex")
    page.translate(0, PAGE_POINTS[1])

    def box(rect: Rect) -> list[float]:
        return [mm * each for each in (rect.x_mm, -rect.bottom_mm, rect.width_mm, rect.height_mm)]

    def polygon(corners: Sequence[Sequence[float]]) -> Any:
        path = page.beginPath()
        for number, (x_mm, y_mm) in enumerate(corners):
            (path.lineTo if number else path.moveTo)(x_mm * mm, -y_mm * mm)
        path.close()
        return path

    for tone in layout.TONES:
        page.setFillGray(1 - tone.percent / 100)
        outline = page.beginPath()
        for part in tone.parts:
            outline.rect(*box(part))
        page.drawPath(outline, stroke=0, fill=1, fillMode=1)  # one fill, so no part is inked twice
    page.setFillGray(0)
    for rect in (*(each.rect for each in layout.RULES), *layout.GHOST_CHECKS):
        page.rect(*box(rect), stroke=0, fill=1)
    ring = page.beginPath()
    for inset_mm in (0, layout.GHOST_RING_WIDTH_MM):
        ring.ellipse(*box(layout.GHOST_RING.grown(-inset_mm)))
    for shape in (ring, polygon(layout.GHOST_WEDGE), polygon(layout.FEED_ARROW)):
        page.drawPath(shape, stroke=0, fill=1, fillMode=0)
    for words in (*layout.TYPE.values(), *layout.LABELS):
        page.setFont(_embedded(words.font), words.size_pt)
        page.drawString(words.x_mm * mm, -words.y_mm * mm, words.text)
    page.save()
    return content.getvalue()


@cache
def _embedded(font: str) -> str:
    """The fonts come with matplotlib, which is slow to import."""
    from reportlab.pdfbase.pdfmetrics import registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    package = find_spec("matplotlib")
    assert package is not None
    folder = Path(str(package.origin)).parent / "mpl-data" / "fonts" / "ttf"
    registerFont(TTFont(font, folder / f"{font}.ttf"))
    return font
