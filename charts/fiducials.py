"""Finding marks of a fiducial's shape: roughly on a thumbnail, then exactly on the scan."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..imaging.geometry import Pitch, Rect
from ..imaging.reflectance import LUMINANCE
from ..imaging.scan import AnyScan
from ..imaging.units import Floats, Integers
from .layout import Fiducials

_THUMBNAIL_PX_PER_FIDUCIAL = 18
_LEAST_LIKENESS = 0.6
_LEAST_CONTRAST = 0.02  # standard deviation about a mark, as a share of full scale
_MOST_CANDIDATES = 32
_GLASS_RIM_MM, _SHEET_EDGE_MM = 6.0, 195.0
_CLEAR = 1.3  # a fiducial stands on a clear field this many times its size


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """Green or grey code values from 0 to 1."""

    values: Floats
    pitch: Pitch


def _grey(pixels: Integers) -> Integers:
    return pixels[..., 1] if pixels.ndim == 3 else pixels


def thumbnail(scan: AnyScan, fiducials: Fiducials) -> Thumbnail:
    """Fine enough to show these fiducials."""
    pitch_mm = min(fiducials.size_mm / _THUMBNAIL_PX_PER_FIDUCIAL, (fiducials.stroke_mm or 9) / 2)
    return thumbnail_at(scan, pitch_mm)


def thumbnail_at(scan: AnyScan, pitch_mm: float, *, as_luminance: bool = False) -> Thumbnail:
    """Of a large scan only a few pixels in a hundred are read."""
    pitch_mm = max(pitch_mm, scan.pitch.x_mm, scan.pitch.y_mm)
    step_x, step_y = (max(1, int(pitch_mm / mm / 3)) for mm in (scan.pitch.x_mm, scan.pitch.y_mm))
    pixels = scan.pixels[::step_y, ::step_x]
    sparse = np.ascontiguousarray(pixels if as_luminance else _grey(pixels))
    width_mm, height_mm = scan.size_mm
    columns, rows = (max(1, round(mm / pitch_mm)) for mm in scan.size_mm)
    values = cv2.resize(sparse, (columns, rows), interpolation=cv2.INTER_AREA)
    pitch = Pitch(width_mm / columns, height_mm / rows)
    values = values / np.float32(scan.full_scale)
    if values.ndim == 3:  # any gamma near 2 will do
        values = np.sqrt(np.square(values) @ np.array(LUMINANCE, np.float32))
    return Thumbnail(values, pitch)


def print_length_mm(small: Thumbnail, outside_mm: Floats | None = None) -> float:
    """The length of the plain edges of print, perhaps outside an outline. Text has many metres.

    A sheet's own edges do not count, nor what lies at the rim of the glass.
    """
    codes = np.rint(255 * cv2.GaussianBlur(small.values, (0, 0), 0.7)).astype(np.uint8)
    edges, pitch_mm = cv2.Canny(codes, 40, 80), small.pitch.mean_mm
    rim = round(_GLASS_RIM_MM / pitch_mm)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(edges)
    is_print = stats[:, 2:4].max(axis=1) * pitch_mm < _SHEET_EDGE_MM
    edges = (is_print[labels] & (labels > 0)).astype(np.uint8)
    if outside_mm is not None:
        cv2.fillConvexPoly(edges, np.rint(outside_mm / pitch_mm).astype(np.int32), (0,))
    return float(edges[rim:-rim, rim:-rim].sum() * pitch_mm)


def candidates(small: Thumbnail, fiducials: Fiducials) -> Floats:
    """The centres, in mm, of the marks most like a fiducial, the likeliest first."""
    half = math.ceil(_CLEAR * fiducials.size_mm / 2 / small.pitch.mean_mm)
    side, fine = 2 * half + 1, 4
    offsets = ((np.arange(side * fine) + 0.5) / fine - side / 2) * small.pitch.mean_mm
    template = 1 - fiducials.covers(offsets, offsets[:, None])
    template = cv2.resize(template, (side, side), interpolation=cv2.INTER_AREA)
    # Smoothing both lets an upright template match a skewed cross.
    template, values = (cv2.GaussianBlur(a, (0, 0), 0.8) for a in (template, small.values))
    padded = cv2.copyMakeBorder(values, half, half, half, half, cv2.BORDER_REPLICATE)
    likeness = cv2.matchTemplate(padded, template, cv2.TM_CCOEFF_NORMED)
    variance = cv2.blur(values**2, (side, side)) - cv2.blur(values, (side, side)) ** 2
    likeness[variance < _LEAST_CONTRAST**2] = 0
    peaks = likeness == cv2.dilate(likeness, np.ones((half, half), np.uint8))
    rows, columns = np.nonzero(peaks & (likeness >= _LEAST_LIKENESS))
    best = np.argsort(-likeness[rows, columns], kind="stable")[:_MOST_CANDIDATES]
    return np.column_stack([columns[best] + 0.5, rows[best] + 0.5]) * (
        small.pitch.x_mm,
        small.pitch.y_mm,
    )


def exact_centre(scan: AnyScan, fiducials: Fiducials, near_mm: Floats) -> Floats:
    """The centroid of a fiducial's ink, which neither blur nor dot gain moves."""
    reach = math.sqrt(2) if fiducials.shape == "square" else 1
    radius = fiducials.size_mm / 2 * (reach + (_CLEAR - 1) / 2)
    box = Rect(near_mm[0], near_mm[1], 0, 0).grown(1.2 * radius)
    window = scan.pitch.window(box).clipped(scan.pixels.shape)
    codes = _grey(scan.pixels[window.slices]).astype(np.float32)
    x = (np.arange(window.left, window.right) + 0.5) * scan.pitch.x_mm
    y = (np.arange(window.top, window.bottom) + 0.5) * scan.pitch.y_mm
    centre = np.array(near_mm, float)
    for _ in range(3):
        inside = np.hypot(x - centre[0], y[:, None] - centre[1]) <= radius
        dark, light = np.percentile(codes[inside], (3, 90))
        # The outer quarters of the contrast are dropped, and noise and shading with them.
        ink = inside * np.clip(2 * (light - codes) / max(light - dark, 1) - 0.5, 0, 1)
        if not ink.any():
            break
        centre = np.array([ink.sum(axis=0) @ x, ink.sum(axis=1) @ y]) / ink.sum()
    return centre
