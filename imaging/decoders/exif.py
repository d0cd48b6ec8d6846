"""Resolution and orientation, as TIFF tags give them in a TIFF or in another format's Exif."""

import struct
import warnings

from ..errors import InputError
from .stored import SPI_OF_ONE_PER_CM, Resolution

ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296
INCH, CENTIMETRE = 2, 3


def tagged_resolution(x: float | None, y: float | None, unit: int) -> tuple[Resolution, ...]:
    if not x or unit not in (INCH, CENTIMETRE):
        return ()
    x, y = float(x), float(y or x)
    if unit == INCH:
        return (Resolution(x, y),)
    step = 1 if x % 1 == 0 else 0.05 if round(10 * x, 4) % 1 == 0 else 0
    return (Resolution(*(each * SPI_OF_ONE_PER_CM for each in (x, y, step))),)


def read_exif(data: bytes | None) -> tuple[tuple[Resolution, ...], int]:
    if not data:
        return (), 1
    from PIL.Image import Exif

    exif = Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            exif.load(data)
            x, y, unit = (exif.get(tag) for tag in (X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT))
            return tagged_resolution(x, y, unit or INCH), int(exif.get(ORIENTATION, 1))
    except (SyntaxError, ValueError, TypeError, struct.error) as error:
        raise InputError(
            "the Exif tags are damaged, so which way is up is unknown; save it again without them"
        ) from error
