"""From a rough pose to a map that follows the print's uneven stretch.

It is Lucas and Kanade's method on a grid of nodes, coarse to fine. The grid resists bending, and
pixels that disagree lose their weight, so that a defect does not pull the map towards itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from ...imaging.geometry import Pitch
from ...imaging.morphology import smooth
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Mask
from .mapping import Mapping, node_weights

# The pixel in mm, how hard the grid resists bending, and the count of steps.
ROUGH_LEVELS = ((1.4, 1e4, 5), (0.7, 300.0, 4), (0.35, 10.0, 3))
FINE_LEVELS = ((0.17, 0.7, 3), (0.17, 0.15, 2))
_TEXTURED = 0.035  # the detail's r.m.s. round a node, of the range from paper to black
_USUAL_POWER, _GREATEST_BOOST, _LEAST_LIKENESS = _TEXTURED**2, 20.0, 0.8


@dataclass(frozen=True, eq=False)
class Ink:
    """An image that is 0 on paper and 1 on black."""

    values: Floats
    pitch: Pitch

    def coarsened(self, pitch_mm: float) -> "Ink":
        factor = max(1, round(pitch_mm / self.pitch.mean_mm))
        padded = np.pad(self.values, [(0, -n % factor) for n in self.values.shape], "edge")
        size = (padded.shape[1] // factor, padded.shape[0] // factor)
        return Ink(cv2.resize(padded, size, interpolation=cv2.INTER_AREA), self.pitch.times(factor))

    def laid_over(self, scan: "Ink", mapping: Mapping) -> Floats:
        return mapping.onto_scan(self.values, self.pitch.mean_mm, scan.values.shape, scan.pitch)


@dataclass(frozen=True, eq=False)
class Fit:
    """`agreement` is the share of the detailed places at which scan and reference look alike.

    `found` is that share of the reference's own detail, whatever else the scan shows.
    """

    mapping: Mapping
    agreement: float
    found: float = 0.0


def refine(
    scan: Ink,
    known: Ink,
    compared: Mask,
    mapping: Mapping,
    levels: tuple[tuple[float, float, int], ...],
    others: Sequence[tuple[Ink, Ink, Mask]] = (),
) -> Fit:
    """`compared` says, pixel by pixel, which parts of `known` the scan should show.

    `others` are further images of those three, which pull at the same grid.
    """
    for pitch_mm, stiffness, steps in levels:
        planes = [
            _Level(seen.coarsened(pitch_mm), wanted, where, mapping)
            for seen, wanted, where in ((scan, known, compared), *others)
        ]
        for _ in range(steps):
            sums = np.sum([each.pull(mapping) for each in planes], axis=0)
            mapping = _stepped(mapping, sums, stiffness, 1.5 * planes[0].pitch.mean_mm)
    return planes[0].fit(mapping)


def _stepped(mapping: Mapping, sums: Floats, stiffness: float, limit_mm: float) -> Mapping:
    change, hold = _solved(sums, mapping.shift_mm, stiffness), sums[0] + sums[2]
    largest = float(np.abs(change[hold >= 0.1 * hold.max()]).max())
    change *= min(1.0, limit_mm / max(largest, 1e-9))
    return Mapping(mapping.affine, mapping.shift_mm + change)


class _Level:
    def __init__(self, scan: Ink, known: Ink, compared: Mask, mapping: Mapping) -> None:
        self._scan, self.pitch, self._seen = scan, scan.pitch, _detail(scan.values)
        self._known = known.coarsened(scan.pitch.mean_mm * 0.9)
        part = Ink(compared.astype(np.float32), known.pitch).coarsened(scan.pitch.mean_mm * 0.9)
        # The map moves little within a level, so this is laid only once.
        self._usable = cv2.erode(part.laid_over(scan, mapping), np.ones((5, 5), np.uint8))
        (rows, columns), nodes = self._seen.shape, mapping.shift_mm.shape
        self._down = node_weights(rows, self.pitch.y_mm, nodes[0]).T
        self._across = node_weights(columns, self.pitch.x_mm, nodes[1])
        self._node_px = float(self._down.sum(axis=1).max() * self._across.sum(axis=0).max())
        self._seen_power = self._at_nodes(self._seen**2 * self._usable)

    def pull(self, mapping: Mapping) -> Floats:
        """The five sums of the normal equations, at each node."""
        laid, usable = self._laid(mapping), self._usable
        # Thin strokes print bolder, and colours darker or lighter, than the reference has them.
        power, product = in_parallel(
            lambda e: self._at_nodes(laid * e * usable), (laid, self._seen)
        )
        floor = 0.01**2 * self._node_px
        gain = np.clip((product + floor) / (power + floor), 0.5, 2.5)
        laid *= self._down.T @ gain @ self._across.T
        error = self._seen - laid
        scale = 2 * smooth(laid**2, 2) + 0.01**2
        weight = usable / (1 + cv2.blur(error**2, (3, 3)) / scale) ** 2
        # Pale design pulls too weakly to bend the grid. It pulls harder where the scan is like it.
        is_alike = product > _LEAST_LIKENESS * np.sqrt(power * self._seen_power)
        boost = np.clip(_USUAL_POWER * self._node_px / (power + 1e-9), 1, _GREATEST_BOOST)
        boost = np.where(is_alike, boost, 1)
        x, y = (
            cv2.Sobel(laid, cv2.CV_32F, *order, scale=1 / (8 * mm))
            for order, mm in (((1, 0), self.pitch.x_mm), ((0, 1), self.pitch.y_mm))
        )
        weighted_x, weighted_y = x * weight, y * weight
        pairs = (
            (weighted_x, x),
            (weighted_x, y),
            (weighted_y, y),
            (weighted_x, error),
            (weighted_y, error),
        )
        mm2 = self.pitch.area_um2 / 1e6
        sums = list(in_parallel(lambda each: self._at_nodes(each[0] * each[1]) * mm2, pairs))
        return np.asarray(sums * boost)

    def fit(self, mapping: Mapping) -> Fit:
        laid, usable = self._laid(mapping), self._usable
        area = np.maximum(self._at_nodes(usable), 0.25 * self._node_px)
        known, both = (self._at_nodes(laid * each * usable) / area for each in (laid, self._seen))
        seen = self._seen_power / area
        is_detailed = np.maximum(known, seen / 4) > (_TEXTURED / 2) ** 2
        likeness = both / np.sqrt(known * seen + 1e-12)
        agrees = is_detailed * np.clip((likeness - 0.6) / 0.3, 0, 1)
        is_design = known > (_TEXTURED / 2) ** 2
        return Fit(
            mapping.straightened(agrees),
            float(agrees.sum() / max(is_detailed.sum(), 1)),
            float(agrees[is_design].sum() / max(is_design.sum(), 1)),
        )

    def _laid(self, mapping: Mapping) -> Floats:
        return _detail(self._known.laid_over(self._scan, mapping))

    def _at_nodes(self, image: Floats) -> Floats:
        return np.asarray(self._down @ image @ self._across)


def _detail(ink: Floats) -> Floats:
    return np.asarray(smooth(ink, 1.0) - cv2.blur(cv2.blur(ink, (7, 7)), (7, 7)))


def _solved(sums: Floats, shift_mm: Floats, stiffness: float) -> Floats:
    """The change of each node's shift. Nodes are numbered by rows, so the system is banded."""
    xx, xy, yy, x_error, y_error = (each.ravel().astype(float) for each in sums)
    bending, bands = _bending(*shift_mm.shape[:2])
    system = stiffness * bands
    system[0] += np.column_stack([xx, yy]).ravel() + 1e-5
    system[1, ::2] += xy
    pull = np.column_stack([x_error, y_error]) - stiffness * (bending @ shift_mm.reshape(-1, 2))
    change = solveh_banded(system, pull.ravel(), overwrite_ab=True, lower=True, check_finite=False)
    return np.asarray(change).reshape(shift_mm.shape)


@lru_cache(maxsize=2)
def _bending(rows: int, columns: int) -> tuple[Any, Floats]:
    """A thin plate's energy as a sparse matrix; and its lower bands, for x and y interleaved."""

    def difference(size: int, order: int) -> Any:
        return sparse.csr_array(np.diff(np.eye(size), order, axis=0))

    terms = [
        sparse.kron(difference(rows, down), difference(columns, 2 - down)) for down in (0, 1, 1, 2)
    ]
    energy = sparse.csr_array(sum(each.T @ each for each in terms))
    lower = sparse.coo_array(sparse.tril(sparse.kron(energy, sparse.identity(2))))
    lower.eliminate_zeros()
    bands = np.zeros((4 * columns + 1, 2 * rows * columns))
    bands[lower.row - lower.col, lower.col] = lower.data
    return energy, bands
