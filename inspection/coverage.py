"""Which part of the sheet was looked at."""

from dataclasses import replace

import cv2
import numpy as np

from ..attributes.regions.elements import BARE, OTHER
from ..attributes.regions.page_map import PageMap
from ..attributes.results import PageResult
from ..attributes.surround import SURROUND_MM
from ..imaging.geometry import Pitch
from ..imaging.morphology import as_bytes, grow, shrink
from ..imaging.units import Mask
from .results import Coverage

_SMALLEST_OUTLINED_MM2 = 4.0
_MOST_OUTLINES = 300
_SEAM_MM = 1.0  # narrower gaps between samples count as inspected


def unaided_coverage(page: PageMap, result: PageResult) -> Coverage:
    """The cells that were sampled, and the type and rules that were, with their surrounds."""
    survey, pitch = page.survey, page.survey.coarse_pitch
    cells, round_print = np.zeros_like(page.on_sheet), np.zeros_like(page.on_sheet)
    for key, mask in (
        *((key, cells) for key in ("background_extraneous_mark", "large_area_darkness", "banding")),
        *((key, round_print) for key in ("surround_extraneous_mark", "line_width")),
    ):
        for sample in result.samples[key]:
            mask[pitch.window(sample.roi_mm).clipped(mask.shape).slices] = True
    toned, printed, unsure = page.areas.covered, np.zeros_like(cells), np.zeros_like(cells)
    if page.elements:
        step = survey.coarse_factor // survey.fine_factor
        kinds = cv2.dilate(page.elements.kinds, np.ones((step, step), np.uint8), anchor=(0, 0))
        printed = kinds[::step, ::step] > BARE
        unsure = kinds[::step, ::step] == OTHER
    measured = grow(printed & ~unsure, survey.blocks(SURROUND_MM)) & round_print & ~unsure
    seam = survey.blocks(_SEAM_MM / 2)
    inspected = shrink(grow(cells | measured, seam), seam) & (cells | ~unsure)
    rest, block_mm2 = page.on_sheet & ~inspected, pitch.area_um2 / 1e6
    rims = grow(toned | ~page.on_sheet, survey.blocks(0.7))
    wide = survey.blocks(1.5)  # the rim of a sampled field is no loss
    parts = {
        "tones": grow(shrink(rest & toned, wide), wide),
        "line_art": rest & printed & ~rims,
        "paper": rest & ~printed & ~rims,
    }
    lost_mm2 = {key: round(int(each.sum()) * block_mm2, 1) for key, each in parts.items()}
    return replace(coverage_of(page.on_sheet, inspected, pitch), unsampled_mm2=lost_mm2)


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
