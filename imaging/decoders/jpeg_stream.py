"""The parts of a JPEG stream (ITU-T T.81, annex B), and whether its data fills its frame.

libjpeg fills in what is missing with grey and only warns, and imagecodecs drops the warning.
"""

import math
import random
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import InputError
from ..units import Integers

FRAMES = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)
LOSSLESS_FRAME, END_OF_IMAGE, START_OF_SCAN, NUMBER_OF_LINES = 0xC3, 0xD9, 0xDA, 0xDC
ENDS_EARLY = "the JPEG data ends before the image is full; scan it again, or scan to TIFF"

_PROGRESSIVE_FRAMES, _ARITHMETIC_FRAMES, _RESTART_INTERVAL = (0xC2, 0xCA), (0xC9, 0xCA), 0xDD
_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
# Long enough to reach past blocks that lie outside the image, and holding no marker.
_FILLER = random.Random(0).randbytes(4096).replace(b"\xff", b"\x55")
_LEAST_FILLER_BYTES = 32


@dataclass(frozen=True)
class Segment:
    """`body` lies at `start`. After a scan's header, its coded data runs on to `end`."""

    marker: int
    start: int
    body: bytes
    end: int


def segments_of(data: bytes) -> list[Segment]:
    """Up to the end of the first image, or of the data."""
    segments = []
    found = _MARKER.search(data, 2)
    while found:
        marker, start = found[1][0], found.end() + 2
        if marker == END_OF_IMAGE:
            segments.append(Segment(marker, found.end(), b"", found.end()))
            break
        stop = max(start, found.end() + int.from_bytes(data[found.end() : start]))
        found = _MARKER.search(data, stop)
        segments.append(
            Segment(marker, start, data[start:stop], found.start() if found else len(data))
        )
    return segments


def frame_of(segments: list[Segment]) -> Segment:
    frame = next((each for each in segments if each.marker in FRAMES), None)
    if frame is None:
        raise InputError("this kind of JPEG is not read; save the scan as TIFF")
    return frame


def with_height(data: bytes, frame: Segment, rows: int) -> bytes:
    view = memoryview(data)
    return b"".join([view[: frame.start + 1], rows.to_bytes(2), view[frame.start + 3 :]])


def decode_if_full(data: bytes, decode: Callable[[bytes], Integers]) -> Integers | None:
    """None if the decoder would have to make up a part of the image.

    A decoder never reads past the end of whole data, so filler put there changes no pixel.
    """
    segments = segments_of(data)
    frame = frame_of(segments)
    if not (_has_every_pass(segments, frame) and _has_every_restart(data, segments, frame)):
        return None
    # An arithmetic coder may leave out its last bytes, so there the filler would be read.
    if frame.marker in _ARITHMETIC_FRAMES:
        return decode(data)
    # Only a checksum is kept, so that the page is not held twice.
    checksum = zlib.crc32(decode(b"".join(_with_filler(data, segments))).data)
    pixels = decode(data)
    return pixels if zlib.crc32(pixels.data) == checksum else None


def _scans(segments: list[Segment]) -> list[Segment]:
    return [each for each in segments if each.marker == START_OF_SCAN]


def _components(scan: Segment) -> bytes:
    return scan.body[1:-3:2]


def _with_filler(data: bytes, segments: list[Segment]) -> Iterator[bytes | memoryview]:
    view, done = memoryview(data), 0
    for scan in _scans(segments):
        restarts = _RESTART.finditer(data, scan.start + len(scan.body), scan.end)
        for end in (*(each.start() for each in restarts), scan.end):
            is_last = end == scan.end
            while data[end - 1] == 0xFF:  # padding before the marker
                end -= 1
            yield view[done:end]
            # As long as the interval at most, so that many short ones do not swell the data.
            yield _FILLER if is_last else _FILLER[: max(_LEAST_FILLER_BYTES, end - done)]
            done = end
    yield view[done:]


def _has_every_pass(segments: list[Segment], frame: Segment) -> bool:
    """Each channel is there; if progressive, with every coefficient to its last bit."""
    missing = {(component, index) for component in frame.body[6::3] for index in range(64)}
    for scan in _scans(segments):
        first, last, bits = scan.body[-3:] if frame.marker in _PROGRESSIVE_FRAMES else (0, 63, 0)
        if bits & 15 == 0:
            missing -= {(c, index) for c in _components(scan) for index in range(first, last + 1)}
    return not missing


def _has_every_restart(data: bytes, segments: list[Segment], frame: Segment) -> bool:
    """The decoder skips filler to find a restart marker, so lost intervals are counted here."""
    rows, columns = struct.unpack_from(">HH", frame.body, 1)
    sampling = {
        component: divmod(factors, 16)
        for component, factors in zip(frame.body[6::3], frame.body[7::3], strict=True)
    }
    block = 1 if frame.marker == LOSSLESS_FRAME else 8
    unit_x, unit_y = (block * max(each) for each in zip(*sampling.values(), strict=True))
    interval = 0
    for each in segments:
        if each.marker == _RESTART_INTERVAL:
            interval = int.from_bytes(each.body[:2])
        elif each.marker == START_OF_SCAN and interval:
            first, *others = _components(each)
            x, y = (1, 1) if others else sampling[first]
            units = math.ceil(columns * x / unit_x) * math.ceil(rows * y / unit_y)
            found = len(_RESTART.findall(data, each.start + len(each.body), each.end))
            if found + 1 < math.ceil(units / interval):
                return False
    return True
