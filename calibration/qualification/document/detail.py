"""Tests 8 and 9: the star and the thin lines. Views are of ink, 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ....charts.layout import Region
from ....charts.shapes import STAR_HUB
from ....imaging.units import Floats
from ...measurements.sfr import robust_std
from ..marks import LEAST_DIP
from ..view import View

# A square wave's first harmonic has 2/π of its height. With this amplitude about a mean of a
# half, the dip between two spokes is LEAST_DIP of their peak.
_LEAST_AMPLITUDE = LEAST_DIP / (2 - LEAST_DIP) / 2
_DIRECTIONS_DEG = np.arange(0, 180, 15)
_SAMPLES_PER_SPOKE = 8
_WINDOW_SPOKES = 4
_RADIAL_STEP_MM = 0.05
_RING_MM = 0.65  # a drawn ring hides the spokes for less than half of this
_LEAST_LINE_CONTRAST = 0.15


@dataclass(frozen=True, eq=False)
class Star:
    """The blurred centre's diameter in each direction of the target, and the frequency there."""

    direction_deg: Floats
    blur_mm: Floats
    lp_mm: Floats
    moire_percent: float


def measure_star(view: View, star: Region) -> Star:
    rim, spokes = star.rect.width_mm / 2, star.count or 0
    radii = np.arange(rim * STAR_HUB + 0.3, rim - 0.5, _RADIAL_STEP_MM)
    turn = np.linspace(0, 2 * math.pi, _SAMPLES_PER_SPOKE * spokes, endpoint=False)
    outwards = np.column_stack([np.cos(turn), -np.sin(turn)])
    ink = view.lines(
        np.broadcast_to(star.rect.centre_mm, outwards.shape), outwards, radii, crisp=True
    )
    ink = ink - ink.mean(axis=0)
    blur = []
    for direction in np.radians(_DIRECTIONS_DEG):
        amplitudes = []
        for side in (direction, direction + math.pi):
            away = ((turn - side + math.pi) % (2 * math.pi) - math.pi) * spokes / (2 * math.pi)
            near = np.abs(away) < _WINDOW_SPOKES
            window = np.cos(math.pi / 2 * away[near] / _WINDOW_SPOKES) ** 2
            wave = window * np.exp(1j * spokes * turn[near])
            amplitudes.append(2 * np.abs(wave @ ink[near]) / window.sum())
        amplitude = median_filter(np.mean(amplitudes, axis=0), round(_RING_MM / _RADIAL_STEP_MM))
        nyquist = view.nyquist_lp_mm(np.array([math.sin(direction), math.cos(direction)]))
        lost = radii[amplitude < _LEAST_AMPLITUDE]
        blur.append(2 * max(lost.max(initial=radii[0]), spokes / (2 * math.pi * nyquist)))
    # All that is coarser than the spokes is not on the target.
    coarse = np.fft.rfft(ink, axis=0)[1 : round(0.7 * spokes)] / len(turn)
    moire = np.sqrt(2 * (np.abs(coarse) ** 2).sum(axis=0)).max()
    blur_mm = np.array(blur)
    return Star(_DIRECTIONS_DEG, blur_mm, spokes / (math.pi * blur_mm), 100 * float(moire))


def thinnest_unbroken(view: View, lines: list[Region]) -> float | None:
    """In µm: the thinnest that is unbroken in every direction, with all the wider ones."""
    thinnest = None
    for width_um in sorted({line.width_um or 0 for line in lines}, reverse=True):
        if not all(_is_unbroken(view, line) for line in lines if line.width_um == width_um):
            break
        thinnest = width_um
    return thinnest


def _is_unbroken(view: View, line: Region) -> bool:
    length, height = line.rect_mm[2:]
    ink = view.grid(line, view.steps(length / 2 - 1, 2), view.steps(height / 2))
    ink = (ink - np.median(ink)) * (1 if line.kind == "positive_line" else -1)
    return bool(ink.max(axis=0).min() >= max(_LEAST_LINE_CONTRAST, 4 * robust_std(ink)))
