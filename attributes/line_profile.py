"""The attributes of one stretch of line (ISO/IEC 24790, 5.3.3 to 5.3.7)."""

import math

import cv2
import numpy as np

from ..imaging.morphology import Components, holes_in, local_max
from ..imaging.units import Floats, Integers, Mask, density
from .glyph_void import least_void_px
from .results import Levels
from .slit import slit_means, upper_peak

_OVERSAMPLING = 4
_PAPER_SEEN_MM = 1.0  # the recommended ROI is the line's width + 2 mm


def own_ink(ink: Mask, core_px: float) -> Mask:
    """The ink that is joined to the middle columns; detached marks drop out."""
    labels: Integers
    count, labels = cv2.connectedComponents(ink.view(np.uint8))
    middle = (ink.shape[1] - 1) / 2
    joined = np.zeros(count, bool)
    joined[labels[:, max(0, math.floor(middle - core_px)) : math.ceil(middle + core_px) + 1]] = True
    joined[0] = False
    return np.asarray(joined[labels])


def outermost_crossings(values: Floats, inside: Mask, level: float) -> Floats:
    """(2, rows): the columns where each row leaves `inside`; NaN if it is not seen to."""
    last = inside.shape[1] - 1
    low, high = inside.argmax(axis=1), last - inside[:, ::-1].argmax(axis=1)
    rows, found = np.arange(len(inside)), inside.any(axis=1)
    crossings = np.empty((2, len(inside)))
    for side, (column, step) in enumerate(((low, -1), (high, 1))):
        beyond = np.clip(column + step, 0, last)
        dark, light = values[rows, column], values[rows, beyond]
        share = np.clip((level - dark) / np.maximum(light - dark, 1e-9), 0, 1)
        crossings[side] = np.where(found & (beyond != column), column + step * share, np.nan)
    return crossings


def fit_line(x: Floats, y: Floats) -> tuple[float, Floats]:
    """The least-squares slope, and the residuals in y."""
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, y - slope * x


