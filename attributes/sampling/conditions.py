"""Whether a scan can be measured, and what about it departs from the standard."""

from dataclasses import replace

import cv2
import numpy as np

from ...imaging.decoders import BILEVEL
from ...imaging.deviation import Deviation
from ...imaging.errors import InputError
from ...imaging.light import NOT_CORRECTED
from ...imaging.pixels import Pixels, bands
from ...imaging.scan import AnyScan, Held, Scan
from ...imaging.units import Integers
from ..regions.page_map import PageMap
from .options import Options

STANDARD_SPI, STANDARD_BANDING_SPI = 1200, 600
_SMALLEST_SCAN_MM = 1.0
_GREATEST_ASPECT = 1.02
_CLIPPED_SHARE = 0.1
_SAMPLED_PIXELS = 300_000


def true_to_pitch(scan: Scan[Held], options: Options) -> Scan[Held] | Scan:
    """The scan at its true resolution, with square pixels; refused if it cannot be measured."""
    if min(scan.size_mm) < _SMALLEST_SCAN_MM or min(scan.pixels.shape[:2]) < 8:
        width, height = scan.size_mm
        raise InputError(f"the scan is only {width:.2f} x {height:.2f} mm; check its resolution")
    if _is_bilevel(scan.pixels, scan.full_scale):
        raise InputError(BILEVEL)
    x_spi, y_spi = (spi * scale for spi, scale in zip(scan.spi, options.spi_scale, strict=True))
    lower = min(x_spi, y_spi)
    if max(x_spi, y_spi) <= _GREATEST_ASPECT * lower:
        return replace(scan, spi=(x_spi, y_spi))
    rows, columns = scan.pixels.shape[:2]
    size = (round(columns * lower / x_spi), round(rows * lower / y_spi))
    message = f"pixels of {scan.spi[0]:g} x {scan.spi[1]:g} spi were made square at {lower:.0f} spi"
    held = scan.in_memory()
    return replace(
        held,
        pixels=cv2.resize(held.pixels, size, interpolation=cv2.INTER_AREA),
        spi=(x_spi * size[0] / columns, y_spi * size[1] / rows),
        deviations=(*scan.deviations, Deviation("resampled", message)),
    )


def instrument_deviations(scan: AnyScan, options: Options) -> list[Deviation]:
    found = []
    spi = min(scan.spi)
    if spi < 0.99 * STANDARD_SPI:
        message = f"scanned at {spi:.0f} spi; the standard asks for {STANDARD_SPI}"
        if spi >= 0.99 * STANDARD_BANDING_SPI:
            message += " for every attribute but banding"
        found.append(Deviation("low_resolution", message))
    if not options.oecf.measured:
        curve = "sRGB" if options.oecf.name == "srgb" else options.oecf.name
        message = f"no measured OECF; code values are taken as {curve}"
        found.append(Deviation("uncalibrated", message))
    elif options.light is None:
        found.append(NOT_CORRECTED)
    if options.edition.compensates_mtf and options.mtf is None:
        message = "no measured MTF; line and character attributes include the scanner's own blur"
        found.append(Deviation("no_mtf_compensation", message))
    if not options.edition.compensates_mtf and options.mtf is not None:
        message = f"edition {options.edition.name} has no MTF compensation; the table was not used"
        found.append(Deviation("mtf_not_used", message))
    if options.sets_oecf_aside:
        message = (
            f"edition {options.edition.name} uses no OECF for graininess, mottle and banding; "
            "for those, code values are taken as sRGB"
        )
        found.append(Deviation("oecf_not_used", message))
    return [*scan.deviations, *options.oecf.deviations, *found]


def content_deviations(scan: AnyScan, page: PageMap) -> list[Deviation]:
    """Clipping and colour, judged on the sheet alone."""
    step, factor = _sparse_step(scan), page.survey.coarse_factor
    rows, columns = (np.arange(0, size, step) // factor for size in scan.pixels.shape[:2])
    codes = _sparse(scan)[page.on_sheet[np.ix_(rows, columns)]] / np.float32(scan.full_scale)
    green = codes[:, 1] if scan.is_rgb else codes
    found = []
    light, dark = green[green >= 0.5], green[green < 0.5]
    if light.size and (share := np.mean(light == 1)) > _CLIPPED_SHARE:
        message = (
            f"{share:.0%} of the light pixels are at full scale, so paper, haze and edges read "
            "wrong; lower the exposure"
        )
        found.append(Deviation("clipped_whites", message))
    if dark.size > 0.001 * green.size and (share := np.mean(dark == 0)) > _CLIPPED_SHARE:
        message = (
            f"{share:.0%} of the dark pixels are at zero, so densities and edges read wrong; "
            "switch off the scanner's contrast enhancement"
        )
        found.append(Deviation("clipped_blacks", message))
    if scan.is_rgb and (share := np.mean(np.ptp(codes, axis=1) > 0.25)) > 0.005:
        message = (
            f"{share:.1%} of the page is strongly coloured; the standard is for monochrome prints"
        )
        found.append(Deviation("colour_page", message))
    return found


def _sparse_step(scan: AnyScan) -> int:
    rows, columns = scan.pixels.shape[:2]
    return int((rows * columns / _SAMPLED_PIXELS) ** 0.5) | 1


def _sparse(scan: AnyScan) -> Integers:
    return scan.pixels[:: _sparse_step(scan), :: _sparse_step(scan)]


def _is_bilevel(pixels: Pixels, full_scale: int) -> bool:
    """Black and white and nothing else, though saved with more bits."""
    extremes = set[int]()
    for band in bands(pixels):
        codes = pixels[band]
        if ((codes > 0) & (codes < full_scale)).any():
            return False
        extremes |= {int(codes.min()), int(codes.max())}
    return len(extremes) == 2
