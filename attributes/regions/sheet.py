"""The sheet on the glass: from each side, the first straight edge with nothing but lid outside."""

from dataclasses import dataclass
from enum import IntEnum

import cv2
import numpy as np

from ...imaging.morphology import smooth
from ...imaging.units import Floats, Mask, lightness
from .paper import SCREENED_PAPER
from .survey import Survey

_GREATEST_SLOPE = 0.2
_LEAST_EDGE_MM = 15.0
_CLEAR_OF_EDGE_MM = 0.7
_CORNER_MM = 8.0  # a corner may be rounded, or its shadow faint
_NARROW_MM = 12.0  # a strip this narrow holds no large area, whatever it is
_WHOLE_GLASS_MM = 200.0


class _Evidence(IntEnum):
    ONE_SIDE = 0  # alone, it may be a solid that the scan cuts through, or a faint rule
    DARK_LID = 1
    WHITE_LID = 2
    SHADOW = 3


@dataclass(frozen=True)
class _Edge:
    """In a view turned so that the edge is on the left: column = start + slope × row."""

    start: float
    slope: float
    evidence: _Evidence
    first_row: int  # it is seen from here to there
    last_row: int
    is_between_like_tones: bool

    def columns(self, rows: int) -> Floats:
        return self.start + self.slope * np.arange(rows)


def find_sheet(survey: Survey) -> Mask:
    """The blocks that lie on the sheet; all of them when no edge is in sight."""
    tone = lightness(smooth(survey.coarse, 0.4 / survey.coarse_pitch.mean_mm) + 0.01)
    edges = [_edge_on_side(survey, tone, side) for side in range(4)]
    for side in (0, 1):
        # Across a blank sheet, both searches may end at the same edge.
        near, far = edges[side::2]
        rows, columns = tone.shape[::-1] if side else tone.shape
        if (
            near
            and far
            and columns - near.columns(rows).mean() - far.columns(rows).mean() < survey.blocks(5)
        ):
            edges[side if near.evidence < far.evidence else side + 2] = None
    for _ in range(2):
        edges = [
            edge if _is_whole(survey, edges, side) else None for side, edge in enumerate(edges)
        ]
    on_sheet = np.ones(survey.coarse.shape, bool)
    for side, edge in enumerate(edges):
        if edge and (
            edge.evidence > _Evidence.ONE_SIDE or edges[side - 1] or edges[(side + 1) % 4]
        ):
            view: Mask = np.rot90(on_sheet, side)
            limit = edge.columns(len(view)) + _CLEAR_OF_EDGE_MM / survey.coarse_pitch.mean_mm
            view &= np.arange(view.shape[1]) >= limit[:, None]
    is_sliver = on_sheet.sum() * survey.coarse_pitch.mean_mm**2 < _LEAST_EDGE_MM**2
    return np.ones_like(on_sheet) if is_sliver else on_sheet


def _is_whole(survey: Survey, edges: list[_Edge | None], side: int) -> bool:
    """An edge runs to a corner or to the scan's border at each end. A line of type does not.

    A streak does, so a line between like tones must make a corner, unless it cuts off little.
    """
    if (edge := edges[side]) is None:
        return False
    rows, columns = np.rot90(survey.coarse, side).shape
    depth, slack = edge.columns(rows), survey.blocks(_CORNER_MM)
    corners = 0
    # The side at the top of this view has its rows running the other way.
    for other, own_gap, is_top in (
        (edges[(side + 1) % 4], edge.first_row, True),
        (edges[side - 1], rows - edge.last_row, False),
    ):
        column = int(np.clip(depth[edge.first_row if is_top else edge.last_row], 0, columns - 1))
        reach = other.columns(columns)[-1 - column if is_top else column] if other else 0
        if own_gap > max(reach, 0) + slack:
            return False
        if other:
            corners += (columns - other.last_row if is_top else other.first_row) > column - slack
    is_shallow = depth.max() < survey.blocks(_NARROW_MM / 2)
    return bool(corners or is_shallow or not edge.is_between_like_tones)


def _edge_on_side(survey: Survey, tone: Floats, side: int) -> _Edge | None:
    # A scan's outermost rows are often dirty.
    edge = _first_edge(survey, tone, side, 0) or _first_edge(survey, tone, side, survey.blocks(1.5))
    if edge is None:
        return None
    # The scanner's own frame may come before the lid.
    depth = int(edge.columns(np.rot90(tone, side).shape[0]).max())
    if depth < survey.blocks(_NARROW_MM):
        inner = _first_edge(survey, tone, side, max(depth, 0) + survey.blocks(2))
        if inner and inner.evidence == _Evidence.SHADOW:
            return inner
    return edge


