"""PNG. Pillow would cut 16-bit RGB to 8 bits, and it refuses a scanner's large profile."""

import os
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np

from ..errors import InputError
from ..units import Integers
from .exif import read_exif
from .samples import grey_if_neutral, without_alpha
from .stored import (
    BILEVEL,
    CUT_SHORT,
    SPI_OF_ONE_PER_METRE,
    Resolution,
    StoredPage,
    Tags,
    check_size,
)

_WANTED = (b"IHDR", b"PLTE", b"pHYs", b"iCCP", b"gAMA", b"sRGB", b"eXIf", b"acTL")
_GREATEST_PROFILE_BYTES = 1 << 26
_PALETTE = 3


def png_page(path: Path) -> StoredPage:
    chunks = _chunks(path)
    bits, colour_type = chunks[b"IHDR"][8:10]
    if bits == 1:
        raise InputError(BILEVEL)
    if b"acTL" in chunks:
        raise InputError("the PNG is animated; save each page as a file, or all as one TIFF")
    resolutions, orientation = read_exif(chunks.get(b"eXIf"))
    if b"pHYs" in chunks:
        x, y, is_per_metre = struct.unpack(">IIB", chunks[b"pHYs"])
        if is_per_metre:
            stated = Resolution(*(each * SPI_OF_ONE_PER_METRE for each in (x, y, 1)))
            resolutions = (stated, *resolutions)
    profile = gamma = None
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        profile = zlib.decompressobj().decompress(packed, _GREATEST_PROFILE_BYTES)
    elif b"sRGB" not in chunks and (inverse := int.from_bytes(chunks.get(b"gAMA", b""))):
        gamma = 100_000 / inverse
    is_grey = False
    if colour_type == _PALETTE:
        is_grey = grey_if_neutral(np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3)).ndim == 1

    def decode() -> Integers:
        return without_alpha(imagecodecs.png_decode(path.read_bytes()), is_grey=is_grey)

    return StoredPage(Tags(resolutions, orientation, bits, profile, gamma), decode)


def _chunks(path: Path) -> dict[bytes, bytes]:
    """Tags may follow the pixels, so the whole file is walked."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        file.seek(8)
        while len(head := file.read(8)) == 8:
            size, kind = struct.unpack(">I4s", head)
            if kind == b"IEND" and b"IHDR" in chunks:
                return chunks
            if kind not in _WANTED or size > _GREATEST_PROFILE_BYTES:
                file.seek(size + 4, os.SEEK_CUR)
                continue
            chunks[kind], checksum = file.read(size), file.read(4)
            if len(checksum) < 4:
                break
            if kind == b"IHDR":
                check_size(*struct.unpack_from(">II", chunks[kind]))
            if zlib.crc32(kind + chunks[kind]) != int.from_bytes(checksum):
                raise InputError(f"its {kind.decode()} chunk is damaged; scan or copy it again")
    raise InputError(CUT_SHORT)
