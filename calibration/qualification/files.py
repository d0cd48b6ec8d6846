"""Reading scans of targets: all that pages may be, and also bilevel and DICOM files."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from ...imaging.decoders import BILEVEL, StoredPage, Tags, stored_pages
from ...imaging.decoders.stored import PageOpener, Resolution, check_page_count, check_size
from ...imaging.errors import InputError
from ...imaging.files import read_scans
from ...imaging.scan import Scan
from .dicom import dicom_page, is_dicom

_BILEVEL_FORMATS = ("TIFF", "PNG", "PPM", "BMP")
_SPI_ROUNDING = 0.03


def read_target_scans(
    path: Path, spi: float | None = None, *, name: str | None = None
) -> Iterator[Scan]:
    """As `read_scans`. A bilevel page comes as code values 0 and 255."""
    try:
        for scan in read_scans(path, spi, name=name, decoder=_pages):
            # A profile would describe the picture's tones; the target's own steps do that here.
            yield replace(scan, profile=None)
    except InputError as error:
        if BILEVEL not in str(error):
            raise
        cure = "a bilevel scan of this kind is not read; save it as a black-and-white TIFF or PNG"
        raise InputError(str(error).replace(BILEVEL, cure)) from error


def _pages(path: Path) -> Iterator[PageOpener]:
    if is_dicom(path):
        yield partial(dicom_page, path)
    elif image := _opened_if_bilevel(path):
        with image:
            check_page_count(count := getattr(image, "n_frames", 1))
            for index in range(count):
                yield partial(_bilevel_page, image, index)
    else:
        yield from stored_pages(path)


def _opened_if_bilevel(path: Path) -> Image.Image | None:
    try:
        image = Image.open(path, formats=_BILEVEL_FORMATS)
    except (OSError, ValueError, Image.DecompressionBombError):
        return None  # the usual decoders read it, or say why not
    if image.mode == "1":
        return image
    image.close()
    return None


def _bilevel_page(image: Image.Image, index: int) -> StoredPage:
    image.seek(index)
    check_size(*image.size)
    if image.mode != "1":
        raise InputError("a page in grey or colour among bilevel ones; save it in its own file")
    dpi = image.info.get("dpi")
    stated = (Resolution(float(dpi[0]), float(dpi[1]), _SPI_ROUNDING),) if dpi else ()
    return StoredPage(Tags(stated), lambda: np.asarray(image.convert("L")))
