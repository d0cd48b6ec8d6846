"""TIFF and BigTIFF."""

import math
import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ..deviation import Deviation
from ..errors import InputError
from ..units import Integers
from . import exif
from .samples import bands, check_opaque, full_scale_type, grey_if_neutral, to_full_scale
from .stored import (
    BILEVEL,
    CMYK,
    CUT_SHORT,
    DECODING_THREADS,
    NOT_GREY_OR_RGB,
    PageOpener,
    StoredPage,
    Tags,
    check_page_count,
    check_size,
    lossy,
)

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY)
_LOSSLESS = ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD", "PNG")
_READ_AHEAD_BYTES = 1 << 23
_ICC_PROFILE = 34675


def tiff_pages(path: Path) -> Iterator[PageOpener]:
    with TiffFile(path) as file:
        pages = []
        for count, page in enumerate(file.pages, start=1):
            assert isinstance(page, TiffPage)
            # Some writers put the thumbnail first and hang the page beneath it.
            for each in (page.pages or ()) if page.is_reduced else (page,):
                assert isinstance(each, TiffPage)
                if not (each.is_reduced or each.is_mask):
                    pages.append(each)
            check_page_count(max(len(pages), count // 4))
        if not file.pages or _chain_is_cut(file):
            raise InputError(CUT_SHORT)
        if not pages:
            raise InputError("the file holds only thumbnails; save the scan itself")
        for page in pages:
            yield partial(_open, page)


def _chain_is_cut(file: TiffFile) -> bool:
    """tifffile only logs a link to a page past the end, and that page would be lost unseen."""
    position = file.pages.next_page_offset
    if position is None:
        return True
    file.filehandle.seek(position)
    link = file.filehandle.read(file.tiff.offsetsize)
    return any(link) or len(link) < file.tiff.offsetsize


def _open(page: TiffPage) -> StoredPage:
    check_size(page.imagewidth, page.imagelength)
    check_size(page.tilewidth or 1, page.tilelength or 1)
    _check_complete(page)
    _check_kind(page)

    def ratio(code: int) -> float | None:
        value = page.tags.valueof(code)
        if not isinstance(value, tuple):
            return float(value) if value else None
        return value[0] / value[1] if value[1] else None

    deviations = []
    compression = getattr(page.compression, "name", "")
    if compression not in _LOSSLESS:
        deviations.append(lossy("JPEG" if page.compression in _JPEG else compression))
    if lost := _tags_listed(page) - len(page.tags):
        message = f"{lost} of the file's tags could not be read, and may have mattered"
        deviations.append(Deviation("damaged_tags", message))
    unit = page.tags.valueof(exif.RESOLUTION_UNIT, exif.INCH)
    tags = Tags(
        exif.tagged_resolution(ratio(exif.X_RESOLUTION), ratio(exif.Y_RESOLUTION), unit),
        page.tags.valueof(exif.ORIENTATION, 1),
        page.bitspersample,
        page.tags.valueof(_ICC_PROFILE),
        deviations=tuple(deviations),
    )
    return StoredPage(tags, partial(_decode, page))


def _tags_listed(page: TiffPage) -> int:
    file, form = page.parent.filehandle, page.parent.tiff
    file.seek(page.offset)
    return int(struct.unpack(form.tagnoformat, file.read(form.tagnosize))[0])


def _check_complete(page: TiffPage) -> None:
    """tifffile fills what is missing with black."""
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if not pieces or any(at + size > page.parent.filehandle.size for at, size in pieces):
        raise InputError(CUT_SHORT)
    if len(pieces) < math.prod(page.chunked) or not all(at and size for at, size in pieces):
        raise InputError("part of the image was never written; scan or copy it again")


def _colour_channels(page: TiffPage) -> int:
    return 3 if page.photometric in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR) else 1


def _check_kind(page: TiffPage) -> None:
    if page.bitspersample == 1:
        raise InputError(BILEVEL)
    if page.photometric == PHOTOMETRIC.SEPARATED:
        raise InputError(CMYK)
    if "PhotometricInterpretation" not in page.tags:
        raise InputError("no tag says whether zero is black or white; save the scan again")
    # Only the JPEG codec turns YCbCr into RGB, and only when the channels are interleaved.
    is_jpeg = page.compression in _JPEG and page.planarconfig == 1
    known = page.photometric <= PHOTOMETRIC.PALETTE or (
        page.photometric == PHOTOMETRIC.YCBCR and is_jpeg
    )
    if not known or page.samplesperpixel - _colour_channels(page) not in (0, 1):
        raise InputError(NOT_GREY_OR_RGB)
    dtype = page.dtype
    if dtype is None or dtype.kind not in "uf" or not isinstance(page.bitspersample, int):
        raise InputError(f"samples of type {dtype} are not read; save 8 or 16 bits a channel")


def _decode(page: TiffPage) -> Integers:
    """Each strip or tile goes straight to its place in the one array."""
    channels, rows, columns = _colour_channels(page), page.imagelength, page.imagewidth
    is_plain = (
        page.bitspersample in (8, 16)
        and page.sampleformat == 1
        and page.photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
        and page.shaped[-1] == page.samplesperpixel == channels
    )
    shape = (rows, columns, 3) if channels == 3 else (rows, columns)
    if is_plain and page.is_contiguous:
        return page.asarray().reshape(shape)
    if is_plain and len(page.dataoffsets) == 1 and not page.is_tiled:
        whole = next(page.segments())[0]
        assert whole is not None
        return whole.reshape(shape)
    palette = _palette(page) if page.photometric == PHOTOMETRIC.PALETTE else None
    if palette is None:
        pixels = np.empty(shape, full_scale_type((1 << page.bitspersample) - 1))
    else:
        pixels = np.empty(shape + palette.shape[1:], palette.dtype)
    has_alpha = page.extrasamples != (EXTRASAMPLE.UNSPECIFIED,)

    def place(decoded: Any) -> None:
        segment, (plane, _, top, left, _), _ = decoded
        segment = segment[0, : rows - top, : columns - left]
        wanted = (min(page.tilelength or page.rowsperstrip, rows - top), columns - left)
        if segment.shape[0] < wanted[0] or segment.shape[1] < min(wanted[1], page.tilewidth):
            raise InputError(CUT_SHORT)
        target = np.atleast_3d(pixels)[top:, left:][: segment.shape[0], : segment.shape[1]]
        colours = min(segment.shape[2], channels - plane)
        for band in bands(segment):
            if has_alpha and segment.shape[2] > colours:
                check_opaque(_codes(page, segment[band, :, -1]), _opaque(page))
            if palette is not None and colours:
                target[band] = np.atleast_3d(palette[segment[band, :, 0]])
            elif colours:
                codes = _codes(page, segment[band, :, :colours])
                is_negative = page.photometric == PHOTOMETRIC.MINISWHITE
                target[band, :, plane : plane + colours] = ~codes if is_negative else codes

    for _ in page.segments(func=place, maxworkers=DECODING_THREADS, buffersize=_READ_AHEAD_BYTES):
        pass
    return pixels


def _opaque(page: TiffPage) -> int:
    return int(np.iinfo(full_scale_type((1 << page.bitspersample) - 1)).max)


def _codes(page: TiffPage, samples: Integers) -> Integers:
    if samples.dtype.kind == "f":
        if not (samples.min() >= -0.05 and samples.max() <= 1.05):
            raise InputError("float samples lie outside 0 to 1; save 8 or 16 bits a channel")
        return np.asarray(np.rint(np.clip(samples, 0, 1).astype(np.float32) * 65535), np.uint16)
    if page.bitspersample > 16:
        return np.asarray(samples >> (page.bitspersample - 16), np.uint16)
    return to_full_scale(samples, (1 << page.bitspersample) - 1)


def _palette(page: TiffPage) -> Integers:
    if page.colormap is None:
        raise InputError("the palette is missing; scan or copy the file again")
    palette = page.colormap.T
    # Many writers put 8-bit colours in the low byte, the high byte or both.
    if palette.max() < 256 or not (palette % 257).any():
        palette = palette.astype(np.uint8)
    elif not (palette & 255).any():
        palette = (palette >> 8).astype(np.uint8)
    return grey_if_neutral(palette)
