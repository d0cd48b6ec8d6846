"""BMP. Pillow reads the header; it would hold three copies of the pixels."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..pixels import bands
from ..units import Integers
from .samples import grey_if_neutral, looked_up, without_alpha
from .stored import (
    BILEVEL,
    CUT_SHORT,
    SPI_OF_ONE_PER_METRE,
    Resolution,
    StoredPage,
    Tags,
    check_size,
)

_BYTES_A_PIXEL = {"L": 1, "P": 1, "BGR": 3, "BGRX": 4}
_FILE_HEADER_BYTES = 14
_VERSION_5_HEADER_BYTES = 124


def bmp_page(path: Path) -> StoredPage:
    # The plugin's class skips Pillow's pixel limit, which is under an A4 page.
    from PIL.BmpImagePlugin import BmpImageFile

    with BmpImageFile(path) as image:
        check_size(*image.size)
        spi = image.info.get("dpi")
    bits, profile = _depth_and_profile(path)
    if bits == 1:
        raise InputError(BILEVEL)
    resolutions = (Resolution(spi[0], spi[1], SPI_OF_ONE_PER_METRE),) if spi and all(spi) else ()

    def decode() -> Integers:
        with BmpImageFile(path) as image:
            # Asking the image for its palette would load it.
            palette = bytes(image.palette.palette) if image.mode == "P" and image.palette else b""
            entry_bytes = len(image.palette.rawmode or "") if image.palette else 0
            codes = _plain_rows(path, image) if bits in (8, 24, 32) else None
            if codes is None:
                codes = without_alpha(np.asarray(image))
        if not palette:
            return codes
        colours = np.frombuffer(palette, np.uint8).reshape(-1, entry_bytes)[:, 2::-1]
        return looked_up(codes, grey_if_neutral(colours))

    channel_bits = 5 if bits == 16 else min(bits, 8)
    return StoredPage(Tags(resolutions, bits=channel_bits, icc_profile=profile), decode)


def _depth_and_profile(path: Path) -> tuple[int, bytes | None]:
    with path.open("rb") as file:
        file.seek(_FILE_HEADER_BYTES)
        header = file.read(_VERSION_5_HEADER_BYTES)
        size = int.from_bytes(header[:4], "little")
        bits = header[10 if size == 12 else 14]
        if size < _VERSION_5_HEADER_BYTES or header[56:60] != b"DEBM":
            return bits, None
        offset, length = struct.unpack_from("<II", header, 112)
        file.seek(_FILE_HEADER_BYTES + offset)
        return bits, file.read(min(length, path.stat().st_size))


def _plain_rows(path: Path, image: Any) -> Integers | None:
    """None if the rows are packed or run-length coded."""
    codec, _, offset, layout = image.tile[0]
    if codec != "raw" or layout[0] not in _BYTES_A_PIXEL:
        return None
    depth, stride, direction = _BYTES_A_PIXEL[layout[0]], layout[1], layout[2]
    columns, rows = image.size
    if path.stat().st_size < offset + rows * stride:
        raise InputError(CUT_SHORT)
    pixels = np.empty((rows, columns, min(depth, 3)), np.uint8)
    as_stored = pixels[::direction]
    with path.open("rb") as file:
        file.seek(offset)
        for band in bands(pixels):
            lines = np.fromfile(file, np.uint8, len(as_stored[band]) * stride).reshape(-1, stride)
            stored = lines[:, : columns * depth].reshape(-1, columns, depth)
            for channel in range(pixels.shape[2]):
                as_stored[band, :, channel] = stored[..., pixels.shape[2] - 1 - channel]
    return without_alpha(pixels)
