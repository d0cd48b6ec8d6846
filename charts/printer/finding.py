"""A cheap first look for the test page, so that other pages pay almost nothing for it."""

from functools import cache

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Rect
from ...imaging.morphology import smooth
from ...imaging.units import Floats
from . import layout

LEAST_LIKENESS = 0.5
_PIXEL_MM = 4.0
_SCALES = (0.9, 0.935, 0.97, 1.0, 1.04, 1.08)
_SKEWS_DEG = (0, -3.5, 3.5)
_OFF_SCAN_PX = 10  # this much of the print may lie outside the scan
_DRAWN_PITCH_MM = 0.5


def likeness(reflectance: Floats, pitch: Pitch) -> float:
    """The best correlation with the page's large shapes, in any quarter turn; 1 is perfect."""
    rows, columns = reflectance.shape
    size = (round(columns * pitch.x_mm / _PIXEL_MM), round(rows * pitch.y_mm / _PIXEL_MM))
    room = np.add(size[::-1], 2 * _OFF_SCAN_PX)
    fitting = [each for each in _templates() if (room >= each.shape).all()]
    if not fitting:
        return 0.0
    step = max(1, int(_PIXEL_MM / pitch.mean_mm / 8))
    small = cv2.resize(reflectance[::step, ::step], size, interpolation=cv2.INTER_AREA)
    seen = np.pad(_edges(small), _OFF_SCAN_PX)
    return max(float(cv2.matchTemplate(seen, t, cv2.TM_CCOEFF_NORMED).max()) for t in fitting)


def _edges(reflectance: Floats) -> Floats:
    """Evened out, so that a faded print counts as much as a black one."""
    tone = np.sqrt(np.maximum(reflectance, 0), dtype=np.float32)
    detail = smooth(tone, 0.7) - smooth(tone, 2.0)
    return np.asarray(detail / np.sqrt(smooth(detail**2, 3) + 0.015**2), np.float32)


@cache
def _templates() -> list[Floats]:
    pitch = Pitch(_DRAWN_PITCH_MM, _DRAWN_PITCH_MM)
    whole = pitch.window(Rect(0, 0, *layout.SIZE_MM))
    page = np.ones((whole.height, whole.width), np.float32)
    shapes = [(part, tone.percent) for tone in layout.TONES for part in tone.parts]
    for rect, percent in (*shapes, (layout.GHOST_PATTERN, 60)):
        page[pitch.window(rect).slices] = (1 - 0.8 * percent / 100) ** 2
    templates: list[Floats] = []
    for scale in _SCALES:
        share = scale * _DRAWN_PITCH_MM / _PIXEL_MM
        edges = _edges(cv2.resize(page, None, None, share, share, cv2.INTER_AREA))
        rows, columns = edges.shape
        for skew_deg in _SKEWS_DEG:
            turn = cv2.getRotationMatrix2D((columns / 2, rows / 2), skew_deg, 1)
            skewed = cv2.warpAffine(edges, turn, (columns, rows))[1:-1, 1:-1]
            templates += [np.ascontiguousarray(np.rot90(skewed, turns)) for turns in range(4)]
    return templates
