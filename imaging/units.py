"""Lengths, reflectance, density and lightness."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# OpenCV's stubs erase dtypes, so these say what an array holds to the reader, not to mypy.
Floats: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]

MM_PER_INCH = 25.4
LEAST_REFLECTANCE = 0.001


def density(reflectance: float) -> float:
    """Optical density of a mean reflectance; a clipped black reads 3, not infinity."""
    return -math.log10(max(reflectance, LEAST_REFLECTANCE))


def lightness(reflectance: Floats) -> Floats:
    """CIE L* of a reflectance factor."""
    root = np.exp(np.log(np.maximum(reflectance, 0.008856)) / 3)  # np.cbrt is several times slower
    return np.where(reflectance > 0.008856, 116 * root - 16, 903.3 * reflectance)
