"""Our chart as bitmaps: the same dots go to the printer and under the simulator."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw

from ...imaging.artwork import Bitmap, Element, Patch, Sheet, load_font
from ...imaging.geometry import Rect
from ...imaging.units import Floats, Integers, Mask
from .. import patterns
from ..layout import Region, bounding
from ..patterns import DOT_MM, DPI, dots
from .layout import INK_REFLECTANCE, LINE_LENGTH_MM, PAPER_REFLECTANCE, SIZE_MM, station_layout

_BANDING_TILE_ROWS = 480
_AREA_PATTERNS: dict[str, Callable[[int], Mask]] = {
    "graininess": patterns.graininess,
    "mottle": patterns.mottle,
    "marks": patterns.marks,
    "voids": lambda side: ~patterns.marks(side),
    "background": patterns.haze,
}


@dataclass(frozen=True, eq=False)
class _Piece:
    """Ink at a place, in dots. It repeats downwards if `rows` is more than it has."""

    left: int
    top: int
    ink: Mask
    rows: int = 0


@dataclass(frozen=True, eq=False)
class _Repeated:
    """A bitmap that repeats downwards; drawn whole, the banding field would take 170 MB."""

    bounds: Rect
    tile: Integers
    reflectance: float
    _reduced: dict[int, Integers] = field(default_factory=dict, init=False, repr=False)

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        rows, columns = self.tile.shape
        factor = max(1, round(pitch_mm / DOT_MM))
        if factor not in self._reduced:
            size = (max(1, columns // factor), max(1, rows // factor))
            self._reduced[factor] = cv2.resize(self.tile, size, interpolation=cv2.INTER_AREA)
        tile = self._reduced[factor]
        column = (x - self.bounds.x_mm) * (tile.shape[1] / columns / DOT_MM) - 0.5
        row = (y - self.bounds.y_mm) * (tile.shape[0] / rows / DOT_MM) - 0.5
        row -= np.floor(row.min() / len(tile)) * len(tile)
        ink = cv2.remap(tile, column, row, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
        return np.asarray(Patch(self.bounds).coverage(x, y, pitch_mm) * ink / np.float32(255))


def station_sheet() -> Sheet:
    """An ideal print of our chart, whose patches have exactly their nominal densities."""
    return Sheet(*SIZE_MM, list(_elements()), PAPER_REFLECTANCE)


def station_bitmap() -> tuple[Integers, int]:
    """The rows of the whole chart at 2400 dpi, eight dots to a byte and 1 for ink; its width."""
    columns, rows = map(dots, SIZE_MM)
    packed = np.zeros((rows, -(-columns // 8)), np.uint8)
    for piece in _pieces():
        start, shift = divmod(piece.left, 8)
        bits = np.packbits(np.pad(piece.ink, ((0, 0), (shift, 0))), axis=1)
        bits = bits[np.arange(piece.rows or len(bits)) % len(bits)]
        packed[piece.top : piece.top + len(bits), start : start + bits.shape[1]] |= bits
    return packed, columns


@cache
def _elements() -> tuple[Element, ...]:
    elements: list[Element] = []
    for piece in _pieces():
        x_mm, y_mm, ink = piece.left * DOT_MM, piece.top * DOT_MM, piece.ink * np.uint8(255)
        if piece.rows:
            bounds = Rect(x_mm, y_mm, ink.shape[1] * DOT_MM, piece.rows * DOT_MM)
            elements.append(_Repeated(bounds, ink, INK_REFLECTANCE))
        elif ink.any():
            elements.append(Bitmap(x_mm, y_mm, ink, DPI, INK_REFLECTANCE))
    return tuple(elements)


def _pieces() -> Iterator[_Piece]:
    layout = station_layout()
    for x_mm, y_mm in layout.marks.centres_mm:
        box = Rect(x_mm, y_mm, 0, 0).grown(layout.marks.size_mm / 2 + 0.1)
        x, y = _dot_centres(box)
        yield _Piece(dots(box.x_mm), dots(box.y_mm), layout.marks.covers(x - x_mm, y - y_mm) > 0)
    x_span, y_span = np.ptp(layout.marks.centres_mm, axis=0)
    title = f"{layout.name}: test objects after ISO/IEC 24790, 6.3, for station checks"
    yield _label(title, 14, 5.5, size_pt=8)
    hint = f"Print at {DPI} dpi and actual size: outer rings {x_span:g} by {y_span:g} mm apart."
    yield _label(hint, 14, 8.8, size_pt=6)
    for region in layout.regions:
        yield _object(region)
        x_mm, y_mm = region.rect.centre_mm
        if region.kind.startswith("line"):
            short = region.name.removeprefix("line_")
            yield _label(short, x_mm - LINE_LENGTH_MM / 2 - 0.8, y_mm + 0.6, anchor="rs")
        elif region.kind != "square":
            yield _label(region.name, region.rect.x_mm, region.rect.y_mm - 0.8)


def _object(region: Region) -> _Piece:
    left, top, columns, rows = map(dots, region.rect)
    if region.kind == "patch":
        return _Piece(left, top, patterns.tone(columns, int(region.name.removeprefix("patch_"))))
    if region.kind == "banding":
        return _Piece(left, top, patterns.banding(columns, _BANDING_TILE_ROWS), rows)
    if region.kind == "square":
        return _square(region)
    if region.kind in _AREA_PATTERNS:
        return _Piece(left, top, _AREA_PATTERNS[region.kind](columns))
    ink = patterns.line(region.name, LINE_LENGTH_MM)
    x, y = map(dots, region.rect.centre_mm)
    return _Piece(x - ink.shape[1] // 2, y - ink.shape[0] // 2, ink)


def _square(region: Region) -> _Piece:
    corners = region.corners_mm
    box = bounding(corners).grown(0.1)
    x, y = _dot_centres(box)
    ink = np.ones((y.size, x.size), bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        ink &= (x1 - x0) * (y - y0) >= (y1 - y0) * (x - x0)
    return _Piece(dots(box.x_mm), dots(box.y_mm), ink)


def _dot_centres(box: Rect) -> tuple[Floats, Floats]:
    left, top, columns, rows = map(dots, box)
    x, y = left + np.arange(columns), top + np.arange(rows)[:, None]
    return (x + 0.5) * DOT_MM, (y + 0.5) * DOT_MM


def _label(words: str, x_mm: float, y_mm: float, size_pt: float = 5, anchor: str = "ls") -> _Piece:
    font = load_font("DejaVuSans.ttf", size_pt * DPI / 72)
    left, top, right, bottom = map(int, font.getbbox(words, anchor=anchor))
    image = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(image).text((-left, -top), words, 255, font, anchor=anchor)
    return _Piece(dots(x_mm) + left, dots(y_mm) + top, np.asarray(image) > 127)
