"""Character void (ISO/IEC 24790, 5.3.7), and telling a void from a glyph's designed holes."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..imaging.morphology import Components, as_bytes, depth_in, distance_to, holes_in, local_max
from ..imaging.units import Integers, Mask

# The standard sets no least size here. Four pixels at 1200 spi is more than noise makes.
LEAST_VOID_UM2 = 1750.0
COARSE_PITCH_MM = 0.05  # with larger pixels, the counters of small type close up
LONGEST_VOID_MM = 0.7  # unaided, a longer slot is taken for design
_FEWEST_PIXELS_OF_PEN = 6
_WIDEST_VOID_OF_GLYPH = 0.16
_DEEPEST_VOID_OF_HALF_STEM = 1.3


def least_void_px(pitch_mm: float) -> float:
    return max(LEAST_VOID_UM2 / (1000 * pitch_mm) ** 2, 3)


def character_void(ink: Mask, pitch_mm: float) -> float | None:
    """Void area over that of ink and voids, for one glyph binarised at R25.

    None where voids cannot be told from design.
    """
    outlines, tree = cv2.findContours(as_bytes(ink), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    if not outlines:
        return None
    holes = [each for each, links in zip(outlines, tree[0].tolist(), strict=True) if links[3] >= 0]
    if not _can_tell_voids(ink, outlines, holes, pitch_mm):
        return None
    widest_px = _WIDEST_VOID_OF_GLYPH * min(max(ink.shape), 2 * min(ink.shape))
    if holes and max(ink.shape) > 3 * min(ink.shape) and ink.mean() > 0.65:
        widest_px = min(ink.shape)  # a bare stem has no designed hole
    # A quick look: a hole holds a circle as wide as twice its area over its perimeter.
    if all(2 * cv2.contourArea(e) > (widest_px + 3) * cv2.arcLength(e, True) for e in holes):
        return 0.0
    void_px = int(_voids(ink, widest_px, pitch_mm).sum())
    return void_px / (int(ink.sum()) + void_px)


def _can_tell_voids(
    ink: Mask, outlines: Sequence[Integers], holes: list[Integers], pitch_mm: float
) -> bool:
    """Not in small type on a coarse scan, nor in a block of a code, whose holes are design."""
    if pitch_mm > COARSE_PITCH_MM and 2 * depth_in(ink).max() - 1 < _FEWEST_PIXELS_OF_PEN:
        return False
    wide_holes = sum(cv2.contourArea(each) * pitch_mm**2 > 0.1 for each in holes)
    if not 1 < wide_holes <= 4:
        return wide_holes <= 1
    largest = max(outlines, key=cv2.contourArea)
    short, long = sorted(cv2.minAreaRect(largest)[1])
    return not (cv2.contourArea(largest) > 0.92 * short * long and long < 1.5 * short)


def known_character_void(ink: Mask, designed_paper: Mask, lost: Mask, pitch_mm: float) -> float:
    """The same where a reference says which holes are designed, and which ink is lost outright."""
    voids = lost & ~ink
    if (holes := holes_in(ink)).any():
        groups = Components.of(holes)
        is_void = ~groups.touching(designed_paper) & (groups.area_px >= least_void_px(pitch_mm))
        voids |= groups.mask(is_void)
    void_px = int(voids.sum())
    return void_px / max(int(ink.sum()) + void_px, 1)


def _voids(ink: Mask, widest_px: float, pitch_mm: float) -> Mask:
    """A void lies within one stroke. A designed hole lies between strokes.

    So it is either wide for its glyph, or filling it makes a lump much thicker than any stem.
    """
    holes = holes_in(ink)
    groups = Components.of(holes)
    narrow = ~groups.touching(2 * depth_in(holes) - 1 > widest_px)
    # A slot is the counter between two strokes that lie side by side.
    is_slot = (groups.extent_px * pitch_mm > LONGEST_VOID_MM) & (
        groups.extent_px**2 > 3 * groups.area_px
    )
    candidates = narrow & ~is_slot & (groups.area_px >= least_void_px(pitch_mm))
    if not candidates.any():
        return np.zeros_like(ink)
    filled = ink | groups.mask(narrow)
    depth = depth_in(filled)
    ridge = filled & (depth >= local_max(depth, 1))
    # Between two filled counters the ridge is deep too, so the pen is read well clear of them.
    stems = ridge & (distance_to(groups.mask(narrow)) >= depth)
    if stems.sum() < 0.2 * ridge.sum():
        stems = ridge & ~holes
    half_stem = float(np.percentile(depth[stems if stems.any() else ridge], 75))
    is_lump = groups.touching(depth > _DEEPEST_VOID_OF_HALF_STEM * half_stem + 0.5)
    return groups.mask(candidates & ~is_lump)
