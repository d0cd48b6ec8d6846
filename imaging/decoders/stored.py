"""What every decoder returns, and the limits and refusals that they share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..deviation import Deviation
from ..errors import InputError
from ..pixels import FilePixels
from ..units import MM_PER_INCH, Integers

# A3 at 2400 spi is 1,114 million pixels.
GREATEST_PIXELS = 1_200_000_000
GREATEST_PAGES = 1000
DECODING_THREADS = 2

BILEVEL = "the scan is bilevel, so it holds no reflectance; scan in grey or colour"
CMYK = "the image is CMYK; save the scan as grey or RGB"
NOT_GREY_OR_RGB = "the image is neither grey nor RGB; save the scan as one of these"
CUT_SHORT = "the file is cut short; scan or copy it again"

SPI_OF_ONE_PER_CM = MM_PER_INCH / 10
SPI_OF_ONE_PER_METRE = MM_PER_INCH / 1000


@dataclass(frozen=True)
class Resolution:
    """Along the stored rows and columns. `step_spi` is how far the format may have rounded it."""

    x_spi: float
    y_spi: float
    step_spi: float = 0.0
    # A size to show the image at is weaker evidence than a tag that a scanner wrote.
    is_display_size: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Tags:
    """What the header says; known before any memory is taken for pixels."""

    resolutions: tuple[Resolution, ...] = ()  # a file may state several, the best first
    orientation: int = 1
    bits: int = 8
    icc_profile: bytes | None = None
    gamma: float | None = None  # reflectance is the code value to this power
    deviations: tuple[Deviation, ...] = ()
    may_be_linear: bool = False  # its writer also saves raw scans, and does not mark them


@dataclass(frozen=True)
class StoredPage:
    """`decode` gives uint8 or uint16 at full scale, as (rows, columns) or with RGB last.

    `in_file` gives the same without holding it, or None if the page is better decoded whole.
    """

    tags: Tags
    decode: Callable[[], Integers]
    in_file: Callable[[], FilePixels | None] = lambda: None


# Opening is put off so that one refused page does not cost the pages after it.
PageOpener = Callable[[], StoredPage]


def lossy(method: str) -> Deviation:
    message = f"the file is {method}-compressed, which alters edges and fine texture"
    return Deviation("lossy_compression", message)


def check_size(width: int, height: int) -> None:
    if width * height > GREATEST_PIXELS:
        raise InputError(
            f"{width} x {height} pixels is past the limit of {GREATEST_PIXELS:,}; "
            "scan a smaller area or at 1200 spi"
        )
    if width <= 0 or height <= 0:
        raise InputError(f"the header gives a size of {width} x {height} pixels; save it again")


def check_page_count(pages: int) -> None:
    if pages > GREATEST_PAGES:
        raise InputError(f"more than the limit of {GREATEST_PAGES} pages; split the file")
