"""Whose a streak is. The printer's follows the print, and the scanner's follows the scan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Rect
from ...imaging.units import Floats
from ..diagnosis_results import Box, Culprit, Diagnosis, Evidence, StreakClue, box, trace
from ..results import Defect
from .reading import SheetReading
from .sheet import Frame
from .words import AXES, STREAK_CAUSE, from_edge, listed, shade

_SEGMENT_MM = 4.0
_SHORTEST_MM = 40.0
_SHORTEST_OF_PRINTER_MM = 100.0  # a shorter hair or scratch on the glass may lie so by chance
_LEAST_PARTING_MM = 0.8  # between the two directions, over the streak's length
_MOST_DRIFT_MM, _MOST_DRIFT_SHARE = 0.6, 0.25
_IN_LINE_MM = 0.5
_EDGE_MM = 4.0  # the sheet's edge throws a shadow
_LEAST_VEIL = 0.03
_MOST_PIECES = 150
_BLACK, _LEAST_PALE = 0.3, 0.4  # with paper as 1; a share of the black


@dataclass(frozen=True, eq=False)
class Streak:
    """The middle of each of its segments, on the scan and in the sheet's frame."""

    scan_axis: int
    axis: int
    on_scan: Floats
    on_sheet: Floats
    pieces: list[Defect]

    @property
    def is_darker(self) -> bool:
        return self.pieces[0].is_darker

    @property
    def length_mm(self) -> float:
        return float(np.ptp(self.on_scan[:, self.scan_axis])) + _SEGMENT_MM

    @property
    def breadth_mm(self) -> float:
        return sum(each.area_mm2 for each in self.pieces) / self.length_mm

    @property
    def on_glass_mm(self) -> float:
        return float(np.median(self.on_scan[:, 1 - self.scan_axis]))

    @property
    def on_sheet_mm(self) -> float:
        return float(np.median(self.on_sheet[:, 1 - self.axis]))

    @property
    def roi_mm(self) -> Box:
        boxes = np.array([each.roi_mm for each in self.pieces])
        low = boxes[:, :2].min(axis=0)
        return box((*low, *((boxes[:, :2] + boxes[:, 2:]).max(axis=0) - low)))

    def culprit(self, frame: Frame) -> Culprit | None:
        """None if it follows neither the print nor the scan."""
        along = self.on_scan[:, self.scan_axis]
        from_scan, from_sheet = (
            abs(_slope(along, across)) * self.length_mm
            for across in (self.on_scan[:, 1 - self.scan_axis], self.on_sheet[:, 1 - self.axis])
        )
        direction = frame.axes[:, self.axis]
        parting_mm = abs(direction[1 - self.scan_axis] / direction[self.scan_axis]) * self.length_mm
        if parting_mm >= _LEAST_PARTING_MM:
            most_mm = min(_MOST_DRIFT_SHARE * parting_mm, _MOST_DRIFT_MM)
            if from_scan <= most_mm < from_sheet:
                return "scanner"
            if from_sheet <= most_mm and from_scan >= _LEAST_PARTING_MM:
                return "printer" if self.length_mm >= _SHORTEST_OF_PRINTER_MM else "unknown"
        return "unknown" if min(from_scan, from_sheet) <= 2 * _MOST_DRIFT_MM else None

    def clue(self, culprit: Culprit) -> StreakClue:
        return StreakClue(
            axis=AXES[self.axis],
            scan_axis=AXES[self.scan_axis],
            on_sheet_mm=round(self.on_sheet_mm, 2),
            on_glass_mm=round(self.on_glass_mm, 2),
            is_darker=self.is_darker,
            points_to=culprit,
            roi_mm=self.roi_mm,
        )


def _slope(x: Floats, y: Floats) -> float:
    """Theil and Sen's, which a crossing defect does not pull. scipy.stats is slow to import."""
    runs, rises = np.subtract.outer(x, x), np.subtract.outer(y, y)
    return float(np.median(rises[runs > 1] / runs[runs > 1]))


