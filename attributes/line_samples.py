"""Sampling rules and the strokes of type."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ..imaging.geometry import Pitch, Rect, Window
from ..imaging.morphology import Components, grow
from ..imaging.reflectance import Plane
from ..imaging.units import Integers, Mask
from .line_profile import (
    LineProfile,
    blurriness_um,
    character_darkness,
    fit_line,
    line_width_um,
    raggedness_um,
)
from .options import Edition
from .regions.axes import SHORTEST_LINE_MM, Axis, lone_axis, shape_axes
from .regions.elements import GLYPH, LINEWORK, OTHER, Elements, Shape
from .regions.strip import Strip
from .regions.tracing import (
    CHOSEN_LINE,
    RULE,
    SAMPLE_MM,
    SHORTEST_TRIMMED_MM,
    STROKE,
    Tolerance,
    pieces,
    rough_edges,
    straight_runs,
    without_ends,
)
from .results import Found, Levels, Sample, SampleKind, Spot
from .spots import large_enough, with_halo
from .surround import BACKGROUND_MM, SURROUND_MM, measure_surround

SURROUND_SAMPLE_MM = 10.0
_TRIMMED_MM = 0.35  # a line of just 10 mm is a little shorter without its ends
_LONGEST_MARK_MM = 1.5


class LineSampler:
    """`ink_levels` gathers each sample's R_min, for a page that has no solid."""

    def __init__(self, plane: Plane, edition: Edition) -> None:
        self._plane, self._edition = plane, edition
        self._scan = plane.pitch.rect(Window(0, 0, plane.shape[1], plane.shape[0]))
        self.ink_levels: list[float] = []

    def sample_shape(self, shape: Shape, elements: Elements, bounds: Rect | None = None) -> Found:
        """Every straight stretch of a glyph or of line work, once."""
        is_rule = shape.kind != GLYPH
        tolerance = RULE if is_rule else STROKE
        done = _Visited(shape.window, elements.pitch)
        for axis in shape_axes(shape, elements):
            if done.covers(axis):
                continue
            # A rule as long as this in a glyph is an underline.
            kind: SampleKind = (
                "rule" if is_rule or axis.length_mm > 25 * max(axis.width_mm, 0.5) else "stroke"
            )
            beside_mm = BACKGROUND_MM + 0.1 if kind == "rule" else 1.0
            strip = Strip(self._plane, axis, 0.3, beside_mm)
            usable = self._rows_inside(strip, bounds) & ~done.rows(strip)
            for start, stop in straight_runs(strip, usable, tolerance):
                done.add(strip, start, stop)
                for piece in pieces(start, stop, SAMPLE_MM / strip.pitch_mm):
                    yield from self._sample(strip, *piece, tolerance, kind, elements)
                if kind == "rule":
                    least_rows = (SURROUND_SAMPLE_MM - _TRIMMED_MM) / strip.pitch_mm
                    for piece in pieces(start, stop, least_rows):
                        yield from self._surround(strip, *piece, elements)

    def sample_lone_line(self, bounds: Rect) -> list[tuple[str, Sample]] | None:
        """One sample of the one line in a chosen region; None if it holds anything else."""
        window = self._plane.pitch.window(bounds).clipped(self._plane.shape)
        axis = lone_axis(self._plane.read(window), window, self._plane.pitch)
        if axis is None:
            return None
        strip = Strip(self._plane, self._refined(axis, bounds), 0.3, BACKGROUND_MM + 0.1)
        edges, _ = rough_edges(strip, CHOSEN_LINE.reach_mm)
        inside = self._rows_inside(strip, bounds)
        seen = np.isfinite(edges).all(axis=0) & inside
        if not seen.any():
            return None
        rows = np.flatnonzero(seen).tolist()
        start, stop = without_ends(edges, seen, rows[0], rows[-1] + 1, strip.pitch_mm)
        if (stop - start) * strip.pitch_mm < SHORTEST_TRIMMED_MM:
            return None
        found = list(self._sample(strip, start, stop, CHOSEN_LINE, "rule", None))
        return [*found, *self._surround(strip, start, stop, None)] if found else None

    def _rows_inside(self, strip: Strip, bounds: Rect | None) -> Mask:
        inside = strip.rows_inside(self._scan.grown(-strip.pitch_mm), 0.08)
        return inside & strip.rows_inside(bounds, 0) if bounds else inside

    def _refined(self, axis: Axis, bounds: Rect) -> Axis:
        """A box cuts a slanted line askew, which turns the axis of its ink a little."""
        strip = Strip(self._plane, axis, 0, CHOSEN_LINE.reach_mm + 0.2)
        edges, _ = rough_edges(strip, CHOSEN_LINE.reach_mm)
        seen = np.isfinite(edges).all(axis=0) & self._rows_inside(strip, bounds)
        if seen.sum() < 5:
            return axis
        slope, _ = fit_line(np.flatnonzero(seen) * strip.pitch_mm, edges[:, seen].mean(axis=0))
        centre = axis.point(0, float(edges[:, seen].mean()))
        return Axis.through(centre, axis.along + slope * axis.across, axis.length_mm, axis.width_mm)

    def _sample(
        self,
        strip: Strip,
        start: int,
        stop: int,
        tolerance: Tolerance,
        kind: SampleKind,
        elements: Elements | None,
    ) -> Found:
        half_mm = strip.axis.width_mm / 2
        arguments = (
            strip.values[start:stop],
            strip.pitch_mm,
            half_mm,
            half_mm + tolerance.reach_mm,
        )
        line = LineProfile(*arguments)
        if line.is_measurable and not self._edition.masks_marks_beside_lines:
            _, _, marks = self._parts(strip, start, stop, line.levels, elements)
            line = LineProfile(*arguments, marks) if marks.any() else line
        if not line.is_measurable:
            return
        self.ink_levels.append(line.levels.r_min)
        width_um = line_width_um(line)
        sample = replace(
            self._placed(strip, start, stop, 1.0, width_um, kind),
            angle_deg=(strip.axis.angle_deg - math.degrees(math.atan(line.slope))) % 180,
            width_um=width_um,
        )
        yield "line_width", sample
        yield "character_darkness", replace(sample, value=character_darkness(line))
        for key, edges in (
            ("blurriness", blurriness_um(line)),
            ("raggedness", raggedness_um(line)),
        ):
            if edges:
                yield key, replace(sample, value=sum(edges) / 2, edges=edges)
        if kind == "rule":
            yield "character_void", replace(sample, value=line.void_share())

    def _surround(self, strip: Strip, start: int, stop: int, elements: Elements | None) -> Found:
        pitch_mm, half_mm = strip.pitch_mm, strip.axis.width_mm / 2
        if (stop - start + 1) * pitch_mm < self._edition.least_line_surround_mm - _TRIMMED_MM:
            return
        line = LineProfile(strip.values[start:stop], pitch_mm, half_mm, half_mm + RULE.reach_mm)
        if not line.is_measurable:
            return
        # Marks that the piece's ends cut through keep their whole size.
        low, high = max(0, start - round(0.3 / pitch_mm)), stop + round(0.3 / pitch_mm)
        own, others, marks = self._parts(
            strip, low, min(high, len(strip.values)), line.levels, elements
        )
        roi = np.zeros_like(own)
        roi[start - low : stop - low] = True
        pitch = Pitch(pitch_mm, pitch_mm)
        found = measure_surround(
            strip.values[low:high], pitch, own=own, others=others, marks=marks, roi=roi
        )
        if found is None:
            return
        spots = []
        for label in found.marks.which():
            column, row = found.marks.centres[label]
            x_mm, y_mm = strip.point(low + row, column).tolist()
            spots.append(Spot(x_mm, y_mm, float(found.marks.area_px[label]) * pitch.area_um2))
        about = {"angle_deg": strip.axis.angle_deg % 180, "width_um": line_width_um(line)}
        sample = self._placed(strip, start, stop, SURROUND_MM, found.marked_share, "rule", **about)
        yield "surround_extraneous_mark", replace(sample, spots=tuple(spots))
        if found.haze is not None:
            yield (
                "surround_haze",
                self._placed(strip, start, stop, BACKGROUND_MM, found.haze, "rule", **about),
            )

    def _parts(
        self, strip: Strip, start: int, stop: int, levels: Levels, elements: Elements | None
    ) -> tuple[Mask, Mask, Mask]:
        """The line itself and other elements, both out to R70, and the marks."""
        values, pitch = strip.values[start:stop], Pitch(strip.pitch_mm, strip.pitch_mm)
        if elements is None:
            kinds = np.where(strip.pixels_inside(self._scan, start, stop), LINEWORK, OTHER)
        else:
            kinds = strip.kinds(elements, start, stop)
        ink = Components.of(values < levels.at(40))
        on_axis = np.zeros(values.shape, bool)
        middle, core = values.shape[1] // 2, pitch.pixels(strip.axis.width_mm / 4)
        on_axis[:, middle - core : middle + core + 1] = True
        is_own = ink.touching(on_axis)
        foreign = (kinds == GLYPH) | (kinds == OTHER)
        is_long = ink.extent_px * strip.pitch_mm >= _LONGEST_MARK_MM
        is_other = ~is_own & (ink.touching(foreign) | (is_long & ink.touching(kinds == LINEWORK)))
        marks = ink.mask(~is_own & ~is_other & large_enough(ink, pitch))
        own = grow(ink.mask(is_own), pitch.pixels(0.1)) & (values < levels.at(70))
        own &= ink.mask(is_own) | ~with_halo(marks, pitch)
        return own & ~marks, (ink.mask(is_other) | foreign) & ~own, marks

    def _placed(
        self,
        strip: Strip,
        start: int,
        stop: int,
        beside_mm: float,
        value: float,
        kind: SampleKind,
        angle_deg: float | None = None,
        width_um: float | None = None,
    ) -> Sample:
        (x0, y0), (x1, y1) = strip.point(start - 0.5).tolist(), strip.point(stop - 0.5).tolist()
        roi = strip.rect(start, stop, beside_mm).clipped(self._scan)
        return Sample(
            roi, value, kind, angle_deg=angle_deg, width_um=width_um, axis_mm=(x0, y0, x1, y1)
        )


