"""One scanned page, as the scanner gave it."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias

import numpy as np
from typing_extensions import TypeVar

from .deviation import Deviation
from .errors import InputError
from .geometry import Pitch
from .pixels import Pixels
from .profile import Profile
from .units import MM_PER_INCH, Floats, Integers

LEAST_SPI = 50
GREATEST_SPI = 20_000

Held = TypeVar("Held", bound=Pixels, default=Integers, covariant=True)


def check_spi(spi: float) -> None:
    if not LEAST_SPI <= spi <= GREATEST_SPI:
        raise InputError(
            f"a resolution of {spi:g} spi is not a scanner's; give {LEAST_SPI} to {GREATEST_SPI}"
        )


@dataclass(frozen=True, eq=False)
class Scan(Generic[Held]):
    """Code values that span their whole type: uint8 or uint16, (rows, columns) or RGB last."""

    pixels: Held
    spi: tuple[float, float]
    page: int = 1
    deviations: tuple[Deviation, ...] = ()
    profile: Profile | None = None
    may_be_linear: bool = False  # so sRGB must not be assumed
    origin_mm: tuple[float, float] = (0.0, 0.0)  # its top left corner on the glass
    light_gain: Floats | None = None  # coarse cells that fill the scan; see `light.corrected`

    def __post_init__(self) -> None:
        shape = self.pixels.shape
        if self.pixels.dtype not in (np.uint8, np.uint16):
            raise InputError(f"pixels are {self.pixels.dtype}; give uint8 or uint16 code values")
        if len(shape) < 2 or shape[2:] not in ((), (3,)) or 0 in shape:
            raise InputError(
                f"pixels have shape {shape}; give (rows, columns) or (rows, columns, 3)"
            )
        for spi in self.spi:
            check_spi(spi)

    @property
    def bits(self) -> int:
        return 8 * self.pixels.dtype.itemsize

    @property
    def full_scale(self) -> int:
        return (1 << self.bits) - 1

    @property
    def is_rgb(self) -> bool:
        return len(self.pixels.shape) == 3

    @property
    def pitch(self) -> Pitch:
        return Pitch(MM_PER_INCH / self.spi[0], MM_PER_INCH / self.spi[1])

    @property
    def size_mm(self) -> tuple[float, float]:
        return self.pixels.shape[1] * self.pitch.x_mm, self.pixels.shape[0] * self.pitch.y_mm

    def in_memory(self) -> "Scan":
        held: Scan[Any] = self
        return replace(held, pixels=self.pixels[:])


AnyScan: TypeAlias = Scan[Pixels]
"""A scan whose pixels may have been left in a file. Those of a plain `Scan` are an array."""
