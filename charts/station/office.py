"""Our chart in a form that an office printer can print: 600 dpi, with a coarse screen.

No printer's rendering of it is known in advance, so it has no reference densities, and each print
is compared only with its own first measurement.
"""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from ...imaging.artwork import Bitmap, Sheet, load_font
from ...imaging.units import MM_PER_INCH, Floats, Mask
from .. import patterns
from ..chart import Chart
from ..layout import Fiducials, Layout, Region
from ..print_files import PAGE_POINTS, stencil_pdf, write_files
from .layout import LINE_LENGTH_MM, SIZE_MM, station_layout

DPI = 600
_COARSER = patterns.DPI // DPI
_SCREEN_DOTS = 8  # two dots in each square of this side: 106 lines per inch at 45°
_TITLE = "printgauge office chart 1"
_HINT = (
    "Print at actual size, in black alone, at 600 dpi or more. Keep this one print, flat and clean."
)


@cache
def office_chart() -> Chart:
    """Its crosses tell it from the 2400 dpi chart, which has rings."""
    fiducials = Fiducials(
        shape="cross",
        size_mm=6,
        stroke_mm=1,
        centres_mm=((7, 6), (177, 6), (7, 61), (177, 55), (7, 82), (177, 82), (7, 201), (177, 201)),
    )
    regions = tuple(each.model_copy(update={"density": None}) for each in station_layout().regions)
    return Chart(Layout(name=_TITLE, fiducials=fiducials, regions=regions), None)


@cache
def office_sheet() -> Sheet:
    """For the simulator: a print whose toner spreads a little."""
    ink = cv2.GaussianBlur(_bitmap().astype(np.uint8) * 255, (0, 0), 0.45)
    return Sheet(*SIZE_MM, [Bitmap(0, 0, cv2.convertScaleAbs(ink, alpha=1.25), DPI, 0.035)])


def write_office_chart(folder: Path) -> tuple[list[Path], list[Path]]:
    def draw() -> list[Path]:
        ink, path = _bitmap(), folder / "office-chart.pdf"
        pdf = stencil_pdf(np.packbits(ink, axis=1), ink.shape[1], _TITLE, PAGE_POINTS, DPI)
        pdf.save(path, min_version="1.6", deterministic_id=True)
        return [path]

    return write_files(folder, draw, {})


def _dots(length_mm: float) -> int:
    return round(length_mm * DPI / MM_PER_INCH)


def _bitmap() -> Mask:
    layout, image = office_chart().layout, Image.new("1", (_dots(SIZE_MM[0]), _dots(SIZE_MM[1])))
    draw = ImageDraw.Draw(image)

    def label(words: str, x_mm: float, y_mm: float, size_pt: float = 5, anchor: str = "ls") -> None:
        font = load_font("DejaVuSans.ttf", size_pt * DPI / 72)
        draw.text((_dots(x_mm), _dots(y_mm)), words, 1, font, anchor)

    label(_TITLE, 14, 5.5, 8)
    label(_HINT, 14, 8.8, 6)
    for x, y in (map(_dots, centre) for centre in layout.marks.centres_mm):
        for across, down in ((_dots(3), _dots(0.5)), (_dots(0.5), _dots(3))):
            draw.rectangle((x - across, y - down, x + across - 1, y + down - 1), 1)
    for region in layout.regions:
        x_mm, y_mm = region.rect.centre_mm
        if region.kind == "square":
            draw.polygon((region.corners_mm * DPI / MM_PER_INCH).ravel().tolist(), 1)
            continue
        ink = _object(region)
        corner = _dots(x_mm) - ink.shape[1] // 2, _dots(y_mm) - ink.shape[0] // 2
        draw.bitmap(corner, Image.fromarray(ink), 1)
        if region.kind.startswith("line"):
            short = region.name.removeprefix("line_")
            label(short, x_mm - LINE_LENGTH_MM / 2 - 0.8, y_mm + 0.6, anchor="rs")
        else:
            label(region.name, region.rect.x_mm, region.rect.y_mm - 0.8)
    return np.asarray(image, bool)


def _object(region: Region) -> Mask:
    columns, rows = map(_dots, region.rect_mm[2:])
    if region.kind.startswith("line"):
        return _coarsened(patterns.line(region.name, LINE_LENGTH_MM))
    if region.kind in ("marks", "voids"):
        return _coarsened(patterns.marks(_COARSER * columns)) ^ (region.kind == "voids")
    area: Floats | float
    if region.kind in ("graininess", "mottle"):
        band_cy_mm = (0.2, 1.5) if region.kind == "graininess" else (0.0, 0.6)
        area = (
            patterns.noise_levels(_COARSER * columns, band_cy_mm, 1)[::_COARSER, ::_COARSER] / 320
        )
    elif region.kind == "banding":
        phase = 2 * np.pi * _COARSER * np.arange(columns)
        area = 0.4 + 0.05 * (np.sin(phase / 200) + np.sin(phase / 1000))
    else:
        area = int(region.name.removeprefix("patch_")) / 100 if region.kind == "patch" else 0.06
    return np.asarray(_thresholds(rows, columns) < area)


def _coarsened(ink: Mask) -> Mask:
    rows, columns = (size // _COARSER for size in ink.shape)
    blocks = ink[: rows * _COARSER, : columns * _COARSER].reshape(rows, _COARSER, columns, _COARSER)
    return np.asarray(blocks.mean(axis=(1, 3)) >= 0.5)


def _thresholds(rows: int, columns: int) -> Floats:
    """Clustered dots, which toner holds where it would lose single ones."""
    y, x = 2 * np.pi * (np.indices((_SCREEN_DOTS, _SCREEN_DOTS)) + 0.5) / _SCREEN_DOTS
    order = (-np.cos(x + y) - np.cos(x - y)).round(6).ravel().argsort(kind="stable").argsort()
    cell = (order.reshape(x.shape) + 0.5) / order.size
    return np.tile(cell, (rows // _SCREEN_DOTS + 1, columns // _SCREEN_DOTS + 1))[:rows, :columns]
