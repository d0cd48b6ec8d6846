"""A quick look at the glass: is anything there, and is it what was there before?"""

from dataclasses import replace

import cv2
import numpy as np

from ..imaging.scan import Scan
from ..imaging.units import Floats, Mask
from .scanner import Scanner, ScanRequest

PREVIEW_SPI = 75

_LEAST_CONTRAST = 0.08  # of full scale; above noise and a carriage's play
_LEAST_MARK_MM = 1.5  # larger than dust, smaller than a letter
_FRAME_MM = 3  # the glass's frame casts a shadow
_WHITE_LID, _BLACK_LID = 0.85, 0.2


def take_preview(scanner: Scanner, request: ScanRequest) -> Scan:
    """8-bit grey at `PREVIEW_SPI`, whatever the device gives."""
    mode = "grey" if request.mode == "bilevel" else request.mode
    scanner.configure(replace(request, spi=PREVIEW_SPI, mode=mode, bits=8, preview=True))
    scan = scanner.acquire(lambda share: None)
    green = scan.pixels[..., 1] if scan.is_rgb else scan.pixels
    size = [max(1, round(mm / 25.4 * PREVIEW_SPI)) for mm in scan.size_mm]
    small = cv2.resize(green, size, interpolation=cv2.INTER_AREA)
    pixels = np.rint(small * (255 / scan.full_scale)).astype(np.uint8)
    return Scan(pixels, (PREVIEW_SPI, PREVIEW_SPI), deviations=scan.deviations)


def is_empty(preview: Scan) -> bool:
    """A bare lid, white or black, or an open one. An even grey is a sheet of tint."""
    tones = _tones(preview)
    level = float(np.median(tones))
    is_lid = level > _WHITE_LID or level < _BLACK_LID
    return is_lid and not _has_mark(np.abs(tones - level) > _LEAST_CONTRAST, preview)


def looks_same(first: Scan, second: Scan) -> bool:
    """The same print in the same place, to a fraction of a millimetre."""
    if first.pixels.shape != second.pixels.shape:
        return False
    return not _has_mark(np.abs(_tones(first) - _tones(second)) > _LEAST_CONTRAST, first)


def _tones(preview: Scan) -> Floats:
    tones = cv2.GaussianBlur(preview.pixels.astype(np.float32) / 255, (0, 0), 0.7)
    frame = min(preview.pitch.pixels(_FRAME_MM), min(tones.shape) // 10)
    return tones[frame : tones.shape[0] - frame, frame : tones.shape[1] - frame]


def _has_mark(differs: Mask, preview: Scan) -> bool:
    boxes = cv2.connectedComponentsWithStats(differs.astype(np.uint8))[2][1:]
    lengths_px = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]]
    return bool((lengths_px * preview.pitch.mean_mm >= _LEAST_MARK_MM).any())
