"""JPEG: baseline, progressive, arithmetic, 12-bit and lossless."""

import struct

import imagecodecs

from ..errors import InputError
from ..units import Integers
from .exif import read_exif, tagged_resolution
from .jpeg_stream import (
    END_OF_IMAGE,
    ENDS_EARLY,
    LOSSLESS_FRAME,
    NUMBER_OF_LINES,
    decode_if_full,
    frame_of,
    segments_of,
    with_height,
)
from .samples import to_full_scale
from .stored import CMYK, CUT_SHORT, NOT_GREY_OR_RGB, StoredPage, Tags, check_size, lossy

_JFIF, _EXIF, _ICC = 0xE0, 0xE1, 0xE2


def jpeg_page(data: bytes, outer_rows: int | None = None) -> StoredPage:
    """`outer_rows` is the height that a PDF or TIFF around the JPEG gives it."""
    segments = segments_of(data)
    if not segments or segments[-1].marker != END_OF_IMAGE:
        raise InputError(CUT_SHORT)
    frame = frame_of(segments)
    bits, header_rows, width, channels = struct.unpack_from(">BHHB", frame.body)
    # A feeder writes the header before it knows the sheet's length, and the length afterwards.
    late = [int.from_bytes(each.body) for each in segments if each.marker == NUMBER_OF_LINES]
    own_rows = late[0] if late else header_rows
    height = min(filter(None, (own_rows, outer_rows)), default=0)
    if not height:
        raise InputError("the JPEG never gives its height; scan it again, or scan to TIFF")
    check_size(width, height)
    if channels not in (1, 3):
        raise InputError(CMYK if channels == 4 else NOT_GREY_OR_RGB)

    def payloads(marker: int, label: bytes) -> list[bytes]:
        bodies = (each.body for each in segments if each.marker == marker)
        return [each[len(label) :] for each in bodies if each.startswith(label)]

    resolutions, orientation = read_exif(next(iter(payloads(_EXIF, b"Exif\0\0")), None))
    for jfif in payloads(_JFIF, b"JFIF\0")[:1]:
        unit, x, y = struct.unpack_from(">BHH", jfif, 2)
        resolutions = tagged_resolution(x, y, unit + 1) + resolutions
    profile = b"".join(part[2:] for part in sorted(payloads(_ICC, b"ICC_PROFILE\0")))
    deviations = () if frame.marker == LOSSLESS_FRAME else (lossy("JPEG"),)

    def first_rows(rows: int) -> Integers | None:
        sized = data if rows == header_rows else with_height(data, frame, rows)
        return decode_if_full(sized, imagecodecs.jpeg8_decode)

    def decode() -> Integers:
        block_rows = 8 * max(factors & 15 for factors in frame.body[7::3])
        if height != own_rows and first_rows(height + block_rows) is not None:
            raise InputError("the JPEG holds more rows than the file around it says; scan to TIFF")
        codes = first_rows(height)
        if codes is None:
            raise InputError(ENDS_EARLY)
        return to_full_scale(codes, (1 << bits) - 1)

    tags = Tags(resolutions, orientation, bits, profile or None, deviations=deviations)
    return StoredPage(tags, decode)
