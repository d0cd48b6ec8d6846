"""Joining flags into defects, as a person would count them, and naming their kinds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..imaging.geometry import Pitch, Rect
from ..imaging.morphology import Components, enlarged, grow, local_min, reduced
from ..imaging.units import Floats, Integers, Mask
from .comparing.compare import Differences
from .comparing.pair import greatest
from .kinds import DefectKind
from .results import Defect

JOINED_WITHIN_MM = 1.0
MOST_LISTED = 1000
_SHORTEST_STREAK_MM = 10.0
_WIDEST_STREAK_MM = 3.0
LIGHTEST_HIDING_INK = 0.2  # with paper as 1; a dark streak shows on any lighter ground
_FAINT = 0.4  # a flag with less contrast may be part of a ghost or faint streak


@dataclass(frozen=True, eq=False)
class _Group:
    """Flagged pixels that belong together. `points_mm` has the corners of their hull."""

    kind: DefectKind
    points_mm: Floats
    area_mm2: float
    difference: float

    def span_mm(self, direction: Floats) -> tuple[float, float]:
        places = self.points_mm @ direction
        return float(places.min()), float(places.max())


def list_defects(
    found: Differences,
    pitch: Pitch,
    black: float,
    skew_deg: float,
    is_excused: Callable[[Rect], bool] = lambda _: False,
) -> list[Defect]:
    """The worst first. `pitch` is that of the flags, and `skew_deg` that of the sheet."""
    step = len(found.flags.share) // len(found.wanted)
    coarse = pitch.times(step)
    share, difference = found.flags.share, found.flags.difference
    is_faint_find = greatest([e != 0 for e in (0 * found.wanted, *found.ghosts, *found.streaks)])
    is_part = enlarged(grow(is_faint_find, coarse.pixels(0.7)), step, share.shape)
    is_own = (share > 0) & ~(is_part & (difference < _FAINT) & (difference > -_FAINT))
    groups: list[_Group] = []
    for is_side in (difference < 0, difference > 0):
        groups += _groups(
            is_own & is_side, share, difference, found.wanted, pitch, JOINED_WITHIN_MM
        )
    groups = [g for g in groups if _is_more_than_noise(g) and not is_excused(_box(g))]
    for image in found.streaks:
        pieces = _groups(image != 0, image != 0, image, found.wanted, coarse, 0.5)
        groups += [replace(each, kind="streak") for each in pieces]
    is_flagged = grow(reduced(found.flags.share, step) > 0, 2)
    line = _Line(found.luminance, local_min(found.wanted, 1), is_flagged, coarse)
    for angle in {0.0, np.radians(skew_deg)}:
        along = np.array([np.sin(angle), np.cos(angle)])
        for direction in (along, along[::-1] * (1, -1)):
            groups = _joined_streaks(groups, direction, line)
    groups += [_whole("ghost", each, coarse) for each in found.ghosts]
    groups.sort(key=lambda each: -each.area_mm2 * abs(each.difference))
    return [
        Defect(
            each.kind,
            "reference",
            _box(each),
            each.area_mm2,
            min(abs(each.difference) / (1 - black), 1.0),
            each.difference < 0,
        )
        for each in groups
    ]


def _is_more_than_noise(group: _Group) -> bool:
    """A screen's own holes and clumps are the size of the smallest flags."""
    if group.difference < 0:
        return -group.difference > (0.04 if group.area_mm2 < 0.5 else 0.005)
    return group.difference > (0.1 if group.area_mm2 < 0.06 else 0.005)


def _box(group: _Group) -> Rect:
    low, high = group.points_mm.min(axis=0), group.points_mm.max(axis=0)
    return Rect(*low.tolist(), *(high - low).tolist())


def _whole(kind: DefectKind, image: Floats, pitch: Pitch) -> _Group:
    rows, columns = np.nonzero(image)
    points_mm = _hull_mm(columns, rows, pitch)
    return _Group(
        kind, points_mm, len(rows) * pitch.area_um2 / 1e6, float(np.median(image[rows, columns]))
    )


def _hull_mm(columns: Integers, rows: Integers, pitch: Pitch) -> Floats:
    hull = cv2.convexHull(np.column_stack([columns, rows]).astype(np.int32))
    corners = (hull + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])).reshape(-1, 2)
    return np.asarray(corners * (pitch.x_mm, pitch.y_mm))


