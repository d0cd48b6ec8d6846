"""Images in a TIFF that are not pages, though no tag says so: thumbnails and infrared."""

from collections.abc import Callable
from functools import cache

import numpy as np
from tifffile import TiffPage

from ..units import Floats, Integers

# A6 is half of A4 each way, so a half-sized image may well be a page.
_LEAST_REDUCTION = 2.5
_LEAST_PAGE_SPI = 150
_LEAST_CORRELATION = 0.9
_COMPARED_PIXELS = (32, 32)


def companions(
    images: list[TiffPage],
    decode: Callable[[TiffPage], Integers],
    spi_of: Callable[[TiffPage], float | None],
) -> dict[int, tuple[int, str]]:
    """For each such image's place in the list: the place of its page, and what it is."""

    @cache
    def miniature(index: int) -> Floats | None:
        import cv2

        try:
            pixels = decode(images[index])
        except MemoryError:
            raise
        except Exception:  # it stays a page, and is refused with its cause when its turn comes
            return None
        small = cv2.resize(pixels, _COMPARED_PIXELS, interpolation=cv2.INTER_AREA)
        grey = np.atleast_3d(small).mean(axis=2).ravel()
        return grey if np.ptp(grey) else None

    def is_thumbnail(index: int, of: int) -> bool:
        if not (0 <= index < len(images) and 0 <= of < len(images)) or images[of].is_reduced:
            return False
        if not _is_reduction(images[index], images[of]):
            return False
        if images[index].is_reduced:
            return True
        spi = spi_of(images[index])
        if spi and spi >= _LEAST_PAGE_SPI and spi != spi_of(images[of]):
            return False  # a second scan, at a resolution of its own
        small, large = miniature(index), miniature(of)
        if small is None or large is None:
            return False
        return bool(np.corrcoef(small, large)[0, 1] >= _LEAST_CORRELATION)

    found: dict[int, tuple[int, str]] = {}
    for index, image in enumerate(images):
        if image.is_reduced:
            continue
        owners = (of for of in (index - 1, index + 1) if of not in found)
        if (owner := next((of for of in owners if is_thumbnail(index, of)), None)) is not None:
            found[index] = owner, "a thumbnail"
        elif (
            index >= 2
            and index - 2 not in found
            and _is_grey_twin(image, images[index - 2])
            and is_thumbnail(index - 1, index - 2)
            # Where every page has a thumbnail, this is simply the next page.
            and not is_thumbnail(index + 1, index)
            and not is_thumbnail(index - 3, index - 2)
        ):
            found[index] = index - 2, "an infrared image"
    return found


def _is_reduction(small: TiffPage, large: TiffPage) -> bool:
    factor = large.imagewidth / max(small.imagewidth, 1)
    if factor < _LEAST_REDUCTION:
        return False
    return abs(large.imagelength / factor - small.imagelength) <= 2


def _is_grey_twin(image: TiffPage, colour: TiffPage) -> bool:
    return (
        (image.samplesperpixel, colour.samplesperpixel) == (1, 3)
        and image.bitspersample == colour.bitspersample == 16
        and image.shape == colour.shape[:2]
    )
