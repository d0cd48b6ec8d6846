"""Tests 1 to 4: the edges, the frame, the diagonal and the circles. Views are of ink, 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ....charts.layout import Region
from ....imaging.units import Floats
from ..marks import median_offset, ridge_offsets
from ..view import View

SIDES = ("top", "right", "bottom", "left")

_STATION_MM = 0.37  # out of step with a millimetre scale
_REACH_MM = 2.0
_LEAST_FOUND_SHARE = 0.3
_SMOOTHING_STATIONS = 13


@dataclass(frozen=True, eq=False)
class Frame:
    """`margins_mm` are A to H; `scale` is each side's length over its true one."""

    margins_mm: dict[str, float]
    scale: dict[str, float]
    skew_deg: float


@dataclass(frozen=True, eq=False)
class Diagonal:
    length_error_percent: float
    straightness_percent: float
    along_mm: Floats
    departure_mm: Floats


def diamond_loss_mm(view: View, diamond: Region) -> float:
    """The length of it that is outside the scan, blanked, or lost in a black border."""
    length, width = diamond.rect_mm[2:]
    along = view.steps(length / 2)
    flank = width / 2 * (1 - np.abs(along) / (length / 2)) + 1
    across = view.steps(width / 2 + 1)
    ink = view.grid(diamond, along, across)
    core = ink[np.abs(across) < 0.5].max(axis=0)
    beside = [
        ink[np.abs(across[:, None] - s * flank).argmin(axis=0), np.arange(len(along))]
        for s in (-1, 1)
    ]
    points = view.registration.to_scan(diamond.rect.centre_mm + np.outer(along, diamond.axes[0]))
    in_scan = ((points >= 0) & (points <= view.registration.size_mm)).all(axis=1)
    whole = in_scan & (core - np.maximum(*beside) > 0.3)
    return length * float(1 - whole.mean())


def measure_frame(view: View, frame: Region) -> Frame | None:
    nominal = frame.corners_mm
    corners = nominal.copy()
    for index, (start, end) in enumerate(zip(nominal, np.roll(nominal, -1, axis=0), strict=True)):
        length = math.dist(start, end)
        along = (end - start) / length
        normal = np.array([along[1], -along[0]])
        places = np.arange(_REACH_MM, length - _REACH_MM, _STATION_MM)
        offsets = ridge_offsets(view, start + np.outer(places, along), normal, _REACH_MM)
        found = np.isfinite(offsets)
        if min(part.mean() for part in np.array_split(found, 4)) < _LEAST_FOUND_SHARE:
            return None
        side = np.polyfit(places[found], offsets[found], 2)
        corners[index] += np.polyval(side, 0) * normal
        corners[(index + 1) % 4] += np.polyval(side, length) * normal
    seen = view.registration.to_scan(corners)
    sides, planned = (np.roll(each, -1, axis=0) - each for each in (seen, nominal))
    true = np.linalg.norm(planned * view.registration.layout.marks.print_scale, axis=1)
    turns = -np.degrees(np.arctan2(sides[:, 1], sides[:, 0]))

    def margin(corner: int, outwards: tuple[int, int]) -> float:
        direction = view.on_scan(np.array(outwards))
        axis = int(np.abs(direction).argmax())
        at = float(seen[corner, axis])
        return view.registration.size_mm[axis] - at if direction[axis] > 0 else at

    up, down, left, right = (0, -1), (0, 1), (-1, 0), (1, 0)
    places_of = (
        (0, up),
        (3, down),
        (0, left),
        (1, right),
        (2, down),
        (1, up),
        (2, right),
        (3, left),
    )
    return Frame(
        {letter: margin(*place) for letter, place in zip("ABCDEFGH", places_of, strict=True)},
        dict(zip(SIDES, (np.linalg.norm(sides, axis=1) / true).tolist(), strict=True)),
        float(((turns + 45) % 90 - 45).mean()),
    )


def measure_diagonal(view: View, diagonal: Region) -> Diagonal | None:
    (length, height), (along, across) = diagonal.rect_mm[2:], diagonal.axes
    centre = np.array(diagonal.rect.centre_mm)
    places = np.arange(1 - length / 2, length / 2 - 1, _STATION_MM)
    offsets = ridge_offsets(view, centre + np.outer(places, along), across, _REACH_MM)
    found = np.isfinite(offsets)
    if min(part.mean() for part in np.array_split(found, 16)) < _LEAST_FOUND_SHARE:
        return None
    # Smoothing over 5 mm takes out the staircase of the pixels, and dust.
    offsets = median_filter(np.interp(places, places[found], offsets[found]), 5, mode="mirror")
    offsets = uniform_filter1d(offsets, _SMOOTHING_STATIONS, mode="mirror")
    arms = np.outer(np.r_[-0.4:-0.2:8j, 0.2:0.4:8j] * height, across)
    ends = []
    for end, aside in ((-length / 2, offsets[0]), (length / 2, offsets[-1])):
        mark = centre + end * along + aside * across
        shift = median_offset(view, mark + arms, along, _REACH_MM)
        if shift is None:
            return None
        ends.append(mark + shift * along)
    seen = math.dist(*view.registration.to_scan(np.array(ends)))
    true = length * float(np.linalg.norm(along * view.registration.layout.marks.print_scale))
    departure = (offsets - np.linspace(offsets[0], offsets[-1], len(offsets))) * seen / length
    bow = 100 * float(np.abs(departure).max()) / true
    return Diagonal(100 * (true - seen) / true, bow, places + length / 2, departure)


def circle_aspect(view: View, circle: Region) -> float | None:
    """Vertical over horizontal diameter in the scan, of the ellipse that fits the whole line."""
    turn = np.linspace(0, 2 * math.pi, 720, endpoint=False)
    outwards = np.column_stack([np.cos(turn), np.sin(turn)])
    points = circle.rect.centre_mm + outwards * circle.rect.width_mm / 2
    offsets = ridge_offsets(view, points, outwards, _REACH_MM)
    kept = np.isfinite(offsets)
    if min(part.mean() for part in np.array_split(kept, 8)) < _LEAST_FOUND_SHARE:
        return None
    seen = view.registration.to_scan((points + outwards * offsets[:, None])[kept])
    x, y = (seen - seen.mean(axis=0)).T
    terms = np.column_stack([x * x, y * y, x * y, x, y])
    conic = np.linalg.lstsq(terms, np.ones(len(x)))[0]
    across, down = view.registration.layout.marks.print_scale
    printed = across / down if view.registration.quarter_turns % 2 else down / across
    return math.sqrt(conic[0] / conic[1]) / float(printed)
