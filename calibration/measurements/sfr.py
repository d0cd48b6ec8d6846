"""The spatial frequency response of a slanted edge (ISO 16067-1, ISO 12233)."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.interpolate import Akima1DInterpolator

from ...imaging.deviation import Deviation
from ...imaging.errors import InputError
from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE
from ...imaging.scan import Scan
from ...imaging.units import Floats, Mask

NYQUIST_CY_PX = 0.5
FREQUENCY_CY_PX = np.linspace(0, 1, 257)

_BIN_PX = 0.25
_LEAST_SIDE_PX = 16
_MOST_PIXELS = 16_000_000
_LEAST_MARGIN_PX = 5
_LEAST_PHASE_CYCLES = 2
_GREATEST_BOW_PX = 1.0
_STRAY_PX = 0.5
_LEAST_CLEAN_SHARE = 0.8
_GREATEST_CLIPPED_SHARE = 0.02


class EdgeError(InputError):
    """A region does not hold one straight, slanted edge."""


class AlignedEdgeError(EdgeError):
    """An edge runs so nearly along the pixels that they cannot sample it finely."""


@dataclass(frozen=True, eq=False)
class Sfr:
    """Curves at `FREQUENCY_CY_PX`, across the edge. An upright edge gives the horizontal SFR."""

    curves: dict[str, Floats]  # Y, and R, G and B if the scan has them
    upright: bool
    slant_deg: float
    deviations: tuple[Deviation, ...] = ()


def falls_to(level: float, frequency: Floats, curve: Floats) -> float | None:
    """The first frequency at which a curve is down to `level`."""
    below = np.flatnonzero(curve[1:] <= level)
    if not below.size:
        return None
    pair = [below[0] + 1, below[0]]
    return float(np.interp(level, curve[pair], frequency[pair]))


def measure_sfr(scan: Scan, oecf: Oecf) -> Sfr:
    """The whole of `scan` is the region, and one edge crosses it from side to side."""
    if min(scan.pixels.shape[:2]) < _LEAST_SIDE_PX:
        raise EdgeError(f"the region is too small; give {_LEAST_SIDE_PX} pixels or more each way")
    if math.prod(scan.pixels.shape[:2]) > _MOST_PIXELS:
        raise EdgeError(
            "the region has over 16 million pixels; choose the part that holds the edge"
        )
    tables = oecf.lookup(scan.bits).astype(float)
    if scan.is_rgb:
        planes = {name: tables[i][scan.pixels[..., i]] for i, name in enumerate("RGB")}
        planes["Y"] = np.tensordot(LUMINANCE, list(planes.values()), 1)
    else:
        planes = {"Y": tables[1][scan.pixels]}
    if scan.light_gain is not None:
        gain = cv2.resize(scan.light_gain, planes["Y"].shape[::-1])
        planes = {name: plane * gain for name, plane in planes.items()}
    upright = is_upright(planes["Y"])
    planes = {name: plane if upright else plane.T for name, plane in planes.items()}
    # All channels share luminance's edge: colour fringes only shift a curve's phase.
    edge_px, slope, clean = locate_edge(planes["Y"])
    curves = {
        name: _response(plane[clean], edge_px[clean], slope) for name, plane in planes.items()
    }
    return Sfr(curves, upright, math.degrees(math.atan(abs(slope))), _clipping(scan))


def is_upright(plane: Floats) -> bool:
    """Whether the edge in a region runs from its top to its bottom."""
    return abs(_contrast(plane)) >= abs(_contrast(plane.T))


def _clipping(scan: Scan) -> tuple[Deviation, ...]:
    share = np.isin(scan.pixels, (0, scan.full_scale)).mean()
    message = f"{share:.0%} of the pixels are pure white or black, which makes an edge look sharper"
    return (Deviation("clipped_edge", message),) if share > _GREATEST_CLIPPED_SHARE else ()


def _contrast(plane: Floats) -> float:
    return float(plane[:, -3:].mean() - plane[:, :3].mean())


def robust_std(values: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _hamming(x: Floats, centre: Floats | float, low: float, high: float) -> Floats:
    reach = np.maximum(centre - low, high - centre)
    return np.asarray(0.54 + 0.46 * np.cos(np.pi * (x - centre) / reach))


def locate_edge(plane: Floats) -> tuple[Floats, float, Mask]:
    """The column of the fitted edge in each row, its slope, and the rows free of dust."""
    rows, columns = plane.shape
    contrast = _contrast(plane)
    row_contrast = plane[:, -3:].mean(axis=1) - plane[:, :3].mean(axis=1)
    if abs(contrast) <= max(4 * robust_std(row_contrast), 0.02 * plane.max()):
        raise EdgeError(
            "no edge crosses the region from side to side; choose one with dark on one side "
            "and light on the other"
        )
    x, y = np.arange(columns - 1) + 0.5, np.arange(rows)
    slopes = np.diff(plane, axis=1) * np.sign(contrast)
    edge_px, clean = np.full(rows, (columns - 1) / 2), np.ones(rows, bool)
    for _ in range(5):
        weights = slopes * _hamming(x, edge_px[:, None], 0, columns - 1)
        centroids = weights @ x / np.maximum(weights.sum(axis=1), 1e-3 * abs(contrast))
        slope, start = np.polyfit(y[clean], centroids[clean], 1)
        edge_px = start + slope * y
        misses = centroids - edge_px
        clean = np.abs(misses - np.median(misses)) <= max(4 * robust_std(misses), _STRAY_PX)
    if edge_px.min() < _LEAST_MARGIN_PX or edge_px.max() > columns - 1 - _LEAST_MARGIN_PX:
        raise EdgeError("the edge runs too near the region's side; centre the region on it")
    bow = max(abs(np.median(part)) for part in np.array_split(misses, 4))
    if bow > _GREATEST_BOW_PX or clean.mean() < _LEAST_CLEAN_SHARE:
        raise EdgeError("the edge is not straight; choose a shorter stretch, clear of corners")
    if abs(slope) * rows < _LEAST_PHASE_CYCLES:
        raise AlignedEdgeError(
            f"the edge is only {math.degrees(math.atan(abs(slope))):.1f}° from the pixel grid; "
            "turn it to about 5°, or take a longer stretch"
        )
    return edge_px, float(slope), clean


def edge_profile(plane: Floats, edge_px: Floats) -> tuple[Floats, Floats]:
    """Distances from the edge along the rows, in quarter-pixel steps, and the level at each."""
    columns, middle = plane.shape[1], float(edge_px.mean())
    distance = (np.arange(columns) - edge_px[:, None]).ravel()
    bins = np.floor(distance / _BIN_PX).astype(int)
    bins -= bins.min()
    counts = np.bincount(bins)
    filled = counts > 0
    # Each bin stands at its samples' mean place, so slopes that fill bins unevenly do no harm.
    places, levels = (
        np.bincount(bins, v)[filled] / counts[filled] for v in (distance, plane.ravel())
    )
    first, last = math.ceil(-middle / _BIN_PX), math.floor((columns - 1 - middle) / _BIN_PX)
    grid = (np.arange(first, last) + 0.5) * _BIN_PX
    edge_spread = Akima1DInterpolator(places, levels)(np.clip(grid, places[0], places[-1]))
    _check_single_step(edge_spread)
    return grid, edge_spread


def _response(plane: Floats, edge_px: Floats, slope: float) -> Floats:
    grid, edge_spread = edge_profile(plane, edge_px)
    x = grid[1:] - _BIN_PX / 2
    line_spread = np.diff(edge_spread) * _hamming(x, 0.0, grid[0], grid[-1])
    along_rows = FREQUENCY_CY_PX / math.hypot(1, slope)
    modulation = np.abs(np.exp(-2j * np.pi * np.outer(along_rows, x)) @ line_spread)
    # As in the standard, the difference's own blur is taken out, and that of the bins is left.
    return np.asarray(modulation / modulation[0] / np.sinc(along_rows * _BIN_PX))


def _check_single_step(edge_spread: Floats) -> None:
    coarse = np.array([part.mean() for part in np.array_split(edge_spread, 16)])
    steps, contrast = np.abs(np.diff(coarse)), abs(coarse[-1] - coarse[0])
    if steps.sum() >= 1.5 * contrast:
        raise EdgeError(
            "the region holds more than one step of tone, or none in one channel; "
            "choose a single grey edge"
        )
    if steps.max() < 0.3 * contrast:
        raise EdgeError("the edge is too gradual for the region; take in more of both its sides")
