"""Checks that keep a short, garbled or wrongly scaled image from becoming a scan."""

import numpy as np

from ..imaging.deviation import Deviation
from ..imaging.scan import Scan
from ..imaging.units import MM_PER_INCH, Integers
from .configuring import Setup
from .errors import Fault, ScannerError
from .panel import Frame

# Backends round a row to as many as 32 pixels, and many cut even a short one to 8.
_ROUNDING_PX, _BYTE_PX = 32, 8
# With no area set, a fed sheet smaller than both A4 and Letter may have come only in part.
_USUAL_SHEET_MM = (208, 277)
_NEARLY_WHITE = 0.02  # of full scale, below it


def check_frame(frame: Frame, setup: Setup) -> None:
    """The libraries would give these the right shape and the wrong pixels."""
    if frame.channels is None:
        raise ScannerError(
            Fault.BAD_IMAGE, "it sends each colour in its own pass", 'set scanner.mode = "grey"'
        )
    if frame.bits != setup.bits:
        raise ScannerError(
            Fault.BAD_IMAGE, f"it sends {frame.bits} bits a channel, not {setup.bits}"
        )
    if frame.row_bytes != (frame.columns * frame.channels * frame.bits + 7) // 8:
        raise ScannerError(Fault.BAD_IMAGE, "it pads its rows, which garbles the image")


def checked_scan(pixels: Integers, frame: Frame | None, setup: Setup) -> Scan:
    """`pixels` is (rows, columns, channels)."""
    rows, columns, channels = pixels.shape
    request, deviations = setup.request, setup.deviations
    if frame and (columns != frame.columns or (frame.rows >= 0 and rows != frame.rows)):
        cause = f"{columns} x {rows} pixels came of the {frame.columns} x {frame.rows} announced"
        raise ScannerError(Fault.BAD_IMAGE, cause)
    if channels != (setup.channels or channels) or channels not in (1, 3):
        cause = f"the image has {channels} channels, so it is not {request.mode}"
        raise ScannerError(Fault.BAD_IMAGE, cause)
    if frame is None:
        _check_depth(pixels, setup.bits)
    if setup.area_mm and request.spi_override is None:
        _check_scale((columns, rows), setup.area_mm[2:], setup.spi)
    # In a preview or a bilevel scan, paper and lid turn to pure white as abruptly as padding.
    if setup.backend.pads_rows and not request.preview and setup.bits > 1:
        pixels, shortfall = _without_padding(pixels, setup)
        deviations += shortfall
    if setup.backend.scans_from_corner and request.area_mm:
        left, top = (round(mm / MM_PER_INCH * setup.spi) for mm in request.area_mm[:2])
        pixels = pixels[top:, left:]
    pixels = pixels[..., 0] if channels == 1 else pixels
    return Scan(np.ascontiguousarray(pixels), (setup.spi, setup.spi), deviations=deviations)


def _check_depth(pixels: Integers, bits: int) -> None:
    if 8 * pixels.itemsize != max(bits, 8) or (bits == 1 and (pixels % 255).any()):
        cause = f"it sends {8 * pixels.itemsize} bits a channel, not {bits}"
        raise ScannerError(Fault.BAD_IMAGE, cause)


def _tolerance_px(expected_px: float) -> float:
    return 2 + min(_ROUNDING_PX, 0.05 * expected_px)


def _check_scale(size_px: tuple[int, int], size_mm: tuple[float, float], spi: float) -> None:
    width, height = (mm / MM_PER_INCH * spi for mm in size_mm)
    columns, rows = size_px
    is_cut_to_bytes = columns % _BYTE_PX == 0 and 0 <= width - columns < _BYTE_PX + 1
    is_wide_enough = is_cut_to_bytes or abs(columns - width) <= _tolerance_px(width)
    if not is_wide_enough or abs(rows - height) > _tolerance_px(height):
        raise ScannerError(
            Fault.BAD_IMAGE,
            f"the image is {columns} x {rows} pixels, but {size_mm[0]:.1f} x "
            f"{size_mm[1]:.1f} mm at {spi:g} spi is {width:.0f} x {height:.0f}",
        )


def _without_padding(pixels: Integers, setup: Setup) -> tuple[Integers, tuple[Deviation, ...]]:
    """Padding would be measured as perfect paper, so it is cut off however little it is."""
    whole = pixels.shape[1], pixels.shape[0]
    rows = _before_white(pixels)
    is_fed = setup.request.source == "feeder"
    if rows == 0:
        cause = "the image is pure white, so perhaps none of it came"
        if is_fed:
            return pixels, (Deviation("short_scan", cause),)
        raise ScannerError(Fault.BAD_IMAGE, cause, "lay a printed sheet, and scan again")
    columns = (
        _before_white(pixels[:rows].swapaxes(0, 1)) if setup.backend.pads_columns else whole[0]
    )
    seen = pixels[:rows, :columns]
    came = (
        columns if _ends_abruptly(seen.swapaxes(0, 1)) else whole[0],
        rows if _ends_abruptly(seen) else whole[1],
    )
    pixels = pixels[: came[1], : came[0]]
    for axis, lines in ((1, "rows"), (0, "columns")):
        expected = float(whole[axis])
        if is_fed and not setup.request.area_mm:
            expected = min(expected, _USUAL_SHEET_MM[axis] / MM_PER_INCH * setup.spi)
        if expected - came[axis] <= _tolerance_px(expected):
            continue
        cause = f"only {came[axis]} of {whole[axis]} {lines} came"
        if not is_fed:
            raise ScannerError(Fault.BAD_IMAGE, cause)
        # A small sheet looks the same, and a fed one cannot be scanned again.
        cure = "if the sheet is that small, set scanner.area_mm to its size"
        return pixels, (Deviation("short_scan", f"{cause}, so part may be missing; {cure}"),)
    return pixels, ()


def _before_white(lines: Integers) -> int:
    """How many lines there are before all turns to perfect white."""
    end = len(lines)
    while end and lines[end - 1].min() == np.iinfo(lines.dtype).max:
        end -= 1
    return end


def _ends_abruptly(lines: Integers) -> bool:
    """Print gives way to clipped white by degrees. The last line may itself be padded in part."""
    if len(lines) < 2:
        return True
    white = np.iinfo(lines.dtype).max
    last, earlier = (1 - lines[index].mean() / white for index in (-2, -min(8, len(lines))))
    is_fading = last < min(_NEARLY_WHITE, earlier / 4) and not _shows_paper(lines[:-8])
    return not is_fading and bool((lines[-2] == white).mean() < 0.5)


def _shows_paper(lines: Integers) -> bool:
    """Whether its lightest lines stay under pure white. Then no line of paper is pure white."""
    white = np.iinfo(lines.dtype).max
    some = lines[:: max(len(lines) // 500, 1)]
    light = [each for each in some if 1 - each.mean() / white < _NEARLY_WHITE]
    return sum((each == white).mean() < 0.5 for each in light) > len(light) / 2
