"""Drawing, scanning and measuring small pages."""

import numpy as np

from printgauge.attributes.sampling.options import EDITIONS, Options, Roi
from printgauge.attributes.sampling.page import measure_page
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.imaging.artwork import Sheet
from printgauge.imaging.geometry import Rect
from printgauge.imaging.oecf import Oecf
from printgauge.imaging.scan import Scan

PITCH_MM = 25.4 / 1200


def scanned(width_mm, height_mm, elements, spi=1200, skew_deg=0.0, **flatbed):
    """A window on a sheet so large that its edge stays out of sight."""
    scanner = Flatbed(**{"lid": 0.83, "shadow": 0.0, **flatbed})
    sheet = Sheet(width_mm, height_mm, list(elements))
    return scanner.scan(sheet, spi, placement=Placement(angle_deg=skew_deg))


def on_glass(sheet, spi=300, margin_mm=15, skew_deg=0.0, **flatbed):
    """A whole sheet, with the lid all round it."""
    area = Rect(0, 0, sheet.width_mm + 2 * margin_mm, sheet.height_mm + 2 * margin_mm)
    placement = Placement(margin_mm, margin_mm, skew_deg)
    return Flatbed(**flatbed).scan(sheet, spi, area=area, placement=placement)


def measured(scan, *rois, edition="2017", **options):
    rois = tuple(Roi.parse(text) for text in rois)
    return measure_page(scan, Options(rois=rois, edition=EDITIONS[edition], **options))


def linear_scan(reflectance, spi=1200):
    """Sixteen-bit codes that are proportional to reflectance."""
    return Scan(np.rint(np.asarray(reflectance) * 65535).astype(np.uint16), (spi, spi))


def measured_exactly(reflectance, *rois, spi=1200, **options):
    return measured(linear_scan(reflectance, spi), *rois, oecf=Oecf.linear(), **options)


def centres_mm(width_mm, height_mm, spi=1200):
    """x and y of every pixel's centre."""
    pitch = 25.4 / spi
    x, y = ((np.arange(round(mm / pitch)) + 0.5) * pitch for mm in (width_mm, height_mm))
    return np.broadcast_arrays(x[None], y[:, None])


def values(result, key, kind=None):
    return np.array([s.value for s in result.samples[key] if kind in (None, s.kind)])


def spots(result, *keys):
    keys = keys or result.samples
    return [spot for key in keys for s in result.samples[key] for spot in s.spots or ()]


def codes(result):
    return {deviation.code for deviation in result.deviations}


def lies_within(sample, rect):
    return np.allclose(sample.roi_mm.clipped(rect), sample.roi_mm)
