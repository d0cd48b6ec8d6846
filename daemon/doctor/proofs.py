"""What a few small scans of any printed page show about a scanner. The limits are ours.

They catch a driver that lies. The true scale and tone take a calibration.
"""

import math

import cv2
import numpy as np

from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH, Floats
from .finding import Finding

TOPICS = ("resolution", "depth", "area", "agreement")
WINDOW_MM, SHIFT_MM = 24, 8

_MARGIN_MM = 2  # around the part of one scan that is looked for in another
_PART_MM = WINDOW_MM - SHIFT_MM - 2 * _MARGIN_MM
_FRAME_MM = 3
_MATCHING_SPI = 300
_LEAST_DETAIL = 0.01  # of full scale for each pixel of a preview, in the weaker direction
_LEAST_MATCH, _SAME_IMAGE = 0.6, 0.9  # correlations
_SHIFT_TOLERANCE_MM, _PLACE_TOLERANCE_MM, _PLAY_MM = 0.3, 1.0, 0.3
_TONE_TOLERANCE = 0.02  # of full scale
_LEAST_LEVELS = 8
_MOST_CLIPPED = 0.1

Point = tuple[float, float]


def detailed_corner_mm(preview: Scan) -> Point | None:
    """Where to lay the first window, so that it shares detail in both directions with the moved."""
    per_mm = preview.spi[0] / MM_PER_INCH
    tones, side = _tones(preview, preview.spi[0]), round(_PART_MM * per_mm)
    along_y, along_x = np.gradient(tones)
    xx, yy, xy = (
        cv2.blur(each, (side, side), anchor=(0, 0))
        for each in (along_x**2, along_y**2, along_x * along_y)
    )
    weaker = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)  # the structure tensor's lesser eigenvalue
    before_mm = SHIFT_MM + _MARGIN_MM
    start, end = (round((mm + _FRAME_MM) * per_mm) for mm in (before_mm, WINDOW_MM - _MARGIN_MM))
    allowed = weaker[start:-end, start:-end]
    if allowed.size == 0 or allowed.max() < _LEAST_DETAIL**2:
        return None
    row, column = np.unravel_index(allowed.argmax(), allowed.shape)
    return float(column + start) / per_mm - before_mm, float(row + start) / per_mm - before_mm


def prove_resolution(first: Scan, second: Scan, moved: Scan, shift_mm: Point) -> Finding:
    """Moving the window by a known length must move the print by that length in pixels."""
    spi = first.spi[0]
    expected = (shift_mm[0] + _MARGIN_MM, shift_mm[1] + _MARGIN_MM)
    error, match = _find(moved, (_MARGIN_MM, _MARGIN_MM), _PART_MM, first, expected)
    cure = "try another scanner.spi"
    if match < _LEAST_MATCH or max(map(abs, error)) > _SHIFT_TOLERANCE_MM:
        cause = f"when the area moved, the print did not move as it would at {spi:g} spi"
        return Finding("resolution", "problem", f"{cause}; {cure}")
    if lines := _repeated_lines(first, second):
        cause = f"it repeats {lines} to make up {spi:g} spi, so the true resolution is lower"
        return Finding("resolution", "problem", f"{cause}; {cure}")
    x, y = (round((mm + off) / MM_PER_INCH * spi) for mm, off in zip(shift_mm, error, strict=True))
    seen = f"moving the area by {SHIFT_MM} mm moved the print by about {x} and {y} pixels"
    return Finding("resolution", "ok", f"{spi:g} spi: {seen}")


