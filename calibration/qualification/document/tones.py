"""Tests 10 to 12, and clause 8's photograph. Views are of ink, 0 to 1, unless a name says not."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ....charts.document.layout import OUR_PICTURE, our_picture
from ....charts.layout import Region
from ....imaging.files import read_scans
from ....imaging.morphology import smooth
from ....imaging.oecf import Oecf
from ....imaging.units import Floats, lightness
from ...measurements.patches import luminance
from ...measurements.sfr import robust_std
from ..view import View

_TILE_MM = 2.0
_EDGE_MM = 1.0
_LEAST_HALFTONE_STEP = 0.03
_MOIRE_SMOOTHING_MM = 0.35  # wipes out a screen of 25 lines/cm, and leaves its beats
_PICTURE_CELL_MM = 0.5


@dataclass(frozen=True)
class Solid:
    unevenness_percent: float
    gap_mm2: float
    end_loss_mm: float


def measure_solid(view: View, solid: Region) -> Solid:
    inner = solid.rect.grown(-_EDGE_MM)
    ink, inside = view.masked(inner)
    _, _, stats, _ = cv2.connectedComponentsWithStats(((ink < 0.5) & inside).astype(np.uint8))
    gap_mm2 = stats[1:, cv2.CC_STAT_AREA].max(initial=0) * view.pitch.area_um2 / 1e6
    upright = view.grid(solid, *(view.steps(mm / 2, 1) for mm in inner[2:]))
    counts = [max(1, round(mm / _TILE_MM)) for mm in inner[2:]]
    tiles = cv2.resize(upright, counts, interpolation=cv2.INTER_AREA)
    return Solid(100 * float(np.ptp(tiles)), float(gap_mm2), _end_loss_mm(view, solid))


def _end_loss_mm(view: View, solid: Region) -> float:
    """The deepest bite from either end, on any line along the bar."""
    width, height = solid.rect_mm[2:]
    length, breadth = max(width, height), min(width, height)
    along, across = view.steps(length / 2 + _EDGE_MM), view.steps(breadth / 2 - _EDGE_MM, 1)
    ink = view.grid(solid, along, across) if width >= height else view.grid(solid, across, along).T
    dark = ink >= 0.5
    if not dark.any(axis=1).all():
        return length
    losses = [along[each.argmax(axis=1)] + length / 2 for each in (dark, dark[:, ::-1])]
    # A shift of the whole bar is no damage: take out what one end gains.
    gained = min(0.0, *(float(np.median(each)) for each in losses))
    return max(0.0, float(np.max(losses)) + gained)


def steps_told_apart(code_view: View, steps: list[Region]) -> tuple[int, Floats]:
    """From light to dark: each is darker than the last by twice the noise and a code in 255."""
    patches = [code_view.middle(step) for step in steps]
    means = np.array([patch.mean() for patch in patches])
    noise = np.array([robust_std(patch) for patch in patches])
    count, last = 1, 0
    for index in range(1, len(steps)):
        pooled = math.sqrt((noise[last] ** 2 + noise[index] ** 2) / 2)
        if means[last] - means[index] >= max(2 * pooled, 1 / 255):
            count, last = count + 1, index
    return count, means


def turns_black(code_means: Floats, steps: list[Region]) -> tuple[float, float] | None:
    """The densities of the last white step and the first black one, if it turns just once."""
    turns = np.flatnonzero(np.diff(code_means < 0.5))
    if len(turns) != 1 or code_means[0] < 0.5:
        return None
    return steps[turns[0]].density or 0, steps[turns[0] + 1].density or 0


def measure_screen(view: View, patches: list[Region]) -> tuple[int, float, Floats]:
    """Steps told apart, the worst moiré in per cent of the contrast, and each step's ink."""
    means, moire = [], 0.0
    for patch in patches:
        reach = [mm / 2 - 0.3 for mm in patch.rect_mm[2:]]
        ink = view.grid(patch, *(view.steps(mm, 2) for mm in reach))
        sigma = 2 * _MOIRE_SMOOTHING_MM / view.pitch.mean_mm
        rim = min(round(3 * sigma), min(ink.shape) // 3)
        inner = smooth(ink, sigma)[rim:-rim, rim:-rim]
        means.append(float(inner.mean()))
        moire = max(moire, 100 * float(inner.std()))
    count, last = 1, means[0]
    for mean in means[1:]:
        if mean - last >= _LEAST_HALFTONE_STEP:
            count, last = count + 1, mean
    return count, moire, np.array(means)


def compare_photograph(reflectance_view: View, photograph: Region) -> tuple[float, float]:
    """The correlation of its lightness with the original's, and their r.m.s. difference in L*."""
    width, height = photograph.rect_mm[2:]
    columns, rows = (max(4, round(mm / _PICTURE_CELL_MM)) for mm in (width, height))
    fine = max(2, math.ceil(_PICTURE_CELL_MM / reflectance_view.pitch.mean_mm))
    x, y = ((np.arange(fine * count) + 0.5) / (fine * count) for count in (columns, rows))
    seen = reflectance_view.grid(photograph, (x - 0.5) * width, (y - 0.5) * height)
    if photograph.original == OUR_PICTURE:
        original = our_picture(x, y[:, None])
    else:
        scan = next(read_scans(Path(photograph.original or ""), fallback_spi=300))
        original = luminance(scan, Oecf.default().for_scan(scan))
    a, b = (
        lightness(cv2.resize(each, (columns, rows), interpolation=cv2.INTER_AREA))[1:-1, 1:-1]
        for each in (seen, original)
    )
    likeness = np.corrcoef(a.ravel(), b.ravel())[0, 1] if min(a.std(), b.std()) > 0.01 else 0
    return float(likeness), float(np.sqrt(np.mean((a - b) ** 2)))
