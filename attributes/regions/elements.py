"""Sorting the ink on bare paper into glyphs, line work, and what nobody meant to print."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree

from ...imaging.geometry import Pitch, Rect, Window
from ...imaging.morphology import Components, as_bytes, enlarged, grow
from ...imaging.parallel.threads import side_by_side
from ...imaging.units import Floats, Integers, Mask
from ..glyph_void import COARSE_PITCH_MM
from ..spots import large_enough
from .breaks import LARGEST_SPOT_MM
from .cells import LARGE_AREA_MM
from .dots import Blobs, deliberate_dots
from .intent import Intent
from .paper import Paper
from .survey import Survey

# What a pixel of the element map holds. Marks are BARE: they belong to no element.
BARE, GLYPH, LINEWORK, OTHER = range(4)

_OUTER_BOUNDARY = 0.72  # R70 of black ink, as a share of the paper
_SMALLEST_GLYPH_MM, _SMALLEST_LONE_GLYPH_MM, _LARGEST_GLYPH_MM = 0.6, 1.2, 30.0


@dataclass(frozen=True, eq=False)
class Shape:
    """One glyph or piece of line work; outlines are in pixels of the element map, outer first."""

    kind: int
    window: Window
    outlines: list[Integers]


@dataclass(frozen=True, eq=False)
class Elements:
    """`kinds` is as large as the survey's fine image."""

    kinds: Integers
    pitch: Pitch
    factor: int
    shapes: list[Shape]
    intent: Intent | None = None

    def centre_px(self, shape: Shape) -> tuple[int, int]:
        """Column and row on the scan."""
        left, top, right, bottom = shape.window
        return (left + right) * self.factor // 2, (top + bottom) * self.factor // 2

    def has_type_near(self, cell: Window) -> bool:
        """Whether a glyph's surround may reach into these pixels of the scan."""
        blocks = cell.in_blocks(self.factor).grown(self.pitch.pixels(0.6))
        return bool((self.kinds[blocks.clipped(self.kinds.shape).slices] == GLYPH).any())

    def shapes_near(self, rect: Rect) -> list[Shape]:
        return [s for s in self.shapes if min(self.pitch.rect(s.window).clipped(rect)[2:]) > 0]


def find_elements(
    survey: Survey,
    paper: Paper,
    excluded: Mask,
    meant: Mask | None = None,
    find_unsure: Callable[[], Mask | None] = lambda: None,
) -> Elements:
    """`excluded` holds the coarse blocks that are toned or off the sheet.

    In the fine pixels of `meant`, all ink is known to be design. The coarse blocks that are unsure
    hold colour or screens: print that reaches into them is not measured.
    """
    pitch, step = survey.fine_pitch, survey.coarse_factor // survey.fine_factor
    both = side_by_side(lambda: _sorted_ink(survey, paper, excluded), find_unsure)
    (ink, outlines, kinds), unsure = both
    if meant is not None:
        kinds[(kinds == BARE) & ink.touching(meant)] = GLYPH
    if unsure is not None and unsure.any():
        unsure = _with_its_ink(ink, kinds, unsure, step, pitch)
        excluded = excluded | unsure
    image = ink.paint(kinds)
    shapes = [
        Shape(int(kinds[label]), ink.window(label), each)
        for label, each in outlines.items()
        if kinds[label] in (GLYPH, LINEWORK)
    ]
    del ink, both
    image[enlarged(excluded, step, image.shape)] = OTHER
    return Elements(image, pitch, survey.fine_factor, shapes)


def _sorted_ink(
    survey: Survey, paper: Paper, excluded: Mask
) -> tuple[Components, dict[int, list[Integers]], Integers]:
    """Its groups, the outlines of the larger ones, and the kind of each."""
    pitch, step = survey.fine_pitch, survey.coarse_factor // survey.fine_factor
    levels = np.where(excluded, 0, paper.surface * 255 * _OUTER_BOUNDARY).astype(np.uint8)
    ink = Components.of(survey.fine < enlarged(levels, step, survey.fine.shape))
    is_cut = ink.touching(enlarged(grow(excluded, 1) & ~excluded, step, survey.fine.shape))
    outlines = _outlines(ink, ink.extent_px * pitch.mean_mm >= _SMALLEST_GLYPH_MM / 1.5)
    return ink, outlines, _sort(ink, outlines, is_cut, pitch)


