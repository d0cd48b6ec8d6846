"""Graininess and mottle (ISO/IEC 24790, 5.2.5 and 5.2.6)."""

import math
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
import pywt

from ..imaging.units import MM_PER_INCH, Floats

WAVELET, EXTENSION = "db16", "symmetric"
WORKING_SPI = (2400, 1200, 600, 300, 150)
TILES = 9
# A true pitch this near a working resolution is that resolution: resampling would only blur.
_NEAR = 0.01


@dataclass(frozen=True)
class Band:
    """The cell, and the wavelet levels at 1200 spi."""

    side_mm: float
    levels: int
    zeroed_levels: int


GRAININESS = Band(12.7, 6, 4)
MOTTLE = Band(25.4, 9, 6)


def working_spi(spi: float) -> int | None:
    """The next resolution down at which the levels keep their cycles/mm."""
    return next((each for each in WORKING_SPI if spi >= each * (1 - _NEAR)), None)


def cell_px(band: Band, spi: float) -> int:
    working = working_spi(spi)
    near = working is not None and spi <= working * (1 + _NEAR)
    return round(band.side_mm / MM_PER_INCH * (working if working and near else spi))


def texture(cell: Floats, band: Band, spi: float) -> float:
    """The root of the mean tile variance within the band, in per cent reflectance."""
    working = working_spi(spi)
    if working is None:
        raise ValueError(f"{spi:g} spi does not hold the band")
    side = cell_px(band, working)
    if cell.shape != (side, side):
        cell = cv2.resize(cell, (side, side), interpolation=cv2.INTER_AREA)
    shift = round(math.log2(working / 1200))
    levels = (band.levels + shift, band.zeroed_levels + shift)
    kept = _kept_coefficients(cell, *levels).astype(float)
    # A tile's sum and sum of squares follow from the coefficients, without rebuilding its pixels.
    sums, products, sizes = _tile_matrices(side, *levels)
    total, count = sums @ kept @ sums.T, np.outer(sizes, sizes)
    squares = (products @ kept).reshape(TILES, -1) @ (kept @ products).reshape(TILES, -1).T
    variance = (squares - total**2 / count) / (count - 1)
    return 100 * math.sqrt(max(float(variance.mean()), 0))


def band_passed(cell: Floats, levels: int, zeroed_levels: int) -> Floats:
    """The cell without its approximation and finest details, cropped by 5 % on each side.

    The filter is linear and separable, so three small matrices do the work of the full
    decomposition and reconstruction.
    """
    synthesis = _matrices(len(cell), levels, zeroed_levels)[2]
    return np.asarray(synthesis @ _kept_coefficients(cell, levels, zeroed_levels) @ synthesis.T)


def _kept_coefficients(cell: Floats, levels: int, zeroed_levels: int) -> Floats:
    analysis, coarse, _ = _matrices(len(cell), levels, zeroed_levels)
    # Without the cell's tone, float32 keeps more of its texture.
    kept = (
        analysis @ (cell.astype(np.float32, copy=False) - np.float32(cell[0].mean())) @ analysis.T
    )
    return np.asarray(kept - coarse @ kept @ coarse.T)


@cache
def _tile_matrices(side: int, levels: int, zeroed_levels: int) -> tuple[Floats, Floats, Floats]:
    """For each row of tiles: the sum of its synthesis rows, their products, and their count."""
    synthesis = _matrices(side, levels, zeroed_levels)[2].astype(float)
    # Tiles are 7.5 pixels wide at 150 spi, so their edges are rounded one by one.
    edges = np.rint(np.linspace(0, len(synthesis), TILES + 1)).astype(int)
    parts = np.split(synthesis, edges[1:-1])
    return (
        np.array([p.sum(axis=0) for p in parts]),
        np.array([p.T @ p for p in parts]),
        np.diff(edges),
    )


@cache
def _matrices(side: int, levels: int, zeroed_levels: int) -> tuple[Floats, Floats, Floats]:
    analysis, synthesis = _approximation(side, zeroed_levels)
    down, up = _approximation(len(analysis), levels - zeroed_levels)
    crop = round(side / 20)
    return (
        analysis.astype(np.float32),
        (up @ down).astype(np.float32),
        synthesis[crop:-crop].astype(np.float32),
    )


def _approximation(size: int, levels: int) -> tuple[Floats, Floats]:
    """The matrices that take a signal to its approximation, and that back to a signal."""
    down, sizes = np.eye(size), []
    for _ in range(levels):
        sizes.append(down.shape[1])
        down = pywt.dwt(down, WAVELET, EXTENSION)[0]
    up = np.eye(down.shape[1])
    for length in reversed(sizes):
        up = pywt.idwt(up, None, WAVELET, EXTENSION)[:, :length]
    return down.T, up.T
