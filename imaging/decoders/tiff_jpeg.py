"""JPEG inside a TIFF, in the old style and the new."""

from functools import partial

import imagecodecs
from tifffile import COMPRESSION, TiffPage

from ..errors import InputError
from ..units import Integers
from .jpeg import jpeg_page
from .jpeg_stream import ENDS_EARLY, decode_if_full

_START, _END = b"\xff\xd8", b"\xff\xd9"
_STREAM_OFFSET, _STREAM_BYTES = 513, 514
_NOT_READ = (
    "this form of old-style JPEG in a TIFF is not read; "
    "set the scanner to uncompressed or LZW TIFF, or save the file so in an image editor"
)


def has_shared_header(page: TiffPage) -> bool:
    """Whether the strips are bare coded data, as old-style JPEG allows."""
    return page.compression == COMPRESSION.OJPEG and _read(page, page.dataoffsets[0], 2) != _START


def decode_with_shared_header(page: TiffPage) -> Integers:
    start, size = (_number(page, tag) for tag in (_STREAM_OFFSET, _STREAM_BYTES))
    if not start or page.is_tiled or page.planarconfig != 1 or _read(page, start, 2) != _START:
        raise InputError(_NOT_READ)
    first, end = page.dataoffsets[0], page.dataoffsets[-1] + page.databytecounts[-1]
    if start < first and (not size or first <= start + size):
        stream = _read(page, start, end - start)
    elif len(page.dataoffsets) == 1:
        stream = _read(page, start, size) + _read(page, first, end - first)
    else:
        raise InputError(_NOT_READ)
    try:
        pixels = jpeg_page(stream + _END, page.imagelength).decode()
    except InputError as error:
        # Strips may lack the markers between them, which looks the same as lost data.
        if len(page.dataoffsets) > 1:
            raise InputError(_NOT_READ) from error
        raise
    if pixels.shape != page.shape:
        raise InputError(_NOT_READ)
    return pixels


def check_strips_are_full(page: TiffPage) -> None:
    decode = partial(imagecodecs.jpeg8_decode, tables=page.jpegtables)
    for offset, size in zip(page.dataoffsets, page.databytecounts, strict=True):
        strip = (page.jpegheader or b"") + _read(page, offset, size)
        if decode_if_full(strip, decode) is None:
            raise InputError(ENDS_EARLY)


def _number(page: TiffPage, tag: int) -> int:
    value = page.tags.valueof(tag, 0)
    return int(value[0] if isinstance(value, tuple) else value)


def _read(page: TiffPage, offset: int, size: int) -> bytes:
    file = page.parent.filehandle
    file.seek(offset)
    return file.read(max(0, min(size, file.size - offset)))
