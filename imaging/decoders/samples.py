"""From stored samples to code values, a band at a time so that no page is copied whole."""

import numpy as np

from ..errors import InputError
from ..pixels import bands
from ..units import Integers


def full_scale_type(greatest: int) -> type[np.uint8] | type[np.uint16]:
    """Eight bits where they hold every level exactly."""
    return np.uint8 if 255 % greatest == 0 else np.uint16


def to_full_scale(codes: Integers, greatest: int) -> Integers:
    """Spread 0 to `greatest` over a whole type, in place where the type stays."""
    dtype = full_scale_type(greatest)
    top = np.iinfo(dtype).max
    if greatest == top:
        return codes.astype(dtype, copy=False)
    if codes.max() > greatest:
        raise InputError(f"a sample is above the header's greatest, {greatest}; save it again")
    table = np.rint(np.arange(greatest + 1) * (top / greatest)).astype(dtype)
    return looked_up(codes, table)


def looked_up(codes: Integers, table: Integers) -> Integers:
    fits = table.ndim == 1 and table.dtype == codes.dtype and codes.flags.writeable
    result = codes if fits else np.empty(codes.shape + table.shape[1:], table.dtype)
    for band in bands(codes):
        result[band] = table[codes[band]]
    return result


def grey_if_neutral(palette: Integers) -> Integers:
    """A palette of greys makes a grey scan, as it would in any other format."""
    return palette[:, 0] if (palette == palette[:, :1]).all() else palette


def check_opaque(alpha: Integers, opaque: float) -> None:
    if alpha.min() < opaque:
        raise InputError("the image is partly transparent; save the scan without alpha")


def without_alpha(pixels: Integers, *, is_grey: bool = False) -> Integers:
    """Packs the channels that stay into the front of the same memory."""
    if pixels.ndim == 2:
        return pixels
    rows, columns, channels = pixels.shape
    if channels in (2, 4):
        check_opaque(pixels[..., -1], np.iinfo(pixels.dtype).max)
    kept = 1 if is_grey or channels < 3 else 3
    if kept < channels:
        pixels = np.require(pixels, requirements=["C", "W"])
        packed = pixels.reshape(-1)[: rows * columns * kept].reshape(rows, columns, kept)
        for band in bands(pixels):
            packed[band] = pixels[band, :, :kept].copy()
        pixels = packed
    return pixels[..., 0] if kept == 1 else pixels