def is_long(defect: Defect) -> bool:
    """A wide, soft band is listed as a wrong tone."""
    breadth_mm, length_mm = sorted(defect.roi_mm[2:])
    is_band = defect.kind != "ghost" and length_mm >= max(_SHORTEST_MM, 6 * breadth_mm)
    return defect.kind == "streak" or (is_band and defect.area_mm2 > 0.3 * breadth_mm * length_mm)


def find_streaks(defects: Sequence[Defect], sheet: SheetReading) -> list[tuple[Streak, Culprit]]:
    """Pieces in one line are one streak."""
    long = [each for each in defects if is_long(each)][:_MOST_PIECES]
    pieces = [piece for each in long if (piece := _traced(each, sheet))]
    pieces = [each for each in pieces if _stands_out(each, sheet)]
    if loss := _loss_all_over(defects, sheet):
        pieces = [each for each in pieces if not _is_pale_design(each, loss, sheet)]
    rest, found = sorted(pieces, key=lambda each: -each.length_mm), []
    while rest:
        first = rest[0]
        own = [each for each in rest if _is_in_line(first, each)]
        rest = [each for each in rest if each not in own]
        streak = Streak(
            first.scan_axis,
            first.axis,
            np.concatenate([each.on_scan for each in own]),
            np.concatenate([each.on_sheet for each in own]),
            [each.pieces[0] for each in own],
        )
        width_mm = sheet.frame.size_mm[1 - streak.axis]
        is_clear = _EDGE_MM < streak.on_sheet_mm < width_mm - _EDGE_MM
        is_enough = streak.length_mm >= _SHORTEST_MM and len(streak.on_scan) >= 6
        if is_clear and is_enough and (culprit := streak.culprit(sheet.frame)):
            found.append((streak, culprit))
    return found


def _loss_all_over(defects: Sequence[Defect], sheet: SheetReading) -> float:
    """The usual contrast of the light defects, if they cover much of the page's black."""
    light = [each for each in defects if not each.is_darker]
    ground, pitch = sheet.ground, sheet.pitch
    tone = ground.tone[::3, ::3]
    rows, columns = np.nonzero((tone >= 0) & (tone < _BLACK))
    if not light or not rows.size:
        return 0
    black_mm = (3 * np.column_stack([columns, rows]) + 0.5) * (ground.pitch.x_mm, ground.pitch.y_mm)
    places = sheet.frame.on_scan(black_mm) / (pitch.x_mm, pitch.y_mm)
    columns, rows = np.clip(places, 0, np.array(sheet.sides.shape[::-1]) - 1).astype(int).T
    if np.mean(sheet.sides[rows, columns] == 1) < _LEAST_PALE:
        return 0
    return float(np.average([e.contrast for e in light], weights=[e.area_mm2 for e in light]))


def _is_pale_design(piece: Streak, loss: float, sheet: SheetReading) -> bool:
    """On a sheet that is pale all over, each rule, bar and line of type is a long, light defect."""
    ground = sheet.ground
    tones = ground.tone_at(piece.on_sheet)
    is_even = ground.share_showing(piece.on_sheet, np.ones(2), True, True) == 1
    in_tint = np.mean(is_even & (tones > _BLACK) & (tones < 0.9))
    return bool(not piece.is_darker and piece.pieces[0].contrast < 1.5 * loss and in_tint < 0.3)


def _is_in_line(first: Streak, other: Streak) -> bool:
    apart_mm = min(
        abs(first.on_glass_mm - other.on_glass_mm), abs(first.on_sheet_mm - other.on_sheet_mm)
    )
    return (first.axis, first.is_darker) == (
        other.axis,
        other.is_darker,
    ) and apart_mm <= _IN_LINE_MM


def _traced(defect: Defect, sheet: SheetReading) -> Streak | None:
    pitch, roi = sheet.pitch, Rect(*defect.roi_mm)
    window = pitch.window(roi.grown(0.2)).clipped(sheet.sides.shape)
    rows, columns = np.nonzero(sheet.sides[window.slices] == (-1 if defect.is_darker else 1))
    if not rows.size:
        return None
    points = np.column_stack([columns + window.left + 0.5, rows + window.top + 0.5])
    points *= (pitch.x_mm, pitch.y_mm)
    scan_axis = int(roi.height_mm > roi.width_mm)
    segments = points[:, scan_axis] // _SEGMENT_MM
    middles = np.array([points[segments == each].mean(axis=0) for each in np.unique(segments)])
    frame = sheet.frame
    return Streak(
        scan_axis, frame.sheet_axis(scan_axis), middles, frame.on_sheet(middles), [defect]
    )


