"""Small things that were printed on purpose: punctuation, leaders, dotted rules, sparse screens."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...imaging.units import Floats, Mask

_NEAREST_GLYPHS = 8
_BULLET_MM = 0.7
_FEWEST_IN_SCREEN = 50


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
    is_small = could_be_dot & (blobs.length_mm < 1.5)
    is_pattern = _in_screens(blobs, is_small) | _in_rows(blobs, is_small, is_rule)
    return is_type, is_pattern | (_in_colons(blobs, is_small) & (is_glyph.sum() >= 10))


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
    flags[dots] = (is_close & is_to_scale & (diameter < np.maximum(size, 3))).any(axis=1)
    return flags


def _in_screens(blobs: Blobs, could_be_dot: Mask) -> Mask:
    """Many like dots at even steps, over an area."""
    flags = np.zeros(len(could_be_dot), bool)
    dots = np.flatnonzero(could_be_dot)
    if dots.size < _FEWEST_IN_SCREEN:
        return flags
    centres, diameter = blobs.centres_mm[dots], blobs.diameter_mm[dots]
    distance, neighbour = (each[:, 1:] for each in KDTree(centres).query(centres, k=5))
    spacing = distance[:, 0]
    linked = (
        (np.abs(np.log(diameter[neighbour] / diameter[:, None])) < 0.25)
        & (distance < 1.2 * np.minimum(spacing[:, None], spacing[neighbour]))
        & (distance < 12 * diameter[:, None])
    )
    pairs = (np.nonzero(linked)[0], neighbour[linked])
    _, group = connected_components(coo_array((np.ones(len(pairs[0])), pairs), (dots.size,) * 2))
    for members in map(group.__eq__, np.flatnonzero(np.bincount(group) >= _FEWEST_IN_SCREEN)):
        spread = np.sqrt(max(np.linalg.eigvalsh(np.cov(centres[members].T))[0], 0))
        flags[dots[members]] = np.median(spacing[members]) <= 0.9 and spread > 0.7
    return flags


def _in_rows(blobs: Blobs, could_be_dot: Mask, is_rule: Mask) -> Mask:
    """Five or more like dots in a line at even steps: a leader, or a dotted rule."""
    flags = np.zeros(len(could_be_dot), bool)
    dots = np.flatnonzero(could_be_dot)
    if dots.size < 5:
        return flags
    centres, diameter = blobs.centres_mm[dots], blobs.diameter_mm[dots]
    tree = KDTree(centres)
    first = np.repeat(np.arange(dots.size), 2)
    row = [first, tree.query(centres, k=[2, 3])[1].ravel()]
    step = centres[row[1]] - centres[first]
    length = np.hypot(*step.T) + 1e-9
    is_row = length < 10 * diameter[first]
    for count in (2, 3, 4):
        row.append(tree.query(centres[row[-1]] + step)[1])
        error = centres[row[-1]] - centres[first] - count * step
        along = np.abs((error * step).sum(axis=1)) / length
        across = np.abs(error[:, 0] * step[:, 1] - error[:, 1] * step[:, 0]) / length
        is_row &= (along < 0.15 * count * length) & (across < 0.03 * count + 0.02 * length)
        row, step, length = [each[is_row] for each in row], step[is_row], length[is_row]
        first, is_row = row[0], is_row[is_row]
    # In a field of spatter, some dots line up by chance.
    crowd = tree.query_ball_point(
        (centres[row[1]] + centres[row[2]]) / 2,
        np.where(diameter[first] < 0.22, 2.1, 1.3) * length,
        return_length=True,
    )
    is_row &= crowd <= 4
    sizes = diameter[np.array(row)]
    is_row &= sizes.max(axis=0) < 1.5 * sizes.min(axis=0)
    flags[dots[np.array(row)[:, is_row]]] = True
    # A dot that a printer's grid has thinned or shifted is vouched for by the row beside it.
    if flags.any():
        ends = np.concatenate([(centres[first] - step)[is_row], (centres[row[-1]] + step)[is_row]])
        miss, nearest = tree.query(ends)
        flags[dots[nearest[miss < 0.3 * np.tile(length[is_row], 2)]]] = True
    return np.asarray(flags & ~_is_beside(blobs, flags, blobs.boxes_mm[is_rule]))


def _in_colons(blobs: Blobs, could_be_dot: Mask) -> Mask:
    """Two round dots of one size, one above or beside the other."""
    flags = np.zeros(len(could_be_dot), bool)
    is_round = blobs.length_mm < 1.4 * blobs.diameter_mm
    dots = np.flatnonzero(could_be_dot & is_round & (blobs.diameter_mm > 0.2))
    if dots.size >= 2:
        centres, diameter = blobs.centres_mm[dots], blobs.diameter_mm[dots]
        other = KDTree(centres).query(centres, k=[2])[1][:, 0]
        aside, apart = np.sort(np.abs(centres[other] - centres), axis=1).T
        is_alike = np.abs(np.log(diameter[other] / diameter)) < 0.2
        flags[dots] = is_alike & (aside < 0.25 * apart) & (apart < 7 * diameter)
    return flags


def _is_beside(blobs: Blobs, members: Mask, boxes_mm: Floats) -> Mask:
    """A row of dots in a rule's surround is its spatter."""
    flags, centres = np.zeros_like(members), blobs.centres_mm[members][:, None]
    low, high = boxes_mm[:, :2] - 0.6, boxes_mm[:, :2] + boxes_mm[:, 2:] + 0.6
    flags[members] = ((low <= centres) & (centres <= high)).all(axis=2).any(axis=1)
    return flags
