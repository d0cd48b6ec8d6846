"""The characteristic transfer curve, and all that follows from the steps (ISO 14096-1, 4.1)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from ....charts.layout import Region
from ....imaging.units import Floats
from ..view import View
from .limits import DENSITY_ALLOWANCE
from .results import Step

APERTURE_UM = 88.6
WINDOW_PX = 15

_WINDOWS_ACROSS = 5
_SAME_NODE = 0.1  # steps nearer than this in density make one point of the curve
_GREATEST_CLIPPED_SHARE = 0.01
_SNAP = 0.15
_GREATEST_DENSITY = 7.0


@dataclass(frozen=True, eq=False)
class TransferCurve:
    """Code values, from 0 to 1, are taken as straight between nodes in light to the `exponent`.

    The exponent is 1 for a linear digitiser, and 0, which means density, for a logarithmic one.
    """

    codes: Floats
    densities: Floats
    exponent: float

    def density(self, codes: Floats) -> Floats:
        levels = self._levels(codes)
        if not self.exponent:
            return levels
        least = 10 ** (-self.exponent * _GREATEST_DENSITY)
        return np.asarray(-np.log10(np.maximum(levels, least)) / self.exponent)

    def light(self, codes: Floats) -> Floats:
        if self.exponent == 1:  # noise may carry it below zero, and must, to average out
            return self._levels(codes)
        return np.asarray(10 ** -np.maximum(self.density(codes), -1))

    def covers(self, density: float) -> bool:
        return bool(self.densities[0] - _SAME_NODE <= density <= self.densities[-1] + _SAME_NODE)

    @cached_property
    def _levels(self) -> Callable[[Floats], Floats]:
        levels = 10 ** (-self.exponent * self.densities) if self.exponent else self.densities
        order = np.argsort(self.codes)
        codes = np.r_[-1, self.codes[order], 2]  # the end pieces run on past any code value
        levels = make_interp_spline(self.codes[order], levels[order], 1)(codes)
        return lambda values: np.asarray(np.interp(values, codes, levels))


@dataclass(frozen=True, eq=False)
class Wedge:
    """`curve` is None if fewer than three densities are told apart."""

    curve: TransferCurve | None
    steps: tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class _Reading:
    name: str
    density: float
    windows: Floats  # (windows, 225)

    @property
    def code(self) -> float:
        """The mean over the windows of middling level; dust falls in the others."""
        means = np.sort(self.windows.mean(axis=1))
        return float(means[len(means) // 4 : len(means) - len(means) // 4].mean())

    @property
    def noise(self) -> float:
        return float(np.median(self.windows.std(axis=1, ddof=1)))


def converter_levels(codes: Floats, full_scale: int) -> tuple[int, float]:
    """The bits that whole code values are seen to use, and one level as a share of full scale."""
    used = np.flatnonzero(np.bincount(codes.ravel()))
    gaps = np.diff(used)
    if not gaps.size:
        return 0, 1.0
    # Twelve bits spread over sixteen step by 16 or 17.
    usual = np.sort(gaps)[len(gaps) // 2]
    gap = float(gaps[np.abs(gaps - usual) < usual / 2].mean())
    return int(used[-1]).bit_length() - round(math.log2(gap)), gap / full_scale


def read_wedge(
    codes: View, steps: Sequence[Region], densities: dict[str, float], level: float, pixel_um: float
) -> Wedge:
    """`level` is the converter's step in code value."""
    readings = sorted(
        (_Reading(step.name, densities[step.name], _windows(codes.middle(step))) for step in steps),
        key=lambda reading: reading.density,
    )
    nodes = [[readings[0]]]
    for reading in readings[1:]:
        if reading.density - nodes[-1][0].density < _SAME_NODE:
            nodes[-1].append(reading)
        else:
            nodes.append([reading])
    usable = [nodes[index] for index in _longest_run(_told_apart(nodes, level))]
    usable = _without_saturated_end(_without_saturated_end(usable)[::-1])[::-1]
    curve = _fit(usable) if len(usable) >= 3 else None
    names = {reading.name for node in usable for reading in node}
    found = [_step(r, curve if r.name in names else None, level, pixel_um) for r in readings]
    return Wedge(curve, _with_close_steps_judged(found, curve) if curve else tuple(found))


def working_range(steps: Sequence[Step], sensitivity: float) -> tuple[float, float] | None:
    """The longest run of steps in the density range that have this contrast sensitivity."""

    def is_good(step: Step) -> bool:
        if step.contrast_sensitivity is None or step.contrast_sensitivity > sensitivity:
            return False
        # However low the noise, a difference of this size that was missed disproves it.
        gap = min(abs(other.density - step.density) for other in steps if other is not step)
        return step.told_apart or gap < sensitivity - 1e-9

    good = [is_good(step) for step in steps]
    run = _longest_run(good)
    return (steps[run[0]].density, steps[run[-1]].density) if run else None


