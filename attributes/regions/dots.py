"""Small things that were printed on purpose: punctuation, leaders, dotted rules, sparse screens."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...imaging.units import Floats, Mask

_NEAREST_GLYPHS = 8
_BULLET_MM = 0.7


@dataclass(frozen=True, eq=False)
class Blobs:
    """One entry for each group of ink."""

    centres_mm: Floats
    boxes_mm: Floats  # x, y, width, height
    area_mm2: Floats
    length_mm: Floats
    stroke_mm: Floats  # the mean width of its strokes

    @property
    def diameter_mm(self) -> Floats:
        return np.asarray(np.sqrt(4 / np.pi * self.area_mm2))


def deliberate_dots(
    blobs: Blobs, is_glyph: Mask, could_be_dot: Mask, is_bar: Mask
) -> tuple[Mask, Mask]:
    """Those that are part of the type, and those that make a regular pattern."""
    is_type = _beside_type(blobs, is_glyph, could_be_dot, is_bar)
    # Letters that were too small or plain to be sure of now vouch for their own dots.
    is_letter = is_type & (blobs.length_mm >= 3.5 * blobs.stroke_mm)
    is_type |= _beside_type(blobs, is_letter, could_be_dot & ~is_type, is_bar)
    is_rule = is_bar & ~is_type & (blobs.length_mm >= 3)
    return is_type, _in_patterns(blobs, could_be_dot & (blobs.length_mm < 1.5), is_type, is_rule)


def _beside_type(blobs: Blobs, is_glyph: Mask, could_be_dot: Mask, is_bar: Mask) -> Mask:
    """Close to a glyph, and drawn with as broad a pen. No script makes its dots much finer."""
    flags = np.zeros(len(is_glyph), bool)
    glyphs, dots = np.flatnonzero(is_glyph), np.flatnonzero(could_be_dot)
    if not glyphs.size or not dots.size:
        return flags
    nearest = list(range(1, min(_NEAREST_GLYPHS, glyphs.size) + 1))
    near = glyphs[KDTree(blobs.centres_mm[glyphs]).query(blobs.centres_mm[dots], k=nearest)[1]]
    own, theirs = blobs.boxes_mm[dots][:, None], blobs.boxes_mm[near]
    apart = np.maximum(
        own[..., :2] - theirs[..., :2] - theirs[..., 2:],
        theirs[..., :2] - own[..., :2] - own[..., 2:],
    )
    gap = np.linalg.norm(np.maximum(apart, 0), axis=-1)
    diameter, size = (
        blobs.diameter_mm[dots][:, None],
        np.minimum(blobs.length_mm[near], 12 * blobs.stroke_mm[near]),
    )
    is_bullet = (diameter >= _BULLET_MM) & ~is_bar[dots][:, None]
    is_close = gap <= np.maximum(1.1 * size, np.where(is_bullet, 6 * diameter, 0))
    length, pen = blobs.length_mm[dots][:, None], blobs.stroke_mm[near]
    is_to_scale = ((diameter >= 0.9 * pen) | (length >= 1.3 * pen)) & (length <= 2.5 * size)
    flags[dots] = (is_close & is_to_scale).any(axis=1)
    return flags


def _in_patterns(blobs: Blobs, could_be_dot: Mask, is_type: Mask, is_rule: Mask) -> Mask:
    """Like dots at even steps: a leader that starts in type, a dotted rule, or a screen."""
    flags = np.zeros(len(is_type), bool)
    dots = np.flatnonzero(could_be_dot)
    if dots.size < 3:
        return flags
    centres, diameter = blobs.centres_mm[dots], blobs.diameter_mm[dots]
    distance, neighbour = (
        each[:, 1:] for each in KDTree(centres).query(centres, k=min(5, dots.size))
    )
    spacing = distance[:, 0]
    linked = (
        (np.abs(np.log(diameter[neighbour] / diameter[:, None])) < 0.25)
        & (distance < 1.2 * np.minimum(spacing[:, None], spacing[neighbour]))
        & (distance < 12 * diameter[:, None])
    )
    pairs = (np.nonzero(linked)[0], neighbour[linked])
    _, group = connected_components(coo_array((np.ones(len(pairs[0])), pairs), (dots.size,) * 2))
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group)
    for stop, size in zip(np.cumsum(sizes)[sizes >= 3], sizes[sizes >= 3], strict=True):
        members = order[stop - size : stop]
        step, dot = float(np.median(spacing[members])), float(np.median(diameter[members]))
        spread = np.sqrt(np.maximum(np.linalg.eigvalsh(np.cov(centres[members].T)), 0))
        if spread[0] >= 0.3 * dot:
            flags[dots[members]] = size >= 50 and step <= 0.9 and spread[0] > 0.7
        elif is_type[dots[members]].any():
            flags[dots[members]] = True
        elif size >= 6 and step <= 3.5 * dot:
            flags[dots[members]] = not _is_beside(centres[members], blobs.boxes_mm[is_rule])
    return flags


def _is_beside(centres_mm: Floats, boxes_mm: Floats) -> bool:
    """A row of dots in a rule's surround is its spatter."""
    middle = centres_mm.mean(axis=0)
    low, high = boxes_mm[:, :2] - 0.6, boxes_mm[:, :2] + boxes_mm[:, 2:] + 0.6
    return bool(((low <= middle) & (middle <= high)).all(axis=1).any())
