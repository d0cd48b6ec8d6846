"""One decoder for each file format. They return pixels and tags as stored."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from PIL import BmpImagePlugin, JpegImagePlugin, PngImagePlugin

from .errors import InputError
from .units import MM_PER_INCH, Integers

# A3 at 2400 spi is 1,114 million pixels.
GREATEST_PIXELS = 1_200_000_000
GREATEST_PAGES = 1000
BILEVEL = "the scan is bilevel, so it holds no reflectance; scan in grey or colour"

_PER_CM = MM_PER_INCH / 10
_PER_METRE = MM_PER_INCH / 1000
_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 274, 282, 283, 296


@dataclass(frozen=True)
class Tags:
    """What the header says; known before any memory is taken for pixels."""

    spi: tuple[float, float] | None = None
    spi_step: float = 0.0  # the coarsest step in which the format could have written it
    orientation: int = 1
    lossy: bool = False
    has_profile: bool = False


@dataclass(frozen=True)
class StoredPage:
    """`decode` gives uint8 or uint16 at full scale: grey or RGB, perhaps with alpha last."""

    tags: Tags
    decode: Callable[[], Integers]


def stored_pages(path: Path) -> Iterator[StoredPage]:
    """Choose the decoder by the file's first bytes; its name may be wrong."""
    with path.open("rb") as file:
        start = file.read(8)
    if not start:
        raise InputError("the file is empty; scan or copy it again")
    if start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        yield from _tiff(path)
    elif start.startswith(b"\x89PNG"):
        yield _png(path)
    elif start.startswith(b"\xff\xd8"):
        yield _jpeg(path)
    elif start.startswith(b"BM"):
        yield _bmp(path)
    elif re.match(rb"P[1-6]\s", start):
        yield _pnm(path)
    else:
        raise InputError("not a TIFF, PNG, PNM, JPEG or BMP image; save the scan as one of these")


def _check_size(width: int, height: int) -> None:
    if width * height > GREATEST_PIXELS:
        raise InputError(
            f"{width} x {height} pixels is past the limit of {GREATEST_PIXELS:,}; "
            "scan a smaller area or at 1200 spi"
        )


def _to_full_scale(codes: Integers, greatest: int) -> Integers:
    if greatest in (255, 65535):
        return codes.astype(np.uint8 if greatest == 255 else np.uint16, copy=False)
    table = np.rint(np.arange(greatest + 1) * (65535 / greatest)).astype(np.uint16)
    return np.asarray(table[codes])


def _exif_spi(x: float | None, y: float | None, unit: int) -> tuple[float, float] | None:
    per_inch = {2: 1.0, 3: _PER_CM}.get(unit)
    if not x or per_inch is None:
        return None
    return float(x) * per_inch, float(y or x) * per_inch


def _tiff(path: Path) -> Iterator[StoredPage]:
    with tifffile.TiffFile(path) as file:
        pages = []
        for page in file.pages:
            assert isinstance(page, tifffile.TiffPage)
            if not (page.is_reduced or page.is_mask):
                pages.append(page)
            if len(pages) > GREATEST_PAGES:
                raise InputError(f"more than the limit of {GREATEST_PAGES} pages; split the file")
        if not pages or _tiff_chain_is_cut(file):
            raise InputError("the file is cut short; scan or copy it again")
        for page in pages:
            yield _tiff_page(page, file.filehandle.size)


def _tiff_chain_is_cut(file: tifffile.TiffFile) -> bool:
    """tifffile only logs a link to a page past the end, and that page would be lost unseen."""
    position = file.pages.next_page_offset
    if position is None:
        return True
    file.filehandle.seek(position)
    return any(file.filehandle.read(file.tiff.offsetsize))