def _windows(pixels: Floats) -> Floats:
    rows, columns = (min(_WINDOWS_ACROSS, size // WINDOW_PX) for size in pixels.shape)
    if not rows * columns:
        return pixels.reshape(1, -1).astype(float)
    tops, lefts = (
        ((np.arange(count) + 0.5) * size / count - WINDOW_PX / 2).astype(int)
        for count, size in zip((rows, columns), pixels.shape, strict=True)
    )
    blocks = [pixels[y : y + WINDOW_PX, x : x + WINDOW_PX].ravel() for y in tops for x in lefts]
    return np.array(blocks, float)


def _longest_run(flags: Sequence[bool]) -> list[int]:
    runs = [list(run) for flag, run in groupby(range(len(flags)), flags.__getitem__) if flag]
    return max(runs, key=len, default=[])


def _told_apart(nodes: list[list[_Reading]], level: float) -> list[bool]:
    """From both its neighbours: one on the shoulder of a clipped range differs from only one."""
    codes = np.array([np.mean([each.code for each in node]) for node in nodes])
    noise = np.array([max(each.noise for each in node) for node in nodes])
    change = np.diff(codes) * np.sign(codes[-1] - codes[0])
    apart = change >= np.maximum(2 * np.sqrt((noise[1:] ** 2 + noise[:-1] ** 2) / 2), level)
    flags = np.r_[True, apart] & np.r_[apart, True]
    for index, node in enumerate(nodes):
        at_an_end = max(np.isin(each.windows, (0, 1)).mean() for each in node)
        # A converter may stop short of the file's range; a step there has lost its noise.
        beside = [noise[i] for i in (index - 1, index + 1) if 0 <= i < len(nodes)]
        flat = noise[index] == 0 and min(beside, default=0) > 2 * level
        flags[index] &= at_an_end <= _GREATEST_CLIPPED_SHARE and not flat
    return list(map(bool, flags))


def _without_saturated_end(nodes: list[list[_Reading]]) -> list[list[_Reading]]:
    """A quiet digitiser's clipped step shows only by falling off the curve of the others."""
    if len(nodes) < 4 or (end := nodes[-1][0]).noise:
        return nodes
    read = float(_fit(nodes[:-1]).density(np.array(end.code)))
    return nodes[:-1] if abs(read - end.density) > DENSITY_ALLOWANCE else nodes


def _fit(nodes: list[list[_Reading]]) -> TransferCurve:
    nodes = sorted(nodes, key=lambda node: node[0].density)
    codes = np.array([np.mean([each.code for each in node]) for node in nodes])
    densities = np.array([np.mean([each.density for each in node]) for node in nodes])
    # A linear digitiser's slope falls tenfold with each unit of density; a logarithmic one's stays.
    slopes = np.log10(np.abs(np.diff(codes) / np.diff(densities)))
    exponent = float(np.median(-np.diff(slopes) / np.diff((densities[1:] + densities[:-1]) / 2)))
    exponent = 0.0 if exponent < _SNAP else 1.0 if exponent > 1 - _SNAP else exponent
    return TransferCurve(codes, densities, exponent)


def _step(reading: _Reading, curve: TransferCurve | None, level: float, pixel_um: float) -> Step:
    step = Step(name=reading.name, density=reading.density, code=reading.code, told_apart=False)
    if curve is None:
        return step
    nudge = level / 100
    pitch = 50 * float(np.ptp(curve.density(reading.code + np.array([-nudge, nudge]))))
    # A step that falls on one level shows no noise, yet rounding is as uncertain there as anywhere.
    noise = float(np.median(curve.density(reading.windows).std(axis=1, ddof=1)))
    noise = max(noise, pitch / math.sqrt(12))
    figures = {
        "told_apart": True,
        "noise_density": noise,
        "contrast_sensitivity": 2 * noise * pixel_um / APERTURE_UM,
        "sampling_pitch": pitch,
    }
    return step.model_copy(update=figures)


def _with_close_steps_judged(steps: list[Step], curve: TransferCurve) -> tuple[Step, ...]:
    """Steps that share a point of the curve are told apart if read a contrast sensitivity apart."""
    confused: set[str] = set()
    for light, dark in pairwise(step for step in steps if step.is_in_range):
        if 0 < dark.density - light.density < _SAME_NODE:
            read = curve.density(np.array([light.code, dark.code]))
            if read[1] - read[0] < max(each.contrast_sensitivity or 0 for each in (light, dark)):
                confused |= {light.name, dark.name}
    return tuple(
        step.model_copy(update={"told_apart": False}) if step.name in confused else step
        for step in steps
    )
