"""Reading scans from image files, and writing them."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import tifffile

from .decoders import StoredPage, Tags, stored_pages
from .decoders.stored import PageOpener
from .deviation import Deviation
from .errors import InputError, MissingResolutionError
from .pixels import FilePixels, Pixels, bands, is_large
from .profile import Profile, gamma_profile, icc_profile
from .resolution import chosen_spi
from .scan import AnyScan, Held, Scan, check_spi
from .units import Integers

_TWELVE_BITS = 4095
_TURNED = range(2, 9)  # orientations
_MOST_REFUSALS_NAMED = 3


def read_scans(
    path: Path,
    spi: float | None = None,
    *,
    fallback_spi: float | None = None,
    name: str | None = None,
    decoder: Callable[[Path], Iterator[PageOpener]] = stored_pages,
) -> Iterator[Scan]:
    """Each page of a file, one at a time, upright and at its full depth.

    `spi` overrides the file's resolution; `fallback_spi` serves only where the file has no
    believable one. Errors call the file `name`. A page that is refused does not stop the others:
    its error is raised after the last of them. Another `decoder` admits other kinds of file.
    """
    return _each_page(path, spi, fallback_spi, name or path.name, decoder, _decoded)


def open_scans(
    path: Path,
    spi: float | None = None,
    *,
    fallback_spi: float | None = None,
    name: str | None = None,
) -> Iterator[AnyScan]:
    """As `read_scans`, but a large page stays in its file, or goes to a temporary one."""
    return _each_page(path, spi, fallback_spi, name or path.name, stored_pages, _not_held)


def _each_page(
    path: Path,
    spi: float | None,
    fallback_spi: float | None,
    name: str,
    decoder: Callable[[Path], Iterator[PageOpener]],
    pixels_of: Callable[[StoredPage], Held],
) -> Iterator[Scan[Held]]:
    for given in (spi, fallback_spi):
        if given is not None:
            check_spi(given)
    refused: dict[str, list[int]] = {}
    number = 0
    try:
        with _codec_errors_explained():
            for number, open_page in enumerate(decoder(path), start=1):
                try:
                    with _codec_errors_explained():
                        ready = [_scan(open_page(), number, spi, fallback_spi, pixels_of)]
                except MissingResolutionError:
                    raise
                except InputError as error:
                    refused.setdefault(str(error), []).append(number)
                else:
                    yield ready.pop()  # so that no name here holds it while the next is read
    except InputError as error:
        page = f", page {number}" if number > 1 else ""
        raise type(error)(f"{name}{page}: {error}") from error
    if refused:
        raise InputError(_refusals(name, refused, pages=number))


@contextmanager
def _codec_errors_explained() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each codec has its own errors for a damaged file
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"cannot be opened: {error.strerror}") from error
        raise InputError(
            f"the image is damaged, cut short or of a kind that is not read ({str(error)[:120]}); "
            "scan or copy it again"
        ) from error


def _refusals(name: str, refused: dict[str, list[int]], pages: int) -> str:
    def listed(numbers: list[int]) -> str:
        return f"page{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"

    causes = list(refused.items())
    if len(causes[0][1]) == pages:
        return f"{name}: {causes[0][0]}"
    parts = [f"{listed(numbers)}: {cause}" for cause, numbers in causes[:_MOST_REFUSALS_NAMED]]
    if others := sorted(n for _, numbers in causes[_MOST_REFUSALS_NAMED:] for n in numbers):
        parts.append(f"{listed(others)}: refused too")
    return f"{name}, " + ". Also ".join(parts)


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


def _decoded(page: StoredPage) -> Integers:
    return _upright(np.ascontiguousarray(page.decode()), page.tags.orientation)


def _not_held(page: StoredPage) -> Pixels:
    """Where no temporary file can be written, as on a full disk, memory serves."""
    with suppress(OSError):
        if page.tags.orientation not in _TURNED and (in_file := page.in_file()):
            return in_file
    pixels = _decoded(page)
    with suppress(OSError):
        if is_large(pixels.shape, pixels.dtype):
            return FilePixels.copy_of(pixels)
    return pixels


def _has_only_low_codes(pixels: Pixels) -> bool:
    greatest = 0
    for band in bands(pixels):
        if (greatest := max(greatest, int(pixels[band].max()))) > _TWELVE_BITS:
            return False
    return greatest > 0


def _scan(
    page: StoredPage,
    number: int,
    spi: float | None,
    fallback_spi: float | None,
    pixels_of: Callable[[StoredPage], Held],
) -> Scan[Held]:
    tags = page.tags
    resolution, deviations = chosen_spi(tags.resolutions, spi, fallback_spi)
    deviations += tags.deviations
    if tags.bits < 8:
        message = f"the file holds only {1 << tags.bits} levels; scan with 8 or 16 bits a channel"
        deviations.append(Deviation("few_levels", message))
    profile = _profile(tags)
    if tags.icc_profile and profile is None:
        message = "the file's colour profile is damaged or has no tone curve, and was not used"
        deviations.append(Deviation("profile_ignored", message))
    pixels = pixels_of(page)
    if tags.orientation in (5, 6, 7, 8):
        resolution = resolution[::-1]
    if pixels.dtype == np.uint16 and _has_only_low_codes(pixels):
        message = (
            "no code value is above 4095 of 65535; if the scanner put 12 bits or fewer into 16, "
            "the page reads far too dark, so save it with 8 bits or scaled to 16"
        )
        deviations.append(Deviation("low_codes", message))
    may_be_linear = tags.may_be_linear and profile is None
    return Scan(pixels, resolution, number, tuple(deviations), profile, may_be_linear)


def _profile(tags: Tags) -> Profile | None:
    if tags.icc_profile:
        return icc_profile(tags.icc_profile)
    return gamma_profile(tags.gamma) if tags.gamma else None


def _upright(pixels: Integers, orientation: int) -> Integers:
    """Only a quarter turn needs a second array; OpenCV mirrors in place."""
    if orientation not in _TURNED:
        return pixels
    import cv2

    if orientation >= 5:
        pixels = cv2.transpose(pixels)
    axis = {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}.get(orientation)
    if axis is None:
        return pixels
    return cv2.flip(pixels, axis, pixels if pixels.flags.writeable else None)
