"""A scan as reflectance, made one window at a time: a float copy of a page would not fit."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Protocol

import cv2
import numpy as np

from .geometry import Pitch, Window
from .oecf import Oecf
from .parallel.memory import give_back_free_memory
from .parallel.threads import in_parallel
from .pixels import FilePixels, Pixels, is_large
from .scan import AnyScan
from .units import LEAST_REFLECTANCE, Floats, Integers

Weights = tuple[float, float, float]
LUMINANCE: Weights = (0.2126, 0.7152, 0.0722)
GREEN: Weights = (0.0, 1.0, 0.0)

_CHUNK_PX = 160_000  # its temporaries stay in the processor's cache
_JOB_PX = 16 * _CHUNK_PX
_KERNEL_PX = 6
_LARGEST_READ_PX = 4_500_000
_HAS_DEEP_LOOK_UP = int(cv2.__version__.split(".")[0]) >= 5


class Plane(Protocol):
    """One channel of a page, most often float32 reflectance."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def pitch(self) -> Pitch: ...

    def read(self, window: Window) -> Floats:
        """Not to be changed; the window lies inside the plane."""


class Reflectance:
    """The weighted sum of each channel's reflectance. A grey scan takes the G curve."""

    def __init__(self, scan: AnyScan, oecf: Oecf, weights: Weights = LUMINANCE) -> None:
        self.shape = (scan.pixels.shape[0], scan.pixels.shape[1])
        self.pitch = scan.pitch
        self._pixels = scan.pixels
        curves = oecf.lookup(scan.bits)
        self._tables = (
            {i: curves[i] * np.float32(weight) for i, weight in enumerate(weights) if weight}
            if scan.is_rgb
            else {0: curves[1]}
        )
        self._gain = scan.light_gain

    @property
    def ceiling(self) -> float:
        """No value is greater."""
        most_gain = 1.0 if self._gain is None else float(self._gain.max())
        return most_gain * sum(float(table.max()) for table in self._tables.values())

    def read(self, window: Window) -> Floats:
        total = np.empty((window.height, window.width), np.float32)
        rows = max(1, _CHUNK_PX // max(window.width, 1))
        for top in range(0, window.height, rows):
            codes = self._pixels[
                slice(window.top + top, min(window.top + top + rows, window.bottom)),
                window.slices[1],
            ]
            channels = cv2.split(codes) if codes.ndim == 3 else [codes]
            part = total[top : top + rows]
            part[:], *others = (look_up(channels[i], table) for i, table in self._tables.items())
            for other in others:
                part += other
        if self._gain is not None and total.size:
            down, across = _gain_factors(self._gain, self.shape, window)
            for top in range(0, window.height, rows):
                total[top : top + rows] *= down[top : top + rows] @ across
        return total


class PackedPlane:
    """A whole page's reflectance, worked out once and held in 16 bits.

    The square root is held, so that a density of 2 is still good to 0.0001.
    """

    def __init__(self, source: Reflectance) -> None:
        self.shape, self.pitch = source.shape, source.pitch
        self._roots: Pixels = np.empty(self.shape, np.uint16)
        self._scale = max(source.ceiling, LEAST_REFLECTANCE) / 65535**2

        def pack(strip: Window) -> None:
            for part in _strips(strip, _CHUNK_PX):
                values = source.read(part)
                self._put(part, cv2.sqrt(values, values), self._scale**-0.5)

        self._in_strips(pack)

    def read(self, window: Window) -> Floats:
        values = self._roots[window.slices].astype(np.float32)
        values *= values
        values *= self._scale
        return values

    def multiply(self, gain: Floats) -> None:
        """By a scan's `light_gain`."""
        most = float(gain.max())
        root_gain = np.sqrt(gain / np.float32(most))

        def scale(strip: Window) -> None:
            down, across = _gain_factors(root_gain, self.shape, strip)
            for part in _strips(strip, _CHUNK_PX):
                values = down[part.within(strip).slices[0]] @ across
                values *= self._roots[part.slices]
                self._put(part, values, 1)

        self._in_strips(scale)
        self._scale *= most

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Meanwhile a large page waits in a temporary file, and is slow to read."""

        def write() -> None:
            with suppress(OSError):
                if is_large(self.shape, self._roots.dtype):
                    self._roots = FilePixels.copy_of(self._roots[:])

        with ThreadPoolExecutor(1) as pool:
            written = pool.submit(write)
            yield
        written.result()
        give_back_free_memory()
        self._roots = self._roots[:]

    def _put(self, window: Window, values: Floats, factor: float) -> None:
        """OpenCV's only way to scale, round and clip in one pass."""
        cv2.addWeighted(values, factor, values, 0, 0, self._roots[window.slices], cv2.CV_16U)

    def _in_strips(self, work: Callable[[Window], None]) -> None:
        list(in_parallel(work, _strips(Window(0, 0, *self.shape[::-1]), _JOB_PX)))


def _strips(window: Window, area_px: int) -> list[Window]:
    rows = max(1, area_px // window.width)
    return [
        window._replace(top=top, bottom=min(top + rows, window.bottom))
        for top in range(window.top, window.bottom, rows)
    ]


def gain_in(scan: AnyScan, window: Window, cell_px: int) -> Floats | None:
    """The scan's light gain, as cells that fill one window of it."""
    if scan.light_gain is None or min(window.width, window.height) < 1:
        return None
    gain = gain_at(scan.light_gain, scan.pixels.shape, window)
    columns, rows = (max(2, pixels // cell_px) for pixels in (window.width, window.height))
    return cv2.resize(gain, (columns, rows), interpolation=cv2.INTER_AREA)


def gain_at(cells: Floats, shape: tuple[int, ...], window: Window) -> Floats:
    """At each pixel of a window, in an image of this shape that the cells fill."""
    down, across = _gain_factors(cells, shape, window)
    return down @ across


def _gain_factors(gain: Floats, shape: tuple[int, ...], window: Window) -> tuple[Floats, Floats]:
    """Two matrices whose product is the gain at each pixel, interpolated between the cells."""
    y, x = (
        np.clip((np.arange(part.start, part.stop) + 0.5) * cells / pixels - 0.5, 0, cells - 1)
        for part, cells, pixels in zip(window.slices, gain.shape, shape[:2], strict=True)
    )
    rows, left = np.arange(int(y[0]), int(np.ceil(y[-1])) + 1), x.astype(int)
    near, share = gain[rows[0] : rows[-1] + 1], (x - left).astype(np.float32)
    across = near[:, left] * (1 - share) + near[:, np.ceil(x).astype(int)] * share
    return np.maximum(1 - np.abs(y[:, None] - rows), 0).astype(np.float32), across


def look_up(codes: Integers, table: Floats) -> Floats:
    if codes.dtype == np.uint8 or _HAS_DEEP_LOOK_UP:
        return cv2.LUT(codes, table)
    return np.asarray(table[codes])


class ArrayPlane:
    """An image that is whole in memory."""

    def __init__(self, values: Floats, pitch: Pitch) -> None:
        self.shape, self.pitch, self._values = (values.shape[0], values.shape[1]), pitch, values

    def read(self, window: Window) -> Floats:
        return self._values[window.slices]


class HeldPlane:
    """A plane with one window at hand, for many small reads inside it."""

    def __init__(self, source: Plane, window: Window) -> None:
        self.shape, self.pitch = source.shape, source.pitch
        self._source, self._window = source, window.clipped(source.shape)
        self._values = source.read(self._window)

    def read(self, window: Window) -> Floats:
        part = window.within(self._window)
        if part.clipped(self._values.shape) != part:
            return self._source.read(window)
        return self._values[part.slices]


def read_padded(plane: Plane, window: Window) -> Floats:
    """A window that may reach past the plane's edges, whose last pixels are repeated there."""
    inside = window.clipped(plane.shape)
    if inside == window:
        return plane.read(window)
    if not inside.height:  # wholly above or below
        row = min(inside.top, plane.shape[0] - 1)
        last = read_padded(plane, window._replace(top=row, bottom=row + 1))
        return last.repeat(window.height, axis=0)
    left, top, right, bottom = inside.within(window)
    return cv2.copyMakeBorder(
        plane.read(inside),
        top,
        window.height - bottom,
        left,
        window.width - right,
        cv2.BORDER_REPLICATE,
    )


def read_lines(
    plane: Plane, centres_mm: Floats, directions: Floats, offsets_mm: Floats, interpolation: int
) -> Floats:
    """(lines, offsets): values along short straight lines, each from an x, y in a direction."""
    pitch_mm = np.array([plane.pitch.x_mm, plane.pitch.y_mm])
    centres, steps = centres_mm / pitch_mm - 0.5, directions / pitch_mm
    reach = np.abs(steps).max(axis=0) * np.abs(offsets_mm).max() + _KERNEL_PX
    low = np.minimum(centres.min(axis=0) - reach, np.array(plane.shape[::-1]) - 1).astype(int)
    high = np.maximum(centres.max(axis=0) + reach, 1).astype(int)
    window = Window(*low.tolist(), *high.tolist()).clipped(plane.shape)
    sides = (len(centres), window.width, window.height)
    # A slanted rule's bounding box may be most of the page, and OpenCV counts rows in 16 bits.
    if len(centres) > 1 and (
        max(sides) > 32_000 or window.width * window.height > _LARGEST_READ_PX
    ):
        halves = (slice(len(centres) // 2), slice(len(centres) // 2, None))
        return np.vstack(
            [
                read_lines(plane, centres_mm[h], directions[h], offsets_mm, interpolation)
                for h in halves
            ]
        )
    terms = np.array([np.ones_like(offsets_mm), offsets_mm], np.float32)
    x, y = (
        np.column_stack([centres[:, i] - window[i], steps[:, i]]).astype(np.float32) @ terms
        for i in (0, 1)
    )
    return cv2.remap(plane.read(window), x, y, interpolation, borderMode=cv2.BORDER_REPLICATE)