def _tiff_page(page: tifffile.TiffPage, file_bytes: int) -> StoredPage:
    _check_size(page.imagewidth, page.imagelength)
    kind = tifffile.PHOTOMETRIC
    lossy = page.compression in (6, 7, 34892)
    channels = page.samplesperpixel - len(page.extrasamples)
    if page.bitspersample == 1:
        raise InputError(BILEVEL)
    if page.photometric == kind.SEPARATED:
        raise InputError("the image is CMYK; save the scan as grey or RGB")
    is_grey = page.photometric in (kind.MINISBLACK, kind.MINISWHITE, kind.PALETTE)
    is_rgb = page.photometric == kind.RGB or (page.photometric == kind.YCBCR and lossy)
    if not (is_grey or is_rgb) or page.samplesperpixel > (2 if is_grey else 4):
        raise InputError("the image is neither grey nor RGB; save the scan as one of these")
    if page.dtype is None or not (
        page.dtype.kind == "f" or (page.dtype.kind == "u" and page.dtype.itemsize <= 2)
    ):
        raise InputError(f"samples of type {page.dtype} are not read; save 8 or 16 bits a channel")
    if any(
        at + n > file_bytes for at, n in zip(page.dataoffsets, page.databytecounts, strict=True)
    ):
        raise InputError("the file is cut short; scan or copy it again")
    if not all(page.databytecounts):
        raise InputError("part of the image was never written; scan or copy it again")

    def decode() -> Integers:
        codes: Integers = page.asarray(squeeze=False)[:, 0]
        codes = np.moveaxis(codes[..., 0], 0, -1) if codes.shape[0] > 1 else codes[0]
        if page.photometric == kind.PALETTE:
            assert page.colormap is not None
            palette = page.colormap.T
            # Many writers put 8-bit colours in the low or the high byte.
            if palette.max() < 256:
                palette = palette.astype(np.uint8)
            elif not (palette & 255).any():
                palette = (palette >> 8).astype(np.uint8)
            return np.asarray(palette[codes[..., 0]])
        if codes.dtype.kind == "f":
            if not (codes.min() >= -0.05 and codes.max() <= 1.05):
                raise InputError("float samples lie outside 0 to 1; save 8 or 16 bits a channel")
            codes = np.rint(np.clip(codes, 0, 1).astype(np.float32) * 65535).astype(np.uint16)
        else:
            codes = _to_full_scale(codes, (1 << page.bitspersample) - 1)
        if page.photometric == kind.MINISWHITE:
            codes[..., 0] = ~codes[..., 0]
        return codes[..., :channels] if page.extrasamples == (0,) else codes

    def ratio(code: int) -> float | None:
        value = page.tags.valueof(code)
        return value[0] / value[1] if value and value[1] else None

    unit = page.tags.valueof(_RESOLUTION_UNIT, 2)
    tags = Tags(
        spi=_exif_spi(ratio(_X_RESOLUTION), ratio(_Y_RESOLUTION), unit),
        spi_step=_PER_CM if unit == 3 and (ratio(_X_RESOLUTION) or 0) % 1 == 0 else 0,
        orientation=page.tags.valueof(_ORIENTATION, 1),
        lossy=lossy,
        has_profile="InterColorProfile" in page.tags,
    )
    return StoredPage(tags, decode)


def _png(path: Path) -> StoredPage:
    # The plugin classes skip Pillow's pixel limit, which is under an A4 page.
    with PngImagePlugin.PngImageFile(path) as image:
        _check_size(*image.size)
        if image.mode == "1":
            raise InputError(BILEVEL)
        info = image.info
        tags = Tags(info.get("dpi"), _PER_METRE, has_profile="icc_profile" in info)
    # Pillow would cut 16-bit RGB to 8 bits.
    return StoredPage(tags, lambda: imagecodecs.png_decode(path.read_bytes()))


def _jpeg(path: Path) -> StoredPage:
    with JpegImagePlugin.JpegImageFile(path) as image:
        _check_size(*image.size)
        if image.mode == "CMYK":
            raise InputError("the image is CMYK; save the scan as grey or RGB")
        info, exif = image.info, image.getexif()
    unit = info.get("jfif_unit")
    if unit in (1, 2):
        spi = info.get("dpi")
    else:
        spi = _exif_spi(
            exif.get(_X_RESOLUTION), exif.get(_Y_RESOLUTION), exif.get(_RESOLUTION_UNIT, 2)
        )
    step = _PER_CM if unit == 2 else 0
    tags = Tags(spi, step, exif.get(_ORIENTATION, 1), True, "icc_profile" in info)
    return StoredPage(tags, lambda: _through_pillow(JpegImagePlugin.JpegImageFile, path))


def _bmp(path: Path) -> StoredPage:
    with BmpImagePlugin.BmpImageFile(path) as image:
        _check_size(*image.size)
        if image.mode == "1":
            raise InputError(BILEVEL)
        spi = image.info.get("dpi")
    tags = Tags(spi if spi and all(spi) else None, _PER_METRE)
    return StoredPage(tags, lambda: _through_pillow(BmpImagePlugin.BmpImageFile, path))


def _through_pillow(plugin: Callable[[Path], Any], path: Path) -> Integers:
    with plugin(path) as image:
        return np.asarray(image.convert("RGB") if image.mode == "P" else image)


def _pnm(path: Path) -> StoredPage:
    with path.open("rb") as file:
        start = file.read(65536)
    if start[1:2] in b"14":
        raise InputError(BILEVEL)
    header = re.match(rb"P(\d)" + rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" * 3 + rb"\s", start)
    if header is None or not 0 < int(header[4]) < 65536:
        raise InputError("the PNM header is damaged; scan or copy the file again")
    kind, width, height, greatest = map(int, header.groups())
    _check_size(width, height)
    shape = (height, width, 3 if kind in (3, 6) else 1)
    count = height * width * shape[2]

    def decode() -> Integers:
        if kind in (2, 3):
            codes = np.array(path.read_bytes()[header.end() :].split()[:count], dtype=np.uint16)
        else:
            dtype = np.dtype("u1" if greatest < 256 else ">u2")
            held = min(count, (path.stat().st_size - header.end()) // dtype.itemsize)
            codes = np.fromfile(path, dtype, held, offset=header.end())
            if not dtype.isnative:
                codes = codes.byteswap(inplace=True).view(np.uint16)
        if codes.size < count:
            raise InputError("the file is cut short; scan or copy it again")
        return _to_full_scale(codes, greatest).reshape(shape)

    return StoredPage(Tags(), decode)
