"""The regions of a reference, with names that stay the same from sheet to sheet."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...attributes.regions.cells import LARGE_AREA_MM
from ...attributes.regions.page_map import map_page
from ...imaging.geometry import Pitch
from ...imaging.morphology import (
    Components,
    covered_from,
    fitting_corners,
    grow,
    local_range,
    shrink,
)
from ...imaging.oecf import Oecf
from ...imaging.reflectance import Reflectance
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH, Integers, Mask
from ..kinds import ReferenceKind
from .picture import Picture, resampled

MAP_PITCH_MM = MM_PER_INCH / 150
PAPER_CODE = 253  # artwork this light is left unprinted
BLACK_CODE = 48  # a renderer shows plain black ink as about 35
_DARK_CODE = 80
_LONGEST_GLYPH_MM = 12.0
_WORD_GAP_MM = 1.7  # half of the widest gap within a block of type


@dataclass(frozen=True, eq=False)
class Design:
    """Two maps at `MAP_PITCH_MM`, whose values count into `names`; 0 is no region."""

    areas: Integers  # solids and tints
    line_art: Integers  # rules and blocks of type, with the paper close round them
    toned: Mask  # of an approved sheet: all that is not on bare paper
    names: list[str]


@dataclass(frozen=True, eq=False)
class Overview:
    """What is kept of a `Picture` while a page is compared. Its images are at `MAP_PITCH_MM`."""

    kind: ReferenceKind
    pitch_mm: float  # the picture's own
    size_mm: tuple[float, float]
    codes: Integers
    dark: Integers  # the share of each pixel that is nearly black, up to 255

    @classmethod
    def of(cls, picture: Picture) -> "Overview":
        dark = cv2.extractChannel(picture.codes, 0)
        cv2.threshold(dark, _DARK_CODE, 255, cv2.THRESH_BINARY_INV, dark)
        small = resampled(dark, (picture.pitch_mm,) * 2, MAP_PITCH_MM)
        codes = picture.at_pitch(MAP_PITCH_MM)
        return cls(picture.kind, picture.pitch_mm, picture.size_mm, codes, small)


def design_of(picture: Picture) -> Design:
    codes = picture.at_pitch(MAP_PITCH_MM)
    darkest = codes.min(axis=2) if codes.ndim == 3 else codes
    if picture.kind == "artwork":
        areas, toned = _flat_areas(codes), np.zeros(darkest.shape, bool)
    else:
        areas, toned = _scanned_areas(picture, darkest.shape)
    names, area_map = [""], np.zeros(darkest.shape, np.uint16)
    for kind, mask in sorted(areas, key=lambda each: int(each[1].argmax())):
        area_map[mask] = _add_name(names, kind)
    ink = darkest < 0.8 * np.percentile(darkest, 99)
    return Design(area_map, _line_art(ink & ~grow(toned | (area_map > 0), 4), names), toned, names)


def _add_name(names: list[str], kind: str) -> int:
    names.append(f"{kind}-{1 + sum(each.startswith(kind) for each in names)}")
    return len(names) - 1


def _flat_areas(codes: Integers) -> list[tuple[str, Mask]]:
    """Each stretch of one colour that holds a cell."""
    channels = codes.reshape(*codes.shape[:2], -1)
    steps = local_range(codes, 1).reshape(channels.shape).max(axis=2)
    flat = (steps <= 2) & (channels.min(axis=2) < PAPER_CODE)
    side, areas = round(LARGE_AREA_MM / MAP_PITCH_MM), []
    corners = Components.of(fitting_corners(flat, side, side))
    for label in corners.which():
        mask = covered_from(corners.labels == label, side, side)
        colours = channels[mask][::7]
        low, high = np.percentile(colours, [1, 99], axis=0)
        if (high - low).max() <= 3:  # or it is a gradient
            areas.append(("solid" if high.max() <= BLACK_CODE else "tint", grow(mask, 1)))
    return areas


def _scanned_areas(picture: Picture, shape: tuple[int, ...]) -> tuple[list[tuple[str, Mask]], Mask]:
    """An approved sheet has no large defect, so the unaided finder can be trusted with it."""
    from ...attributes.sampling.options import Options
    from ...attributes.sampling.page_levels import PageInk

    scan = Scan(picture.codes, (MM_PER_INCH / picture.pitch_mm,) * 2)
    page = map_page(Reflectance(scan, Oecf.srgb()), (), lambda *_: None)
    ink, areas = PageInk(page, [], Options()), []
    for area, part in page.areas.without_overlaps():
        mask = np.zeros_like(page.on_sheet)
        mask[area.window.slices] = part
        areas.append((ink.kind_of(area), _on_map(mask, page.survey.coarse_pitch, shape)))
    toned = _on_map(page.areas.covered, page.survey.coarse_pitch, shape)
    return [(kind, grow(mask, 2)) for kind, mask in areas], toned


def _on_map(mask: Mask, pitch: Pitch, shape: tuple[int, ...]) -> Mask:
    rows, columns = (
        np.minimum(((np.arange(size) + 0.5) * MAP_PITCH_MM / mm).astype(int), limit - 1)
        for size, mm, limit in zip(shape, (pitch.y_mm, pitch.x_mm), mask.shape, strict=True)
    )
    return np.asarray(mask[np.ix_(rows, columns)])


def _line_art(ink: Mask, names: list[str]) -> Integers:
    """Each connected piece of long, thin line work is a rule; the rest is gathered into blocks."""
    pieces = Components.of(ink)
    is_thick = pieces.touching(shrink(ink, round(1.6 / MAP_PITCH_MM)))
    is_long = pieces.extent_px * MAP_PITCH_MM > _LONGEST_GLYPH_MM
    is_sparse = pieces.area_px < 0.2 * pieces.boxes[:, 2:].prod(axis=1)
    is_bar = pieces.extent_px > 12 * pieces.boxes[:, 2:].min(axis=1)
    is_rule = is_long & ~is_thick & (is_sparse | is_bar)
    reach = round(_WORD_GAP_MM / MAP_PITCH_MM)
    blocks = Components.of(grow(pieces.mask(~is_rule & (pieces.area_px > 2)), reach))
    found = []
    for kind, groups, flags in (("type", blocks, None), ("rule", pieces, is_rule)):
        numbers = np.zeros(len(groups.area_px), np.uint16)
        for label in sorted(groups.which(flags), key=lambda each: groups.window(each)[1::-1]):
            numbers[label] = _add_name(names, kind)
        found.append(groups.paint(numbers))
    rules = cv2.dilate(found[1], np.ones((5, 5), np.uint8))
    return np.where(rules > 0, rules, found[0])
