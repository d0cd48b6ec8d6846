"""What lies behind one sample, worked out again from its scan so that a person can see it."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...imaging.filtered import FilteredPlane
from ...imaging.geometry import Rect, Window
from ...imaging.reflectance import Plane, Reflectance
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH, Floats, lightness
from ..banding import band_profile
from ..compensation import compensation_gain
from ..line_profiles import LineProfiles
from ..normals import Axes, Normals, outermost_crossings, own_ink
from ..texture import Band, band_passed, cell_px, working_spi
from .options import Options

_BESIDE_MM = 0.3
_SCREEN_BLUR_MM = 0.3


@dataclass(frozen=True)
class EdgeProfile:
    """Mean reflectance across a line, and where its two R40 edges lie along it (NaN if unseen)."""

    across_mm: Floats
    reflectance: Floats
    r_min: float
    r_max: float
    along_mm: Floats
    edges_mm: Floats


def edge_profile(
    scan: Scan, options: Options, axis_mm: tuple[float, ...], width_mm: float
) -> EdgeProfile:
    plane: Plane = Reflectance(scan, options.oecf, options.edition.weights)
    if options.mtf and options.edition.compensates_mtf:
        plane = FilteredPlane(plane, compensation_gain(options.mtf, scan.is_rgb, options.aim))
    start, end = np.reshape(axis_mm, (2, 1, 2))
    axes = Axes.through((start + end) / 2, end - start, np.hypot(*(end - start).T), np.r_[width_mm])
    normals = next(Normals.batches(axes, plane.pitch.mean_mm, _BESIDE_MM))
    lines = LineProfiles(plane, normals)
    r_min, r_max = float(lines.r_min[0]), float(lines.r_max[0])
    values, across_mm = normals.read(plane, cv2.INTER_LANCZOS4), normals.offsets_mm()
    level = np.full(len(values), r_min + 0.4 * (r_max - r_min))
    core = np.broadcast_to(np.abs(across_mm) <= width_mm / 4 + normals.pitch_mm, values.shape)
    ink = own_ink(values < level[:, None], normals.lines, core)
    edges_mm = (outermost_crossings(values, ink, level) - normals.half_px) * normals.pitch_mm
    along_mm = np.arange(len(values)) * normals.pitch_mm
    return EdgeProfile(across_mm, values.mean(axis=0), r_min, r_max, along_mm, edges_mm)


def band_passed_cell(scan: Scan, options: Options, roi_mm: Rect, band: Band) -> Floats:
    """The first cell of a region, in per cent reflectance, as graininess or mottle sees it."""
    plane = Reflectance(scan, options.texture_oecf, options.edition.texture_weights)
    spi = MM_PER_INCH / plane.pitch.mean_mm
    working, side = working_spi(spi), cell_px(band, spi)
    assert working is not None  # or there would be no sample
    left, top, *_ = plane.pitch.window(roi_mm)
    cell = plane.read(Window(left, top, left + side, top + side).clipped(plane.shape))
    cell = cv2.resize(cell, (cell_px(band, working),) * 2, interpolation=cv2.INTER_AREA)
    shift = round(np.log2(working / 1200))
    return 100 * band_passed(cell, band.levels + shift, band.zeroed_levels + shift)


def lightness_profile(
    scan: Scan, options: Options, roi_mm: Rect, angle_deg: float
) -> tuple[Floats, Floats]:
    """Places across the bands in mm, and L* there, in steps of about 0.25 mm."""
    plane = Reflectance(scan, options.texture_oecf)
    window = plane.pitch.window(roi_mm).clipped(plane.shape)
    profile, pitch_mm, _ = band_profile(plane, window, abs(angle_deg - 90) < 45)
    step = max(1, round(0.25 / pitch_mm))
    # Without it the halftone screen would alias into bands that are not there.
    smooth = gaussian_filter1d(profile, _SCREEN_BLUR_MM / pitch_mm)
    return (np.arange(len(profile))[::step] + 0.5) * pitch_mm, lightness(smooth[::step])


def reflectance_in(scan: Scan, options: Options, roi_mm: Rect) -> Floats:
    plane = Reflectance(scan, options.oecf, options.edition.weights)
    return plane.read(plane.pitch.window(roi_mm).clipped(plane.shape))
