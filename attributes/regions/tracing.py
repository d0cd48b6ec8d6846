"""The straight, free-standing stretches of a line: no junctions, serifs, ends or curves."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...imaging.morphology import runs_of
from ...imaging.units import Floats, Mask
from ..line_profile import fit_line, outermost_crossings, own_ink
from .axes import SHORTEST_LINE_MM
from .strip import Strip

SAMPLE_MM = 5.0  # the standard's recommended length
SHORTEST_TRIMMED_MM = 0.75  # what must remain of a 1 mm line without its ends
_LONGEST_GAP_MM = 0.3
_BLUR_MM = 0.06  # how far along an edge a junction or an end still shows


@dataclass(frozen=True)
class Tolerance:
    """How far past its edge a line is searched, and how large a bulge is a junction."""

    reach_mm: float
    junction_mm: float
    curve_degree: int  # glyphs have S-shaped strokes; a rule that waves is ragged


STROKE = Tolerance(0.16, 0.06, 4)
RULE = Tolerance(0.35, 0.25, 2)
CHOSEN_LINE = Tolerance(0.5, 0.45, 2)


def rough_edges(strip: Strip, reach_mm: float) -> tuple[Floats, Mask]:
    """Both edges in mm from the axis, NaN where unseen; and the rows that hold no ink."""
    middle, half_px = strip.values.shape[1] // 2, strip.axis.width_mm / 2 / strip.pitch_mm
    body, reach = (
        math.ceil(half_px),
        min(math.ceil(half_px + reach_mm / strip.pitch_mm) + 1, middle),
    )
    darkest = np.sort(strip.values[:, middle - body : middle + body + 1].min(axis=1))
    ink_level, paper = darkest[len(darkest) // 3], strip.values[::4].max(axis=1).mean()
    level = float(ink_level + 0.4 * (paper - ink_level))
    near = strip.values[:, middle - reach : middle + reach + 1]
    ink = own_ink(near < level, half_px / 2)
    edges = (outermost_crossings(near, ink, level) - reach) * strip.pitch_mm
    return edges, np.asarray(~ink.any(axis=1))


def straight_runs(strip: Strip, usable: Mask, tolerance: Tolerance) -> list[tuple[int, int]]:
    """Start and stop rows of each stretch that is a line of at least 1 mm."""
    pitch_mm = strip.pitch_mm
    edges, empty = rough_edges(strip, tolerance.reach_mm)
    seen = np.isfinite(edges).all(axis=0) & usable
    least = max(SHORTEST_LINE_MM / pitch_mm - 0.5, 5)
    if seen.sum() < least:
        return []
    bulge, spread = _residuals(edges, seen)
    bulge[0] *= -1
    junction_mm = max(tolerance.junction_mm, 0.5 * pitch_mm, 5 * min(spread, 0.02))
    # Two letters that just touch make a pinch.
    seen &= ~(bulge > junction_mm).any(axis=0) & ~(bulge < -junction_mm).all(axis=0)
    bridged = seen.copy()
    for start, stop in runs_of(empty & usable):
        bridged[start:stop] = (
            tolerance is not STROKE and (stop - start) * pitch_mm <= _LONGEST_GAP_MM
        )
    runs = []
    for start, stop in runs_of(bridged):
        if stop - start >= least:
            start, stop = without_ends(edges, seen, start, stop, pitch_mm)
            long_enough = stop - start >= max(
                max(SHORTEST_TRIMMED_MM, 1.5 * strip.axis.width_mm) / pitch_mm, 5
            )
            if long_enough and _is_straight(
                edges[:, start:stop], seen[start:stop], pitch_mm, tolerance.curve_degree
            ):
                runs.append((start, stop))
    return runs


def without_ends(
    edges: Floats, seen: Mask, start: int, stop: int, pitch_mm: float
) -> tuple[int, int]:
    """Trim where the edges flare or round off. Roughness within the stretch is never trimmed."""
    span, guard = round(SAMPLE_MM / pitch_mm), max(1, round(_BLUR_MM / pitch_mm))
    head, tail = slice(start, min(stop, start + span)), slice(max(start, stop - span), stop)
    first = _settled_rows(edges[:, head], seen[head], pitch_mm)
    last = first if head == tail else _settled_rows(edges[:, tail], seen[tail], pitch_mm)
    if not first.size or not last.size:
        return start, start
    return (
        start + max(int(first[0]), guard),
        min(tail.start + int(last[-1]) + 1, stop - guard),
    )


def pieces(start: int, stop: int, least_rows: float) -> list[tuple[int, int]]:
    """Equal parts, each at least so long, or the whole if it is shorter."""
    count = max(1, math.floor((stop - start) / least_rows))
    return list(itertools.pairwise(np.linspace(start, stop, count + 1).astype(int).tolist()))


def _settled_rows(edges: Floats, seen: Mask, pitch_mm: float) -> Floats:
    middle = seen.copy()
    middle[: len(seen) // 5] = middle[len(seen) - len(seen) // 5 :] = False
    if middle.sum() < 3:
        return np.empty(0)
    residuals, spread = _residuals(edges, middle)
    limit = max(3 * spread, 0.003, 0.1 * pitch_mm)
    return np.flatnonzero(seen & (np.abs(residuals) <= limit).all(axis=0))


def _residuals(edges: Floats, trusted: Mask) -> tuple[Floats, float]:
    """From two parallel lines fitted by medians, and the rougher edge's robust deviation."""
    rows, known = np.flatnonzero(trusted), edges[:, trusted]
    half = (len(rows) + 1) // 2
    slope = _median(((known[:, half:] - known[:, :-half]) / (rows[half:] - rows[:-half])).ravel())
    level = edges - slope * np.arange(edges.shape[1])
    residuals = level - _median(level[:, trusted])[:, None]
    return residuals, 1.48 * float(_median(np.abs(residuals[:, trusted])).max())


def _median(values: Floats) -> Floats:
    """Along the last axis; numpy's own is slow on thousands of short rows."""
    return np.sort(values)[..., values.shape[-1] // 2]


def _is_straight(edges: Floats, seen: Mask, pitch_mm: float, degree: int) -> bool:
    """Neither curved nor tapered by more than its own roughness could make it seem.

    A designed curve is smooth, so a polynomial of low degree takes nearly all of it.
    """
    if seen.sum() < max(5, 0.5 * len(seen)):
        return False
    x, length_mm = np.linspace(-1, 1, len(seen))[seen], len(seen) * pitch_mm
    basis = np.linalg.qr(np.vander(x, min(degree + 1, len(x) - 2), increasing=True))[0]
    parts = edges[:, seen] @ basis
    roughness = 1.48 * _median(np.abs(edges[:, seen] - parts @ basis.T))
    curve = np.sqrt((parts[:, 2:] ** 2).sum(axis=1) / len(x))
    # A long rule's slight bow does not show within one sample.
    curve *= min(1.0, SAMPLE_MM / length_mm) ** 2
    if (curve > np.maximum(1.5 * roughness, max(0.0015, 0.03 * pitch_mm))).any():
        return False
    taper_mm = 2 * abs(fit_line(x, edges[1, seen] - edges[0, seen])[0])
    return bool(taper_mm <= max(0.04 * length_mm, 5 * roughness.max()))
