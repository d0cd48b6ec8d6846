"""A scan as reflectance, made one window at a time: a float copy of a page would not fit."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Protocol

import cv2
import numpy as np
import scipy.fft

from .geometry import Pitch, Window
from .oecf import Oecf
from .scan import Scan
from .units import Floats

Weights = tuple[float, float, float]
LUMINANCE: Weights = (0.2126, 0.7152, 0.0722)
GREEN: Weights = (0.0, 1.0, 0.0)

Gain = Callable[[Floats], Floats]
"""A filter's gain along one axis, from frequencies in cycles/mm."""


class Plane(Protocol):
    """One channel of float32 reflectance."""

    shape: tuple[int, int]
    pitch: Pitch

    def read(self, window: Window) -> Floats:
        """A new array; the window lies inside the plane."""


class Reflectance:
    """The weighted sum of each channel's reflectance. A grey scan takes the G curve."""

    def __init__(self, scan: Scan, oecf: Oecf, weights: Weights = LUMINANCE) -> None:
        self.shape = (scan.pixels.shape[0], scan.pixels.shape[1])
        self.pitch = scan.pitch
        self._pixels = scan.pixels
        curves = oecf.lookup(scan.bits)
        self._tables = (
            {i: curves[i] * np.float32(weight) for i, weight in enumerate(weights) if weight}
            if scan.is_rgb
            else {0: curves[1]}
        )

    def read(self, window: Window) -> Floats:
        codes = self._pixels[window.slices]
        channels = cv2.split(codes) if codes.ndim == 3 else [codes]
        total, *others = (
            cv2.LUT(channels[i], table) if codes.dtype == np.uint8 else table.take(channels[i])
            for i, table in self._tables.items()
        )
        for other in others:
            total += other
        return total


class FilteredPlane:
    """A plane through an optional separable filter, kept in tiles for many small reads."""

    TILE_PX = 1024
    KEPT_TILES = 36
    PADDING_MM = 2.7

    def __init__(self, source: Plane, gains: tuple[Gain, Gain] | None) -> None:
        self.shape, self.pitch = source.shape, source.pitch
        self._source, self._gains = source, gains
        self._tiles: OrderedDict[Window, Floats] = OrderedDict()

    def read(self, window: Window) -> Floats:
        result = np.empty((window.height, window.width), np.float32)
        size = self.TILE_PX
        for top in range(window.top // size * size, window.bottom, size):
            for left in range(window.left // size * size, window.right, size):
                tile = Window(left, top, left + size, top + size).clipped(self.shape)
                values = self._tile(tile)
                result[tile.within(window).clipped(result.shape).slices] = values[
                    window.within(tile).clipped(values.shape).slices
                ]
        return result

    def _tile(self, tile: Window) -> Floats:
        if tile not in self._tiles:
            self._tiles[tile] = self._filter(tile)
            if len(self._tiles) > self.KEPT_TILES:
                self._tiles.popitem(last=False)
        self._tiles.move_to_end(tile)
        return self._tiles[tile]

    def _filter(self, tile: Window) -> Floats:
        if self._gains is None:
            return self._source.read(tile)
        padded = tile.grown(self.pitch.pixels(self.PADDING_MM))
        rows, columns = (
            scipy.fft.next_fast_len(n, real=True) for n in (padded.height, padded.width)
        )
        padded = padded._replace(right=padded.left + columns, bottom=padded.top + rows)
        spectrum = scipy.fft.rfft2(read_padded(self._source, padded))
        spectrum *= self._gains[0](np.fft.rfftfreq(columns, self.pitch.x_mm))
        spectrum *= self._gains[1](np.abs(np.fft.fftfreq(rows, self.pitch.y_mm)))[:, None]
        return np.array(scipy.fft.irfft2(spectrum, (rows, columns))[tile.within(padded).slices])


def read_padded(plane: Plane, window: Window) -> Floats:
    """A window that may reach past the plane's edges, whose last pixels are repeated there."""
    inside = window.clipped(plane.shape)
    if inside == window:
        return plane.read(window)
    left, top, right, bottom = inside.within(window)
    return cv2.copyMakeBorder(
        plane.read(inside),
        top,
        window.height - bottom,
        left,
        window.width - right,
        cv2.BORDER_REPLICATE,
    )
