"""A reference in an image file."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageOps, ImageSequence

from ...imaging.errors import InputError, MissingResolutionError
from ...imaging.files import read_scans
from ...imaging.units import MM_PER_INCH, Integers
from ..kinds import ReferenceKind
from .picture import (
    FINEST_PITCH_MM,
    Picture,
    check_size,
    kind_of,
    resampled,
    without_needless_colour,
)

_LEAST_SPI = 100


def image_pictures(path: Path, name: str, kind: ReferenceKind | None) -> Iterator[Picture]:
    for codes, spi in _pages(path, name):
        pitch_mm = (MM_PER_INCH / spi[0], MM_PER_INCH / spi[1])
        check_size(codes.shape[1] * pitch_mm[0], codes.shape[0] * pitch_mm[1])
        square_mm = max(*pitch_mm, FINEST_PITCH_MM)
        square = without_needless_colour(resampled(codes, pitch_mm, square_mm))
        yield Picture(square, square_mm, kind or kind_of(codes))


def _pages(path: Path, name: str) -> Iterator[tuple[Integers, tuple[float, float]]]:
    count = 0
    try:
        for scan in read_scans(path, name=name):
            count += 1
            yield cv2.convertScaleAbs(scan.pixels, alpha=255 / scan.full_scale), scan.spi
    except MissingResolutionError:
        raise InputError(
            "it does not state its resolution, so its size is unknown; "
            "save it again with the resolution at which it is printed"
        ) from None
    except InputError as error:
        drawn = [] if count else _artwork_pages(path)
        if not drawn:
            raise InputError(str(error).removeprefix(name).lstrip(":, ")) from error
        yield from drawn


def _artwork_pages(path: Path) -> list[tuple[Integers, tuple[float, float]]]:
    """Artwork may be what no scan may be: bilevel, CMYK or partly transparent."""
    pages = []
    try:
        with Image.open(path) as file:
            for frame in ImageSequence.Iterator(file):
                spi = frame.info.get("dpi", (0, 0))
                is_special = frame.mode in ("1", "CMYK") or frame.has_transparency_data
                if min(spi) < _LEAST_SPI or not is_special:
                    return []
                drawn = ImageOps.exif_transpose(frame).convert("RGBA")
                on_paper = Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn)
                pages.append((np.array(on_paper.convert("RGB")), (float(spi[0]), float(spi[1]))))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return []
    return pages
