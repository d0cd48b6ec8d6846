"""Test 12: whether a halftone's dots are resolved. The view is of ink, 0 to 1."""

import math

import numpy as np

from ....charts.layout import Region
from ....imaging.units import Floats
from ..marks import LEAST_DIP
from ..view import View

_RIM_MM = 0.3
_RULING_TOLERANCE = 0.04  # 65 lines per inch is sold as 25 lines/cm
_LEAST_DEPTH = 0.03  # of the contrast
_LEAST_OVER_NOISE = 4.0


def dots_are_resolved(view: View, patch: Region) -> bool:
    """The dots stand at their own spacing in two directions at right angles, with dips between.

    The screen may have any angle. Past a half, the dots are the light ones.
    """
    ruling_lp_mm = (patch.lines_cm or 0) / 10
    x, y = (view.steps(mm / 2 - _RIM_MM, 2) for mm in patch.rect_mm[2:])
    ink = view.grid(patch, x, y, crisp=True)
    step_lp_mm = 1 / (4 * max(patch.rect_mm[2:]))
    half = math.ceil((1 + _RULING_TOLERANCE) * ruling_lp_mm / step_lp_mm)
    frequency = step_lp_mm * np.arange(-half, half + 1)
    ripple = (ink - ink.mean()).astype(np.float32)
    amplitude = 2 * np.abs(_waves(y, frequency) @ ripple @ _waves(x, frequency).T)
    off_ruling = np.abs(np.hypot(frequency, frequency[:, None]) - ruling_lp_mm)
    ring = off_ruling <= max(_RULING_TOLERANCE * ruling_lp_mm, step_lp_mm)
    weaker = np.where(ring, np.minimum(amplitude, np.rot90(amplitude)), 0)
    row, column = np.unravel_index(weaker.argmax(), weaker.shape)
    turn, (along, across) = math.atan2(frequency[row], frequency[column]), patch.axes
    directions = (math.cos(a) * along + math.sin(a) * across for a in (turn, turn + math.pi / 2))
    if any(ruling_lp_mm >= view.nyquist_lp_mm(direction) for direction in directions):
        return False
    # Both waves peak on a dot, and one of them is at its trough between two dots.
    strength, tone = float(weaker[row, column]), float(ink.mean())
    dip, peak = 2 * strength, min(tone, 1 - tone) + 2 * strength
    noise = float(np.median(amplitude[ring]))
    return dip >= max(LEAST_DIP * peak, _LEAST_DEPTH) and strength >= _LEAST_OVER_NOISE * noise


def _waves(places_mm: Floats, frequency_lp_mm: Floats) -> Floats:
    """(frequencies, places): a tapered Fourier transform, finer than an FFT's own steps."""
    taper = np.hanning(len(places_mm))
    phase = (2 * np.pi * np.outer(frequency_lp_mm, places_mm)).astype(np.float32)
    return np.asarray((np.cos(phase) + 1j * np.sin(phase)) * np.float32(taper / taper.sum()))