def _first_edge(survey: Survey, tone: Floats, side: int, skipped: int) -> _Edge | None:
    view = np.rot90(tone, side)[:, skipped:]
    span = survey.blocks(1.0)
    if view.shape[1] < survey.blocks(_LEAST_EDGE_MM):
        return None
    rows = np.arange(0, len(view), span)
    steps = np.abs(view[rows, span:] - view[rows, :-span])
    changes = steps > max(0.5, 7 * float(np.percentile(steps, 35)))
    rows, first = rows[changes.any(axis=1)], changes[changes.any(axis=1)].argmax(axis=1)
    # Each change is followed to its steepest point, which noise moves far less than its onset.
    ahead = np.minimum(first[:, None] + np.arange(survey.blocks(3)), steps.shape[1] - 1)
    # The nearer of two equal flanks wins, or a thin shadow would give either at random.
    nearness = 1 - 0.15 * np.arange(ahead.shape[1]) / span
    columns = first + (steps[rows[:, None] // span, ahead] * nearness).argmax(axis=1) + span / 2
    line = _straight_run(rows, columns, span, _LEAST_EDGE_MM)
    if line is None:
        return None
    start, slope, rows = line
    depth = start + slope * np.arange(len(view))
    outside = np.arange(view.shape[1]) < depth[:, None] - survey.blocks(3)
    lid = view[outside]
    if lid.size and np.mean(np.abs(lid - np.median(lid)) > 8) > 0.002:
        return None
    start += skipped
    beyond = np.zeros(tone.shape, bool)
    np.rot90(beyond, side)[:, skipped:] = outside
    if lid.size and survey.fine_contrast(np.argwhere(beyond)) > SCREENED_PAPER:
        return None
    seen = _cross_section(survey, side, start, slope, rows, skipped)
    is_narrow = depth.max() + skipped < survey.blocks(_NARROW_MM)
    is_long = len(view) >= survey.blocks(_WHOLE_GLASS_MM)
    inside = np.zeros(tone.shape, bool)
    inner_columns = (start + slope * rows).astype(int) + survey.blocks(2.5)
    np.rot90(inside, side)[rows, np.clip(inner_columns, 0, view.shape[1] + skipped - 1)] = True
    if seen.inside < 0.45 or survey.fine_contrast(np.argwhere(inside)) > SCREENED_PAPER:
        return None
    start += seen.shift_mm / survey.coarse_pitch.mean_mm
    if seen.has_shadow:
        evidence = _Evidence.SHADOW
    elif seen.is_on_white_lid:
        evidence = _Evidence.WHITE_LID
    elif seen.is_on_dark_lid:
        evidence = _Evidence.DARK_LID if is_narrow or is_long else _Evidence.ONE_SIDE
    elif seen.is_faint_line:
        evidence = _Evidence.ONE_SIDE
    else:
        return None
    is_alike = abs(seen.outside - seen.inside) < 0.015 * seen.inside
    return _Edge(start, slope, evidence, int(rows.min()), int(rows.max()), is_alike)


def _straight_run(
    rows: Floats, columns: Floats, tolerance: int, least_count: float
) -> tuple[float, float, Floats] | None:
    """The line through most of the points, with few points before it: start, slope and rows."""
    best: Mask = np.zeros(len(rows), bool)
    for gap in {max(1, len(rows) // 3), max(1, len(rows) // 10)}:
        for i in range(0, len(rows) - gap, max(1, len(rows) // 40)):
            slope = (columns[i + gap] - columns[i]) / (rows[i + gap] - rows[i])
            offsets = columns - columns[i] - slope * (rows - rows[i])
            near = np.abs(offsets) <= 0.6 * tolerance
            is_outermost = np.mean(offsets < -2 * tolerance) < 0.1
            if abs(slope) <= _GREATEST_SLOPE and is_outermost and near.sum() > best.sum():
                best = near
    if best.sum() < least_count or best.sum() < 0.7 * np.ptp(rows[best]) / tolerance:
        return None
    slope, start = np.polyfit(rows[best], columns[best], 1)
    return float(start), float(slope), rows[best]


@dataclass(frozen=True)
class _CrossSection:
    outside: float
    inside: float
    trough: float
    is_soft: bool
    shift_mm: float  # from the first estimate to the paper's edge

    @property
    def has_shadow(self) -> bool:
        """A shadow fades out over the lid; a printed frame is sharp on both sides."""
        return self.is_soft and self.trough < min(self.outside, self.inside) - 0.03

    @property
    def is_faint_line(self) -> bool:
        """A thin sheet's shadow is sharp too, but far from black."""
        return 0.25 * self.inside < self.trough < min(self.outside, self.inside) - 0.03

    @property
    def is_on_white_lid(self) -> bool:
        return self.outside >= 0.86 and 0.76 <= self.inside < 0.98 * self.outside

    @property
    def is_on_dark_lid(self) -> bool:
        return self.outside < 0.98 * self.inside


def _cross_section(
    survey: Survey, side: int, start: float, slope: float, rows: Floats, skipped: int
) -> _CrossSection:
    """The median profile across an edge, from 4 mm outside it to 4 mm inside."""
    view, pitch_mm = np.rot90(survey.fine, side), survey.fine_pitch.mean_mm
    step, per_mm = survey.coarse_factor // survey.fine_factor, survey.fine_pitch.pixels(1.0)
    offsets = np.arange(-4 * per_mm, 4 * per_mm + 1)
    columns = np.rint((start + 0.5 + slope * rows) * step).astype(int)[:, None] + offsets
    values = view[rows[:, None] * step, np.clip(columns, skipped * step, view.shape[1] - 1)]
    profile = cv2.blur(np.median(values, axis=0)[None] / 255, (3, 1))[0]
    rise = np.gradient(profile)[3 * per_mm : 5 * per_mm + per_mm // 2]
    steepest = int(rise.argmax() if rise.max() > -0.4 * rise.min() else rise.argmin()) + 3 * per_mm
    outside = float(np.median(profile[:per_mm]))
    inside = float(np.median(profile[steepest + per_mm // 2 :][:per_mm]))
    lowest = int(profile[: steepest + per_mm // 2].argmin())
    trough = float(profile[lowest])
    flanks = ((profile[:lowest], outside), (profile[lowest : steepest + per_mm], inside))
    shares = ((flank - trough) / max(level - trough, 1e-6) for flank, level in flanks)
    outer_mm, inner_mm = (np.count_nonzero((s > 0.25) & (s < 0.8)) * pitch_mm for s in shares)
    is_soft = outer_mm > 0.15 + 1.5 * pitch_mm or outer_mm > inner_mm + 0.05 + pitch_mm
    return _CrossSection(
        outside, inside, trough, bool(is_soft), float(offsets[steepest]) * pitch_mm
    )
