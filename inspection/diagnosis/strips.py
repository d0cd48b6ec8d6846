"""Whose a wide strip of wrong tone is. The printer's follows the print, a smear the scan."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.units import Floats
from ..diagnosis_results import Culprit
from .sheet import Frame, Ground

_ACROSS_MM, _ALONG_MM = 0.5, 4.0  # of the blocks, which average a screen away
_BESIDE_MM = 15.0
_TONE_STEP = 0.05
_SHORTEST_MM, _LEAST_PARTING_MM = 100.0, 1.0
_LEANS = np.linspace(-1, 2, 13)  # 0 is the scan's direction, and 1 the print's
_LEAST_GAIN = 1.15  # the other direction leaves this much more unexplained


@dataclass(frozen=True, eq=False)
class ToneErrors:
    """`excess` is the scan less what was wanted, with paper as 1, on the scan at `pitch`.

    It is not a number where the ground is uneven.
    """

    frame: Frame
    ground: Ground
    excess: Floats
    pitch: Pitch

    def at(self, sheet_mm: Floats) -> Floats:
        places = self.frame.on_scan(sheet_mm) / (self.pitch.x_mm, self.pitch.y_mm)
        columns, rows = np.clip(places, 0, np.array(self.excess.shape[::-1]) - 1).astype(int).T
        return np.asarray(self.excess[rows, columns], float)


def whose_strip(errors: ToneErrors, axis: int, span_mm: tuple[float, float]) -> Culprit:
    """The strip spans that part of the sheet's `axis`. Its direction is that of the even tone."""
    frame, across = errors.frame, errors.frame.sheet_axis(axis)
    points, values = _blocks(errors, across)
    on_sheet = frame.on_sheet(points)
    tones = errors.ground.tone_at(on_sheet)
    is_own = (tones >= 0) & (abs(on_sheet[:, axis] - np.mean(span_mm)) <= _reach_mm(span_mm))
    if np.count_nonzero(is_own) < 200:
        return "unknown"
    points, values, tones = points[is_own], values[is_own], tones[is_own]
    direction, along = frame.axes[:, 1 - axis], points[:, 1 - across]
    slope = direction[across] / direction[1 - across]
    is_off = abs(values) >= np.percentile(abs(values), 80)
    length_mm = np.ptp(np.percentile(along[is_off], [5, 95]))
    if length_mm < _SHORTEST_MM or abs(slope) * length_mm < _LEAST_PARTING_MM:
        return "unknown"
    classes = np.rint(tones / _TONE_STEP)
    left = np.array(
        [_unexplained(points[:, across] - e * slope * along, classes, values) for e in _LEANS]
    )
    lean, (by_scan, by_print) = _LEANS[left.argmin()], np.interp((0, 1), _LEANS, left)
    if abs(lean) <= 0.25 and by_print > _LEAST_GAIN * by_scan:
        return "scanner"
    return "printer" if abs(lean - 1) <= 0.25 and by_scan > _LEAST_GAIN * by_print else "unknown"


def _reach_mm(span_mm: tuple[float, float]) -> float:
    return (span_mm[1] - span_mm[0]) / 2 + _BESIDE_MM


def _blocks(errors: ToneErrors, across: int) -> tuple[Floats, Floats]:
    """The centre on the scan and the mean error of each block that is even throughout."""
    pitch_mm = np.array([errors.pitch.x_mm, errors.pitch.y_mm])
    sides_mm = np.array([_ACROSS_MM, _ALONG_MM])[:: -1 if across else 1]
    sides = np.maximum(np.rint(sides_mm / pitch_mm), 1).astype(int)
    counts = np.array(errors.excess.shape[::-1]) // sides
    whole = errors.excess[: counts[1] * sides[1], : counts[0] * sides[0]].astype(np.float32)
    means = cv2.resize(whole, counts.tolist(), interpolation=cv2.INTER_AREA)
    rows, columns = np.nonzero(np.isfinite(means))
    return (np.column_stack([columns, rows]) + 0.5) * sides * pitch_mm, means[rows, columns]


def _unexplained(across_mm: Floats, classes: Floats, values: Floats) -> float:
    """By one profile across the strip for each tone. It is linear between its nodes."""
    steps = (across_mm - across_mm.min()) / (2 * _ACROSS_MM)
    nodes = (classes * (steps.max() // 1 + 2) + steps // 1).astype(int)
    shares = np.array([1 - steps % 1, steps % 1])
    both = np.array([nodes, nodes + 1])
    profile = np.bincount(both.ravel(), (shares * values).ravel()) / (
        np.bincount(both.ravel(), shares.ravel()) + 1e-9
    )
    return float(np.mean((values - (shares * profile[both]).sum(axis=0)) ** 2))
