"""The attributes of stretches of line (ISO/IEC 24790, 5.3.3 to 5.3.7), many at a time."""

from functools import cache, cached_property

import cv2
import numpy as np

from ..imaging.morphology import Components, holes_in
from ..imaging.reflectance import Plane
from ..imaging.units import LEAST_REFLECTANCE, Floats, Mask
from .glyph_void import LONGEST_VOID_MM, least_void_px
from .normals import Normals, both_seen, outermost_crossings, own_ink
from .slit import slit_means, slit_px, upper_peaks

OVERSAMPLING = 4
_COARSEST_SCREEN_MM, _LEAST_RIPPLE = 0.38, 0.06
_NEAR_MM = 0.06
_LANCZOS_PX = 4
PAPER_SEEN_MM = 1.0  # the recommended ROI is the line's width + 2 mm


class LineProfiles:
    """Reflectance along the normals of some lines. Results have one entry for each line."""

    def __init__(self, plane: Plane, normals: Normals) -> None:
        self._lines, self._pitch_mm = normals.lines, normals.pitch_mm
        self._step_mm = normals.pitch_mm / OVERSAMPLING
        paper_px = round(PAPER_SEEN_MM / normals.pitch_mm)
        pixels = normals.read(plane, half_px=normals.half_px + paper_px)
        self.r_max = self._paper(pixels)
        pixels = pixels[:, paper_px:-paper_px]
        self._values = self._oversampled(plane, normals, self._reach_px(pixels, normals))
        floor = self._lines.spread(self._floor(pixels))
        np.maximum(self._values, floor[:, None].astype(np.float32), out=self._values)
        self._columns = np.arange(self._values.shape[1], dtype=np.float32)
        offsets_mm = np.abs(self._columns - self._columns.mean()) * np.float32(self._step_mm)
        half_mm = normals.half_width_mm[:, None].astype(np.float32)
        self.r_min = self._ink(offsets_mm <= half_mm + self._step_mm)
        self._near = offsets_mm <= half_mm + _NEAR_MM
        ink = self._values < self._level(40)[:, None]
        self._line = own_ink(ink, self._lines, offsets_mm <= half_mm / 2 + self._step_mm)
        self._edges = outermost_crossings(self._values, self._line, self._level(40))
        self._whole: Mask = both_seen(self._edges)
        fits, self._residuals_mm = self._lines.fit(self._edges * self._step_mm, self._whole)
        self._edge_slopes = 2 * fits[..., 1] / (self._lines.counts * self._pitch_mm)
        self.slope: Floats = self._edge_slopes.mean(axis=0)  # against the axis that was given

    @property
    def is_measurable(self) -> Mask:
        """Most normals cross a line that is plainly darker than its ground."""
        crossing = self._lines.sum(self._whole) >= np.maximum(4, self._lines.counts / 2)
        return np.asarray(
            crossing & (self.r_min < 0.65 * self.r_max) & (self.line_image_density > 0)
        )

    @property
    def is_single(self) -> Mask:
        """No gap runs along inside it, as between close bars or the stems of a letter."""
        low, high = self._r25[..., None]
        inside = (self._columns > low) & (self._columns < high)
        is_split = (inside & (self._values > self._level(25)[:, None])).any(axis=1)
        first, counts = self._lines.runs(is_split)
        longest = np.zeros(len(self._lines))
        np.maximum.at(longest, self._lines.owner[first], counts)
        lines, pitch_mm = self._lines, self._pitch_mm
        is_mostly_split = (2 * lines.sum(is_split) > lines.counts) & (lines.counts * pitch_mm < 4)
        return np.asarray((longest * pitch_mm < LONGEST_VOID_MM) & ~is_mostly_split)

    @property
    def is_screened(self) -> Mask:
        """Its ink rises and falls along it, strongly, and with the period of a screen."""
        lines, rows = self._lines, round(_COARSEST_SCREEN_MM / self._pitch_mm)
        depth = np.maximum(self._level(100)[:, None] - self._values, 0)
        ink = np.einsum("ij,ij->i", depth, self._near).astype(float)
        ink /= lines.spread(np.maximum(lines.sum(ink) / lines.counts, 1e-6))
        ripple = ink - cv2.blur(ink[None], (rows | 1, 1))[0]
        power = lines.sum(ripple**2) + 1e-9
        lags = range(1, max(2 * rows, 3))
        echoes = np.array([lines.sum(ripple * np.roll(ripple, lag)) / power for lag in lags])
        # One gap or void is like itself at short lags too. Only a period comes back after a dip.
        echoes[np.minimum.accumulate(echoes) >= 0] = 0
        is_strong = power / lines.counts > _LEAST_RIPPLE**2
        is_long = lines.counts >= 3 * rows
        return np.asarray(is_strong & is_long & (echoes[2:] > 0.5).any(axis=0))

    @property
    def is_broken(self) -> Mask:
        return np.asarray(self._lines.sum(np.asarray(~self._line.any(axis=1))) > 0)

    @cached_property
    def width_mm(self) -> Floats:
        return self._distance_mm(self._edges[1] - self._edges[0], self._whole)

    @cached_property
    def line_image_density(self) -> Floats:
        """The density of the mean reflectance within R25."""
        bounds = self._r25 + 0.5
        seen = both_seen(bounds)
        bounds, rows = np.where(seen, bounds, 0), np.arange(len(seen))
        column = bounds.astype(int)
        before = cv2.integral(self._values, sdepth=cv2.CV_64F)
        upto = before[rows + 1, column] - before[rows, column]
        upto += (bounds - column) * self._values[rows, column]
        area, length = self._lines.sum(np.array([upto[1] - upto[0], bounds[1] - bounds[0]]))
        return np.asarray(-np.log10(np.maximum(area / np.maximum(length, 1e-9), LEAST_REFLECTANCE)))

    def edge_deviations_mm(self) -> Floats:
        """(2, lines): the standard deviation of each R40 edge, square to its own fitted line."""
        variance = self._lines.sum(self._residuals_mm**2) / np.maximum(
            self._lines.sum(self._whole) - 1, 1
        )
        return np.asarray(np.sqrt(variance) / np.hypot(1, self._edge_slopes))

    def transitions_mm(self) -> Floats:
        """(2, lines): each edge's mean distance from R70 to R10; NaN under two normals."""
        inner, last = self._boundary(10), self._columns[-1]
        low = last - self._first_light(cv2.flip(self._values, 1), last - self._edges[0])
        distances = np.array(
            [inner[0] - low, self._first_light(self._values, self._edges[1]) - inner[1]]
        )
        seen = np.isfinite(distances)
        return np.where(self._lines.sum(seen) >= 2, self._distance_mm(distances, seen), np.nan)

    def void_shares(self) -> Floats:
        ink = self._line & (self._values < self._level(25)[:, None])
        low, high = self._r25[..., None]
        body = (self._columns >= low) & (self._columns <= high)
        shares = np.zeros(len(self._lines))
        for line in np.flatnonzero(self._lines.sum((body & ~ink).any(axis=1))).tolist():
            rows = self._lines.rows(line)
            # A void that the stretch's end cuts through is still a void.
            capped = np.vstack([body[rows][:1], ink[rows], body[rows][-1:]])
            holes_px = Components.of(holes_in(capped)[1:-1]).area_px
            voids_px = holes_px[holes_px >= least_void_px(self._pitch_mm) * OVERSAMPLING]
            shares[line] = voids_px.sum() / (ink[rows].sum() + holes_px.sum())
        return shares

    def _floor(self, pixels: Floats) -> Floats:
        """How dark an interpolated value may be.

        Between the pixels of a narrow valley the truth lies lower, by at most an eighth of the
        step to their neighbours. Beside a flat floor, anything lower is the interpolator's ringing.
        """
        columns = cv2.transpose(pixels)  # numpy reduces along a short last axis slowly
        darkest = self._lines.min(columns.min(axis=0))
        walls = self._lines.min(cv2.dilate(columns, np.ones((3, 1), np.uint8)).min(axis=0))
        return np.asarray(darkest - (walls - darkest) / 8)

    def _reach_px(self, pixels: Floats, normals: Normals) -> int:
        """How far out any normal is darker than R80. Beyond it there is no edge to be found."""
        lines = self._lines
        darkest = lines.min(pixels[:, normals.half_px])
        level = lines.spread((darkest + 0.8 * (self.r_max - darkest)).astype(np.float32))
        dark = np.flatnonzero((pixels < level[:, None]).any(axis=0)) - normals.half_px
        near_px = (normals.axes.width_mm.max() / 2 + _NEAR_MM) / self._pitch_mm
        return min(int(max(np.abs(dark).max(initial=0), near_px)) + 2, normals.half_px)

    @staticmethod
    def _oversampled(plane: Plane, normals: Normals, reach_px: int) -> Floats:
        half_px = min(reach_px + _LANCZOS_PX, normals.half_px)
        matrix, spare = _oversampler(2 * half_px + 1), (half_px - reach_px) * OVERSAMPLING
        values = normals.read(plane, cv2.INTER_LANCZOS4, half_px)
        return values @ matrix[:, spare : matrix.shape[1] - spare]

    def _slit_places(self) -> tuple[Mask, Mask]:
        """The rows at which the whole slit lies on one line, and some, half a slit apart."""
        lines, (_, length) = self._lines, slit_px(self._pitch_mm)
        first = lines.index - length // 2
        fits = (first >= 0) & (first + length <= lines.spread(lines.counts))
        return fits, fits & (first % max(1, length // 2) == 0)

    def _paper(self, pixels: Floats) -> Floats:
        _, places = self._slit_places()
        means = slit_means(pixels, self._pitch_mm)[places]
        return upper_peaks(means, self._lines.owner[places], len(self._lines))

    def _ink(self, body: Mask) -> Floats:
        used = np.flatnonzero(body.any(axis=0))
        spare = slit_px(self._pitch_mm)[0] * OVERSAMPLING
        middle = slice(max(used[0] - spare, 0), used[-1] + spare + 1)
        means = slit_means(self._values[:, middle], self._pitch_mm, OVERSAMPLING)
        darkest = means.min(axis=1, where=body[:, middle], initial=1)
        return np.clip(self._lines.min(darkest, self._slit_places()[0]), 0, 1)

    def _level(self, percent: float) -> Floats:
        level = self.r_min + percent / 100 * (self.r_max - self.r_min)
        return self._lines.spread(level.astype(np.float32))

    @cached_property
    def _r25(self) -> Floats:
        return self._boundary(25)

    def _boundary(self, percent: float) -> Floats:
        level = self._level(percent)
        return outermost_crossings(
            self._values, self._line & (self._values < level[:, None]), level
        )

    def _distance_mm(self, columns: Floats, where: Mask) -> Floats:
        return np.asarray(
            self._lines.mean(columns, where) * self._step_mm / np.hypot(1, self.slope)
        )

    def _first_light(self, values: Floats, edge: Floats) -> Floats:
        """Where each row first passes R70 to the right of the edge, with no other ink between."""
        level, rows = self._level(70), np.arange(len(values))
        beyond = self._columns > edge[:, None].astype(np.float32)
        stop = beyond & ((values >= level[:, None]) | (values < self._level(40)[:, None]))
        column = stop.argmax(axis=1)
        before, after = values[rows, column - 1], values[rows, column]
        crossing = column - (after - level) / np.maximum(after - before, 1e-9)
        return np.where(stop[rows, column] & (after >= level), crossing, np.nan)


@cache
def _oversampler(columns: int) -> Floats:
    """Lanczos interpolation along a row, as a matrix."""
    identity = np.eye(columns, dtype=np.float32)
    return cv2.resize(identity, (columns * OVERSAMPLING, columns), interpolation=cv2.INTER_LANCZOS4)


def line_width_um(lines: LineProfiles) -> Floats:
    """The mean distance between the R40 edges (5.3.3)."""
    return 1000 * lines.width_mm


def character_darkness(lines: LineProfiles) -> Floats:
    """Line image density times the root of the width in mm (5.3.4)."""
    return np.asarray(lines.line_image_density * np.sqrt(lines.width_mm))


def blurriness_um(lines: LineProfiles) -> Floats:
    """Each edge's R70-to-R10 distance over the root of the density; NaN if broken (5.3.5)."""
    root = np.sqrt(np.maximum(lines.line_image_density, 1e-9))
    return np.where(lines.is_broken, np.nan, 1000 * lines.transitions_mm() / root)


def raggedness_um(lines: LineProfiles) -> Floats:
    """The standard deviation of each edge about its fitted line (5.3.6)."""
    return 1000 * lines.edge_deviations_mm()
