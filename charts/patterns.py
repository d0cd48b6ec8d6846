"""The bitmaps of the test objects (ISO/IEC 24790, 6.3), at 2400 dpi. True is ink.

NumPy's legacy generator is used because its stream never changes: neither may the chart.
"""

import math

import cv2
import numpy as np
from PIL import Image

from ..imaging.units import MM_PER_INCH, Floats, Integers, Mask

DPI = 2400
DOT_MM = MM_PER_INCH / DPI

_LINE_PIXEL_DOTS = 3  # lines are designed at 800 dpi
_LINE_ROWS = 60
_SETTLING_DOTS = 96
_CLEAN_WIDTHS = {"1": 4, "2": 8, "3": 12, "64": 2, "95": 3, "191": 6, "318": 10}
# Width, greatest excursion of an edge, and length of each excursion, in pixels at 800 dpi.
_RAGGED = {"4": (14, 2, 6), "5": (12, 2, 10), "6": (7, 1, 3), "7": (4, 1, 4)}


def dots(length_mm: float) -> int:
    return round(length_mm / DOT_MM)


def _diffused(level: Floats) -> Mask:
    """Floyd–Steinberg, with 0 ink and 255 paper. Its start-up falls in a border that is cut."""
    padded = np.pad(np.rint(np.clip(level, 0, 255)).astype(np.uint8), _SETTLING_DOTS, "reflect")
    inner = slice(_SETTLING_DOTS, -_SETTLING_DOTS)
    return ~np.asarray(Image.fromarray(padded).convert("1"))[inner, inner]


def tone(side: int, percent: int) -> Mask:
    """Error-diffused, then trimmed dot by dot to the exact area."""
    ink = _diffused(np.full((side, side), 255 * (1 - percent / 100), np.float32))
    excess = int(ink.sum()) - round(ink.size * percent / 100)
    if excess:
        candidates = np.flatnonzero(ink == (excess > 0))
        share = len(candidates) // abs(excess)
        picks = share * np.arange(abs(excess))
        picks += np.random.RandomState(percent).randint(share, size=abs(excess))
        ink.flat[candidates[picks]] = excess < 0
    return ink


def noise_levels(side: int, band_cy_mm: tuple[float, float], seed: int) -> Floats:
    """Level 127 with band-limited noise whose standard deviation, after filtering, is 12."""
    coarse = side // 4  # ample for 4 cy/mm, and 16 times less work
    pitch_mm = DOT_MM * side / coarse
    frequency = np.hypot(
        np.fft.fftfreq(coarse, pitch_mm)[:, None], np.fft.rfftfreq(coarse, pitch_mm)
    )
    spectrum = np.fft.rfft2(np.random.RandomState(seed).standard_normal((coarse, coarse)))
    spectrum[(frequency <= band_cy_mm[0]) | (frequency > band_cy_mm[1])] = 0
    noise = np.fft.irfft2(spectrum, (coarse, coarse)).astype(np.float32)
    fine: Floats = cv2.resize(noise, (side, side), interpolation=cv2.INTER_CUBIC)
    return np.asarray(127 + 12 * fine / fine.std())


def graininess(side: int) -> Mask:
    return _diffused(noise_levels(side, (0.2, 4.0), seed=1))


def mottle(side: int) -> Mask:
    return _diffused(noise_levels(side, (0.0, 0.6), seed=2))


def marks(side: int) -> Mask:
    """Discs of radius 6 to 10 dots that cover 2 %, none touching another or the border."""
    random = np.random.RandomState(3)
    ink, covered, reach = np.zeros((side, side), bool), 0, 20
    y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    while covered < 0.02 * ink.size:
        row, column = random.randint(reach, side - reach, 2)
        around = ink[row - reach : row + reach + 1, column - reach : column + reach + 1]
        if not around.any():
            around |= np.hypot(x, y) <= random.uniform(6, 10)
            covered += int(around.sum())
    return ink


def haze(side: int) -> Mask:
    """Round dots of 5 % at 200 lines per inch: 7 or 8 of each cell's 144 dots."""
    cell = DPI // 200
    cells = math.ceil(side / cell)
    y, x = np.ogrid[:cell, :cell]
    rank = np.hypot(x - 5.9, y - 5.95).ravel().argsort(kind="stable").argsort().reshape(cell, cell)
    count = np.floor(0.05 * cell**2 + np.random.RandomState(4).rand(cells, cells))
    ink = np.tile(rank, (cells, cells)) < count.repeat(cell, axis=0).repeat(cell, axis=1)
    return np.asarray(ink[:side, :side])


def banding(columns: int, rows: int) -> Mask:
    """Upright bands: three sines of amplitude 16 about level 127."""
    phase = 2 * np.pi * np.arange(columns, dtype=np.float32)
    level = 127 + sum(16 * np.sin(phase / wavelength) for wavelength in (50, 200, 1000))
    return _diffused(np.broadcast_to(level, (rows, columns)))


def line(name: str, length_mm: float) -> Mask:
    """A level line of set 1, 2 or 3, named as the goal tables name it, with its surround."""
    key = name.removeprefix("line_")
    columns = math.ceil(length_mm / DOT_MM / _LINE_PIXEL_DOTS)
    random = np.random.RandomState(list(name.encode()))
    width = _RAGGED[key][0] if key in _RAGGED else _CLEAN_WIDTHS.get(key, 14)
    top = np.full(columns, (_LINE_ROWS - width) // 2)
    bottom = top + width
    if key in _RAGGED:
        _, excursion, run = _RAGGED[key]
        for edge in (top, bottom):
            edge += random.randint(-excursion, excursion + 1, columns).repeat(run)[:columns]
    row, column = np.ogrid[:_LINE_ROWS, :columns]
    ink = (row >= top) & (row < bottom)
    beyond = np.maximum(top - row, row + 1 - bottom)  # 1 on the first row of paper
    if key == "4":  # a noisy fringe
        ink |= (beyond <= 3) & (random.rand(*ink.shape) < 0.3)
    elif key == "haze":  # lone pixels, each too small to be a mark
        ink |= (beyond >= 2) & (beyond <= 15) & (row % 2 == 0) & ((column + row) % 4 == 0)
    elif key == "mark":
        ink |= _spots(column, beyond - 9, period=15)
    elif key == "void":
        ink &= ~_spots(column, row - (top + width // 2 - 1), period=37)
    return np.asarray(ink.repeat(_LINE_PIXEL_DOTS, axis=0).repeat(_LINE_PIXEL_DOTS, axis=1))


def _spots(column: Integers, row: Integers, period: int) -> Mask:
    """A chain of round spots, staggered so that they meet a scanner's pixels in many phases."""
    number, along = np.divmod(column, period)
    return np.asarray(np.hypot(along - period // 2, row - number // 2 % 2) <= 3.2)
