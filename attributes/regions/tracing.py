"""The straight, free-standing stretches of lines: no junctions, serifs, ends or curves."""

from dataclasses import dataclass
from itertools import chain

import cv2
import numpy as np

from ...imaging.geometry import Rect
from ...imaging.reflectance import Plane
from ...imaging.segments import Segments, stretches
from ...imaging.units import Floats, Integers, Mask
from ..normals import Axes, Normals, both_seen, outermost_crossings, own_ink
from .axes import SHORTEST_LINE_MM

SAMPLE_MM = 5.0  # the standard's recommended length
SHORTEST_TRIMMED_MM = 0.75  # what must remain of a 1 mm line without its ends
_FEWEST_NORMALS = 5
_NORMALS_TO_CENTRE = 70  # of one sample
_BEYOND_MM = 0.3
_BLUR_MM = 0.06  # how far along an edge a junction or an end still shows


@dataclass(frozen=True)
class Tolerance:
    """How rough a line may be and still be one line."""

    stray_mm: float  # of its outline from a straight side
    reach_mm: float  # how far past its edge it is searched
    junction_mm: float  # a larger bulge is something joined to it
    gap_mm: float  # a longer break ends it
    curve_degree: int  # glyphs have S-shaped strokes; a rule that waves is ragged


STROKE = Tolerance(0.08, 0.1, 0.06, 0.0, 4)
RULE = Tolerance(0.25, 0.35, 0.25, 0.3, 2)
CHOSEN_LINE_REACH_MM = 0.5


