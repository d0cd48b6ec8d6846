"""R_max and R_min of lines and characters, through a slit (ISO/IEC 24790, 5.3.2, Annex D)."""

import cv2
import numpy as np

from ..imaging.units import Floats

SLIT_LENGTH_MM = 0.25
SLIT_WIDTH_MM = 0.02
_BIN = 0.004


def slit_means(image: Floats, pitch_mm: float, columns_per_px: int = 1) -> Floats:
    """The mean under an upright slit at every place. A 1200 spi pixel is as wide as the slit."""
    length = min(max(1, round(SLIT_LENGTH_MM / pitch_mm)), len(image))
    width = (max(1, round(SLIT_WIDTH_MM / pitch_mm)) - 1) * columns_per_px + 1
    return cv2.blur(image, (width, length), borderType=cv2.BORDER_REFLECT)


def upper_peak(values: Floats, least_share: float = 0.25) -> float:
    """The lightest histogram peak that is at least `least_share` as high as any light one."""
    values = values.ravel()
    values = values[values >= min((values.min() + values.max()) / 2, values.max() * 0.8)]
    counts = np.bincount((np.maximum(values, 0) / _BIN).astype(np.intp))
    heights = np.convolve(np.append(counts, [0, 0]), [1, 2, 3, 2, 1])[2:-2]
    is_peak = (heights[:-1] > heights[1:]) & (heights[:-1] >= np.append(0, heights[:-2]))
    peaks = np.flatnonzero(is_peak & (heights[:-1] >= least_share * heights.max()))
    near = values[np.abs(values - (peaks[-1] + 0.5) * _BIN) <= 3 * _BIN]
    return float(near.mean()) if near.size else float(values.max())
