"""Code values that stay in a file, and are read as they are needed."""

import math
import tempfile
import threading
import weakref
from collections.abc import Iterator
from io import FileIO
from typing import Any, Protocol

import numpy as np

from .errors import InputError
from .units import Integers

MOST_HELD_BYTES = 1 << 26
_BAND_BYTES = 1 << 21


class Pixels(Protocol):
    """What an array and `FilePixels` have in common."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, where: slice | tuple[slice, slice], /) -> Integers: ...


def bands(pixels: Pixels) -> Iterator[slice]:
    """A few rows at a time, so that no page is copied whole."""
    rows = max(1, _BAND_BYTES // max(_row_bytes(pixels), 1))
    return (slice(top, top + rows) for top in range(0, pixels.shape[0], rows))


def is_large(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    return math.prod(shape) * dtype.itemsize > MOST_HELD_BYTES


def _row_bytes(pixels: Pixels) -> int:
    return math.prod(pixels.shape[1:]) * pixels.dtype.itemsize


class FilePixels:
    """Uncompressed rows, one after another, in a file that it owns. Threads may share it.

    The file is not mapped: that would kill the process if the file were cut short under it.
    """

    def __init__(self, file: FileIO, offset: int, shape: tuple[int, ...], stored: np.dtype[Any]):
        self.shape, self.dtype = shape, stored.newbyteorder("=")
        self._file, self._offset, self._stored = file, offset, stored
        self._lock = threading.Lock()
        weakref.finalize(self, file.close)

    @classmethod
    def temporary(cls, shape: tuple[int, ...], dtype: np.dtype[Any]) -> "FilePixels":
        """Still to be written. The system removes the file, even after a crash."""
        return cls(tempfile.TemporaryFile(buffering=0), 0, shape, dtype)

    @classmethod
    def copy_of(cls, pixels: Integers) -> "FilePixels":
        copy = cls.temporary(pixels.shape, pixels.dtype)
        for band in bands(pixels):
            copy.write(band.start, pixels[band])
        return copy

    def write(self, top: int, rows: Integers) -> None:
        rest = np.ascontiguousarray(rows, self._stored).data.cast("B")
        with self._lock:
            self._file.seek(self._offset + top * _row_bytes(self))
            while rest:
                rest = rest[self._file.write(rest) :]

    def __getitem__(self, where: slice | tuple[slice, slice], /) -> Integers:
        down, across = where if isinstance(where, tuple) else (where, slice(None))
        rows, width = range(self.shape[0])[down], len(range(self.shape[1])[across])
        if width == self.shape[1]:
            return self._whole_rows(rows)[:, across]
        result = np.empty((len(rows), width, *self.shape[2:]), self.dtype)
        count = max(1, _BAND_BYTES // _row_bytes(self))
        for band in (slice(first, first + count) for first in range(0, len(rows), count)):
            result[band] = self._whole_rows(rows[band])[:, across]
        return result

    def _whole_rows(self, rows: range) -> Integers:
        result = np.empty((len(rows), *self.shape[1:]), self._stored)
        is_one_run = rows.step == 1 and len(rows) > 0
        for row, part in [(rows[0], result)] if is_one_run else zip(rows, result, strict=True):
            self._read_into(part.view(np.uint8).data.cast("B"), row)
        return result.astype(self.dtype, copy=False)

    def _read_into(self, rest: memoryview, row: int) -> None:
        with self._lock:
            try:
                self._file.seek(self._offset + row * _row_bytes(self))
                while rest and (count := self._file.readinto(rest)):
                    rest = rest[count:]
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}") from error
        if rest:
            raise InputError("the file was cut short while it was read; copy it again")