def _with_its_ink(ink: Components, kinds: Integers, unsure: Mask, step: int, pitch: Pitch) -> Mask:
    """Changes `kinds`. A lone coloured speck stays a mark."""
    zones = Components.of(grow(unsure, 2))
    unsure = unsure & zones.mask(zones.extent_px * step * pitch.mean_mm > 2.0)
    if not unsure.any():
        return unsure
    fine = enlarged(unsure, step, ink.labels.shape)
    inside_px = np.bincount(ink.labels[fine], minlength=len(kinds))
    # One coloured word must not take a whole table with it.
    kinds[(inside_px > 0.05 * ink.area_px) & (ink.area_px > 0)] = OTHER
    # A screen does not show in every letter, so a word or a line goes by its majority.
    is_small = (ink.extent_px * pitch.mean_mm < 5) & (ink.area_px > 0)
    small = ink.mask(is_small)[::2, ::2]
    columns, rows = (ink.boxes[is_small, :2] + ink.boxes[is_small, 2:] // 2).T // 2
    for reach_mm, share in ((0.35, 0.2), (0.8, 0.4)):
        groups = Components.of(grow(small, pitch.times(2).pixels(reach_mm))).labels[rows, columns]
        area_px, is_unsure = ink.area_px[is_small], kinds[is_small] == OTHER
        is_screened = np.bincount(groups, area_px * is_unsure) > share * np.bincount(
            groups, area_px
        )
        kinds[np.flatnonzero(is_small)[is_screened[groups] & (groups > 0)]] = OTHER
    return unsure


def _outlines(ink: Components, wanted: Mask) -> dict[int, list[Integers]]:
    contours, tree = cv2.findContours(
        as_bytes(ink.mask(wanted)), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE
    )
    outlines: dict[int, list[Integers]] = defaultdict(list)
    for index, contour in enumerate(contours):
        points = contour[:, 0]
        each = outlines[int(ink.labels[points[0, 1], points[0, 0]])]
        each.insert(0 if tree[0, index, 3] < 0 else len(each), points)
    return outlines


def _sort(
    ink: Components, outlines: dict[int, list[Integers]], is_cut: Mask, pitch: Pitch
) -> Integers:
    """The kind of each group of ink."""
    mm, count = pitch.mean_mm, len(ink.area_px)
    area = ink.area_px * mm**2
    length, breadth = ink.extent_px * mm, ink.boxes[:, 2:].min(axis=1) * mm
    stroke, body, solidity = breadth / 2, breadth / 2, np.ones(count)
    for label, each in outlines.items():
        sides = cv2.minAreaRect(each[0])[1]
        length[label], breadth[label] = (max(sides) + 1) * mm, (min(sides) + 1) * mm
        perimeter = sum(cv2.arcLength(outline, True) for outline in each) + 4
        stroke[label] = 2 * ink.area_px[label] / perimeter * mm
        # The same with every hole filled: a word whose letters touch is thinner than its box.
        outer = cv2.arcLength(each[0], True) + 4
        body[label] = (2 * cv2.contourArea(each[0]) + outer) / outer * mm
        hull = cv2.convexHull(each[0])
        hull_px = cv2.contourArea(hull) + cv2.arcLength(hull, True) / 2 + 1
        solidity[label] = ink.area_px[label] / hull_px
    is_compact = (length < 2.5 * breadth) & (solidity > 0.85)
    is_drawn = ~is_compact & (length >= 3.5 * stroke) & (length >= _SMALLEST_GLYPH_MM) & (area > 0)
    is_bar = (
        is_drawn & (length >= 4 * breadth) & ((body >= 0.4 * breadth) | (length > 25 * breadth))
    )
    is_ruled = (length > np.maximum(2.5 * breadth, 0.7)) & (breadth < 0.45)
    is_ruled &= area > 0.75 * (length - mm) * (breadth - mm)
    is_open = (length > 8) & (area < 0.12 * length * breadth)
    could_be_glyph = is_drawn & ~is_bar & ~is_open & ~is_cut & (breadth <= _LARGEST_GLYPH_MM)

    blobs = Blobs(ink.centres * mm, ink.boxes * mm, area, length, stroke)
    is_glyph = could_be_glyph & (
        (length >= _SMALLEST_LONE_GLYPH_MM) | _has_company(blobs, could_be_glyph)
    )
    could_be_dot = large_enough(ink, pitch) & ~is_glyph & ~is_cut & (length <= 12)
    is_type, is_pattern = deliberate_dots(blobs, is_glyph, could_be_dot, is_bar)

    kinds = np.full(count, BARE, np.uint8)
    kinds[is_pattern | is_cut | (length > LARGEST_SPOT_MM + 0.1)] = OTHER
    kinds[is_drawn & ~is_pattern & (length >= np.where(is_bar, 1.0, _SMALLEST_LONE_GLYPH_MM))] = (
        LINEWORK
    )
    kinds[is_cut & (length < 5)] = OTHER
    kinds[is_glyph | is_type] = GLYPH
    if mm > COARSE_PITCH_MM:  # small letters fall into pieces
        kinds[(kinds == BARE) & _is_in_a_word(ink, is_glyph & (stroke < 4.5 * mm), pitch)] = GLYPH
    kinds[(kinds == BARE) & _is_cut_letter(ink, blobs, is_glyph)] = OTHER
    if min(ink.labels.shape) * mm >= LARGE_AREA_MM:
        # Alone on open paper, a short dash is a smudge sooner than a line or a letter.
        is_dash = (kinds != BARE) & ~is_pattern & ~is_cut & (length <= LARGEST_SPOT_MM)
        is_dash &= (is_bar | (solidity > 0.85)) & (area > 0)
        kinds[is_dash & _is_alone(blobs, is_dash, (kinds != BARE) & ~is_dash)] = BARE
    if is_glyph.sum() >= 5:  # but on a page of type, a crisp one may be a hyphen or a slash
        kinds[(kinds == BARE) & is_ruled] = OTHER
    kinds[0] = BARE
    return kinds


def _is_in_a_word(ink: Components, is_letter: Mask, pitch: Pitch) -> Mask:
    return ink.touching(grow(ink.mask(is_letter), pitch.pixels(0.45)))


def _has_company(blobs: Blobs, members: Mask) -> Mask:
    """Small type comes in words; a chance clump of marks has no like neighbours."""
    flags = np.zeros(len(members), bool)
    if members.sum() > 2:
        centres: Floats = blobs.centres_mm[members]
        distances, _ = KDTree(centres).query(centres, k=3)
        flags[members] = distances[:, 2] < 2.2 * blobs.length_mm[members]
    return flags


def _is_alone(blobs: Blobs, members: Mask, printed: Mask) -> Mask:
    """No other member is within 3 mm, and no box of anything printed within 6 mm."""
    flags, indices = np.zeros(len(members), bool), np.flatnonzero(members)
    if indices.size:
        centres, boxes = blobs.centres_mm[indices], blobs.boxes_mm[printed]
        low, high = boxes[:, :2] - 6, boxes[:, :2] + boxes[:, 2:] + 6
        apart = KDTree(centres).query(centres, k=[2])[0][:, 0] > 3
        for index, centre in zip(indices[apart], centres[apart], strict=True):
            flags[index] = not ((low < centre) & (centre < high)).all(axis=1).any()
    return flags


def _is_cut_letter(ink: Components, blobs: Blobs, is_glyph: Mask) -> Mask:
    """A sliver at the scan's edge, with type close by."""
    rows, columns = ink.labels.shape
    low, high = ink.boxes[:, :2], ink.boxes[:, :2] + ink.boxes[:, 2:]
    flags = (
        ((low == 0) | (high >= (columns, rows))).any(axis=1) & is_glyph.any() & (ink.area_px > 0)
    )
    if flags.any():
        flags[flags] = KDTree(blobs.centres_mm[is_glyph]).query(blobs.centres_mm[flags])[0] < 5
    return np.asarray(flags)
