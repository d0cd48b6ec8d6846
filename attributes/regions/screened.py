"""Type and rules that are printed through a screen. Their edges are ragged by design."""

import cv2
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...imaging.morphology import enlarged, grow, local_max, local_min
from ...imaging.units import Floats, Mask
from .paper import Paper
from .survey import Survey

_COARSEST_PITCH_MM = 0.06  # a coarser scan melts screens
_LARGEST_BEAD_MM, _LINK_MM, _FEWEST_BEADS = 0.36, 0.37, 5
_LEAST_DEPTH = 0.08  # of a bead, as a share of the paper
_GREATEST_SCATTER = 0.3  # of the steps between beads; that of spatter is 0.5


def find_screened(survey: Survey, paper: Paper, excluded: Mask) -> Mask:
    """The coarse blocks round chains of evenly spaced dots, or of holes between dots."""
    found, pitch_mm = np.zeros_like(excluded), survey.fine_pitch.mean_mm
    if pitch_mm > _COARSEST_PITCH_MM:
        return found
    step = survey.coarse_factor // survey.fine_factor
    darkest, lightest = local_min(survey.fine, 1), local_max(survey.fine, 1)
    most_points, places = 3.2 * _LARGEST_BEAD_MM / pitch_mm, []
    for share in (0.22, 0.36, 0.5):
        levels = np.where(excluded, 0, paper.surface * 255 * share).astype(np.uint8)
        is_dark = cv2.compare(survey.fine, enlarged(levels, step, survey.fine.shape), cv2.CMP_LT)
        outlines, _ = cv2.findContours(is_dark, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
        boxes = np.array([cv2.boundingRect(e) for e in outlines if len(e) < most_points]).reshape(
            -1, 4
        )
        boxes = boxes[boxes[:, 2:].max(axis=1) * pitch_mm <= _LARGEST_BEAD_MM]
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        columns, rows = centres.astype(int).T
        # A hairline breaks into beads at its own level too, but they hardly pass it.
        level, margin = 255 * share * paper.reflectance, 255 * _LEAST_DEPTH * paper.reflectance
        is_dot = is_dark[rows, columns] > 0
        for is_bead in (
            is_dot & (darkest[rows, columns] < level - margin),
            ~is_dot & (lightest[rows, columns] > level + margin),
        ):
            places.append(_chained(centres[is_bead] * pitch_mm))
    columns, rows = (np.concatenate(places) / (step * pitch_mm)).astype(int).T
    found[rows, columns] = True
    return grow(found, survey.blocks(0.5))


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