def prove_depth(scan: Scan) -> Finding:
    """Eight bits in samples of sixteen leave wide gaps between the code values in use."""
    green = scan.pixels[..., 1] if scan.is_rgb else scan.pixels
    levels = np.flatnonzero(np.bincount(green.ravel()))
    if levels[-1] < scan.full_scale / 4:
        cause = (
            f"nothing in the scan is lighter than {levels[-1] / scan.full_scale:.0%} of full scale"
        )
        cure = "scan print on white paper, and look at the lamp"
        if scan.bits == 16:
            cure += "; if its samples do not fill their 16 bits, set scanner.bits = 8"
        return Finding("depth", "problem", f"{cause}; {cure}")
    clipped = float((green == scan.full_scale).mean())
    too_white = f"{clipped:.0%} of the scan is pure white, so the paper's tone is lost"
    too_white += "; lower its brightness or gain"
    if len(levels) < _LEAST_LEVELS:
        if np.ptp(levels) < scan.full_scale / 4:
            if clipped > _MOST_CLIPPED:
                return Finding("depth", "problem", too_white)
            return Finding("depth", "note", "not proved: the scan is blank; scan a printed part")
        cause = f"the scan has only {len(levels)} levels, so it is not continuous in tone"
        return Finding("depth", "problem", f"{cause}; look at the mode and the options above")
    used_bits = scan.bits - math.log2(np.median(np.diff(levels)))
    if used_bits < (10 if scan.bits == 16 else 7):
        cause = f"its {scan.bits}-bit samples hold only about {used_bits:.0f} bits"
        cure = "set scanner.bits = 8" if scan.bits == 16 else "look at the options above"
        return Finding("depth", "problem", f"{cause}; {cure}")
    seen = f"{scan.bits} bits a channel, with {len(levels):,} levels in use"
    if clipped > _MOST_CLIPPED:
        return Finding("depth", "problem", f"{seen}, but {too_white}")
    return Finding("depth", "ok", seen)


def prove_area(scan: Scan, preview: Scan, corner_mm: Point) -> Finding:
    """The window must show what the preview of all the glass shows there."""
    expected = (corner_mm[0] + _MARGIN_MM, corner_mm[1] + _MARGIN_MM)
    inner_mm = WINDOW_MM - 2 * _MARGIN_MM
    error, match = _find(scan, (_MARGIN_MM, _MARGIN_MM), inner_mm, preview, expected)
    window = f"a scan of {WINDOW_MM} mm at {corner_mm[0]:.0f}, {corner_mm[1]:.0f}"
    if match < _LEAST_MATCH or max(map(abs, error)) > _PLACE_TOLERANCE_MM:
        cause = f"{window} does not show what the preview shows there"
        return Finding("area", "problem", f"{cause}; switch off cropping, or try another driver")
    glass = "the preview covers {:.0f} x {:.0f} mm".format(*preview.size_mm)
    return Finding(
        "area", "ok", f"{glass}, and {window} lies within {_PLACE_TOLERANCE_MM:g} mm of its place"
    )


def prove_agreement(first: Scan, second: Scan) -> Finding:
    if np.array_equal(first.pixels, second.pixels):
        cause = "two scans are the same in every pixel, which no real sensor gives"
        is_virtual = any(each.code in ("virtual_device", "simulated") for each in first.deviations)
        if is_virtual:
            return Finding("agreement", "note", cause)
        return Finding("agreement", "problem", f"{cause}; the driver may repeat a stored image")
    corner, inner_mm = (_MARGIN_MM, _MARGIN_MM), min(*first.size_mm, WINDOW_MM) - 2 * _MARGIN_MM
    error, match = _find(first, corner, inner_mm, second, corner)
    play_mm = math.hypot(*error)
    if match < _SAME_IMAGE or play_mm > _PLAY_MM:
        cause = "two scans do not show the same print in the same place"
        return Finding("agreement", "problem", f"{cause}; keep the sheet and the table still")
    change = _tone_change(first, second, error)
    return _tone_verdict(change, f"two scans differ by {play_mm:.2f} mm in place and")


def prove_same_paper(first: Scan, second: Scan) -> Finding:
    """Two fed sheets never lie alike, so only their paper can be compared."""
    papers = [np.percentile(_shrunk(each, 75), 90, axis=(0, 1)) for each in (first, second)]
    change = float(np.abs(papers[0] - papers[1]).max())
    return _tone_verdict(change, "the paper of two sheets differs")


def _tone_verdict(change: float, seen: str) -> Finding:
    seen = f"{seen} by {change:.1%} of full scale in tone"
    if change > _TONE_TOLERANCE:
        cure = "let the lamp warm up, switch off automatic exposure, and ask again"
        return Finding("agreement", "problem", f"{seen}; {cure}")
    return Finding("agreement", "ok", seen)


