"""Sampling type: voids glyph by glyph, and the surround cell by cell."""

import cv2
import numpy as np

from ..imaging.geometry import Window
from ..imaging.morphology import Components, grow
from ..imaging.reflectance import Plane
from ..imaging.units import Floats, Integers, Mask
from .glyph_void import character_void
from .regions.elements import BARE, GLYPH, Elements, Shape
from .results import Found, Levels, Sample
from .slit import slit_means, upper_peak
from .spots import large_enough, list_spots, with_halo
from .surround import BACKGROUND_MM, measure_surround

_SMALLEST_GLYPH_MM = 0.8  # below it lies punctuation, which has no room for a void


def sample_type(plane: Plane, elements: Elements, cell: Window, glyphs: list[Shape]) -> Found:
    """The glyphs whose centres lie in a cell, and all the surround that lies in it."""
    pitch = plane.pitch
    window = cell.grown(pitch.pixels(BACKGROUND_MM)).clipped(plane.shape)
    kinds = _kinds_under(elements, window)
    is_type = kinds == GLYPH
    if not is_type.any():
        return
    reflectance = plane.read(window)
    r_max = upper_peak(slit_means(reflectance, pitch.mean_mm)[::4])
    levels = Levels(r_max, _darkest_slit(reflectance, is_type, pitch.mean_mm))
    for glyph in glyphs:
        yield from _sample_glyph(plane, elements, glyph, r_max)

    ink = Components.of(reflectance < levels.at(40))
    marks = ink.mask(large_enough(ink, pitch) & ~ink.touching(kinds != BARE))
    own = grow(is_type, elements.factor) & (reflectance < levels.at(70))
    own &= is_type | ~with_halo(marks, pitch)
    roi = np.zeros_like(own)
    roi[cell.within(window).slices] = True
    others = (kinds != BARE) & ~is_type
    found = measure_surround(reflectance, pitch, own=own, others=others, marks=marks, roi=roi)
    if found is None:
        return
    spots = list_spots(found.marks, found.marks.area_px > 0, window, pitch)
    rect = pitch.rect(cell)
    yield "surround_extraneous_mark", Sample(rect, found.marked_share, "character", spots=spots)
    if found.haze is not None:
        yield "surround_haze", Sample(rect, found.haze, "character")


def _sample_glyph(plane: Plane, elements: Elements, glyph: Shape, r_max: float) -> Found:
    factor, pitch_mm = elements.factor, plane.pitch.mean_mm
    window = Window(*(each * factor for each in glyph.window))
    is_small = max(window.width, window.height) * pitch_mm < _SMALLEST_GLYPH_MM
    if is_small or window.grown(1).clipped(plane.shape) != window.grown(1):
        return
    outline = np.zeros((glyph.window.height, glyph.window.width), np.uint8)
    cv2.fillPoly(outline, [glyph.outlines[0] - glyph.window[:2]], (1,))
    inside = outline.view(bool).repeat(factor, axis=0).repeat(factor, axis=1)
    reflectance = plane.read(window)
    levels = Levels(r_max, _darkest_slit(reflectance, inside, pitch_mm))
    ink = inside & (reflectance < levels.at(25))
    if ink.any():
        yield (
            "character_void",
            Sample(plane.pitch.rect(window), character_void(ink, pitch_mm), "character"),
        )


def _darkest_slit(reflectance: Floats, where: Mask, pitch_mm: float) -> float:
    upright = slit_means(reflectance, pitch_mm)[where].min()
    level = slit_means(np.ascontiguousarray(reflectance.T), pitch_mm).T[where].min()
    return max(float(min(upright, level)), 0.0)


def _kinds_under(elements: Elements, window: Window) -> Integers:
    rows = np.arange(window.top, window.bottom) // elements.factor
    columns = np.arange(window.left, window.right) // elements.factor
    band = elements.kinds[rows[0] : rows[-1] + 1].take(columns, axis=1)
    return np.asarray(band.take(rows - rows[0], axis=0))
