"""Small artwork with every sort of content, as PDF files, and their scans from `press`."""

import os
import shutil
from functools import cache
from pathlib import Path

import matplotlib
import pytest
from PIL import Image
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from printgauge.records.measure import measure_pixels

from . import press

WIDTH_MM, HEIGHT_MM = 70, 60
# Each is x, y, width and height in mm from the top left corner.
SOLID, TINT, RED = (5, 5, 16, 16), (24, 5, 16, 16), (43, 5, 8, 16)
RULE_Y_MM, RULE_WIDTH_MM = 38.0, 0.3
DATE = (40, 30, 26, 6)
OPEN_PAPER = (35, 50)
PROSE = "Bolts: 8 × 60, ½ price; see p. 9."


def write_pdf(path, pages=({},)):
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    pdfmetrics.registerFont(TTFont("Serif", fonts / "DejaVuSerif.ttf"))
    canvas = Canvas(str(path), (WIDTH_MM * mm, HEIGHT_MM * mm), invariant=True)
    for page in pages:
        _draw(canvas, **page)
        canvas.showPage()
    canvas.save()
    return path


def _draw(canvas, prose=PROSE, date="2026-03-01", tint=0.5, colour=(0, 1, 1, 0)):
    for (x, y, width, height), ink in (
        (SOLID, (0, 0, 0, 1)),
        (TINT, (0, 0, 0, tint)),
        (RED, colour),
        ((5, RULE_Y_MM - RULE_WIDTH_MM / 2, 58, RULE_WIDTH_MM), (0, 0, 0, 1)),
    ):
        # In grey, Ghostscript would screen the black of process colour.
        canvas.setFillGray(0) if ink == (0, 0, 0, 1) else canvas.setFillColorCMYK(*ink)
        canvas.rect(x * mm, (HEIGHT_MM - y - height) * mm, width * mm, height * mm, 0, 1)
    canvas.setFont("Serif", 10)
    for x, y, text in ((5, 28, prose), (5, 34, "Order: ....... @"), (DATE[0] + 1, 34, date)):
        canvas.drawString(x * mm, (HEIGHT_MM - y) * mm, text)
    canvas.setFillColorCMYK(0, 0, 0, 0.5)
    canvas.drawString(54 * mm, (HEIGHT_MM - 12) * mm, "grey")


def sheet_of(pdf, page=1, colour=False, **printer):
    if not shutil.which("gs"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Ghostscript; run `make test`")
    return press.printed(_ripped(pdf, page, colour), **printer)


_ripped = cache(press.rip)


def inspected(sheet, reference, scanner=None, **more):
    scanner = scanner or press.Scanner()
    return measure_pixels(scanner.scan(sheet), spi=scanner.spi, reference=reference, **more)


def save_scan(path, sheet, scanner=None):
    scanner = scanner or press.Scanner()
    Image.fromarray(scanner.scan(sheet)).save(path, dpi=(scanner.spi, scanner.spi))
    return path


def centre(box):
    return box[0] + box[2] / 2, box[1] + box[3] / 2


def kinds(record):
    return [each.kind for each in record.defects]


def drawn_pdf(path, draw, picture=None):
    """`draw` gets two pens, in mm from the top left corner and sRGB: `box` and `text`.

    A `picture` is its codes and its box.
    """
    write_pdf(path)  # for its font
    canvas = Canvas(str(path), (WIDTH_MM * mm, HEIGHT_MM * mm), invariant=True)

    def box(x, y, width, height, colour=(0, 0, 0)):
        canvas.setFillColorRGB(*colour) if any(colour) else canvas.setFillGray(0)
        canvas.rect(x * mm, (HEIGHT_MM - y - height) * mm, width * mm, height * mm, 0, 1)

    def text(x, y, words, colour=(0, 0, 0), points=10):
        canvas.setFillColorRGB(*colour) if any(colour) else canvas.setFillGray(0)
        canvas.setFont("Serif", points)
        canvas.drawString(x * mm, (HEIGHT_MM - y) * mm, words)

    text(5, 8, PROSE)
    if picture:
        codes, (x, y, width, height) = picture
        place = (each * mm for each in (x, HEIGHT_MM - y - height, width, height))
        canvas.drawImage(ImageReader(Image.fromarray(codes.astype("uint8"))), *place)
    draw(box, text)
    canvas.save()
    return path
