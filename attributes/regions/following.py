"""Finding a known page again on the glass, so that regions drawn on it can follow it."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Rect
from ...imaging.morphology import shrink, smooth
from ...imaging.units import Floats, Integers
from .page_map import ASSUMED_PAPER, PageMap

LIKENESS_PITCH_MM = 0.5
LEAST_LIKENESS = 0.8
_GREATEST_SKEW_DEG = 6
_SEARCH_FACTOR = 3


def likeness(page: PageMap) -> Integers:
    """The print alone, small: 0 on paper and lid, 255 on full ink."""
    survey = page.survey
    paper = page.paper.surface if page.paper else ASSUMED_PAPER
    ink = np.where(shrink(page.on_sheet, 1), np.clip(1 - survey.coarse / paper, 0, 1), 0)
    x, y = (
        survey.coarse_pitch.x_mm / LIKENESS_PITCH_MM,
        survey.coarse_pitch.y_mm / LIKENESS_PITCH_MM,
    )
    padded = np.pad(ink.astype(np.float32), (0, 4))
    return cv2.convertScaleAbs(
        cv2.resize(padded, None, fx=x, fy=y, interpolation=cv2.INTER_AREA), alpha=255
    )


@dataclass(frozen=True, eq=False)
class Motion:
    """`to_scan` is the 2 × 3 map from mm on the known page to mm on this scan."""

    to_scan: Floats
    likeness: float

    @property
    def angle_deg(self) -> float:
        return math.degrees(math.atan2(self.to_scan[0, 1], self.to_scan[0, 0]))

    def moved(self, rect: Rect, least_mm: tuple[float, ...] | None) -> Rect:
        """Upright again. With sizes that it must keep, it shrinks to stay inside what was drawn."""
        x, y = (self.to_scan @ (*rect.centre_mm, 1)).tolist()
        quarter_turns = round(self.angle_deg / 90)
        width, height = rect[2:][::-1] if quarter_turns % 2 else rect[2:]
        if least_mm:
            lean = abs(math.sin(math.radians(self.angle_deg - 90 * quarter_turns)))
            width, height = (
                max(side - lean * other, max((mm for mm in least_mm if mm <= side), default=side))
                for side, other in ((width, height), (height, width))
            )
        return Rect(*(round(mm, 2) for mm in (x - width / 2, y - height / 2, width, height)))


def follow(known: Integers, seen: Integers) -> Motion | None:
    """Any shift, a quarter turn or none, and up to 6° of skew; None if it is another page."""
    if not known.any() or not seen.any():
        return None
    # OpenCV refines only small turns, so the scan is first laid roughly over the known page.
    rough = _rough_motion(known, seen)
    laid = cv2.warpAffine(
        seen, rough, known.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    )
    first, second = (smooth(each.astype(np.float32), 1.0) for each in (known, laid))
    criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 60, 1e-6)
    try:
        score, rest = cv2.findTransformECC(
            first, second, np.eye(2, 3, dtype=np.float32), cv2.MOTION_EUCLIDEAN, criteria
        )
    except cv2.error:  # its way of saying that it found no match
        return None
    warp = rough @ np.vstack([rest, (0, 0, 1)])
    if score < LEAST_LIKENESS:
        return None
    turn = warp[:, :2]
    shift_mm = (warp[:, 2] + 0.5 - turn @ (0.5, 0.5)) * LIKENESS_PITCH_MM
    return Motion(np.column_stack([turn, shift_mm]), float(score))


def _rough_motion(known: Integers, seen: Integers) -> Floats:
    """In pixels of the likenesses: the turn and shift under which their edges correlate best."""
    scale = 1 / _SEARCH_FACTOR
    small = [
        cv2.resize(np.pad(e, (0, 3)), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for e in (known, seen)
    ]
    side = cv2.getOptimalDFTSize(math.ceil(math.hypot(*small[0].shape)) + max(small[1].shape) + 8)
    first, second = (np.pad(e.astype(np.float32), [(0, side - n) for n in e.shape]) for e in small)
    target = cv2.dft(smooth(second, 0.7) - smooth(second, 3))
    centre, middle = (np.array(small[0].shape[::-1]) - 1) / 2, math.hypot(*small[0].shape) / 2
    best, motion = -math.inf, np.eye(2, 3)
    # Upright comes first, and keeps a page that looks the same when turned.
    for quarter in (0, 90, 180, 270):
        for skew in range(-_GREATEST_SKEW_DEG, _GREATEST_SKEW_DEG + 1):
            turn = cv2.getRotationMatrix2D(tuple(centre.tolist()), quarter + skew, 1)
            turn[:, 2] += middle - centre
            spectrum = cv2.dft(cv2.warpAffine(first, turn, (side, side)))
            product = cv2.mulSpectrums(target, spectrum, 0, conjB=True)
            _, score, _, place = cv2.minMaxLoc(cv2.idft(product, flags=cv2.DFT_REAL_OUTPUT))
            score *= 0.98 if quarter else 1
            if score > best:
                shift = np.array([each - side * (each > max(small[1].shape)) for each in place])
                best, motion = score, np.column_stack([turn[:, :2], turn[:, 2] + shift])
    half = np.full(2, (_SEARCH_FACTOR - 1) / 2)
    motion[:, 2] = motion[:, 2] * _SEARCH_FACTOR + half - motion[:, :2] @ half
    return motion