class _Visited:
    """What has been measured of one shape. Both sides of a stroke propose the same axis."""

    def __init__(self, window: Window, pitch: Pitch) -> None:
        self._corner = np.array([window.left, window.top])
        self._pitch_mm = np.array([pitch.x_mm, pitch.y_mm])
        self._mask = np.zeros((window.height, window.width), np.uint8)

    def covers(self, axis: Axis) -> bool:
        steps = np.linspace(-0.5, 0.5, 21)[:, None] * axis.length_mm
        new = 1 - self._at(axis.point(0) + steps * axis.along).mean()
        return bool(new < 1 and new * axis.length_mm < 0.8 * SHORTEST_LINE_MM)

    def rows(self, strip: Strip) -> Mask:
        return self._at(strip.centres())

    def add(self, strip: Strip, start: int, stop: int) -> None:
        ends = self._pixels(np.array([strip.point(start), strip.point(stop)])).tolist()
        thickness = max(3, round(0.7 * strip.axis.width_mm / float(self._pitch_mm.mean())))
        cv2.line(self._mask, ends[0], ends[1], (1,), thickness)

    def _pixels(self, points_mm: Integers) -> Integers:
        return np.asarray((points_mm / self._pitch_mm).astype(int) - self._corner)

    def _at(self, points_mm: Integers) -> Mask:
        columns, rows = self._pixels(points_mm).T
        height, width = self._mask.shape
        return np.asarray(self._mask[rows.clip(0, height - 1), columns.clip(0, width - 1)] > 0)