def _stands_out(piece: Streak, sheet: SheetReading) -> bool:
    """A veil is listed as streaks along its rim, and in the gaps between letters that it covers."""
    along = np.zeros(2)
    along[piece.scan_axis] = 1
    points = (piece.on_scan[:, None] + np.linspace(-2, 2, 17)[:, None] * along).reshape(-1, 2)
    half_mm = piece.pieces[0].area_mm2 / piece.length_mm / 2

    def excess(aside_mm: Floats) -> float | None:
        places = (points[:, None] + aside_mm[:, None] * along[::-1]).reshape(-1, 2)
        columns, rows = (places / (sheet.pitch.x_mm, sheet.pitch.y_mm)).astype(int).T
        height, width = sheet.excess.shape
        values = sheet.excess[np.clip(rows, 0, height - 1), np.clip(columns, 0, width - 1)]
        values = values[np.isfinite(values)].astype(float)
        return float(np.median(values)) if len(values) >= 10 else None

    beside_mm = 1.5 * half_mm + np.linspace(0.5, 5, 20)
    middle, *flanks = (excess(each) for each in (np.zeros(1), beside_mm, -beside_mm))
    known = [each for each in flanks if each is not None]
    veil = max(map(abs, known), default=0)
    if veil < _LEAST_VEIL:
        return True
    # It must differ from its sides, and from what was wanted.
    sign = -1 if piece.is_darker else 1
    return middle is not None and all(sign * (middle - each) > veil / 3 for each in (0, *known))


def diagnose_streaks(
    streaks: Sequence[tuple[Streak, Culprit]], frame: Frame, feed: int | None
) -> Iterator[Diagnosis]:
    """One for each culprit and direction."""
    for culprit, axis in dict.fromkeys((culprit, each.axis) for each, culprit in streaks):
        own = [each for each, whose in streaks if (whose, each.axis) == (culprit, axis)]
        shades = " and ".join(dict.fromkeys(shade(each.is_darker) for each in own))
        what = f"A {shades} streak runs" if len(own) == 1 else f"{len(own)} {shades} streaks run"
        places = listed(sorted(each.on_sheet_mm for each in own))
        skew = f"the sheet lies {abs(frame.mapping.skew_deg):.1f}° askew"
        how = {
            "printer": f"along the print, and not along the scan, in which {skew}",
            "scanner": f"exactly along the scan, although {skew}",
            "unknown": "along both the print and the scan, as near as its length shows",
        }[culprit]
        cause = STREAK_CAUSE[culprit]
        if culprit == "printer" and feed == 1 - axis:
            cause = "It lies across the feed. This points to a jolt in the printer's paper path."
        yield Diagnosis(
            kind="streak",
            points_to=culprit,
            message=f"{what} {how}, at {places} {from_edge(AXES[1 - axis])}. {cause}",
            axis=AXES[axis],
            places_mm=[each.roi_mm for each in own],
            evidence=_course(own[0], frame),
        )


def _course(streak: Streak, frame: Frame) -> Evidence:
    along, across = streak.on_scan[:, streak.scan_axis], streak.on_scan[:, 1 - streak.scan_axis]
    ends, direction = np.array([along.min(), along.max()]), frame.axes[:, streak.axis]
    slope = direction[1 - streak.scan_axis] / direction[streak.scan_axis]
    return Evidence(
        x_label="mm along the scan",
        y_label="mm across the scan",
        traces=[
            trace("streak", "points", along[::2], across[::2]),
            trace(
                "direction of the print",
                "line",
                ends,
                streak.on_glass_mm + slope * (ends - np.median(along)),
            ),
            trace("direction of the scan", "dashed", ends, [streak.on_glass_mm] * 2),
        ],
    )
