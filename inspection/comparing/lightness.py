"""From reflectance, with paper as 1, to the lightness that the eye sees."""

import cv2
import numpy as np

from ...imaging.units import Floats, Integers
from .inks import USUAL_BLACK

BYTES_PER_LIGHTNESS = 2.5
_BYTES_PER_ROOT = 230


def cube_root(values: Floats) -> Floats:
    """Of positive values. It is many times quicker than numpy's."""
    return cv2.exp(cv2.log(values) / 3).reshape(values.shape) if values.size else values


def visible(relative: Floats) -> Floats:
    """L* on usual paper, with the glare that hides steps in deep black."""
    return np.asarray(116 * cube_root(0.84 * np.maximum(relative, 0) + 0.02) - 16)


def above_black(relative: Floats) -> Floats:
    """As `visible`, with all blacks alike: a printer gives type one ink, and a picture four."""
    return visible(np.maximum(relative, USUAL_BLACK))


_LIGHTNESS_OF_ROOT = np.uint8(
    BYTES_PER_LIGHTNESS * np.minimum(visible((np.arange(256) / _BYTES_PER_ROOT) ** 2), 102)
)


def lightness_bytes(relative: Floats) -> Integers:
    """`visible` as bytes, for speed. Those of a square root are fine enough to look it up by."""
    roots = cv2.convertScaleAbs(cv2.sqrt(np.maximum(relative, 0)), alpha=_BYTES_PER_ROOT)
    return cv2.LUT(roots, np.asarray(_LIGHTNESS_OF_ROOT)).reshape(relative.shape)
