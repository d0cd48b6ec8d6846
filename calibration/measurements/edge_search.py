"""Finding straight, slanted edges anywhere in a scan, and telling whether one is cleanly cut."""

import math

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates, uniform_filter1d

from ...charts.fiducials import Thumbnail
from ...imaging.geometry import Rect
from ...imaging.oecf import Oecf
from ...imaging.scan import Scan
from ...imaging.units import Floats
from .patches import luminance
from .sfr import edge_profile, is_upright, locate_edge, robust_std

SEARCH_PITCH_MM = 0.25
SLANTS_DEG = (2.0, 15.0)

_LENGTHS_MM = (3.0, 8.0)  # of the stretch that is measured
_CLEAR_OF_ENDS_MM = 1.5
_REACH_MM = 2.5
_LEAST_CONTRAST = 0.25  # of full scale
_MOST_FOR_AN_AXIS = 12
# Twice and three times what sfrmat's example edges have.
_GREATEST_LOPSIDEDNESS, _GREATEST_SECOND_PEAK = 0.06, 0.12


def find_edges(small: Thumbnail, outside_mm: Floats | None = None) -> list[Rect]:
    """Boxes that one edge crosses, with an even field on both its sides. None is in the outline."""
    codes = np.rint(255 * small.values).astype(np.uint8)
    segments = cv2.createLineSegmentDetector().detect(codes)[0]
    pitch_mm = np.array([small.pitch.x_mm, small.pitch.y_mm])
    whole = Rect(0, 0, *(pitch_mm * codes.shape[::-1]).tolist())
    found: dict[bool, list[tuple[float, Rect]]] = {True: [], False: []}
    for start, end in [] if segments is None else (segments.reshape(-1, 2, 2) + 0.5) * pitch_mm:
        for centre, along, length_mm in _stretches(start, end):
            size = length_mm * np.abs(along) + 2 * _REACH_MM * (np.abs(along) < 0.5)
            box = Rect(*(centre - size / 2).tolist(), *size.tolist()).clipped(whole)
            is_barred = outside_mm is not None and _is_in(outside_mm, centre)
            contrast = _contrast(small, centre, along, length_mm)
            if contrast >= _LEAST_CONTRAST and not is_barred:
                found[bool(abs(along[1]) > 0.5)].append((contrast, box))
    best = (sorted(each, reverse=True)[:_MOST_FOR_AN_AXIS] for each in found.values())
    return [box for each in best for _, box in each]


def _stretches(start: Floats, end: Floats) -> list[tuple[Floats, Floats, float]]:
    """Up to three, each with its centre, its direction and its length."""
    whole_mm = float(np.linalg.norm(end - start))
    usable_mm, along = whole_mm - 2 * min(_CLEAR_OF_ENDS_MM, whole_mm / 8), (end - start) / whole_mm
    slant_deg = math.degrees(math.asin(np.abs(along).min()))
    if usable_mm < _LENGTHS_MM[0] or not SLANTS_DEG[0] <= slant_deg <= SLANTS_DEG[1]:
        return []
    length_mm = min(usable_mm, _LENGTHS_MM[1])
    count = min(int(usable_mm // length_mm), 3)
    offsets_mm = ((np.arange(count) + 0.5) / count - 0.5) * usable_mm
    return [((start + end) / 2 + mm * along, along, length_mm) for mm in offsets_mm]


def _is_in(outline_mm: Floats, place_mm: Floats) -> bool:
    return cv2.pointPolygonTest(outline_mm.astype(np.float32), place_mm.tolist(), False) >= 0


def _contrast(small: Thumbnail, centre: Floats, along: Floats, length_mm: float) -> float:
    """None unless both sides are even."""
    steps = np.linspace(-0.5, 0.5, 15)[:, None, None] * length_mm * along
    away = np.linspace(0.9, _REACH_MM, 5)[:, None] * (along[1], -along[0])
    sides = []
    for points in (centre + steps + away, centre + steps - away):
        at = points / (small.pitch.x_mm, small.pitch.y_mm) - 0.5
        sides.append(map_coordinates(small.values, at.T[::-1], order=1, mode="nearest"))
    contrast = abs(float(sides[0].mean() - sides[1].mean()))
    return contrast if max(side.std() for side in sides) < 0.05 * contrast else 0.0


def waviness_px(edge: Scan, oecf: Oecf) -> float:
    """σ of the edge's place along its length. A print's dots show in it, and a blade has none."""
    plane = luminance(edge, oecf)
    plane = plane if is_upright(plane) else plane.T
    low, high = np.median(plane[:, :4]), np.median(plane[:, -4:])
    share = (plane - low) / (high - low)
    rows = np.arange(len(plane))
    middles = np.rint(np.polyval(np.polyfit(rows, (share < 0.5).sum(axis=1), 1), rows)).astype(int)
    near = np.clip(middles[:, None] + np.arange(-4, 4), 0, plane.shape[1] - 1)
    # The ink in a short window is the edge's place, free of the pixels' phase.
    places = middles - share[rows[:, None], near].sum(axis=1)
    places = uniform_filter1d(places, 3)[2:-2]
    return robust_std(places - np.polyval(np.polyfit(rows[2:-2], places, 2), rows[2:-2]))


def is_one_clean_step(edge: Scan, oecf: Oecf) -> bool:
    """A lens blurs both sides alike, and once. A shadow is lopsided; a bevel is a second step."""
    plane = luminance(edge, oecf)
    plane = plane if is_upright(plane) else plane.T
    edge_px, _, clean = locate_edge(plane)
    places, levels = edge_profile(plane[clean], edge_px[clean])
    first, last = (np.median(each) for each in np.array_split(levels, 6)[::5])
    rise = gaussian_filter1d((levels - first) / (last - first), 2)
    middle = np.interp(0.5, np.maximum.accumulate(rise), places)
    away = np.linspace(0, 0.7 * min(-places[0], places[-1]), 400)
    lopsided = np.interp(middle + away, places, rise) + np.interp(middle - away, places, rise) - 1
    slope = np.diff(rise) / np.diff(rise).max()
    flanks = slope[slope.argmax() :], slope[slope.argmax() :: -1]
    second_peak = max((each - np.minimum.accumulate(each)).max() for each in flanks)
    return bool(
        np.abs(lopsided).max() < _GREATEST_LOPSIDEDNESS and second_peak < _GREATEST_SECOND_PEAK
    )