def _groups(
    mask: Mask, share: Floats, difference: Floats, wanted: Floats, pitch: Pitch, within_mm: float
) -> Iterator[_Group]:
    """`wanted` may be on a coarser grid than the rest."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    step = len(mask) // len(wanted)
    if not rows.size:
        return
    reach = pitch.times(step).pixels(within_mm / 2)
    labels = Components.of(grow(reduced(mask * np.uint8(255), step) > 0, reach)).labels[
        rows // step, columns // step
    ]
    shares, differences = share[rows, columns], difference[rows, columns]
    order = np.argsort(labels, kind="stable")
    ends = np.cumsum(np.bincount(labels))
    severity = np.bincount(labels, shares * np.abs(differences))
    for label in np.argsort(-severity)[: min(MOST_LISTED + 1, np.count_nonzero(severity))]:
        own: Integers = order[ends[label - 1] : ends[label]]
        points_mm = _hull_mm(columns[own], rows[own], pitch)
        size = float(np.percentile(np.abs(differences[own]), 90))
        signed = size * float(np.sign(differences[own].sum()))
        tone = float(np.median(wanted[rows[own] // step, columns[own] // step]))
        area_mm2 = float(shares[own].sum()) * pitch.area_um2 / 1e6
        yield _Group(_kind(points_mm, area_mm2, signed, tone), points_mm, area_mm2, signed)


def _kind(points_mm: Floats, area_mm2: float, difference: float, tone: float) -> DefectKind:
    breadth_mm, length_mm = sorted(cv2.minAreaRect(points_mm.astype(np.float32))[1])
    is_narrow = breadth_mm <= max(_WIDEST_STREAK_MM, length_mm / 20) and length_mm >= 8 * breadth_mm
    # A lost line of type is narrow too, but it is mostly gaps.
    is_unbroken = area_mm2 > 0.4 * length_mm * breadth_mm or breadth_mm < 1.2
    if length_mm >= _SHORTEST_STREAK_MM and is_narrow and is_unbroken:
        return "streak"
    is_spot = length_mm < 1.5
    if difference > 0:
        return "missing_ink" if is_spot or difference > 0.6 * (1 - tone) else "tone"
    is_smear = tone > 0.9 and area_mm2 < 2000 and -difference > 0.1
    return "extra_ink" if is_spot or is_smear or -difference > 0.6 * tone else "tone"


@dataclass(frozen=True, eq=False)
class _Line:
    """The evidence along any straight line of the coarse grid."""

    luminance: Floats
    darkest_near: Floats  # a thin rule may lie a block to one side
    is_flagged: Mask
    pitch: Pitch

    def is_spoilt(self, start_mm: Floats, end_mm: Floats, is_darker: bool) -> bool:
        """Whether most of the places on it that could show a strong streak are flagged."""
        count = self.pitch.pixels(float(np.hypot(*(end_mm - start_mm))))
        places = np.linspace(start_mm, end_mm, count) / (self.pitch.x_mm, self.pitch.y_mm)
        columns, rows = np.clip(places, 0, np.array(self.luminance.shape[::-1]) - 1).astype(int).T
        tone = (self.luminance if is_darker else self.darkest_near)[rows, columns]
        could_show = tone > LIGHTEST_HIDING_INK if is_darker else tone < 0.7
        return bool(2 * self.is_flagged[rows, columns][could_show].sum() >= could_show.sum())


def _joined_streaks(groups: list[_Group], along: Floats, line: _Line) -> list[_Group]:
    """A streak shows only where it has contrast, so pieces in one straight line are one streak."""
    across = along[::-1] * (1, -1)
    spans = np.array([[*each.span_mm(across), *each.span_mm(along)] for each in groups]).reshape(
        -1, 4
    )
    widths, lengths = spans[:, 1] - spans[:, 0], spans[:, 3] - spans[:, 2]
    middles, is_darker = (
        spans[:, :2].mean(axis=1),
        np.array([each.difference < 0 for each in groups]),
    )
    is_free: Mask = (widths <= np.maximum(_WIDEST_STREAK_MM, lengths / 20)) & (
        lengths >= 0.5 * widths
    )
    is_taken, joined = np.zeros(len(groups), bool), []
    for first in np.argsort(-lengths):
        if not is_free[first]:
            continue
        is_in_line = is_free & (np.abs(middles - middles[first]) <= 0.45 + widths[first] / 4)
        is_in_line &= (is_darker == is_darker[first]) & (widths <= 2 * widths[first] + 0.6)
        is_faint = abs(groups[first].difference) < _FAINT and groups[first].kind == "streak"
        if is_faint:  # it may be lost for a stretch, in type or in a picture
            is_in_line &= np.array([each.kind == "streak" for each in groups]) & (
                lengths > 3 * widths
            )
        pieces = [groups[each] for each in np.flatnonzero(is_in_line)]
        if len(pieces) < (2 if groups[first].kind == "streak" else 3):
            continue
        ends = np.array([spans[is_in_line, 2].min(), spans[is_in_line, 3].max()])
        start_mm, end_mm = middles[first] * across + ends[:, None] * along
        if np.ptp(ends) >= _SHORTEST_STREAK_MM and (
            is_faint or line.is_spoilt(start_mm, end_mm, is_darker[first])
        ):
            strongest = max((each.difference for each in pieces), key=abs)
            points_mm = np.concatenate([each.points_mm for each in pieces])
            joined.append(_Group("streak", points_mm, sum(e.area_mm2 for e in pieces), strongest))
            is_free &= ~is_in_line
            is_taken |= is_in_line
    return joined + [each for each, taken in zip(groups, is_taken, strict=True) if not taken]