class Tracer:
    """Follows lines on a plane, within bounds."""

    def __init__(self, plane: Plane, bounds: Rect | None = None) -> None:
        self._plane, self._pitch_mm, self._bounds = plane, plane.pitch.mean_mm, bounds
        rows, columns = plane.shape
        self.scan = Rect(0, 0, columns * plane.pitch.x_mm, rows * plane.pitch.y_mm)

    def straight_runs(self, rough: Axes, tolerance: Tolerance) -> Axes:
        """Each stretch that is a line of at least 1 mm, once."""
        batches = Normals.batches(rough.lengthened(_BEYOND_MM), self._pitch_mm, tolerance.reach_mm)
        runs = Axes.joined([self._runs(normals, tolerance) for normals in batches])
        return _without_repeats(runs, max(SHORTEST_TRIMMED_MM, _FEWEST_NORMALS * self._pitch_mm))

    def recentred(self, axes: Axes, reach_mm: float) -> Axes:
        """Onto the ink: a long rule bows, and a box that cuts a line askew turns its axis."""
        parts = []
        is_long = axes.length_mm > 0.9 * SAMPLE_MM
        stride = max(1, int(SAMPLE_MM / self._pitch_mm / _NORMALS_TO_CENTRE))
        for normals in chain(
            Normals.batches(axes[~is_long], self._pitch_mm, reach_mm),
            Normals.batches(axes[is_long], self._pitch_mm, reach_mm, stride),
        ):
            edges, _ = self._edges(normals, core_mm=0.1)
            is_seen = normals.lines.sum(both_seen(edges)) >= _FEWEST_NORMALS
            parts.append(
                normals.through_edges(normals.lines, np.arange(edges.shape[1]), edges)[is_seen]
            )
        return Axes.joined(parts)

    def end_to_end(self, axis: Axes) -> Axes:
        """One line that a person chose: all of it but its ends, however rough or broken."""
        for normals in Normals.batches(
            axis.lengthened(_BEYOND_MM), self._pitch_mm, CHOSEN_LINE_REACH_MM
        ):
            edges, _ = self._edges(normals)
            rows = np.flatnonzero(both_seen(edges))
            if len(rows) >= _FEWEST_NORMALS:
                first, counts = _without_ends(
                    edges, rows[:1], rows[-1:] + 1 - rows[:1], self._pitch_mm
                )
                if counts[0] >= max(SHORTEST_TRIMMED_MM / self._pitch_mm, _FEWEST_NORMALS):
                    run, rows = stretches(first, counts)
                    return normals.through_edges(run, rows, edges[:, rows])
        return Axes.joined([])

    def _edges(self, normals: Normals, core_mm: float = 0.0) -> tuple[Floats, Mask]:
        """Both edges in mm from the axis, NaN where unseen; and the rows that hold no ink."""
        lines, values = normals.lines, normals.read(self._plane, cv2.INTER_LINEAR)
        offsets_mm = np.abs(normals.offsets_mm()).astype(np.float32)
        half_mm = normals.half_width_mm[:, None].astype(np.float32)
        usable = normals.inside(self.scan.grown(-self._pitch_mm), 0.08)
        if self._bounds:
            usable &= normals.inside(self._bounds, 0)
        # Columns first: numpy reduces along a short last axis slowly.
        columns = cv2.transpose(values)
        is_body = offsets_mm[:, None] <= half_mm.T + core_mm + self._pitch_mm
        ink_level = lines.quantile(columns.min(axis=0, where=is_body, initial=2), usable, 1 / 3)
        paper = lines.mean(columns.max(axis=0), usable)
        level = lines.spread((ink_level + 0.4 * (paper - ink_level)).astype(np.float32))
        core = offsets_mm <= half_mm / 2 + core_mm + self._pitch_mm
        ink = own_ink(values < level[:, None], lines, core)
        edges = (outermost_crossings(values, ink, level) - normals.half_px) * self._pitch_mm
        edges[:, ~usable] = np.nan
        return edges, usable & ~ink.any(axis=1)

    def _runs(self, normals: Normals, tolerance: Tolerance) -> Axes:
        lines, pitch_mm = normals.lines, self._pitch_mm
        edges, is_empty = self._edges(normals)
        seen = both_seen(edges)
        residuals, spread = _residuals(lines, edges, seen)
        bulge = residuals * [[-1], [1]]
        limit = lines.spread(
            np.maximum(5 * np.minimum(spread, 0.02), max(tolerance.junction_mm, pitch_mm / 2))
        )
        # Two letters that just touch make a pinch.
        seen &= ~(bulge > limit).any(axis=0) & ~(bulge < -limit).all(axis=0)
        edges[:, ~seen] = np.nan
        first, counts = lines.runs(is_empty)
        # The paper beyond a line's end is no gap in it.
        before = lines.index[first]
        is_gap = (before > 0) & (before + counts < lines.counts[lines.owner[first]])
        is_gap &= counts * pitch_mm <= tolerance.gap_mm
        seen[stretches(first[is_gap], counts[is_gap])[1]] = True
        first, counts = lines.runs(seen)
        is_line = counts >= max(SHORTEST_LINE_MM / pitch_mm - 0.5, _FEWEST_NORMALS)
        if not is_line.any():
            return Axes.joined([])
        first, counts = _without_ends(edges, first[is_line], counts[is_line], pitch_mm)
        least_mm = np.maximum(SHORTEST_TRIMMED_MM, 3 * normals.half_width_mm[first])
        is_line = counts >= np.maximum(least_mm / pitch_mm, _FEWEST_NORMALS)
        if not is_line.any():
            return Axes.joined([])
        runs, rows = stretches(first[is_line], counts[is_line])
        # A few coarse pixels would fit any polynomial of higher degree.
        degree = tolerance.curve_degree if SHORTEST_TRIMMED_MM / pitch_mm >= 12 else 2
        is_straight = _is_straight(runs, edges[:, rows], pitch_mm, degree)
        return normals.through_edges(runs, rows, edges[:, rows])[is_straight]


def _without_ends(
    edges: Floats, first: Integers, counts: Integers, pitch_mm: float
) -> tuple[Integers, Integers]:
    """Trim where the edges flare or round off. Roughness within a stretch is never trimmed."""
    span, guard = (
        np.minimum(counts, round(SAMPLE_MM / pitch_mm)),
        max(1, round(_BLUR_MM / pitch_mm)),
    )
    start, stop = _settled(edges, first, span, pitch_mm)
    if (span < counts).any():
        _, stop = _settled(edges, first + counts - span, span, pitch_mm)
    start = np.clip(start, first + guard, first + counts - 1).astype(int)
    return start, np.clip(stop, start, first + counts - guard).astype(int) - start


