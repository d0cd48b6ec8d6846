"""TIFF and BigTIFF."""

import math
import re
import struct
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ..deviation import Deviation
from ..errors import InputError
from ..pixels import FilePixels, bands, is_large
from ..units import Integers
from . import exif
from .samples import check_opaque, full_scale_type, grey_if_neutral, to_full_scale
from .stored import (
    BILEVEL,
    CMYK,
    CUT_SHORT,
    DECODING_THREADS,
    NOT_GREY_OR_RGB,
    PageOpener,
    Resolution,
    StoredPage,
    Tags,
    check_page_count,
    check_size,
    lossy,
)
from .tiff_companions import companions
from .tiff_jpeg import check_strips_are_full, decode_with_shared_header, has_shared_header

_JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.JPEG_LOSSY)
_LOSSLESS = ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD", "PNG")
_READ_AHEAD_BYTES = 1 << 23
_MAX_SAMPLE_VALUE, _ICC_PROFILE = 281, 34675
_SHALLOW_FULL_SCALES = [(1 << bits) - 1 for bits in range(8, 16)]
# These write linear raw scans and finished ones under the same tags.
_WRITES_RAW_SCANS = re.compile("vuescan|silverfast", re.IGNORECASE)


def tiff_pages(path: Path) -> Iterator[PageOpener]:
    with TiffFile(path) as file:
        images: list[TiffPage] = []
        pages = 0
        for count, page in enumerate(file.pages, start=1):
            assert isinstance(page, TiffPage)
            # Some writers put the thumbnail first and hang the page beneath it.
            for each in (page, *(page.pages or ())) if page.is_reduced else (page,):
                assert isinstance(each, TiffPage)
                if not each.is_mask:
                    images.append(each)
                    pages += not each.is_reduced
            check_page_count(max(pages, count // 4))
        if not file.pages or _chain_is_cut(file):
            raise InputError(CUT_SHORT)
        if not pages:
            raise InputError("the file holds only thumbnails; save the scan itself")
        passed_over = companions(images, lambda image: _open(image).decode(), _spi)
        for index, image in enumerate(images):
            if not image.is_reduced and index not in passed_over:
                own = tuple(what for owner, what in passed_over.values() if owner == index)
                yield partial(_open, image, own)


def _chain_is_cut(file: TiffFile) -> bool:
    """tifffile only logs a link to a page past the end, and that page would be lost unseen."""
    position = file.pages.next_page_offset
    if position is None:
        return True
    file.filehandle.seek(position)
    link = file.filehandle.read(file.tiff.offsetsize)
    return any(link) or len(link) < file.tiff.offsetsize


def _resolutions(page: TiffPage) -> tuple[Resolution, ...]:
    def ratio(code: int) -> float | None:
        value = page.tags.valueof(code)
        if not isinstance(value, tuple):
            return float(value) if value else None
        return value[0] / value[1] if value[1] else None

    unit = page.tags.valueof(exif.RESOLUTION_UNIT, exif.INCH)
    return exif.tagged_resolution(ratio(exif.X_RESOLUTION), ratio(exif.Y_RESOLUTION), unit)


def _spi(page: TiffPage) -> float | None:
    return next((each.x_spi for each in _resolutions(page)), None)


def _open(page: TiffPage, passed_over: tuple[str, ...] = ()) -> StoredPage:
    check_size(page.imagewidth, page.imagelength)
    check_size(page.tilewidth or 1, page.tilelength or 1)
    _check_complete(page)
    _check_kind(page)
    deviations = []
    if page.samplesperpixel > _colour_channels(page) and "ExtraSamples" not in page.tags:
        passed_over += ("an extra channel, such as infrared",)
    if passed_over:
        message = f"not measured, as it seems to be no page: {' and '.join(passed_over)}"
        deviations.append(Deviation("image_passed_over", message))
    compression = getattr(page.compression, "name", "")
    if compression not in _LOSSLESS:
        deviations.append(lossy("JPEG" if page.compression in _JPEG else compression))
    if lost := _tags_listed(page) - len(page.tags):
        message = f"{lost} of the file's tags could not be read, and may have mattered"
        deviations.append(Deviation("damaged_tags", message))
    tags = Tags(
        _resolutions(page),
        page.tags.valueof(exif.ORIENTATION, 1),
        page.bitspersample,
        page.tags.valueof(_ICC_PROFILE),
        deviations=tuple(deviations),
        may_be_linear=page.bitspersample > 8 and bool(_WRITES_RAW_SCANS.search(page.software)),
    )
    return StoredPage(tags, lambda: _spread(page, _decode(page)), lambda: _in_file(page))


def _spread(page: TiffPage, pixels: Integers) -> Integers:
    """Some scanners keep 12 or 14 bits in the low end of 16, and say so in MaxSampleValue."""
    if not (greatest := _shallow_full_scale(page)):
        return pixels
    is_negative = page.photometric == PHOTOMETRIC.MINISWHITE
    codes = ~pixels if is_negative else pixels
    if codes.max() > greatest:  # the tag is left over from another depth
        return pixels
    codes = to_full_scale(codes, greatest)
    return ~codes if is_negative else codes


def _shallow_full_scale(page: TiffPage) -> int | None:
    greatest = int(np.max(page.tags.valueof(_MAX_SAMPLE_VALUE, 0)))
    is_deep = page.bitspersample == 16 and page.sampleformat == 1 and page.colormap is None
    return greatest if is_deep and greatest in _SHALLOW_FULL_SCALES else None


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


def _shape(page: TiffPage) -> tuple[int, ...]:
    size = (page.imagelength, page.imagewidth)
    return (*size, 3) if _colour_channels(page) == 3 else size


def _is_plain(page: TiffPage) -> bool:
    """Its samples are code values as they stand."""
    return (
        page.bitspersample in (8, 16)
        and page.sampleformat == 1
        and page.photometric not in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)
        and page.shaped[-1] == page.samplesperpixel == _colour_channels(page)
    )


def _in_file(page: TiffPage) -> FilePixels | None:
    """An uncompressed page is read in place. Strips are decoded into a temporary file."""
    shape, dtype = _shape(page), np.dtype(page.dtype)
    is_in_strips = not page.is_tiled and page.compression not in _JPEG
    if not (is_large(shape, dtype) and _is_plain(page) and is_in_strips):
        return None
    if _shallow_full_scale(page):
        return None
    if page.is_final and sum(page.databytecounts) >= page.nbytes:
        file = Path(page.parent.filehandle.path).open("rb", buffering=0)  # noqa: SIM115
        stored = dtype.newbyteorder(page.parent.byteorder)
        return FilePixels(file, page.dataoffsets[0], shape, stored)
    pixels = FilePixels.temporary(shape, dtype)

    def place(decoded: Any) -> None:
        segment, (_, _, top, _, _), _ = decoded
        pixels.write(top, _within_page(page, segment, top, 0))

    _each_segment(page, place)
    return pixels


def _within_page(page: TiffPage, segment: Integers, top: int, left: int) -> Integers:
    rows, columns = page.imagelength - top, page.imagewidth - left
    segment = segment[0, :rows, :columns]
    wanted_rows = min(page.tilelength or page.rowsperstrip, rows)
    if segment.shape[0] < wanted_rows or segment.shape[1] < min(columns, page.tilewidth):
        raise InputError(CUT_SHORT)
    return segment


def _each_segment(page: TiffPage, place: Callable[[Any], None]) -> None:
    for _ in page.segments(func=place, maxworkers=DECODING_THREADS, buffersize=_READ_AHEAD_BYTES):
        pass


def _decode(page: TiffPage) -> Integers:
    """Each strip or tile goes straight to its place in the one array."""
    if has_shared_header(page):
        pixels = decode_with_shared_header(page)
        return ~pixels if page.photometric == PHOTOMETRIC.MINISWHITE else pixels
    if page.compression in _JPEG:
        check_strips_are_full(page)
    channels = _colour_channels(page)
    is_plain, shape = _is_plain(page), _shape(page)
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
    has_alpha = "ExtraSamples" in page.tags and page.extrasamples != (EXTRASAMPLE.UNSPECIFIED,)

    def place(decoded: Any) -> None:
        segment, (plane, _, top, left, _), _ = decoded
        segment = _within_page(page, segment, top, left)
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

    _each_segment(page, place)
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
