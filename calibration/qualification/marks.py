"""Following lines and counting line pairs. Marks are higher than their ground in the view."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...charts.layout import Region
from ...charts.shapes import period_mm
from ...imaging.units import Floats
from ..measurements.sfr import robust_std
from .view import View

# Rayleigh's criterion leaves about this dip between two lines.
LEAST_DIP = 0.2

_SLACK_MM = 0.8  # how far a scanner's distortion may carry a mark from the fitted map
_LEAST_PEAK_OVER_NOISE = 6
_STATION_MM = 0.25


def ridge_offsets(view: View, points: Floats, normals: Floats, reach_mm: float) -> Floats:
    """How far along its normal a line lies from each point; NaN where it is lost or crossed."""
    offsets = view.steps(reach_mm)
    profiles = view.lines(points, normals, offsets)
    profiles = profiles - np.percentile(profiles, 25, axis=1, keepdims=True)
    peaks = profiles.max(axis=1)
    above = np.maximum(profiles - peaks[:, None] / 2, 0)
    inked = above > 0
    first, last = inked.argmax(axis=1), len(offsets) - 1 - inked[:, ::-1].argmax(axis=1)
    spans = offsets[last] - offsets[first]
    ground = profiles[:, np.abs(offsets) > 0.6 * reach_mm]
    clear = (
        (peaks > max(np.median(peaks) / 2, _LEAST_PEAK_OVER_NOISE * robust_std(ground), 1e-9))
        & (spans <= min(np.median(spans) + 1.1 * view.pitch.mean_mm, reach_mm))
        & (first > 0)
        & (last < len(offsets) - 1)
    )
    return np.where(clear, above @ offsets / np.maximum(above.sum(axis=1), 1e-12), np.nan)


def median_offset(view: View, points: Floats, normal: Floats, reach_mm: float) -> float | None:
    offsets = ridge_offsets(view, points, normal, reach_mm)
    found = offsets[np.isfinite(offsets)]
    return float(np.median(found)) if 2 * len(found) > len(offsets) else None


def finest_bars(view: View, groups: list[Region]) -> float | None:
    """In lp/mm: the finest group resolved, with all the coarser ones."""
    finest = None
    for lp_mm in sorted({group.lp_mm for group in groups}):
        for group in (each for each in groups if each.lp_mm == lp_mm):
            thirds = np.array([-0.25, 0, 0.25]) * group.rect.width_mm
            if sum(_are_separate(view, group, at, group.rect.width_mm / 10) for at in thirds) < 2:
                return finest
        finest = lp_mm
    return finest


def finest_converging(view: View, region: Region) -> float | None:
    """In lp/mm: where the lines first run together, for longer than a speck of dust."""
    half, finest, misses = region.rect.width_mm / 2, None, 0
    for along in np.arange(1 - half, half, _STATION_MM):
        if _are_separate(view, region, along, _STATION_MM / 2):
            finest, misses = 1 / float(period_mm(region, along)), 0
        elif (misses := misses + 1) * _STATION_MM > 0.5:
            break
    return finest


def _are_separate(view: View, region: Region, along_mm: float, reach_mm: float) -> bool:
    """Every line is there, at its spacing. Aliasing gives fewer lines, or lines too far apart."""
    period, count = float(period_mm(region, np.array(along_mm))), region.count or 0
    if 1 / period > 1.001 * view.nyquist_lp_mm(region.axes[1]):
        return False
    across = view.steps(count * period / 2 + _SLACK_MM)
    profile = view.grid(region, along_mm + view.steps(reach_mm, 1), across, crisp=True).mean(axis=1)
    profile -= min(profile[0], profile[-1])
    # Smoothed, a wide line with ringing edges has one peak and not two.
    rounded = gaussian_filter1d(profile, period / 6 / (across[1] - across[0]))
    peaks, _ = find_peaks(rounded, height=0.35 * rounded.max(), prominence=0.04 * rounded.max())
    if len(peaks) != count or abs(np.ptp(across[peaks]) - (count - 1) * period) > 0.6 * period:
        return False
    return all(
        profile[a:b].min() <= (1 - LEAST_DIP) * min(profile[a], profile[b])
        for a, b in pairwise(peaks)
    )