def _settled(
    edges: Floats, first: Integers, counts: Integers, pitch_mm: float
) -> tuple[Floats, Floats]:
    """The first row that is in line with the middle of its stretch, and the one after the last."""
    runs, rows = stretches(first, counts)
    seen, size = both_seen(edges[:, rows]), runs.spread(counts)
    middle = seen & (runs.index >= size // 5) & (runs.index < size - size // 5)
    residuals, spread = _residuals(runs, edges[:, rows], middle)
    limit = runs.spread(np.maximum(3 * spread, max(0.003, 0.1 * pitch_mm)))
    settled = seen & (np.abs(residuals) <= limit).all(axis=0)
    return runs.min(rows, settled), runs.max(rows, settled) + 1


def _residuals(lines: Segments, edges: Floats, trusted: Mask) -> tuple[Floats, Floats]:
    """From two parallel lines fitted by medians, and the rougher edge's robust deviation."""
    rows, count = np.flatnonzero(trusted), lines.sum(trusted).astype(int)
    owner = lines.owner[rows]
    # Each trusted row of a line's first half is paired with one of its second.
    rank = np.arange(len(rows)) - (np.cumsum(count) - count)[owner]
    paired = np.flatnonzero(rank < count[owner] // 2)
    low, high = rows[paired], rows[paired + (count[owner[paired]] + 1) // 2]
    slopes = np.full(len(trusted), np.nan)
    slopes[low] = (edges[:, high] - edges[:, low]).mean(axis=0) / (high - low)
    level = edges - lines.spread(lines.quantile(slopes, np.isfinite(slopes))) * lines.index
    residuals = level - lines.spread(lines.quantile(level, trusted))
    return residuals, 1.48 * lines.quantile(np.abs(residuals), trusted).max(axis=0)


def _is_straight(runs: Segments, edges: Floats, pitch_mm: float, degree: int) -> Mask:
    """Neither curved nor tapered by more than its own roughness could make it seem.

    A designed curve is smooth, so a polynomial of low degree takes nearly all of it.
    """
    seen, length_mm = both_seen(edges), runs.counts * pitch_mm
    (low, high), from_line = runs.fit(edges, seen)
    _, from_curve = runs.fit(edges, seen, degree)
    roughness = 1.48 * runs.quantile(np.abs(from_curve), seen)
    curve = np.sqrt(runs.mean((from_line - from_curve) ** 2, seen))
    # A long rule's slight bow does not show within one sample.
    curve *= np.minimum(1.0, SAMPLE_MM / length_mm) ** 2
    is_curved = (curve > np.maximum(1.5 * roughness, max(0.0015, 0.03 * pitch_mm))).any(axis=0)
    is_tapered = 2 * np.abs(high - low)[:, 1] > np.maximum(
        0.04 * length_mm, 5 * roughness.max(axis=0)
    )
    is_seen = runs.sum(seen) >= np.maximum(_FEWEST_NORMALS, runs.counts / 2)
    return np.asarray(is_seen & ~is_curved & ~is_tapered)


def _without_repeats(runs: Axes, least_mm: float) -> Axes:
    """Both sides of a stroke propose it. The longer run keeps what they share."""
    runs = runs[np.argsort(-runs.length_mm, kind="stable")]
    low, high, across = -runs.length_mm / 2, runs.length_mm / 2, runs.across
    for i in range(len(runs) - 1):
        if high[i] - low[i] < least_mm:
            continue
        apart = runs.centre_mm[i + 1 :] - runs.centre_mm[i]
        # Where this run ends, a bowed rule has left its straight axis by a little.
        reach = runs.width_mm[i] / 2 + 0.002 * runs.length_mm[i]
        for j in np.flatnonzero(np.abs(apart @ across[i]) <= reach) + i + 1:
            cosine = runs.along[i] @ runs.along[j]
            shift = -apart[j - i - 1] @ runs.along[j]
            start, stop = sorted((shift + cosine * low[i], shift + cosine * high[i]))
            if abs(cosine) > 0.95 and start < high[j] and stop > low[j]:
                if start - low[j] > high[j] - stop:
                    high[j] = start
                else:
                    low[j] = stop
    centres = runs.centre_mm + runs.along * ((low + high) / 2)[:, None]
    kept = np.flatnonzero(high - low >= least_mm - 1e-9)
    # In reading order, so that neighbours are measured together.
    return Axes(centres, runs.along, high - low, runs.width_mm)[kept[np.argsort(centres[kept, 1])]]