class LineProfile:
    """Reflectance along the normals of a line: each row is one, with the line near its middle.

    Edges are looked for within `reach_mm` of the middle. `marks` flags detached marks that are to
    count as part of the line, as in the 2012 specification.
    """

    def __init__(
        self,
        normals: Floats,
        pitch_mm: float,
        half_width_mm: float,
        reach_mm: float,
        marks: Mask | None = None,
    ) -> None:
        self._pitch_mm, self._step_mm = pitch_mm, pitch_mm / _OVERSAMPLING
        seen = _middle(normals, (half_width_mm + _PAPER_SEEN_MM) / pitch_mm)
        reach_px = (reach_mm + 0.3) / pitch_mm + 4  # R70 lies further out than the edge
        self._values = _oversampled(_middle(normals, reach_px))
        body = _middle(self._values, half_width_mm / self._step_mm)
        r_min = max(float(slit_means(body, pitch_mm, _OVERSAMPLING).min()), 0.0)
        self.levels = Levels(upper_peak(slit_means(seen, pitch_mm)), r_min)
        near = _middle(self._values, reach_mm / self._step_mm)
        self._line = np.zeros(self._values.shape, bool)
        _middle(self._line, reach_mm / self._step_mm)[:] = own_ink(
            near < self.levels.at(40), half_width_mm / self._step_mm / 2
        )
        if marks is not None:
            beside = _middle(marks, reach_px).repeat(_OVERSAMPLING, axis=1)
            self._line |= beside & (self._values < self.levels.at(40))
        self._edges = outermost_crossings(self._values, self._line, self.levels.at(40))
        self._whole: Mask = np.isfinite(self._edges).all(axis=0)
        self._along_mm = np.flatnonzero(self._whole) * pitch_mm
        self._edges_mm = self._edges[:, self._whole] * self._step_mm

    @property
    def is_measurable(self) -> bool:
        """Most normals cross a line that is plainly darker than its ground."""
        contrast = self.levels.r_min < 0.65 * self.levels.r_max
        return contrast and int(self._whole.sum()) >= max(4, len(self._whole) / 2)

    @property
    def is_broken(self) -> bool:
        return not self._line.any(axis=1).all()

    @property
    def slope(self) -> float:
        """Of the centre line against the rows' normal."""
        return fit_line(self._along_mm, self._edges_mm.mean(axis=0))[0]

    @property
    def width_mm(self) -> float:
        return float(np.diff(self._edges_mm, axis=0).mean()) / math.hypot(1, self.slope)

    def edge_residuals_mm(self) -> list[Floats]:
        """Each R40 edge's perpendicular distances from its own fitted line."""
        fits = (fit_line(self._along_mm, edge) for edge in self._edges_mm)
        return [residuals / math.hypot(1, slope) for slope, residuals in fits]

    def density_within(self, percent: float) -> float:
        return density(float(np.average(self._values, weights=self._within(percent))))

    def transitions_mm(self) -> tuple[float, float] | None:
        """Each edge's mean distance from R70 to R10, over the normals that cross both."""
        inner = self._boundary(10)
        last = self._values.shape[1] - 1
        outer = (
            last - self._first_light(self._values[:, ::-1], last - self._edges[0]),
            self._first_light(self._values, self._edges[1]),
        )
        distances = [inner[0] - outer[0], outer[1] - inner[1]]
        if min(np.isfinite(each).sum() for each in distances) < 2:
            return None
        low, high = (float(np.nanmean(each)) * self._step_mm for each in distances)
        return low / math.hypot(1, self.slope), high / math.hypot(1, self.slope)

    def void_share(self) -> float:
        ink = self._line & (self._values < self.levels.at(25))
        # A void that the stretch's end cuts through is still a void.
        body = self._within(25) >= 0.5
        capped = np.vstack([body[:1], ink, body[-1:]])
        holes = Components.of(holes_in(capped)[1:-1])
        least_px = least_void_px(self._pitch_mm) * _OVERSAMPLING
        void_px = int(holes.area_px[holes.area_px >= least_px].sum())
        return void_px / (int(ink.sum()) + int(holes.area_px.sum()))

    def _boundary(self, percent: float) -> Floats:
        level = self.levels.at(percent)
        return outermost_crossings(self._values, self._line & (self._values < level), level)

    def _within(self, percent: float) -> Floats:
        """The share of each sample that lies inside a boundary."""
        low, high = self._boundary(percent)[..., None]
        columns = np.arange(self._values.shape[1])
        inside: Floats = np.minimum(columns - low, high - columns) + 0.5
        return np.nan_to_num(np.clip(inside, 0, 1))

    def _first_light(self, values: Floats, edge: Floats) -> Floats:
        """Where each row first passes R70 to the right of the edge, with no other ink between."""
        level, rows = self.levels.at(70), np.arange(len(values))
        beyond = np.arange(values.shape[1]) > edge[:, None]
        light, ink = beyond & (values >= level), beyond & (values < self.levels.at(40))
        column = light.argmax(axis=1)
        clear = light.any(axis=1) & (~ink.any(axis=1) | (ink.argmax(axis=1) > column))
        before, after = values[rows, column - 1], values[rows, column]
        return np.where(clear, column - (after - level) / np.maximum(after - before, 1e-9), np.nan)


def _middle(array: Floats, half_px: float) -> Floats:
    margin = max(0, math.floor((array.shape[1] - 1) / 2 - half_px))
    return array[:, margin : array.shape[1] - margin]


def _oversampled(normals: Floats) -> Floats:
    size = (normals.shape[1] * _OVERSAMPLING, len(normals))
    return np.maximum(
        cv2.resize(normals, size, interpolation=cv2.INTER_LANCZOS4), floor_of(normals)
    )


def floor_of(pixels: Floats) -> float:
    """How dark an interpolated value may be.

    Between the pixels of a narrow valley the truth lies lower, by at most an eighth of the step to
    their neighbours. Beside a flat floor, anything lower is the interpolator's ringing.
    """
    darkest = float(pixels.min())
    return darkest - (float(local_max(pixels, 1).min()) - darkest) / 8


def line_width_um(line: LineProfile) -> float:
    """The mean distance between the R40 edges (5.3.3)."""
    return 1000 * line.width_mm


def character_darkness(line: LineProfile) -> float:
    """Line image density times the root of the width in mm (5.3.4)."""
    return line.density_within(25) * math.sqrt(line.width_mm)


def blurriness_um(line: LineProfile) -> tuple[float, float] | None:
    """Each edge's R70-to-R10 distance over the root of the line image density (5.3.5)."""
    transitions = None if line.is_broken else line.transitions_mm()
    if transitions is None:
        return None
    root = math.sqrt(line.density_within(25))
    return 1000 * transitions[0] / root, 1000 * transitions[1] / root


def raggedness_um(line: LineProfile) -> tuple[float, float]:
    """The standard deviation of each edge about its fitted line (5.3.6)."""
    low, high = (1000 * float(each.std(ddof=1)) for each in line.edge_residuals_mm())
    return low, high
