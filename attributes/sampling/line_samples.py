"""Sampling rules and the strokes of type."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.geometry import Rect
from ...imaging.reflectance import ArrayPlane, Plane
from ...imaging.units import Floats, Mask
from ..glyph_void import COARSE_PITCH_MM
from ..line_profiles import (
    PAPER_SEEN_MM,
    LineProfiles,
    blurriness_um,
    character_darkness,
    line_width_um,
    raggedness_um,
)
from ..normals import Axes, Normals
from ..regions.axes import lone_axis, rough_axes
from ..regions.elements import GLYPH, Elements, Shape
from ..regions.intent import COLOUR, LOST, VARYING, Intent
from ..regions.tracing import CHOSEN_LINE_REACH_MM, RULE, SAMPLE_MM, STROKE, Tolerance, Tracer
from ..results import Found, Levels, Sample, SampleKind
from ..surround import SURROUND_MM
from .options import Edition
from .rule_surround import sample_rule_surround

SURROUND_SAMPLE_MM = 10.0
_TRIMMED_MM = 0.35  # a line of just 10 mm is a little shorter without its ends
_LEVELS_MM = 2.0
_CLEARANCE_MM = 0.22
_STROKE_EDGE_MM = 0.16  # how far outside R40 a stroke's R70 is looked for


class RulePieces(NamedTuple):
    """Rules, cut to the length of a line's sample, and to that of a surround's."""

    lines: Axes
    surrounds: Axes

    @classmethod
    def of(cls, rules: Axes, edition: Edition) -> "RulePieces":
        surrounds = _long_enough(rules, edition).pieces(SURROUND_SAMPLE_MM - _TRIMMED_MM)
        return cls(rules.pieces(SAMPLE_MM), surrounds)

    @classmethod
    def joined(cls, parts: Sequence["RulePieces"]) -> "RulePieces":
        return cls(*(Axes.joined([part[i] for part in parts]) for i in (0, 1)))


def straight_runs(
    plane: Plane,
    shapes: list[Shape],
    elements: Elements,
    tolerance: Tolerance,
    bounds: Rect | None = None,
) -> Axes:
    # A reference knows which edges are truly straight, however the print has spoilt them.
    tracer = Tracer(elements.intent or plane, bounds)
    return tracer.straight_runs(rough_axes(shapes, elements, tolerance.stray_mm), tolerance)


class LineSampler:
    """`ink_levels` gathers each sample's R_min, for a page that has no solid."""

    def __init__(self, plane: Plane, edition: Edition, bounds: Rect | None = None) -> None:
        self._plane, self._edition, self._tracer = plane, edition, Tracer(plane, bounds)
        self._bounds = bounds
        self.ink_levels: list[float] = []

    def sample_shapes(self, shapes: list[Shape], elements: Elements) -> Found:
        """Every straight stretch of these glyphs and pieces of line work, once."""
        yield from self.sample_strokes([each for each in shapes if each.kind == GLYPH], elements)
        linework = [each for each in shapes if each.kind != GLYPH]
        rules = straight_runs(self._plane, linework, elements, RULE, self._bounds)
        yield from self.sample_rules(RulePieces.of(rules, self._edition), elements)

    def sample_strokes(self, glyphs: list[Shape], elements: Elements) -> Found:
        strokes = straight_runs(self._plane, glyphs, elements, STROKE, self._bounds)
        is_underline = strokes.length_mm > 25 * np.maximum(strokes.width_mm, 0.5)
        pieces = strokes[~is_underline].pieces(SAMPLE_MM)
        if intent := elements.intent:
            pieces = self._tracer.recentred(_standing_clear(pieces, intent), STROKE.reach_mm)
        yield from self._sample(pieces, _STROKE_EDGE_MM, "stroke", elements)
        yield from self.sample_rules(RulePieces.of(strokes[is_underline], self._edition), elements)

    def sample_rules(self, rules: RulePieces, elements: Elements) -> Found:
        if intent := elements.intent:
            yield from self._breaks(rules.lines, intent)
        lines = self._tracer.recentred(_standing_clear(rules.lines, intent), RULE.reach_mm)
        yield from self._sample(lines, RULE.reach_mm, "rule", elements)
        yield from self._surrounds(self._tracer.recentred(rules.surrounds, RULE.reach_mm), elements)

    def sample_lone_line(self, bounds: Rect) -> Found:
        """One sample of the one line in a chosen region; nothing if it holds anything else."""
        window = self._plane.pitch.window(bounds).clipped(self._plane.shape)
        axis = lone_axis(self._plane.read(window), window, self._plane.pitch)
        if axis is not None:
            axis = self._tracer.end_to_end(self._tracer.recentred(axis, CHOSEN_LINE_REACH_MM))
            yield from self._sample(axis, CHOSEN_LINE_REACH_MM, "rule", None)
            yield from self._surrounds(_long_enough(axis, self._edition), None)

    def _breaks(self, rules: Axes, intent: Intent) -> Found:
        """A void that cuts right through a rule leaves no hole, so it is told by what is lost."""
        for normals in Normals.batches(rules, intent.pitch.mean_mm, 0):
            is_lost = intent.has_along(LOST, normals)
            is_core = np.abs(normals.offsets_mm()) <= 0.6 * normals.half_width_mm[:, None] + 1e-9
            shares = normals.lines.sum((is_lost | ~is_core).min(axis=1)) / normals.lines.counts
            broken = normals.axes[shares > 0]
            boxes = broken.boxes_mm(PAPER_SEEN_MM, self._tracer.scan)
            for box, share, ends in zip(
                boxes, shares[shares > 0].tolist(), broken.ends_mm().tolist(), strict=True
            ):
                yield "character_void", Sample(box, share, "rule", axis_mm=tuple(ends))

    def _sample(
        self, axes: Axes, reach_mm: float, kind: SampleKind, elements: Elements | None
    ) -> Found:
        for normals in Normals.batches(axes, self._plane.pitch.mean_mm, reach_mm):
            lines = LineProfiles(self._plane, normals)
            good = _is_good(lines, elements)
            if elements and kind == "stroke" and self._plane.pitch.mean_mm > COARSE_PITCH_MM:
                good &= normals.axes.length_mm > 3 * lines.width_mm  # or it is a blurred letter
            self.ink_levels += lines.r_min[good].tolist()
            values = {
                "line_width": line_width_um(lines),
                "character_darkness": character_darkness(lines),
            }
            values |= {"blurriness": blurriness_um(lines), "raggedness": raggedness_um(lines)}
            if kind == "rule":
                values["character_void"] = lines.void_shares()
            places = self._places(normals.axes, lines, PAPER_SEEN_MM, kind, lines.slope)
            if elements and elements.intent and elements.intent.has_true_widths:
                widths = _intended_widths_um(normals.axes, elements.intent)
                places = [
                    p._replace(intended_width_um=w) for p, w in zip(places, widths, strict=True)
                ]
            for key, each in values.items():
                yield from ((key, sample) for sample in _with_values(places, each, good))

    def _surrounds(self, axes: Axes, elements: Elements | None) -> Found:
        """A traced rule's middle gives the levels, unless it is spoilt. A chosen line is uneven."""
        is_left = np.ones(len(axes), bool)
        for most_mm in (_LEVELS_MM, math.inf) if elements else (math.inf,):
            left = np.flatnonzero(is_left)
            for which, normals in Normals.numbered_batches(
                axes[left].middles(most_mm), self._plane.pitch.mean_mm, RULE.reach_mm
            ):
                lines, whole = LineProfiles(self._plane, normals), axes[left[which]]
                slope, is_good = 0 if elements else lines.slope, _is_good(lines, elements)
                places = self._places(whole, lines, SURROUND_MM, "rule", slope)
                is_left[left[which]] = ~is_good
                for i in np.flatnonzero(is_good):
                    levels = Levels(float(lines.r_max[i]), float(lines.r_min[i]))
                    line = whole[np.array([i])]
                    yield from sample_rule_surround(
                        self._plane, self._tracer.scan, line, levels, elements, places[i]
                    )

    def _places(
        self,
        axes: Axes,
        lines: LineProfiles,
        beside_mm: float,
        kind: SampleKind,
        slope: Floats | float,
    ) -> list[Sample]:
        """A sample for each line, still without its value."""
        angles = (axes.angle_deg - np.degrees(np.arctan(slope))) % 180
        boxes = axes.boxes_mm(beside_mm, self._tracer.scan)
        rows = zip(
            boxes,
            angles.tolist(),
            line_width_um(lines).tolist(),
            axes.ends_mm().tolist(),
            strict=True,
        )
        return [
            Sample(box, math.nan, kind, angle_deg=angle, width_um=width, axis_mm=tuple(ends))
            for box, angle, width, ends in rows
        ]


