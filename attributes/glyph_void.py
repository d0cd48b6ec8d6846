"""Character void (ISO/IEC 24790, 5.3.7), and telling a void from a glyph's designed holes."""

import cv2
import numpy as np

from ..imaging.morphology import Components, as_bytes, depth_in, holes_in, local_max
from ..imaging.units import Mask

# The standard sets no least size here. Four pixels at 1200 spi is more than noise makes.
LEAST_VOID_UM2 = 1750.0
_WIDEST_VOID_OF_GLYPH = 0.16
_DEEPEST_VOID_OF_HALF_STEM = 1.3


def least_void_px(pitch_mm: float) -> float:
    return max(LEAST_VOID_UM2 / (1000 * pitch_mm) ** 2, 3)


def character_void(ink: Mask, pitch_mm: float) -> float:
    """Void area over that of ink and voids, for one glyph binarised at R25."""
    widest_px = _WIDEST_VOID_OF_GLYPH * min(max(ink.shape), 2 * min(ink.shape))
    if max(ink.shape) > 3 * min(ink.shape) and ink.mean() > 0.65:
        widest_px = min(ink.shape)  # a bare stem has no designed hole
    if not _may_have_voids(ink, widest_px):
        return 0.0
    void_px = int(_voids(ink, widest_px, pitch_mm).sum())
    return void_px / (int(ink.sum()) + void_px)


def known_character_void(ink: Mask, designed_paper: Mask, lost: Mask, pitch_mm: float) -> float:
    """The same where a reference says which holes are designed, and which ink is lost outright."""
    voids = lost & ~ink
    if (holes := holes_in(ink)).any():
        groups = Components.of(holes)
        is_void = ~groups.touching(designed_paper) & (groups.area_px >= least_void_px(pitch_mm))
        voids |= groups.mask(is_void)
    void_px = int(voids.sum())
    return void_px / max(int(ink.sum()) + void_px, 1)


def _may_have_voids(ink: Mask, widest_px: float) -> bool:
    """A quick look: a hole holds a circle as wide as twice its area over its perimeter."""
    outlines, tree = cv2.findContours(as_bytes(ink), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    holes = (outline for i, outline in enumerate(outlines) if tree[0, i, 3] >= 0)
    return any(
        2 * cv2.contourArea(hole) <= (widest_px + 3) * cv2.arcLength(hole, True) for hole in holes
    )


def _voids(ink: Mask, widest_px: float, pitch_mm: float) -> Mask:
    """A void lies within one stroke. A designed hole lies between strokes.

    So it is either wide for its glyph, or filling it makes a lump much thicker than any stem.
    """
    holes = holes_in(ink)
    groups = Components.of(holes)
    narrow = ~groups.touching(2 * depth_in(holes) - 1 > widest_px)
    candidates = narrow & (groups.area_px >= least_void_px(pitch_mm))
    if not candidates.any():
        return np.zeros_like(ink)
    filled = ink | groups.mask(narrow)
    depth = depth_in(filled)
    ridge = filled & (depth >= local_max(depth, 1))
    stems = ridge & ~holes
    half_stem = float(np.percentile(depth[stems if stems.any() else ridge], 75))
    is_lump = groups.touching(depth > _DEEPEST_VOID_OF_HALF_STEM * half_stem + 0.5)
    return groups.mask(candidates & ~is_lump)
