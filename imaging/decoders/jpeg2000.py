"""JPEG 2000, as a JP2 file or a bare codestream."""

import re
import struct

import imagecodecs

from ..deviation import Deviation
from ..errors import InputError
from ..units import Integers
from .exif import read_exif
from .samples import to_full_scale, without_alpha
from .stored import (
    BILEVEL,
    CMYK,
    CUT_SHORT,
    DECODING_THREADS,
    NOT_GREY_OR_RGB,
    SPI_OF_ONE_PER_METRE,
    Resolution,
    StoredPage,
    Tags,
    check_size,
    lossy,
)

_CODESTREAM = b"\xff\x4f\xff\x51"
JPEG2000_MARKS = (b"\0\0\0\x0cjP  ", _CODESTREAM)
_EXIF_UUID = b"JpgTiffExif->JP2"
_CMYK, _SRGB, _GREY, _SYCC = 12, 16, 17, 18
_CODING_STYLE, _START_OF_TILE = 0xFF52, 0xFF90
# Even the reversible wavelet loses detail when the writer drops layers, and no header tells.
_PERHAPS_LOSSY = Deviation(
    "perhaps_lossy", "JPEG 2000 does not record whether detail was dropped; save it as lossless"
)
_END = re.compile(rb"\xff\xd9[\0\r\n ]*+\Z")


def jpeg2000_page(data: bytes) -> StoredPage:
    whole = memoryview(data)
    boxes = {b"jp2c": whole} if data.startswith(_CODESTREAM) else _boxes(whole)
    stream = boxes.get(b"jp2c", whole[:0])
    if len(stream) < 45:
        raise InputError(CUT_SHORT)
    right, bottom, left, top = struct.unpack_from(">4I", stream, 8)
    check_size(right - left, bottom - top)
    if not _END.search(stream):
        raise InputError(CUT_SHORT)
    channels = int.from_bytes(stream[40:42])
    depths = set(stream[42 : 42 + 3 * channels : 3])
    bits = max(depths) + 1
    if bits == 1:
        raise InputError(BILEVEL)
    if bits > 16 or len(depths) > 1 or b"pclr" in boxes:
        raise InputError("its samples are not plain 8 to 16 bits; save the scan as TIFF")
    profile = _profile(boxes.get(b"colr"))
    if channels > 4 or (channels == 4 and b"colr" not in boxes):
        raise InputError(NOT_GREY_OR_RGB)
    resolutions, orientation = read_exif(bytes(boxes.get(_EXIF_UUID, b"")))
    stated = tuple(
        _resolution(boxes[kind], kind == b"resd") for kind in (b"resc", b"resd") if kind in boxes
    )
    deviation = _PERHAPS_LOSSY if _is_reversible(stream) else lossy("JPEG 2000")

    def decode() -> Integers:
        codes = imagecodecs.jpeg2k_decode(data, planar=False, numthreads=DECODING_THREADS)
        return without_alpha(to_full_scale(codes, (1 << bits) - 1))

    tags = Tags(stated + resolutions, orientation, bits, profile, deviations=(deviation,))
    return StoredPage(tags, decode)


def _boxes(data: memoryview) -> dict[bytes, memoryview]:
    """The first box of each kind, those within the header included."""
    boxes: dict[bytes, memoryview] = {}
    while len(data) >= 8:
        (size, kind), start = struct.unpack_from(">I4s", data), 8
        if size == 1:
            size, start = int.from_bytes(data[8:16]), 16
        size = size or len(data)
        if not start <= size <= len(data):
            raise InputError(CUT_SHORT)
        body, data = data[start:size], data[size:]
        if kind == b"jp2c" and kind in boxes:
            raise InputError("the file holds several images; save each as a file, or all as TIFF")
        if kind in (b"jp2h", b"res "):
            boxes = _boxes(body) | boxes
        elif kind == b"uuid":
            boxes.setdefault(bytes(body[:16]), body[16:])
        else:
            boxes.setdefault(kind, body)
    return boxes


def _profile(colour_box: memoryview | None) -> bytes | None:
    if colour_box is None:
        return None
    if colour_box[0] != 1:
        profile = bytes(colour_box[3:])
        if profile[16:20] == b"CMYK":
            raise InputError(CMYK)
        return profile
    space = int.from_bytes(colour_box[3:7])
    if space not in (_SRGB, _GREY, _SYCC):
        raise InputError(CMYK if space == _CMYK else NOT_GREY_OR_RGB)
    return None


def _resolution(box: memoryview, is_display_size: bool) -> Resolution:
    y_over, y_under, x_over, x_under, y_power, x_power = struct.unpack(">4H2b", box)
    x, y = x_over / (x_under or 1) * 10.0**x_power, y_over / (y_under or 1) * 10.0**y_power
    step = 10.0**x_power / (x_under or 1)
    x, y, step = (each * SPI_OF_ONE_PER_METRE for each in (x, y, min(step, 100)))
    return Resolution(x, y, step, is_display_size=is_display_size)


def _is_reversible(stream: memoryview) -> bool:
    position = 2
    while (marker := int.from_bytes(stream[position : position + 2])) not in (0, _START_OF_TILE):
        if marker == _CODING_STYLE:
            return stream[position + 13] == 1
        position += 2 + int.from_bytes(stream[position + 2 : position + 4])
    return False
