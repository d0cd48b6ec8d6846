"""JPEG: baseline, progressive, arithmetic, 12-bit and lossless."""

import re
import struct
from collections import defaultdict

import imagecodecs

from ..errors import InputError
from ..units import Integers
from .exif import read_exif, tagged_resolution
from .samples import to_full_scale
from .stored import CMYK, CUT_SHORT, NOT_GREY_OR_RGB, StoredPage, Tags, check_size, lossy

_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
_FRAMES = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)
_LOSSLESS_FRAME, _START_OF_SCAN, _JFIF, _EXIF, _ICC = 0xC3, 0xDA, 0xE0, 0xE1, 0xE2


def jpeg_page(data: bytes) -> StoredPage:
    segments, scan_start = _header(data)
    frame = next((marker for marker in _FRAMES if marker in segments), None)
    if frame is None:
        raise InputError("this kind of JPEG is not read; save the scan as TIFF")
    bits, height, width, channels = struct.unpack_from(">BHHB", segments[frame][0])
    check_size(width, height)
    if channels not in (1, 3):
        raise InputError(CMYK if channels == 4 else NOT_GREY_OR_RGB)
    # libjpeg would fill the rest of a cut file with grey.
    if data.find(b"\xff\xd9", scan_start) < 0:
        raise InputError(CUT_SHORT)

    def payloads(marker: int, label: bytes) -> list[bytes]:
        return [each[len(label) :] for each in segments[marker] if each.startswith(label)]

    resolutions, orientation = read_exif(next(iter(payloads(_EXIF, b"Exif\0\0")), None))
    for jfif in payloads(_JFIF, b"JFIF\0")[:1]:
        unit, x, y = struct.unpack_from(">BHH", jfif, 2)
        resolutions = tagged_resolution(x, y, unit + 1) + resolutions
    profile = b"".join(part[2:] for part in sorted(payloads(_ICC, b"ICC_PROFILE\0")))
    deviations = () if frame == _LOSSLESS_FRAME else (lossy("JPEG"),)

    def decode() -> Integers:
        return to_full_scale(imagecodecs.jpeg8_decode(data), (1 << bits) - 1)

    tags = Tags(resolutions, orientation, bits, profile or None, deviations=deviations)
    return StoredPage(tags, decode)


def _header(data: bytes) -> tuple[defaultdict[int, list[bytes]], int]:
    """The segments before the pixels, by marker, and where the pixels start."""
    segments: defaultdict[int, list[bytes]] = defaultdict(list)
    position = 2
    while found := _MARKER.search(data, position):
        start, marker = found.end(), found[1][0]
        if marker == _START_OF_SCAN:
            return segments, start
        position = start + int.from_bytes(data[start : start + 2])
        segments[marker].append(data[start + 2 : position])
    raise InputError(CUT_SHORT)
