"""One image object of a PDF, at its full depth."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pikepdf

from ..errors import InputError
from ..units import Integers
from .jpeg import jpeg_page
from .jpeg2000 import jpeg2000_page
from .samples import grey_if_neutral, looked_up, to_full_scale
from .stored import BILEVEL, CMYK, CUT_SHORT, NOT_GREY_OR_RGB, StoredPage, Tags

_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_INFLATED_AT_ONCE_BYTES = 1 << 15
_REMAPPED = "the PDF remaps the image's values in a way that is not read; scan to TIFF"


@dataclass(frozen=True)
class _Space:
    channels: int
    icc_profile: bytes | None = None
    gamma: float | None = None
    palette: Integers | None = None


def stored_image(image: Any) -> StoredPage:
    bits = int(image.get("/BitsPerComponent", 8))
    if image.get("/ImageMask") or bits == 1:
        raise InputError(BILEVEL)
    filters = [str(each) for each in _listed(image.get("/Filter"))]
    codec = filters[-1] if filters else None
    # Only JPEG 2000 may leave its colour space to the codestream.
    space = _space(image.ColorSpace) if "/ColorSpace" in image else _Space(0)
    if codec not in ("/DCTDecode", "/JPXDecode"):
        page = StoredPage(Tags(bits=bits), lambda: _raw(image, bits, space))
    else:
        parameters = [each for each in _listed(image.get("/DecodeParms")) if each is not None]
        is_rgb_coded = any(each.get("/ColorTransform") == 0 for each in parameters)
        if space.palette is not None or (is_rgb_coded and space.channels == 3):
            raise InputError(_REMAPPED)
        data = _unwrapped(image, len(filters) - 1)
        page = jpeg_page(data, int(image.Height)) if codec == "/DCTDecode" else jpeg2000_page(data)
    is_negative = _is_negative(image, bits, space)

    def decode() -> Integers:
        codes = page.decode()
        return (
            np.invert(codes, out=codes if codes.flags.writeable else None) if is_negative else codes
        )

    profile = space.icc_profile or page.tags.icc_profile
    return StoredPage(replace(page.tags, icc_profile=profile, gamma=space.gamma), decode)


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, pikepdf.Array) else [value]


def _space(description: Any) -> _Space:
    family, *details = _listed(description)
    if family == "/Indexed":
        base, entries = _space(details[0]), details[2]
        table = entries.read_bytes() if isinstance(entries, pikepdf.Stream) else bytes(entries)
        colours = np.frombuffer(table, np.uint8, (int(details[1]) + 1) * base.channels)
        return replace(
            base, channels=1, palette=grey_if_neutral(colours.reshape(-1, base.channels))
        )
    if family == "/ICCBased":
        space = _Space(int(details[0].N), details[0].read_bytes())
    elif family in ("/CalGray", "/CalRGB"):
        gamma = np.mean([float(each) for each in _listed(details[0].get("/Gamma", 1))])
        space = _Space(_CHANNELS[str(family)], gamma=float(gamma))
    else:
        space = _Space(_CHANNELS.get(str(family), 0))
    if space.channels not in (1, 3):
        raise InputError(CMYK if space.channels == 4 else NOT_GREY_OR_RGB)
    return space


def _is_negative(image: Any, bits: int, space: _Space) -> bool:
    limits = [float(each) for each in _listed(image.get("/Decode"))]
    pairs = set(zip(limits[::2], limits[1::2], strict=True))
    if pairs <= {(0, 1 if space.palette is None else (1 << bits) - 1)}:
        return False
    if pairs == {(1, 0)} and space.palette is None:
        return True
    raise InputError(_REMAPPED)


def _unwrapped(image: Any, wrappers: int) -> bytes:
    """A codec's own bytes, which the PDF may have deflated or spelt in ASCII."""
    if not wrappers:
        return bytes(image.read_raw_bytes())
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(image.read_raw_bytes())
        stream.Filter = pikepdf.Array([pikepdf.Name(str(f)) for f in list(image.Filter)[:wrappers]])
        return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)


def _unpacked(image: Any, greatest_bytes: int) -> Integers:
    """qpdf holds what it inflates twice over, so the usual case is inflated here."""
    if _listed(image.get("/Filter")) != ["/FlateDecode"] or "/DecodeParms" in image:
        level = pikepdf.StreamDecodeLevel.specialized
        return np.frombuffer(image.get_stream_buffer(level), np.uint8)
    packed, inflater = memoryview(image.get_raw_stream_buffer()), zlib.decompressobj()
    data, filled = np.empty(greatest_bytes, np.uint8), 0
    for start in range(0, len(packed), _INFLATED_AT_ONCE_BYTES):
        piece = packed[start : start + _INFLATED_AT_ONCE_BYTES]
        part = inflater.decompress(piece, greatest_bytes - filled)
        data[filled : filled + len(part)] = np.frombuffer(part, np.uint8)
        filled += len(part)
        if inflater.eof or filled == greatest_bytes:
            break
    return data[:filled]


def _raw(image: Any, bits: int, space: _Space) -> Integers:
    rows, columns = int(image.Height), int(image.Width)
    samples = columns * space.channels
    row_bytes = -(-samples * bits // 8)
    data = _unpacked(image, (rows + 1) * row_bytes)
    if data.size < rows * row_bytes:
        raise InputError(CUT_SHORT)
    if data.size >= (rows + 1) * row_bytes:
        raise InputError("an image is not the size that the PDF says; scan it again")
    codes: Integers = data[: rows * row_bytes].reshape(rows, row_bytes)
    if bits == 16:
        codes = codes.view(">u2")
        if not codes.dtype.isnative:
            codes = codes.byteswap(inplace=codes.flags.writeable).view(np.uint16)
    elif bits < 8:
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        codes = ((codes[..., None] >> shifts) & ((1 << bits) - 1)).reshape(rows, -1)[:, :samples]
    codes = codes.reshape((rows, columns, 3) if space.channels == 3 else (rows, columns))
    if space.palette is None:
        return to_full_scale(codes, (1 << bits) - 1)
    return looked_up(codes, space.palette)
