"""Sampling the surround of one stretch of a rule."""

import math

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Rect, Window
from ...imaging.morphology import Components, grow
from ...imaging.reflectance import ArrayPlane, Plane
from ...imaging.units import Floats, Integers, Mask
from ..normals import Axes, Normals
from ..regions.elements import GLYPH, LINEWORK, OTHER, Elements
from ..regions.intent import ALLOWED
from ..results import Found, Levels, Sample, Spot
from ..spots import large_enough, with_halo
from ..surround import BACKGROUND_MM, measure_surround

_LONGEST_MARK_MM = 1.5
_BEYOND_MM = 0.3  # so that a mark which the stretch's end cuts through keeps its size


def sample_rule_surround(
    plane: Plane, scan: Rect, axis: Axes, levels: Levels, elements: Elements | None, place: Sample
) -> Found:
    """`place` describes the stretch. With no element map, whatever is short is a mark."""
    mm, width_mm = plane.pitch.mean_mm, float(axis.width_mm[0])
    pitch, beyond = Pitch(mm, mm), plane.pitch.pixels(_BEYOND_MM)
    normals = Normals(
        axis.lengthened(beyond * mm), mm, math.ceil((width_mm / 2 + BACKGROUND_MM + 0.1) / mm)
    )
    values = normals.read(plane, cv2.INTER_CUBIC)
    kinds = (
        normals.read(ArrayPlane(elements.kinds, elements.pitch))
        if elements
        else np.full(values.shape, LINEWORK)
    )
    kinds[_off_scan(normals, scan)] = OTHER
    on_axis = np.abs(normals.offsets_mm()) <= width_mm / 4 + mm
    own, others, marks = _parts(values, kinds, on_axis, levels, pitch)
    if elements and elements.intent:
        allowed = elements.intent.has_along(ALLOWED, normals)
        stray = Components.of((values < levels.at(40)) & ~allowed & (kinds != OTHER))
        marks = stray.mask(large_enough(stray, pitch))
        own, others = own & ~marks, others & ~marks
    roi = Window(0, beyond, values.shape[1], len(values) - beyond)
    found = measure_surround(values, pitch, roi, own=own, others=others, marks=marks)
    if found is None:
        return
    spots = []
    for spot in found.spots:
        along_mm, across_mm = spot.y_mm - mm / 2, spot.x_mm - (normals.half_px + 0.5) * mm
        x_mm, y_mm = normals.centres_mm[0] + along_mm * axis.along[0] + across_mm * axis.across[0]
        spots.append(Spot(float(x_mm), float(y_mm), spot.area_um2))
    yield "surround_extraneous_mark", place._replace(value=found.marked_share, spots=tuple(spots))
    if found.haze is not None:
        yield (
            "surround_haze",
            place._replace(value=found.haze, roi_mm=axis.boxes_mm(BACKGROUND_MM, scan)[0]),
        )


def _off_scan(normals: Normals, scan: Rect) -> Mask:
    offsets_mm = normals.offsets_mm()
    off = np.zeros((len(normals.centres_mm), len(offsets_mm)), bool)
    for row in np.flatnonzero(~normals.inside(scan, offsets_mm[-1])):
        points = normals.centres_mm[row] + offsets_mm[:, None] * normals.across[row]
        off[row] = ((points < 0) | (points > scan[2:])).any(axis=1)
    return off


def _parts(
    values: Floats, kinds: Integers, on_axis: Mask, levels: Levels, pitch: Pitch
) -> tuple[Mask, Mask, Mask]:
    """The line itself out to R70, other elements, and the marks."""
    is_ink, foreign = values < levels.at(40), (kinds == GLYPH) | (kinds == OTHER)
    # On a good print all the ink is in the middle of the strip, and the rest can be passed over.
    halo_px, inked = pitch.pixels(0.1), np.flatnonzero(is_ink.any(axis=0) | on_axis)
    part = np.s_[:, max(inked[0] - halo_px, 0) : inked[-1] + halo_px + 1]
    ink = Components.of(is_ink[part])
    is_own = ink.touching(np.broadcast_to(on_axis, values.shape)[part])
    is_long = (ink.extent_px * pitch.mean_mm >= _LONGEST_MARK_MM) | ink.touching_border()
    is_other = ink.touching(foreign[part]) | (is_long & ink.touching(kinds[part] == LINEWORK))
    own, marks, line = np.zeros_like(is_ink), np.zeros_like(is_ink), ink.mask(is_own)
    marks[part] = ink.mask(~is_own & ~is_other & large_enough(ink, pitch))
    own[part] = grow(line, halo_px) & (values[part] < levels.at(70))
    own[part] &= line | ~with_halo(marks[part], pitch)
    foreign[part] |= ink.mask(is_other & ~is_own)
    return own, foreign & ~own, marks
