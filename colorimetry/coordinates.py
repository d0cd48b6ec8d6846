"""What follows from tristimulus values: chromaticity, CIELAB and visual density."""

import math

import numpy as np

from ..imaging.units import Floats

_KNEE = 6 / 29


def chromaticity(xyz: Floats) -> tuple[float, float] | None:
    """x and y (ISO 11664-3, 7); a perfect black has none."""
    total = float(xyz.sum())
    return (float(xyz[0]) / total, float(xyz[1]) / total) if total > 0 else None


def lab_from_xyz(xyz: Floats, white: Floats) -> Floats:
    """ISO 11664-4, for (samples, 3)."""
    ratio = xyz / white
    x, y, z = np.where(ratio > _KNEE**3, np.cbrt(ratio), ratio / (3 * _KNEE**2) + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def xyz_from_lab(lab: Floats, white: Floats) -> Floats:
    y = (lab[:, 0] + 16) / 116
    root = np.column_stack([y + lab[:, 1] / 500, y, y - lab[:, 2] / 200])
    return np.asarray(white * np.where(root > _KNEE, root**3, 3 * _KNEE**2 * (root - 4 / 29)))


def visual_density(y_under_a: float) -> float | None:
    """ISO visual density, from Y for illuminant A and the 2° observer."""
    return -math.log10(y_under_a / 100) if y_under_a > 0 else None