def _shrunk(scan: Scan, spi: float) -> Floats:
    size = [max(1, round(mm / MM_PER_INCH * spi)) for mm in scan.size_mm]
    small = cv2.resize(scan.pixels, size, interpolation=cv2.INTER_AREA)
    return np.atleast_3d(small).astype(np.float32) / scan.full_scale


def _tones(scan: Scan, spi: float) -> Floats:
    channels = _shrunk(scan, spi)
    return cv2.GaussianBlur(np.ascontiguousarray(channels[..., channels.shape[2] // 2]), (0, 0), 1)


def _tone_change(first: Scan, second: Scan, play_mm: Point) -> float:
    """The greatest in any channel of the dark, middle or light parts, once the two lie alike."""
    spi = min(_MATCHING_SPI, first.spi[0])
    per_mm = spi / MM_PER_INCH
    one, other = (_shrunk(each, spi) for each in (first, second))
    shift = np.array([[1, 0, -play_mm[0] * per_mm], [0, 1, -play_mm[1] * per_mm]])
    other = cv2.warpAffine(other, shift, (one.shape[1], one.shape[0]))
    inner = slice(round(_MARGIN_MM * per_mm), -round(_MARGIN_MM * per_mm))
    one, other = (
        np.atleast_3d(cv2.GaussianBlur(each, (0, 0), 0.2 * per_mm))[inner, inner]
        for each in (one, other)
    )
    tones = (one + other).mean(axis=2)
    thirds = np.digitize(tones, np.linspace(tones.min(), tones.max(), 4)[1:3])
    parts = [part for n in range(3) if (part := thirds == n).mean() > 0.02]
    return max(float(np.abs((one - other)[part].mean(axis=0)).max()) for part in parts)


def _find(
    source: Scan, corner_mm: Point, side_mm: float, within: Scan, expected_mm: Point
) -> tuple[Point, float]:
    """How far from `expected_mm` a square of `source` lies, and how well it matches there."""
    spi = min(_MATCHING_SPI, source.spi[0], within.spi[0])
    per_mm = spi / MM_PER_INCH
    left, top, side = (round(mm * per_mm) for mm in (*corner_mm, side_mm))
    part = _tones(source, spi)[top : top + side, left : left + side]
    # Only nearby: lines of text repeat, and would match further off too.
    x, y = (
        e * per_mm + at - c * per_mm
        for e, at, c in zip(expected_mm, (left, top), corner_mm, strict=True)
    )
    reach = _MARGIN_MM * per_mm
    x0, y0 = max(round(x - reach), 0), max(round(y - reach), 0)
    near = _tones(within, spi)[y0 : round(y + reach) + side, x0 : round(x + reach) + side]
    fits = all(0 < a <= b for a, b in zip(part.shape, near.shape, strict=True))
    if not fits or min(part.std(), near.std()) < 1e-4:
        return (0.0, 0.0), 0.0
    matches = cv2.matchTemplate(near, part, cv2.TM_CCOEFF_NORMED)
    rows, columns = np.nonzero(matches >= matches.max() - 0.002)
    nearest = np.hypot(columns + x0 - x, rows + y0 - y).argmin()
    error = (float(columns[nearest] + x0 - x) / per_mm, float(rows[nearest] + y0 - y) / per_mm)
    return error, float(matches.max())


def _repeated_lines(first: Scan, second: Scan) -> str | None:
    """A sensor's noise is new in every row and column."""
    if first.pixels.shape != second.pixels.shape:
        return None
    noise = first.pixels.astype(np.int32) - second.pixels
    for lines, each in (("rows", noise), ("columns", noise.swapaxes(0, 1))):
        flat = each.reshape(len(each), -1)
        is_noisy = flat[1:].any(axis=1)
        is_repeat = (flat[1:] == flat[:-1]).all(axis=1) & is_noisy
        if is_repeat.sum() > 0.1 * max(is_noisy.sum(), 20):
            return lines
    return None
