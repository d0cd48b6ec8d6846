"""A lone hole or blot in an even field, be that a solid, a tint or bare paper."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...attributes.regions.page_map import ASSUMED_PAPER, PageMap
from ...imaging.geometry import Window
from ...imaging.morphology import (
    Components,
    as_bytes,
    depth_in,
    holes_in,
    local_range,
    shrink,
    smooth,
    turned_box,
)
from ...imaging.units import Floats, Mask, lightness
from ..kinds import DefectKind
from ..results import Defect

_SMALLEST_MM, _LARGEST_MM = 0.7, 40.0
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
    survey, pitch = page.survey, page.survey.coarse_pitch
    step = tone[field.window.slices] - field.tone
    blobs = Components.of(
        field.mask & ((step if not field.is_paper else np.minimum(step, 0)) ** 2 > _LEAST_STEP**2)
    )
    sizes_mm = blobs.boxes[:, 2:] * pitch.mean_mm
    is_print = blobs.extent_px * pitch.mean_mm >= _SMALLEST_MM
    is_cut = blobs.touching(~shrink(np.pad(field.mask, 1), 1)[1:-1, 1:-1])
    could_be = (
        (sizes_mm.min(axis=1) >= _SMALLEST_MM) & (sizes_mm.max(axis=1) <= _LARGEST_MM) & ~is_cut
    )
    could_be &= blobs.area_px > 0.3 * blobs.boxes[:, 2:].prod(axis=1)
    areas = np.log(blobs.area_px[could_be])
    is_large = areas > np.log(7 / pitch.mean_mm**2)
    alike = np.searchsorted(np.sort(areas), areas + 0.2) - np.searchsorted(
        np.sort(areas), areas - 0.2
    )
    could_be[could_be] = ~is_large | (alike < _FEWEST_IN_PATTERN)
    found = []
    for label in blobs.which(could_be):
        around = blobs.window(label).grown(survey.blocks(_CLEAR_MM)).clipped(step.shape)
        others = blobs.labels[around.slices]
        # A blot throws off spatter, so only print of some size is company.
        least_px = min(blobs.area_px[label] / 8, 1 / pitch.mean_mm**2)
        is_company = is_print & (blobs.area_px > least_px) & ~(is_cut & (not field.is_paper))
        is_company[label] = False
        if not is_company[others].any() and (defect := _as_spot(page, field, blobs, label)):
            found.append(defect)
    return found


def _as_spot(page: PageMap, field: _Field, blobs: Components, label: int) -> Defect | None:
    """None for what is drawn with a pen, or is a dark rectangle, as a patch is."""
    survey, pitch = page.survey, page.survey.coarse_pitch
    box, shape = blobs.crop(label)
    left, top = box.left + field.window.left, box.top + field.window.top
    seen = smooth(survey.coarse[top : top + box.height, left : left + box.width], 0.7)
    difference = seen - (((field.tone + 16) / 116) ** 3 - 0.02)
    peak = float(np.percentile(np.abs(difference[shape]), 90))
    core = shape & (np.abs(difference) > 0.45 * peak)
    length, breadth, _ = turned_box(core)
    area_px, radius_px = int(core.sum()), float(depth_in(core).max())
    row, column = np.argwhere(shape).mean(axis=0).astype(int)
    is_drawn = area_px > 6 * np.pi * radius_px**2 or not shape[row, column]
    is_drawn |= holes_in(shape).sum() > 0.05 * area_px
    is_darker = bool(difference[core].mean() < 0)
    is_patch = is_darker and area_px > 0.88 * length * breadth and breadth * pitch.mean_mm > 2
    if (
        is_drawn
        or is_patch
        or breadth * pitch.mean_mm < _SMALLEST_MM
        or area_px > 0.6 * field.mask.sum()
    ):
        return None
    if field.is_paper and breadth * pitch.mean_mm < 1.5 and length > 2 * breadth:
        return None  # a small word, or a dash
    if field.is_paper and _has_strokes(
        survey.coarse[top : top + box.height, left : left + box.width], core
    ):
        return None
    x, y, width, height = cv2.boundingRect(as_bytes(core))
    rect = pitch.rect(Window(left + x, top + y, left + x + width, top + y + height))
    contrast = peak / 0.95 / (page.paper.reflectance if page.paper else ASSUMED_PAPER)
    kind: DefectKind = "extra_ink" if is_darker else "missing_ink"
    return Defect(
        kind, "unaided", rect, area_px * pitch.area_um2 / 1e6, min(contrast, 1.0), is_darker
    )


def _has_strokes(reflectance: Floats, core: Mask) -> bool:
    """Blurred, a dense glyph or a small picture is a blot too."""
    inside = shrink(np.pad(core, 1), 1)[1:-1, 1:-1]
    return bool(inside.any() and np.ptp(np.percentile(reflectance[inside], [10, 90])) > 0.35)
