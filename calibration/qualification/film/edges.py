"""Unsharpness and MTF from a step's edge (ISO 14096-1, 4.2.3 and 4.2.4)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ....imaging.scan import Scan
from ....imaging.units import Floats
from ...measurements.sfr import (
    FREQUENCY_CY_PX,
    AlignedEdgeError,
    EdgeError,
    edge_profile,
    is_upright,
    locate_edge,
)
from .transfer import TransferCurve

_ALIGNED_LINES = 15
_LEAST_SIDE_PX = 16


@dataclass(frozen=True, eq=False)
class Edge:
    """Lengths are pixels across the edge; `mtf` is at `FREQUENCY_CY_PX`."""

    upright: bool
    is_aligned: bool
    unsharpness_px: float
    distance_px: Floats
    light: Floats  # from 0 to 1
    mtf: Floats


def measure_edge(crop: Scan, curve: TransferCurve) -> Edge:
    codes = (crop.pixels[..., 1] if crop.is_rgb else crop.pixels) / crop.full_scale
    if min(codes.shape) < _LEAST_SIDE_PX:
        raise EdgeError(f"the edge's region has under {_LEAST_SIDE_PX} pixels; enlarge it")
    light = curve.light(codes)
    upright = is_upright(light)
    light, density = (each if upright else each.T for each in (light, curve.density(codes)))
    if not all(curve.covers(float(np.median(side))) for side in (density[:, :3], density[:, -3:])):
        raise EdgeError("a side of the edge is outside the density range; choose another edge")
    try:
        edge_px, slope, clean = locate_edge(light)
    except AlignedEdgeError:
        # The standard's own way: neighbouring lines, at the pixels' pitch.
        middle = slice(
            max(0, (len(light) - _ALIGNED_LINES) // 2), (len(light) + _ALIGNED_LINES) // 2
        )
        distance = np.arange(light.shape[1], dtype=float)
        return _edge(upright, distance, light[middle].mean(axis=0), density[middle].mean(axis=0))
    distance, spread = edge_profile(light[clean], edge_px[clean])
    _, density_spread = edge_profile(density[clean], edge_px[clean])
    return _edge(upright, distance / math.hypot(1, slope), spread, density_spread)


def _edge(upright: bool, distance: Floats, light: Floats, density: Floats) -> Edge:
    step, tail = distance[1] - distance[0], max(2, len(light) // 8)
    start, end = np.median(light[:tail]), np.median(light[-tail:])
    light = (light - start) / (end - start)
    if end < start:  # so that it always rises from the dense side
        light, density = 1 - light[::-1], density[::-1]
    spline = CubicSpline(distance, light, extrapolate=False)
    half = distance[np.count_nonzero(light < 0.5)]
    low, middle, high = (min(spline.solve(v), key=lambda x: abs(x - half)) for v in (0.1, 0.5, 0.9))
    line_spread = np.diff(density)
    waves = np.exp(-2j * np.pi * np.outer(FREQUENCY_CY_PX, distance[1:]))
    mtf = np.abs(waves @ line_spread) / abs(line_spread.sum())
    # The standard's difference spans a whole pixel, and its blur stays in: the classes expect it.
    if step < 1:
        mtf *= np.sinc(FREQUENCY_CY_PX) / np.sinc(FREQUENCY_CY_PX * step)
    return Edge(upright, bool(step == 1), float(high - low), distance - middle, light, mtf)
