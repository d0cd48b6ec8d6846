"""Faint copies of the page's own content, found by correlation."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Window
from ...imaging.morphology import Components, as_bytes, grow, local_max, local_min
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Mask
from .faint import Residual
from .pair import blurred, large_parts

_LEAST_STEP = 1.4  # in L*, under full ink
_LEAST_LIKENESS = 0.6
_LEAST_SHIFT_MM = 2.0
_LEAST_PEAK = 7.0  # times the correlation's own scatter
_WINDOW_SIGMA_MM, _DETAIL_SIGMA_MM = 3.0, 0.8
_SMALLEST_MM2 = 40.0
_MOST_SHIFTS = 3
_REACH_MM = 8.0  # the ghost of a rule is taken for a streak first, and lies just outside the rest
_LEAST_EXPLAINED = 0.5


@dataclass(frozen=True, eq=False)
class GhostImage:
    """Its images are steps in L*."""

    steps: Floats  # over its ink, and elsewhere 0
    whole_copy: Floats  # of all the ink that it would have in and around its box
    shift_mm: tuple[float, float]  # from the original, on the reference


def without_ghosts(streaks: Floats, copies: list[GhostImage]) -> Floats:
    """The ghost of a rule is a streak too. One that only runs through a ghost stays."""
    pieces = Components.of(streaks != 0)
    labels, steps = pieces.labels[streaks != 0], streaks[streaks != 0]
    is_explained = np.zeros(len(pieces.area_px), bool)
    for copy in (each.whole_copy for each in copies):
        due = np.where(streaks < 0, local_min(copy, 1), local_max(copy, 1))[streaks != 0]
        share = np.bincount(labels, np.clip(due / steps, 0, 1)) / np.maximum(pieces.area_px, 1)
        is_explained |= share > _LEAST_EXPLAINED
    return np.asarray(streaks * ~pieces.mask(is_explained))


def ghosts(residual: Residual, ink: Floats) -> Iterator[GhostImage]:
    """All is on the reference's grid."""
    pitch, found = residual.pitch, np.zeros(ink.shape, bool)
    values = blurred(np.clip(residual.values, -12, 12), 0.15, pitch)
    ink, even = blurred(ink, 0.2, pitch), residual.even.astype(np.float32)
    shifts = list(_shifts(values, ink, pitch.pixels(_LEAST_SHIFT_MM)))
    if not shifts:
        return

    def mean(image: Floats) -> Floats:
        return np.asarray(blurred(image * even, _WINDOW_SIGMA_MM, pitch) / support)

    support = blurred(even, _WINDOW_SIGMA_MM, pitch) + 1e-3

    def detail(image: Floats) -> Floats:
        """Any slope of light looks like the edge of a solid, until both are sharpened."""
        return np.asarray(image - blurred(image * even, _DETAIL_SIGMA_MM, pitch) / near_support)

    near_support = blurred(even, _DETAIL_SIGMA_MM, pitch) + 1e-3
    own = detail(values)
    power = mean(own**2)
    for x, y in shifts:
        copy = cv2.warpAffine(ink, np.array([[1.0, 0, x], [0, 1, y]]), ink.shape[::-1])
        theirs = detail(copy)
        spread, together = mean(theirs**2), mean(theirs * own)
        step = together / (spread + 1e-5)
        likeness = np.abs(together) / np.sqrt(spread * power + 1e-7)
        is_copy: Mask = (np.abs(step) > _LEAST_STEP) & (likeness > _LEAST_LIKENESS)
        is_copy &= (spread > 0.001) & (support > 0.1) & ~found
        if not (sure := large_parts(is_copy, _SMALLEST_MM2, pitch)).any():
            continue
        usual = float(np.median(step[sure]))
        # The ghost of a solid is known by its edges, and reaches as far as its tone does.
        shapes = Components.of((copy > 0.2) & (sure | (values / usual > 0.3)))
        mask = shapes.mask(shapes.touching(sure & residual.even))
        found |= grow(mask | sure, pitch.pixels(2 * _WINDOW_SIGMA_MM))
        box = _box_round(mask, pitch.pixels(_REACH_MM))
        steps, whole_copy = (np.float32(usual) * each for each in (mask, copy * box))
        yield GhostImage(steps, whole_copy, (x * pitch.x_mm, y * pitch.y_mm))


def _box_round(mask: Mask, reach: int) -> Mask:
    left, top, width, height = cv2.boundingRect(as_bytes(mask))
    box = np.zeros_like(mask)
    box[Window(left, top, left + width, top + height).grown(reach).clipped(box.shape).slices] = True
    return box


def _shifts(values: Floats, ink: Floats, least_px: int) -> Iterator[tuple[int, int]]:
    """The offsets at which the residual is most like the ink. Large areas are played down."""
    rows, columns = (cv2.getOptimalDFTSize(size + size // 2) for size in ink.shape)
    edges = cv2.Laplacian(cv2.GaussianBlur(ink, (0, 0), 1.0), cv2.CV_32F)

    def spectrum(image: Floats) -> Floats:
        padded = np.pad(image, ((0, rows - len(image)), (0, columns - image.shape[1])))
        return cv2.dft(padded, padded)

    score, other = in_parallel(spectrum, (np.clip(values, -4, 4), edges))
    cv2.mulSpectrums(score, other, 0, score, conjB=True)
    np.abs(cv2.idft(score, score, cv2.DFT_REAL_OUTPUT), out=score)
    scatter = float(np.sqrt(np.mean(score[::4, ::4] ** 2)))
    near = np.arange(-least_px, least_px + 1)
    x = y = 0
    for _ in range(_MOST_SHIFTS):
        score[np.ix_((y + near) % rows, (x + near) % columns)] = 0
        _, peak, _, (x, y) = cv2.minMaxLoc(score)
        if peak <= _LEAST_PEAK * scatter:
            return
        # The transform wraps round, so a peak stands for two shifts on each axis.
        for across in (x, x - columns):
            for down in (y, y - rows):
                if abs(across) < ink.shape[1] and abs(down) < ink.shape[0]:
                    yield across, down
