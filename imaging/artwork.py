"""A printed sheet described in mm, which can be drawn at any pitch, place and angle."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .geometry import Rect
from .units import MM_PER_INCH, Floats, Integers

PAPER = 0.83
INK = 0.02

Tone = float | Callable[[Floats, Floats], Floats]
"""A constant, or a function of x and y in mm on the sheet."""


class Element(Protocol):
    @property
    def bounds(self) -> Rect: ...

    @property
    def reflectance(self) -> Tone: ...

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        """The share that it covers of each pixel centred at x, y."""


def _tone_at(tone: Tone, x: Floats, y: Floats) -> Floats | float:
    return tone(x, y) if callable(tone) else tone


def between(position: Floats, low: Floats | float, high: Floats | float, pitch: float) -> Floats:
    """The share of a pixel that lies between two edges; exact for spans under a pixel too."""
    # In this order float32 gives exactly 1 inside: a dense film must let no lid light through.
    below_high, below_low = (np.clip((edge - position) / pitch + 0.5, 0, 1) for edge in (high, low))
    return np.asarray(np.maximum(below_high - below_low, 0))


def _inside(rect: Rect, x: Floats, y: Floats, pitch_mm: float) -> Floats:
    across = between(x, rect.x_mm, rect.right_mm, pitch_mm)
    return np.asarray(across * between(y, rect.y_mm, rect.bottom_mm, pitch_mm))


@dataclass(frozen=True)
class Patch:
    """A rectangle of continuous tone."""

    bounds: Rect
    reflectance: Tone = INK

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        return _inside(self.bounds, x, y, pitch_mm)


@dataclass(frozen=True)
class Rule:
    """A straight line about its centre, turned anticlockwise from level.

    Each edge waves as a sine whose standard deviation is `ragged_um`.
    """

    x_mm: float
    y_mm: float
    length_mm: float
    width_um: float
    angle_deg: float = 0.0
    reflectance: Tone = INK
    ragged_um: float = 0.0
    ragged_period_mm: float = 0.5

    @property
    def bounds(self) -> Rect:
        cos, sin = (abs(f(math.radians(self.angle_deg))) for f in (math.cos, math.sin))
        across = (self.width_um + 3 * self.ragged_um) / 1000
        width, height = self.length_mm * cos + across * sin, self.length_mm * sin + across * cos
        return Rect(self.x_mm - width / 2, self.y_mm - height / 2, width, height)

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        cos, sin = (f(math.radians(self.angle_deg)) for f in (math.cos, math.sin))
        along = (x - self.x_mm) * cos - (y - self.y_mm) * sin
        across = (x - self.x_mm) * sin + (y - self.y_mm) * cos
        half, amplitude = self.width_um / 2000, math.sqrt(2) * self.ragged_um / 1000
        phase = along * (2 * math.pi / self.ragged_period_mm)
        low, high = -half + amplitude * np.sin(phase), half + amplitude * np.cos(phase)
        ends = between(along, -self.length_mm / 2, self.length_mm / 2, pitch_mm)
        return np.asarray(ends * between(across, low, high, pitch_mm))


@dataclass(frozen=True)
class Disc:
    """A mark or, with the paper's reflectance, a void."""

    x_mm: float
    y_mm: float
    diameter_um: float
    reflectance: Tone = INK

    @property
    def bounds(self) -> Rect:
        return Rect(self.x_mm, self.y_mm, 0, 0).grown(self.diameter_um / 2000)

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        radius = self.diameter_um / 2000
        share = between(np.hypot(x - self.x_mm, y - self.y_mm), -radius, radius, pitch_mm)
        return share * min(1.0, math.pi * radius / (2 * pitch_mm))


@dataclass(frozen=True)
class Halftone:
    """Round dots that cover `area` (0 to 1) of a rectangle; past a half, round holes."""

    bounds: Rect
    area: Tone
    lines_per_inch: float = 150.0
    angle_deg: float = 45.0
    reflectance: Tone = INK

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        area = np.clip(np.float32(_tone_at(self.area, x, y)), 0, 1)
        inside = _inside(self.bounds, x, y, pitch_mm)
        step = pitch_mm * self.lines_per_inch / MM_PER_INCH
        if step > 0.2:  # too coarse to draw dots without moiré
            return np.asarray(inside * area)
        cos, sin = (f(math.radians(self.angle_deg)) * step / pitch_mm for f in (math.cos, math.sin))
        u, v = x * cos - y * sin, x * sin + y * cos
        distance = np.sqrt((u - np.rint(u)) ** 2 + (v - np.rint(v)) ** 2)
        # The soft rim adds step²/12 to the squared radius.
        radius = np.sqrt(np.maximum(np.minimum(area, 1 - area) / math.pi - step**2 / 12, 0))
        dot = between(distance, -radius, radius, step)
        return np.asarray(inside * np.where(area <= 0.5, dot, 1 - dot))


