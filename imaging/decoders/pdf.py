"""Scans inside a PDF: each page's image as stored, never a rendering of the page."""

import io
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pikepdf

from ..errors import InputError
from ..units import Integers
from .pdf_content import LAYERED, Placed, placed_images
from .pdf_image import stored_image
from .stored import CUT_SHORT, PageOpener, Resolution, StoredPage, check_page_count, check_size

_POINTS_PER_INCH = 72
_END_MARK = b"%%EOF"
_SEARCHED_AT_ONCE_BYTES = 1 << 16
# qpdf looks for the table of objects only in about the last 1,000 bytes.
_HARMLESS_PADDING_BYTES = 512
# By where a stored row and a stored column run on the page as shown: right is x, down is y.
_ORIENTATIONS = ("+x+y", "-x+y", "-x-y", "+x-y", "+y+x", "+y-x", "-y-x", "-y+x")


def pdf_pages(path: Path) -> Iterator[PageOpener]:
    with path.open("rb") as file:
        try:
            document = pikepdf.open(_without_padding(file))
        except pikepdf.PasswordError:
            raise InputError("the PDF has a password; save it without one") from None
        with document:
            check_page_count(len(document.pages))
            if not document.pages or any("ages tree" in str(w) for w in document.get_warnings()):
                raise InputError("the PDF's list of pages is empty or damaged; scan it again")
            for page in document.pages:
                yield partial(_open, page)


def _without_padding(file: BinaryIO) -> BinaryIO:
    """Refuses a cut file, which qpdf would rebuild from what is left, losing its last pages."""
    size = file.seek(0, os.SEEK_END)
    for stop in range(size, 0, -_SEARCHED_AT_ONCE_BYTES):
        start = file.seek(max(0, stop - _SEARCHED_AT_ONCE_BYTES))
        before, mark, after = file.read(stop - start + len(_END_MARK)).rpartition(_END_MARK)
        if b"obj" in after:
            break
        if mark:
            end = start + len(before) + len(mark)
            file.seek(0)
            return file if size - end <= _HARMLESS_PADDING_BYTES else io.BytesIO(file.read(end))
    raise InputError(CUT_SHORT)


def _open(page: pikepdf.Page) -> StoredPage:
    strips = _in_stored_order(placed_images(page))
    first, heights = strips[0], [int(strip.image.Height) for strip in strips]
    width, height = int(first.image.Width), sum(heights)
    check_size(width, height)
    parts = [stored_image(strip.image) for strip in strips]
    unit_pt = float(page.obj.get("/UserUnit", 1))
    width_pt = unit_pt * math.hypot(first.matrix.a, first.matrix.b)
    height_pt = unit_pt * sum(math.hypot(strip.matrix.c, strip.matrix.d) for strip in strips)
    x_spi, y_spi = _POINTS_PER_INCH * width / width_pt, _POINTS_PER_INCH * height / height_pt
    # Sizes are often rounded to a whole point: A4 is 595.28 wide, and written as 595.
    resolution = Resolution(x_spi, y_spi, step_spi=x_spi / 1000, is_display_size=True)
    orientation = _orientation(first.matrix, int(page.obj.get("/Rotate", 0)))

    def decode() -> Integers:
        pixels = None
        for part, rows, bottom in zip(parts, heights, np.cumsum(heights), strict=True):
            codes = part.decode()
            if codes.shape[:2] != (rows, width):
                raise InputError("an image is not the size that the PDF says; scan it again")
            if len(parts) == 1:
                return codes
            if pixels is None:
                pixels = np.empty((height, *codes.shape[1:]), codes.dtype)
            if (codes.dtype, codes.ndim) != (pixels.dtype, pixels.ndim):
                raise InputError(LAYERED)
            pixels[bottom - rows : bottom] = codes
        assert pixels is not None
        return pixels

    deviations = tuple(dict.fromkeys(each for part in parts for each in part.tags.deviations))
    tags = replace(
        parts[0].tags, resolutions=(resolution,), orientation=orientation, deviations=deviations
    )
    return StoredPage(tags, decode)


def _in_stored_order(images: list[Placed]) -> list[Placed]:
    """Some scanners cut a page into strips that abut; anything else is layers."""
    if len(images) == 1:
        return images
    first = images[0]
    size = int(first.image.Width), int(first.image.Height)
    to_pixels = first.matrix.inverse() @ pikepdf.Matrix(size[0], 0, 0, -size[1], 0, size[1])
    spans = []
    for strip in images:
        matrix = strip.matrix @ to_pixels
        (left, top), (right, bottom) = matrix.transform((0, 1)), matrix.transform((1, 0))
        misfit = max(abs(left), abs(right - size[0]), abs(bottom - top - int(strip.image.Height)))
        if misfit > 0.75 or int(strip.image.Width) != size[0]:
            raise InputError(LAYERED)
        spans.append((top, bottom, strip))
    spans.sort(key=lambda span: span[0])
    if any(abs(below[0] - above[1]) > 0.75 for above, below in pairwise(spans)):
        raise InputError(LAYERED)
    return [strip for _, _, strip in spans]


def _orientation(matrix: pikepdf.Matrix, clockwise_deg: int) -> int:
    """The Exif orientation that shows the image as a viewer would."""
    directions = ""
    for x, y in ((matrix.a, -matrix.b), (-matrix.c, matrix.d)):
        for _ in range(clockwise_deg // 90 % 4):
            x, y = -y, x
        along, axis = (x, "x") if abs(x) > abs(y) else (y, "y")
        directions += ("+" if along > 0 else "-") + axis
    return _ORIENTATIONS.index(directions) + 1
