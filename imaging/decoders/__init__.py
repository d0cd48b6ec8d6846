"""One decoder for each file format. They return pixels and tags as stored."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from .bmp import bmp_page
from .jpeg import jpeg_page
from .jpeg2000 import JPEG2000_MARKS, jpeg2000_page
from .png import png_page
from .pnm import pnm_pages
from .stored import BILEVEL, PageOpener, StoredPage, Tags
from .tiff import tiff_pages

__all__ = ["BILEVEL", "StoredPage", "Tags", "stored_pages"]

# The decoders check for themselves what these libraries only log, and say it in the user's terms.
for _name in ("tifffile", "imagecodecs", "pikepdf"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
    logging.getLogger(_name).propagate = False


def stored_pages(path: Path) -> Iterator[PageOpener]:
    """Choose the decoder by the file's first bytes; its name may be wrong."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise InputError("the file is empty; scan or copy it again")
    if start[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        yield from tiff_pages(path)
    elif start.startswith(b"\x89PNG"):
        yield lambda: png_page(path)
    elif start.startswith(b"\xff\xd8"):
        yield lambda: jpeg_page(path.read_bytes())
    elif start.startswith(JPEG2000_MARKS):
        yield lambda: jpeg2000_page(path.read_bytes())
    elif start.startswith(b"BM"):
        yield lambda: bmp_page(path)
    elif re.match(rb"P[1-6][\s#]", start):
        yield from pnm_pages(path)
    elif b"%PDF-" in start:
        from .pdf import pdf_pages

        yield from pdf_pages(path)
    else:
        raise InputError(
            "not a TIFF, PNG, PNM, BMP, JPEG, JPEG 2000 or PDF file; save the scan as one of these"
        )
