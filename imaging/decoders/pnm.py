"""PGM and PPM, raw or plain. Raw images may follow one another in a file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..units import Integers
from .samples import to_full_scale
from .stored import BILEVEL, CUT_SHORT, PageOpener, StoredPage, Tags, check_page_count, check_size

_HEADER = re.compile(rb"\s*P([2356])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" * 3 + rb"\s")


@dataclass(frozen=True)
class _Image:
    shape: tuple[int, ...]
    greatest: int
    offset: int
    is_text: bool


def pnm_pages(path: Path) -> Iterator[PageOpener]:
    for image in _images(path):
        tags = Tags(bits=image.greatest.bit_length())
        yield partial(StoredPage, tags, partial(_decode, path, image))


def _images(path: Path) -> list[_Image]:
    images: list[_Image] = []
    position, file_bytes = 0, path.stat().st_size
    with path.open("rb") as file:
        while (start := file.read(65536)).strip(b"\0\x1a \t\r\n"):
            if start[:2] in (b"P1", b"P4"):
                raise InputError(BILEVEL)
            header = _HEADER.match(start)
            if header is None and images:
                raise InputError("the file is longer than its header says; scan or copy it again")
            if header is None or not 0 < int(header[4]) < 65536:
                raise InputError("the PNM header is damaged; scan or copy the file again")
            kind, width, height, greatest = map(int, header.groups())
            check_size(width, height)
            if greatest == 1:
                raise InputError(BILEVEL)
            shape = (height, width, 3) if kind in (3, 6) else (height, width)
            offset, size = position + header.end(), prod(shape) * (1 if greatest < 256 else 2)
            # A header written as text on Windows ends in two bytes, not one.
            if start[header.end() - 1 :].startswith(b"\r\n") and offset + size < file_bytes:
                offset += 1
            images.append(_Image(shape, greatest, offset, is_text=kind < 4))
            check_page_count(len(images))
            if kind < 4:
                break
            position = file.seek(offset + size)
            if position > file_bytes:
                raise InputError(CUT_SHORT)
    return images


def _decode(path: Path, image: _Image) -> Integers:
    count = prod(image.shape)
    if image.is_text:
        text = re.sub(rb"#[^\r\n]*", b"", path.read_bytes()[image.offset :])
        codes = np.fromstring(text, np.uint32, sep=" ")
        if codes.size != count or codes.max() > image.greatest:
            raise InputError("the samples do not match the header; scan or copy the file again")
    elif image.greatest < 256:
        codes = np.fromfile(path, np.uint8, count, offset=image.offset)
    else:
        codes = np.fromfile(path, ">u2", count, offset=image.offset)
        if not codes.dtype.isnative:
            codes = codes.byteswap(inplace=True).view(np.uint16)
    return to_full_scale(codes.reshape(image.shape), image.greatest)
