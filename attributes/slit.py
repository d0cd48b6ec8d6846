"""R_max and R_min of lines and characters, through a slit (ISO/IEC 24790, 5.3.2, Annex D)."""

import cv2
import numpy as np

from ..imaging.units import Floats, Integers

SLIT_LENGTH_MM = 0.25
SLIT_WIDTH_MM = 0.02
_BIN, _BINS = 0.004, 400


def slit_px(pitch_mm: float) -> tuple[int, int]:
    """Width and length. A 1200 spi pixel is as wide as the slit."""
    return max(1, round(SLIT_WIDTH_MM / pitch_mm)), max(1, round(SLIT_LENGTH_MM / pitch_mm))


def slit_means(image: Floats, pitch_mm: float, columns_per_px: int = 1) -> Floats:
    """The mean under an upright slit at every place."""
    width, length = slit_px(pitch_mm)
    return cv2.blur(image, ((width - 1) * columns_per_px + 1, length))


def upper_peaks(values: Floats, owner: Integers, count: int) -> Floats:
    """For each owner's rows, the lightest histogram peak a quarter as high as any light one."""
    bins = np.clip(values / _BIN, 0, _BINS - 5).astype(np.intp) + _BINS * owner[:, None]
    counts, sums = (
        np.bincount(bins.ravel(), weights, count * _BINS).reshape(count, _BINS).astype(float)
        for weights in (None, values.ravel())
    )
    darkest, lightest = (
        (counts > 0).argmax(axis=1),
        _BINS - 1 - (counts > 0)[:, ::-1].argmax(axis=1),
    )
    is_light = np.arange(_BINS) >= np.minimum((darkest + lightest) / 2, 0.8 * lightest)[:, None]
    kernel = np.array([[1.0, 2, 3, 2, 1]])
    heights = cv2.filter2D(counts * is_light, -1, kernel, borderType=cv2.BORDER_CONSTANT)
    is_high = heights >= heights.max(axis=1, keepdims=True) / 4
    # Coming down from white, the peak is where a high bin first stands above the next.
    is_peak = is_high & (heights > np.pad(heights[:, :-1], ((0, 0), (1, 0))))
    peak = _BINS - 1 - is_peak[:, ::-1].argmax(axis=1)
    near = np.abs(np.arange(_BINS) - peak[:, None]) <= 3
    return np.asarray((sums * near).sum(axis=1) / np.maximum((counts * near).sum(axis=1), 1))