def _long_enough(rules: Axes, edition: Edition) -> Axes:
    return rules[rules.length_mm >= edition.least_line_surround_mm - _TRIMMED_MM]


def _is_good(lines: LineProfiles, elements: Elements | None) -> Mask:
    """A person or a reference knows that it is one solid line. The finder may be wrong."""
    if elements is None or elements.intent:
        return lines.is_measurable
    return np.asarray(lines.is_measurable & lines.is_single & ~lines.is_screened)


def _with_values(places: list[Sample], values: Floats, good: Mask) -> list[Sample]:
    """Values of both edges come as (2, lines); the sample keeps each, and their mean."""
    means = np.atleast_2d(values).mean(axis=0)
    edges = map(tuple, values.T.tolist()) if values.ndim == 2 else [None] * len(places)
    rows = zip(places, means.tolist(), edges, (good & np.isfinite(means)).tolist(), strict=True)
    return [place._replace(value=mean, edges=both) for place, mean, both, keep in rows if keep]


def _standing_clear(axes: Axes, intent: Intent | None) -> Axes:
    """Without the lines that have designed holes, or design so near that it joins them."""
    if intent is None:
        return axes
    mm, parts = intent.pitch.mean_mm, []
    for normals in Normals.batches(axes, mm, _CLEARANCE_MM + 2 * mm):
        is_ink = normals.read(ArrayPlane(intent.black, intent.pitch), cv2.INTER_LINEAR) > 127
        beyond_mm = np.abs(normals.offsets_mm()) - normals.half_width_mm[:, None]
        is_colour = intent.has_along(COLOUR, normals)
        is_crowded = (is_ink | is_colour) & (beyond_mm > 1.5 * mm) & (beyond_mm <= _CLEARANCE_MM)
        is_holed = ~is_ink & (beyond_mm < -1.5 * mm)
        is_known = ~intent.has_along(VARYING, normals)
        parts.append(
            normals.axes[normals.lines.sum(((is_crowded | is_holed) & is_known).max(axis=1)) == 0]
        )
    return Axes.joined(parts)


def _intended_widths_um(axes: Axes, intent: Intent) -> list[float | None]:
    """The artwork's ink, summed across each line and averaged along it."""
    mm = intent.pitch.mean_mm
    normals = Normals(axes, mm, math.ceil(float(axes.width_mm.max()) / 2 / mm) + 3)
    is_near = np.abs(normals.offsets_mm()) <= normals.half_width_mm[:, None] + 2.5 * mm
    cover = normals.read(ArrayPlane(intent.black, intent.pitch), cv2.INTER_LINEAR) * is_near
    widths_um = normals.lines.sum(cover.sum(axis=1)) / normals.lines.counts * (1000 * mm / 255)
    is_varying = intent.has_along(VARYING, normals).max(axis=1)
    unknown = normals.lines.sum(is_varying) > 0
    return [
        None if skip else width for width, skip in zip(widths_um.tolist(), unknown, strict=True)
    ]
