"""A plane through a linear filter, such as the MTF compensation."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future

import cv2
import numpy as np

from .geometry import Window
from .reflectance import Plane, read_padded
from .units import Floats

Gain = Callable[[Floats, Floats], Floats]
"""From frequencies along x and y in cycles/mm. It does not depend on the sign of either."""

_PADDING_MM = 2.7
_PADDED_COLUMNS, _LEAST_PADDED_ROWS = 2048, 1024
_KEPT_ROWS_OF_TILES = 3
_LINES_AT_ONCE = 64  # they stay in the processor's cache


class FilteredPlane:
    """It is made in tiles as it is read, and the latest are kept. Threads may share it."""

    def __init__(self, source: Plane, gain: Gain) -> None:
        self.shape, self.pitch = source.shape, source.pitch
        self._source, self._gain = source, gain
        self._padding = padding = self.pitch.pixels(_PADDING_MM)
        self._tile_rows, self._tile_columns = (
            max(least, 1 << (8 * padding - 1).bit_length()) - 2 * padding
            for least in (_LEAST_PADDED_ROWS, _PADDED_COLUMNS)
        )
        self._most_kept = _KEPT_ROWS_OF_TILES * -(-self.shape[1] // self._tile_columns)
        self._gains: dict[tuple[int, int], Floats] = {}
        self._tiles: OrderedDict[Window, Future[Floats]] = OrderedDict()
        self._lock = threading.Lock()

    def read(self, window: Window) -> Floats:
        result = np.empty((window.height, window.width), np.float32)
        rows, columns = self._tile_rows, self._tile_columns
        for top in range(window.top // rows * rows, window.bottom, rows):
            for left in range(window.left // columns * columns, window.right, columns):
                tile = Window(left, top, left + columns, top + rows).clipped(self.shape)
                values = self._tile(tile)
                result[tile.within(window).clipped(result.shape).slices] = values[
                    window.within(tile).clipped(values.shape).slices
                ]
        return result

    def _tile(self, tile: Window) -> Floats:
        mine: Future[Floats] = Future()
        with self._lock:
            kept = self._tiles.setdefault(tile, mine)
            self._tiles.move_to_end(tile)
            if len(self._tiles) > self._most_kept:
                self._tiles.popitem(last=False)
        if kept is mine:
            try:
                mine.set_result(self._filter(tile))
            except BaseException as error:  # another thread may be waiting for it
                mine.set_exception(error)
        return kept.result()

    def _filter(self, tile: Window) -> Floats:
        """Real transforms along one axis at a time take half as long as OpenCV's of both."""
        padding = self._padding
        rows, columns = (cv2.getOptimalDFTSize(n + 2 * padding) for n in (tile.height, tile.width))
        left, top = tile.left - padding, tile.top - padding
        turned = np.empty((columns, rows), np.float32)
        for part in _parts(rows):
            window = Window(left, top + part.start, left + columns, top + part.stop)
            values = read_padded(self._source, window)
            turned[:, part] = cv2.transpose(cv2.dft(values, flags=cv2.DFT_ROWS))
        gain, across = self._turned_gain(rows, columns), np.empty((tile.height, columns), "f")
        for part in _parts(columns):
            spectra = cv2.dft(turned[part], flags=cv2.DFT_ROWS)
            spectra *= gain[part]
            cv2.idft(spectra, spectra, cv2.DFT_ROWS)
            across[:, part] = cv2.transpose(spectra[:, padding : padding + tile.height])
        result = np.empty((tile.height, tile.width), np.float32)
        for part in _parts(tile.height):
            values = cv2.idft(across[part], flags=cv2.DFT_ROWS)
            result[part] = values[:, padding : padding + tile.width]
        return result

    def _turned_gain(self, rows: int, columns: int) -> Floats:
        """(columns, rows), scaled for the inverse. OpenCV packs a real spectrum as its mean, and
        then each frequency's real and imaginary part."""
        if (rows, columns) not in self._gains:
            x_cy_mm = np.fft.rfftfreq(columns, self.pitch.x_mm).astype(np.float32)
            y_cy_mm = np.fft.rfftfreq(rows, self.pitch.y_mm).astype(np.float32)
            quarter = self._gain(x_cy_mm[:, None], y_cy_mm).astype(np.float32) / (rows * columns)
            along_x, along_y = ((np.arange(size) + 1) // 2 for size in (columns, rows))
            self._gains[rows, columns] = quarter.take(along_y, axis=1)[along_x]
        return self._gains[rows, columns]


def _parts(count: int) -> list[slice]:
    return [slice(i, min(i + _LINES_AT_ONCE, count)) for i in range(0, count, _LINES_AT_ONCE)]
