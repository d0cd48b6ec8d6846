"""Reading scans from image files, and writing them."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile

from .decoders import StoredPage, Tags, stored_pages
from .deviation import Deviation
from .errors import InputError, MissingResolutionError
from .scan import GREATEST_SPI, LEAST_SPI, Scan, check_spi
from .units import Integers

# Programs write these when they do not know.
_SCREEN_SPI = (72, 96)


def read_scans(
    path: Path,
    spi: float | None = None,
    *,
    fallback_spi: float | None = None,
    name: str | None = None,
) -> Iterator[Scan]:
    """Each page of a file, one at a time, upright and at its full depth.

    `spi` overrides the file's resolution; `fallback_spi` serves only where the file has no
    believable one. Errors call the file `name`.
    """
    name = name or path.name
    for given in (spi, fallback_spi):
        if given is not None:
            check_spi(given)
    try:
        for number, page in enumerate(stored_pages(path), start=1):
            yield _scan(page, number, spi, fallback_spi)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error
    except MemoryError:
        raise
    except Exception as error:  # each codec has its own errors for a damaged file
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{name}: cannot be opened: {error.strerror}") from error
        raise InputError(
            f"{name}: the image is damaged, cut short or of a kind that is not read ({error}); "
            "scan or copy it again"
        ) from error


def write_tiff(path: Path, scan: Scan) -> None:
    """Uncompressed, with its resolution."""
    tifffile.imwrite(
        path,
        scan.pixels,
        photometric="rgb" if scan.is_rgb else "minisblack",
        resolution=scan.spi,
        resolutionunit="inch",
        metadata=None,
    )


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _scan(page: StoredPage, number: int, spi: float | None, fallback_spi: float | None) -> Scan:
    deviations = []
    tagged = _believable_spi(page.tags)
    if spi is None and tagged is None:
        spi = fallback_spi
    if spi is not None:
        resolution = (float(spi), float(spi))
        if tagged is not None and tagged != resolution:
            message = f"the file says {tagged[0]:g} x {tagged[1]:g} spi; {spi:g} was given and used"
            deviations.append(Deviation("resolution_overridden", message))
    elif tagged is not None:
        resolution = tagged
    else:
        cause = "no resolution in the file"
        if page.tags.spi is not None:
            cause = f"the file's resolution of {page.tags.spi[0]:.0f} spi is not a scanner's"
        raise MissingResolutionError(f"{cause}; pass --spi or set watch.spi")
    if page.tags.lossy:
        message = "the file is JPEG-compressed, which alters edges and fine texture"
        deviations.append(Deviation("lossy_compression", message))
    if page.tags.has_profile:
        message = "the file has a colour profile, which is not used"
        deviations.append(Deviation("profile_ignored", message))
    pixels = _upright(_without_alpha(page.decode()), page.tags.orientation)
    if page.tags.orientation in (5, 6, 7, 8):
        resolution = resolution[::-1]
    return Scan(np.ascontiguousarray(pixels), resolution, number, tuple(deviations))


def _believable_spi(tags: Tags) -> tuple[float, float] | None:
    if tags.spi is None or not all(LEAST_SPI <= spi <= GREATEST_SPI for spi in tags.spi):
        return None
    x, y = (_unrounded(spi, tags.spi_step) for spi in tags.spi)
    return None if round(x) in _SCREEN_SPI or round(y) in _SCREEN_SPI else (x, y)


def _unrounded(spi: float, step: float) -> float:
    """Undo the rounding of 1200 spi to 47,244 a metre or 472 a centimetre."""
    for nominal in (25 * round(spi / 25), round(spi)):
        if abs(spi - nominal) <= max(step, 0.03):
            return float(nominal)
    return float(spi)


def _without_alpha(pixels: Integers) -> Integers:
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        if pixels[..., -1].min() < np.iinfo(pixels.dtype).max:
            raise InputError("the image is partly transparent; save the scan without alpha")
        pixels = pixels[..., :-1]
    return pixels[..., 0] if pixels.ndim == 3 and pixels.shape[2] == 1 else pixels


def _upright(pixels: Integers, orientation: int) -> Integers:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