@dataclass(frozen=True, eq=False)
class Bitmap:
    """`ink` is uint8, 255 where covered; x and y are its top left corner."""

    x_mm: float
    y_mm: float
    ink: Integers
    dpi: float
    reflectance: Tone = INK
    _reduced: dict[int, Integers] = field(default_factory=dict, init=False, repr=False)

    @property
    def bounds(self) -> Rect:
        dot_mm = MM_PER_INCH / self.dpi
        return Rect(self.x_mm, self.y_mm, self.ink.shape[1] * dot_mm, self.ink.shape[0] * dot_mm)

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        dot_mm = MM_PER_INCH / self.dpi
        factor = max(1, round(pitch_mm / dot_mm))
        if factor not in self._reduced:
            rows, columns = self.ink.shape
            whole = np.pad(self.ink, ((0, -rows % factor), (0, -columns % factor)))
            size = (whole.shape[1] // factor, whole.shape[0] // factor)
            self._reduced[factor] = cv2.resize(whole, size, interpolation=cv2.INTER_AREA)
        column = ((x - self.x_mm) / (dot_mm * factor) - 0.5).astype(np.float32)
        row = ((y - self.y_mm) / (dot_mm * factor) - 0.5).astype(np.float32)
        return cv2.remap(self._reduced[factor], column, row, cv2.INTER_LINEAR) / np.float32(255)


@cache
def load_font(name: str, size_px: float) -> ImageFont.FreeTypeFont:
    """One of the fonts that come with matplotlib, which is slow to import, or a font file."""
    package = find_spec("matplotlib")
    assert package is not None
    folder = Path(str(package.origin)).parent / "mpl-data" / "fonts" / "ttf"
    return ImageFont.truetype(folder / name, size_px, layout_engine=ImageFont.Layout.BASIC)


@dataclass(frozen=True)
class Text:
    """One line of type; x and y are the left end of its baseline."""

    x_mm: float
    y_mm: float
    words: str
    size_pt: float = 10.0
    font: str = "DejaVuSerif.ttf"
    reflectance: Tone = INK

    DPI = 2400

    @cached_property
    def _bitmap(self) -> Bitmap:
        font = load_font(self.font, self.size_pt * self.DPI / 72)
        left, top, right, bottom = map(int, font.getbbox(self.words, anchor="ls"))
        image = Image.new("L", (right - left + 2, bottom - top + 2))
        ImageDraw.Draw(image).text((1 - left, 1 - top), self.words, 255, font, anchor="ls")
        dot_mm = MM_PER_INCH / self.DPI
        x_mm, y_mm = self.x_mm + (left - 1) * dot_mm, self.y_mm + (top - 1) * dot_mm
        return Bitmap(x_mm, y_mm, np.asarray(image), self.DPI)

    @property
    def bounds(self) -> Rect:
        return self._bitmap.bounds

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        return self._bitmap.coverage(x, y, pitch_mm)


@dataclass
class Sheet:
    """Later elements are printed over earlier ones."""

    width_mm: float
    height_mm: float
    elements: list[Element] = field(default_factory=list)
    paper: Tone = PAPER


def paint(canvas: Floats, elements: list[Element], to_sheet: Floats) -> None:
    """Draw in place. `to_sheet` is the 2 × 3 map from a pixel's column and row to mm."""
    if not elements:
        return
    pitch_mm = math.sqrt(abs(np.linalg.det(to_sheet[:, :2])))
    to_pixel = cv2.invertAffineTransform(to_sheet)
    x, y, width, height = np.array([element.bounds for element in elements]).T
    corners = np.array([[x, x + width, x, x + width], [y, y, y + height, y + height]])
    pixels = np.einsum("ij,jkn->nki", to_pixel[:, :2], corners) + to_pixel[:, 2]
    low = np.maximum(np.floor(pixels.min(axis=1)) - 1, 0).astype(int)
    high = np.minimum(np.ceil(pixels.max(axis=1)) + 2, canvas.shape[::-1]).astype(int)
    for index in np.flatnonzero((low < high).all(axis=1)):
        (left, top), (right, bottom) = low[index], high[index]
        columns, rows = np.arange(left, right), np.arange(top, bottom)[:, None]
        x_mm, y_mm = (
            (a * columns + c).astype(np.float32) + (b * rows).astype(np.float32)
            for a, b, c in to_sheet
        )
        element, part = elements[index], canvas[top:bottom, left:right]
        part += element.coverage(x_mm, y_mm, pitch_mm) * (
            _tone_at(element.reflectance, x_mm, y_mm) - part
        )
