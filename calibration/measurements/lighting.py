"""Stray light and evenness, from two scans of the light sheet."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...charts.layout import bounding, corners
from ...charts.light.layout import FRAME, PAPER_AREA, WINDOWS, is_bare_paper, within
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect
from ...imaging.light import EVENNESS_STEP_MM, Light, Lobe, cell_centres
from ...imaging.units import Floats
from ..results import Frozen
from .code_map import CELL_MM, CodeMap
from .stray_light import Seen, fit_stray_light

_MARGIN_MM = 1.0 + CELL_MM / 2  # from ink to a cell's centre
_SCAN_RIM_MM = 3.0  # the glass's frame shades it
_SAME_SIZE_MM = 0.6
_CURVATURE_PENALTY, _SLOPE_PENALTY = 1.5, 0.05
_LN_10 = math.log(10)


class LightReading(Frozen):
    """One scan of the sheet. `to_scan` is the affine map from mm on the sheet, row by row."""

    sha256: str  # of its pixels, with the sheet upright
    codes: CodeMap
    to_scan: tuple[tuple[float, float, float], tuple[float, float, float]]
    angle_deg: float
    clipped_share: float
    is_placed: bool  # its `origin_mm` is known, as a file's is not
    deviations: tuple[Deviation, ...] = ()


class Lighting(Frozen):
    """Residuals and `unevenness` are densities. `evenness` is 1 on average."""

    lobes: tuple[Lobe, ...]
    evenness: tuple[tuple[float, ...], ...] | None
    covered_mm: Rect | None
    frame_mm: tuple[float, float] | None
    unevenness: float  # from the brightest place to the dimmest
    evenness_std: float
    stray_residual: float  # r.m.s. over the windows
    evenness_residual: float  # r.m.s. over areas of the size of a sample
    lamp_change: float  # between the two scans

    @property
    def stray(self) -> float:
        return sum(lobe.weight for lobe in self.lobes)

    @property
    def light(self) -> Light:
        evenness = None if self.evenness is None else np.array(self.evenness)
        return Light(self.lobes, evenness, self.covered_mm, self.frame_mm)


def fit_lighting(readings: Sequence[LightReading], table: Floats) -> Lighting:
    """The paper's own slope turns with the sheet, and the lamp's does not: so they come apart."""
    first, second = (each.codes for each in readings)
    is_placed = all(each.is_placed for each in readings)
    is_alike = np.abs(np.subtract(first.size_mm, second.size_mm)).max() <= _SAME_SIZE_MM
    scans, on_sheet, on_glass = zip(*(_samples(each, table) for each in readings), strict=True)
    which = np.concatenate([np.full(len(each), i) for i, each in enumerate(on_sheet)])
    sheet_mm, glass_mm = np.vstack(on_sheet), np.vstack(on_glass)
    columns, rows = (np.floor(glass_mm.max(axis=0) / EVENNESS_STEP_MM).astype(int) + 3).tolist()
    grid, smoothness = _grid_weights(glass_mm, rows, columns), _smoothness(rows, columns)
    of_paper = np.column_stack([which - 0.5, (sheet_mm - FRAME.centre_mm) / FRAME.height_mm])
    fit = fit_stray_light(
        scans,
        sparse.hstack([grid, sparse.csr_array(of_paper)], "csr"),
        np.pad(smoothness, ((0, 0), (0, of_paper.shape[1]))),
    )
    logs = fit.others[: rows * columns]
    logs = logs - (grid @ logs).mean()
    measured = grid @ logs / _LN_10
    x_mm, y_mm = sheet_mm.T
    in_windows = np.column_stack([within(x_mm, y_mm, (each,), 0) for each in WINDOWS])
    windows = in_windows @ np.arange(1, len(WINDOWS) + 1)
    areas = np.floor(glass_mm / 12.7) @ (1, 1000)
    knows_place = is_placed or is_alike
    return Lighting(
        lobes=fit.lobes,
        evenness=np.exp(logs).reshape(rows, columns).round(5).tolist() if knows_place else None,
        covered_mm=_covered(readings) if knows_place else None,
        frame_mm=None if is_placed else first.size_mm,
        unevenness=round(float(np.ptp(measured)), 5),
        evenness_std=round(float(measured.std()), 5),
        stray_residual=_rms_of_groups(fit.residuals, (2 * windows + which) * (windows > 0), 1),
        evenness_residual=_rms_of_groups(fit.residuals, 2 * areas + which + 1, 12),
        lamp_change=round(float(-fit.others[rows * columns] / _LN_10), 5),
    )


def _samples(reading: LightReading, table: Floats) -> tuple[Seen, Floats, Floats]:
    """The cells of bare paper, with their places on the sheet and on the glass."""
    codes, matrix = reading.codes, np.array(reading.to_scan)
    on_scan = np.dstack(cell_centres(codes.shape, codes.size_mm))
    on_sheet = (on_scan - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T
    is_bare = is_bare_paper(on_sheet[..., 0], on_sheet[..., 1], _MARGIN_MM)
    is_bare &= within(
        on_scan[..., 0], on_scan[..., 1], (Rect(0, 0, *codes.size_mm),), -_SCAN_RIM_MM
    )
    seen = Seen(np.maximum(codes.seen(table), 1e-3), codes.size_mm, is_bare)
    return seen, on_sheet[is_bare], on_scan[is_bare] + codes.origin_mm


def _covered(readings: Sequence[LightReading]) -> Rect:
    outlines = [
        np.c_[corners(PAPER_AREA), np.ones(4)] @ np.array(each.to_scan).T + each.codes.origin_mm
        for each in readings
    ]
    return Rect(*(round(mm, 1) for mm in bounding(np.vstack(outlines))))


def _grid_weights(places_mm: Floats, rows: int, columns: int) -> sparse.csr_array:
    """Each place's share of the four grid points around it."""
    (left, top), (x, y) = (each.T for each in np.divmod(places_mm / EVENNESS_STEP_MM, 1))
    first = (top * columns + left).astype(int)
    shares = np.concatenate([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])
    points = np.concatenate([first, first + 1, first + columns, first + columns + 1])
    samples = np.tile(np.arange(len(first)), 4)
    return sparse.csr_array((shares, (samples, points)), (len(first), rows * columns))


def _smoothness(rows: int, columns: int) -> Floats:
    """It also carries the grid on, past the sheet."""
    points = np.eye(rows * columns).reshape(rows, columns, -1)
    return np.vstack(
        [
            weight * np.diff(points, order, axis).reshape(-1, rows * columns)
            for order, weight in ((1, _SLOPE_PENALTY), (2, _CURVATURE_PENALTY))
            for axis in (0, 1)
        ]
    )


def _rms_of_groups(residuals: Floats, groups: Floats, least_cells: int) -> float:
    """As density. Group 0 is left out."""
    names, index, counts = np.unique(groups, return_inverse=True, return_counts=True)
    means = (np.bincount(index, residuals) / counts)[(names != 0) & (counts >= least_cells)]
    return round(float(np.sqrt(np.mean(means**2))) / _LN_10, 5)
