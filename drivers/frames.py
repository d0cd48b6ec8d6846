"""Checks that keep a short, garbled or wrongly scaled image from becoming a scan."""

from typing import NamedTuple

from ..imaging.scan import Scan
from ..imaging.units import MM_PER_INCH, Integers
from .configuring import Setup
from .errors import Fault, ScannerError

# Backends round a row to as many as 32 pixels.
_ROUNDING_PX = 32


class Frame(NamedTuple):
    """What a device announces once it has started. `rows` is negative if it does not know."""

    channels: int | None  # None where each colour comes in a pass of its own
    columns: int
    rows: int
    bits: int
    row_bytes: int


def check_frame(frame: Frame, setup: Setup) -> None:
    """The libraries would give these the right shape and the wrong pixels."""
    if frame.channels is None:
        raise ScannerError(
            Fault.BAD_IMAGE, "it sends each colour in its own pass", 'set scanner.mode = "grey"'
        )
    if frame.bits != setup.request.bits:
        cause = f"it sends {frame.bits} bits a channel, not {setup.request.bits}"
        raise ScannerError(Fault.BAD_IMAGE, cause)
    if frame.row_bytes != (frame.columns * frame.channels * frame.bits + 7) // 8:
        raise ScannerError(Fault.BAD_IMAGE, "it pads its rows, which garbles the image")


def checked_scan(pixels: Integers, frame: Frame | None, setup: Setup) -> Scan:
    """`pixels` is (rows, columns, channels)."""
    rows, columns, channels = pixels.shape
    if frame and (columns != frame.columns or (frame.rows >= 0 and rows != frame.rows)):
        cause = f"{columns} x {rows} pixels came of the {frame.columns} x {frame.rows} announced"
        raise ScannerError(Fault.BAD_IMAGE, cause)
    if channels != (setup.channels or channels) or channels not in (1, 3):
        cause = f"the image has {channels} channels, so it is not {setup.request.mode}"
        raise ScannerError(Fault.BAD_IMAGE, cause)
    if setup.area_mm and setup.request.spi_override is None:
        _check_scale((columns, rows), setup.area_mm[2:], setup.spi)
    if setup.backend.pads_with_white and setup.request.source != "feeder":
        _check_padding(pixels)
    pixels = pixels[..., 0] if channels == 1 else pixels
    return Scan(pixels, (setup.spi, setup.spi), deviations=setup.deviations)


def _check_scale(size_px: tuple[int, int], size_mm: tuple[float, float], spi: float) -> None:
    width, height = (mm / MM_PER_INCH * spi for mm in size_mm)
    for got, expected in zip(size_px, (width, height), strict=True):
        if abs(got - expected) > 2 + min(_ROUNDING_PX, 0.05 * expected):
            raise ScannerError(
                Fault.BAD_IMAGE,
                f"the image is {size_px[0]} x {size_px[1]} pixels, but {size_mm[0]:.1f} x "
                f"{size_mm[1]:.1f} mm at {spi:g} spi is {width:.0f} x {height:.0f}",
            )


def _check_padding(pixels: Integers) -> None:
    """Padding is perfect white that starts at once, across the whole width."""
    white, end = (1 << 8 * pixels.itemsize) - 1, len(pixels)
    while end and pixels[end - 1].min() == white:
        end -= 1
    # The last true row may itself be padded in part, so the one before it is the witness.
    if end < len(pixels) and (end < 2 or (pixels[end - 2] == white).mean() < 0.5):
        raise ScannerError(Fault.BAD_IMAGE, f"only {end} of {len(pixels)} rows came")
