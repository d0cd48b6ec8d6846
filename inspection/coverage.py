"""Which part of the sheet was looked at."""

import cv2
import numpy as np

from ..attributes.regions.elements import OTHER
from ..attributes.regions.page_map import PageMap
from ..imaging.geometry import Pitch
from ..imaging.morphology import as_bytes
from ..imaging.units import Mask
from .results import Coverage

_SMALLEST_OUTLINED_MM2 = 4.0
_MOST_OUTLINES = 300


def unaided_coverage(page: PageMap) -> Coverage:
    """Bare paper with all that is printed on it, and the even solids and tints."""
    inspected = np.zeros_like(page.on_sheet)
    if page.elements:
        step = page.survey.coarse_factor // page.survey.fine_factor
        inspected = page.elements.kinds[::step, ::step] != OTHER
    for area in page.areas.uniform:
        inspected[area.window.slices] |= area.mask
    return coverage_of(page.on_sheet, inspected, page.survey.coarse_pitch)


def coverage_of(sheet: Mask, inspected: Mask, pitch: Pitch, unscanned_mm2: float = 0) -> Coverage:
    """The outlines are to be filled by the even-odd rule, since some are holes in others."""
    block_mm2 = pitch.area_um2 / 1e6
    outlines, _ = cv2.findContours(
        as_bytes(sheet & ~inspected), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE
    )
    large = [
        each for each in outlines if cv2.contourArea(each) * block_mm2 >= _SMALLEST_OUTLINED_MM2
    ]
    large = sorted(large, key=cv2.contourArea, reverse=True)[:_MOST_OUTLINES]
    corners = [
        (cv2.approxPolyDP(each, 1.5, True)[:, 0] + 0.5) * (pitch.x_mm, pitch.y_mm) for each in large
    ]
    return Coverage(
        round(int(np.count_nonzero(sheet)) * block_mm2 + unscanned_mm2, 1),
        round(int(np.count_nonzero(sheet & inspected)) * block_mm2, 1),
        [each.round(1).tolist() for each in corners if len(each) > 2],
    )
