"""A lone hole or blot in an even field, be that a solid, a tint or bare paper."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import cv2
import numpy as np

from ...attributes.regions.page_map import ASSUMED_PAPER, PageMap
from ...imaging.geometry import Window
from ...imaging.morphology import (
    Components,
    as_bytes,
    depth_in,
    enlarged,
    holes_in,
    local_range,
    shrink,
    smooth,
    turned_box,
)
from ...imaging.units import Floats, Mask, lightness
from ..kinds import DefectKind
from ..results import Defect

_SMALLEST_MM, _LARGEST_ON_PAPER_MM = 0.7, 40.0
_LEAST_STEP = 10.0  # in L*
_CLEAR_MM = 5.0  # of other print
_SMALLEST_FIELD_MM = 6.0
_LARGEST_LETTER_MM = 40.0
_FEWEST_IN_PATTERN = 4


@dataclass(frozen=True)
class _Field:
    window: Window
    mask: Mask  # with its holes
    tone: float
    is_paper: bool


def find_spots(page: PageMap) -> list[Defect]:
    survey = page.survey
    reflectance = smooth(survey.coarse, 0.2 / survey.coarse_pitch.mean_mm)
    tone = lightness(reflectance + 0.02)
    return [each for field in _fields(page, tone) for each in _spots(page, field, tone)]


def _fields(page: PageMap, tone: Floats) -> Iterator[_Field]:
    survey = page.survey
    rows, columns = tone.shape
    if page.paper:
        paper = float(lightness(np.array(page.paper.reflectance + 0.02)))
        yield _Field(Window(0, 0, columns, rows), page.on_sheet, paper, True)
    if not page.areas.covered.any():
        return
    melted = smooth(tone, 0.3 / survey.coarse_pitch.mean_mm)
    flat = page.areas.covered & (local_range(melted, survey.blocks(0.35)) < 4)
    parts = Components.of(flat)
    for label in parts.which(parts.boxes[:, 2:].min(axis=1) >= survey.blocks(_SMALLEST_FIELD_MM)):
        window, mask = parts.crop(label)
        low, usual, high = np.percentile(melted[window.slices][mask], [5, 50, 95])
        whole = mask | holes_in(mask)
        hull = cv2.convexHull(
            cv2.findNonZero(as_bytes(whole & ~shrink(np.pad(whole, 1), 1)[1:-1, 1:-1]))
        )
        length, breadth, _ = turned_box(whole)
        if breadth < survey.blocks(_LARGEST_LETTER_MM) and whole.sum() < 0.92 * length * breadth:
            continue  # its hole may be a letter's counter
        # A picture's sky is uneven, and the ink of a code is full of bays.
        if high - low < _LEAST_STEP and whole.sum() > max(
            0.8 * cv2.contourArea(hull), 0.5 * mask.size
        ):
            yield _Field(window, whole, float(usual), False)


def _spots(page: PageMap, field: _Field, tone: Floats) -> list[Defect]:
    survey, mm = page.survey, page.survey.coarse_pitch.mean_mm
    step = tone[field.window.slices] - field.tone
    blobs = Components.of(field.mask & ((-step if field.is_paper else np.abs(step)) > _LEAST_STEP))
    is_print = blobs.extent_px * mm >= _SMALLEST_MM
    is_cut = blobs.touching(~shrink(np.pad(field.mask, 1), 1)[1:-1, 1:-1])
    could_be = is_print & ~is_cut
    if field.is_paper:
        could_be &= blobs.extent_px * mm <= _LARGEST_ON_PAPER_MM
        could_be &= blobs.area_px > 0.3 * blobs.boxes[:, 2:].prod(axis=1)
    else:
        is_print &= ~is_cut  # that is the field's own rim
    areas = np.log(blobs.area_px[could_be])
    ranks = [np.searchsorted(np.sort(areas), areas + each) for each in (-0.2, 0.2)]
    could_be[could_be] = (areas < np.log(7 / mm**2)) | (ranks[1] - ranks[0] < _FEWEST_IN_PATTERN)
    spot_of = cache(partial(_as_spot, page, field, blobs))
    found = []
    for label in blobs.which(could_be):
        around = blobs.window(label).grown(survey.blocks(_CLEAR_MM)).clipped(step.shape)
        # A blot throws off spatter, so only print of some size is company.
        is_near = np.zeros(blobs.count, bool)
        is_near[blobs.labels[around.slices]] = True
        near = np.flatnonzero(is_near)
        is_company = is_print[near] & (blobs.area_px[near] > min(blobs.area_px[label] / 8, mm**-2))
        company = near[is_company & (near != label)].tolist()
        # Large discs side by side on paper are design.
        most = 0 if field.is_paper and blobs.extent_px[label] * mm > 6 else 2
        if len(company) <= most and all(
            could_be[each] and spot_of(each) for each in [label, *company]
        ):
            found.append(spot_of(label))
    return [each for each in found if each]


def _as_spot(page: PageMap, field: _Field, blobs: Components, label: int) -> Defect | None:
    """None for what is drawn with a pen, or is a rectangle such as a patch or a window."""
    survey, pitch = page.survey, page.survey.coarse_pitch
    box, shape = blobs.crop(label)
    left, top = box.left + field.window.left, box.top + field.window.top
    sharp = survey.coarse[top : top + box.height, left : left + box.width]
    difference = smooth(sharp, 0.7) - (((field.tone + 16) / 116) ** 3 - 0.02)
    peak = float(np.percentile(np.abs(difference[shape]), 90))
    core = shape & (np.abs(difference) > 0.45 * peak)
    length_mm, breadth_mm = (each * pitch.mean_mm for each in turned_box(core)[:2])
    area_mm2, is_darker = core.sum() * pitch.area_um2 / 1e6, bool(difference[core].mean() < 0)
    fill = area_mm2 / (length_mm * breadth_mm)
    is_scratch = not is_darker and breadth_mm < 1.6 and length_mm > 5 and fill > 0.45
    is_rectangle = fill > 0.88 and breadth_mm > (2 if is_darker else 12)
    is_dash = field.is_paper and breadth_mm < 1.5 and length_mm > 2 * breadth_mm
    if not is_scratch and (
        is_rectangle
        or is_dash
        or breadth_mm < _SMALLEST_MM
        or core.sum() > 0.6 * field.mask.sum()
        or _is_drawn(sharp, shape, core)
    ):
        return None
    if is_darker and length_mm < 8:  # blurred, a page number or a bold letter is a blot too
        step = survey.coarse_factor // survey.fine_factor
        fine = survey.fine[
            Window(left, top, left + box.width, top + box.height).in_pixels(step).slices
        ]
        share = 0.3 if field.is_paper else 0.7  # darker than a tint's own dots
        is_ink = fine < 255 * (((field.tone + 16) / 116) ** 3 - 0.02 - share * peak)
        if _is_thin(is_ink & enlarged(shape, step, fine.shape)):
            return None
    x, y, width, height = cv2.boundingRect(as_bytes(core))
    rect = pitch.rect(Window(left + x, top + y, left + x + width, top + y + height))
    contrast = peak / 0.95 / (page.paper.reflectance if page.paper else ASSUMED_PAPER)
    kind: DefectKind = "extra_ink" if is_darker else "missing_ink"
    kind = "streak" if is_scratch and length_mm >= 10 else kind
    return Defect(kind, "unaided", rect, float(area_mm2), min(contrast, 1.0), is_darker)


def _is_drawn(reflectance: Floats, shape: Mask, core: Mask) -> bool:
    """It is thin, hollow, or made of strokes: blurred, a dense glyph is a blot too."""
    row, column = np.argwhere(shape).mean(axis=0).astype(int)
    inside = shrink(np.pad(core, 1), 1)[1:-1, 1:-1]
    return bool(
        _is_thin(core)
        or not core[row, column]
        or holes_in(shape).sum() > 0.05 * core.sum()
        or (inside.any() and np.ptp(np.percentile(reflectance[inside], [10, 90])) > 0.35)
    )


def _is_thin(mask: Mask) -> bool:
    """It is far larger than the largest disc that it holds."""
    return bool(mask.sum() > 6 * np.pi * float(depth_in(mask).max()) ** 2)
