"""Type and rules that are printed through a screen. Their edges are ragged by design."""

import cv2
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...imaging.morphology import enlarged, grow
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from .paper import Paper
from .survey import Survey

_COARSEST_PITCH_MM = 0.06  # a coarser scan melts screens
_LARGEST_BEAD_MM, _LINK_MM, _FEWEST_BEADS = 0.36, 0.37, 5
_LEAST_DEPTH = 0.08  # of a bead, as a share of the paper
_GREATEST_SCATTER = 0.3  # of the steps between beads; that of spatter is 0.5
_STRIP_BLOCKS = 128


def find_screened(survey: Survey, paper: Paper, excluded: Mask) -> Mask:
    """The coarse blocks round chains of evenly spaced dots, or of holes between dots."""
    found, pitch_mm = np.zeros_like(excluded), survey.fine_pitch.mean_mm
    if pitch_mm > _COARSEST_PITCH_MM:
        return found
    step = survey.coarse_factor // survey.fine_factor
    strips = in_parallel(
        lambda top: _beads(survey, paper, excluded, top), range(0, len(excluded), _STRIP_BLOCKS)
    )
    of_each_kind = (np.concatenate(each) * pitch_mm for each in zip(*strips, strict=True))
    places = list(in_parallel(_chained, of_each_kind))
    columns, rows = (np.concatenate(places) / (step * pitch_mm)).astype(int).T
    found[rows, columns] = True
    return grow(found, survey.blocks(0.5))


def _beads(survey: Survey, paper: Paper, excluded: Mask, top: int) -> list[Floats]:
    """The centres, in fine pixels, of one strip's dots and of its holes, at each level."""
    step, pitch_mm = survey.coarse_factor // survey.fine_factor, survey.fine_pitch.mean_mm
    overlap = survey.blocks(_LARGEST_BEAD_MM) + 1
    blocks = slice(max(top - overlap, 0), top + _STRIP_BLOCKS + overlap)
    first_row, surface = blocks.start * step, paper.surface[blocks] * ~excluded[blocks]
    fine = survey.fine[first_row : blocks.stop * step]
    most_points, found = 3.2 * _LARGEST_BEAD_MM / pitch_mm, []
    for share in (0.22, 0.36, 0.5):
        levels = (surface * 255 * share).astype(np.uint8)
        is_dark = cv2.compare(fine, enlarged(levels, step, fine.shape), cv2.CMP_LT)
        outlines, _ = cv2.findContours(is_dark, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        boxes = _boxes([each for each in outlines if len(each) < most_points])
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        is_own = (centres[:, 1] + first_row) // (step * _STRIP_BLOCKS) == top // _STRIP_BLOCKS
        centres = centres[is_own & (boxes[:, 2:].max(axis=1) * pitch_mm <= _LARGEST_BEAD_MM)]
        columns, rows = centres.astype(int).T
        near_rows, near_columns = (
            np.clip(each + np.c_[-1:2], 0, size - 1)
            for each, size in zip((rows, columns), fine.shape, strict=True)
        )
        around = fine[near_rows[:, None], near_columns]
        # A hairline breaks into beads at its own level too, but they hardly pass it.
        level, margin = 255 * share * paper.reflectance, 255 * _LEAST_DEPTH * paper.reflectance
        is_dot = is_dark[rows, columns] > 0
        centres[:, 1] += first_row
        found.append(centres[is_dot & (around.min(axis=(0, 1)) < level - margin)])
        found.append(centres[~is_dot & (around.max(axis=(0, 1)) > level + margin)])
    return found


def _boxes(outlines: list[Integers]) -> Integers:
    """Left, top, width and height."""
    if not outlines:
        return np.empty((0, 4), int)
    points, starts = np.concatenate(outlines)[:, 0], np.cumsum([0, *map(len, outlines[:-1])])
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    return np.hstack([low, high - low + 1])


def _chained(centres_mm: Floats) -> Floats:
    if len(centres_mm) < _FEWEST_BEADS:
        return centres_mm[:0]
    tree = KDTree(centres_mm)
    pairs = tree.query_pairs(_LINK_MM, output_type="ndarray").T
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(centres_mm),) * 2)
    chain, steps = connected_components(links)[1], tree.query(centres_mm, k=[2])[0][:, 0]
    count = np.bincount(chain)
    mean, square = (np.bincount(chain, steps**power) / count for power in (1, 2))
    is_screen = (count >= _FEWEST_BEADS) & (square - mean**2 < (_GREATEST_SCATTER * mean) ** 2)
    chained = centres_mm[is_screen[chain]]
    # In a field of spatter a few dots chain by chance, among many that do not.
    linked, every = (
        KDTree(each).query_ball_point(chained, 2.5, return_length=True)
        for each in (centres_mm[count[chain] >= 3], centres_mm)
    )
    return np.asarray(chained[linked > 0.65 * every])
