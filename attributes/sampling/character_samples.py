"""Sampling type: voids glyph by glyph, and the surround cell by cell."""

import cv2
import numpy as np

from ...imaging.geometry import Window
from ...imaging.morphology import Components, as_bytes, enlarged, grow
from ...imaging.reflectance import Plane
from ...imaging.units import Floats, Integers, Mask
from ..glyph_void import character_void, known_character_void
from ..regions.elements import BARE, GLYPH, Elements, Shape
from ..regions.intent import ALLOWED, LOST, VARYING
from ..results import Found, Levels, Sample, Spot
from ..slit import slit_px, upper_peaks
from ..spots import large_enough, with_halo
from ..surround import BACKGROUND_MM, measure_surround

_PALEST_INK = 0.6  # of the paper; where type is lost, the darkest slit is paper too
_FULL_INK = 230  # of 255
_SMALLEST_GLYPH_MM = 0.8  # below it lies punctuation, which has no room for a void


def sample_type(plane: Plane, elements: Elements, cell: Window, glyphs: list[Shape]) -> Found:
    """The glyphs whose centres lie in a cell, and all the surround that lies in it."""
    pitch, factor = plane.pitch, elements.factor
    blocks = cell.grown(pitch.pixels(BACKGROUND_MM)).in_blocks(factor)
    blocks = blocks.clipped(elements.kinds.shape)
    if not (elements.kinds[blocks.slices] == GLYPH).any():
        return
    window = blocks.in_pixels(factor).clipped(plane.shape)
    reflectance = plane.read(window)
    kinds = enlarged(elements.kinds[blocks.slices], factor, reflectance.shape)
    is_type, r_max = kinds == GLYPH, _paper(reflectance, pitch.mean_mm)
    r_mins = []
    for glyph in glyphs:
        if found := _sample_glyph(plane, elements, glyph, r_max):
            yield "character_void", found[0]
            r_mins.append(found[1])
    levels = Levels(
        r_max, min(r_mins) if r_mins else _darkest_slit(reflectance, is_type, pitch.mean_mm)
    )
    if intent := elements.intent:
        levels = Levels(r_max, min(levels.r_min, _PALEST_INK * r_max))
        allowed = enlarged(intent.has(ALLOWED, blocks), factor, reflectance.shape)
        marks = _stray((reflectance < levels.at(40)) & ~allowed, plane)
    else:
        marks = _marks(reflectance < levels.at(40), kinds, plane)
    own = grow(is_type, factor) & (reflectance < levels.at(70))
    if marks.any():
        own &= is_type | ~with_halo(marks, pitch)
    surround = measure_surround(
        reflectance,
        pitch,
        cell.within(window),
        own=own,
        others=kinds > GLYPH,
        marks=marks,
        step=factor,
    )
    if surround is None:
        return
    rect, (x_mm, y_mm, _, _) = pitch.rect(cell), pitch.rect(window)
    spots = tuple(
        Spot(x_mm + each.x_mm, y_mm + each.y_mm, each.area_um2) for each in surround.spots
    )
    yield "surround_extraneous_mark", Sample(rect, surround.marked_share, "character", spots=spots)
    if surround.haze is not None:
        yield "surround_haze", Sample(rect, surround.haze, "character")


def _paper(reflectance: Floats, pitch_mm: float) -> float:
    """R_max, from upright slits laid end to end, 0.1 mm apart."""
    length = min(slit_px(pitch_mm)[1], len(reflectance))
    rows = len(reflectance) // length
    slits = (
        reflectance[: rows * length, :: max(1, round(0.1 / pitch_mm))]
        .reshape(rows, length, -1)
        .mean(axis=1)
    )
    return float(upper_peaks(slits, np.zeros(rows, int), 1)[0])


def _marks(ink: Mask, kinds: Integers, plane: Plane) -> Mask:
    loose = ink & (kinds == BARE)
    if not loose.any():
        return np.asarray(loose)
    groups = Components.of(ink)
    return groups.mask(large_enough(groups, plane.pitch) & ~groups.touching(kinds != BARE))


def _stray(ink: Mask, plane: Plane) -> Mask:
    if not ink.any():
        return ink
    groups = Components.of(ink)
    return groups.mask(large_enough(groups, plane.pitch))


def _sample_glyph(
    plane: Plane, elements: Elements, glyph: Shape, r_max: float
) -> tuple[Sample, float] | None:
    """Its void and its R_min; None for one that is tiny, or cut by the scan's edge."""
    factor, pitch_mm = elements.factor, plane.pitch.mean_mm
    window = glyph.window.in_pixels(factor)
    is_small = max(window.width, window.height) * pitch_mm < _SMALLEST_GLYPH_MM
    if (
        is_small
        or min(window) == 0
        or window.bottom >= plane.shape[0]
        or window.right >= plane.shape[1]
    ):
        return None
    outline = np.zeros((glyph.window.height, glyph.window.width), np.uint8)
    cv2.fillPoly(outline, glyph.outlines[:1], (1,), offset=(-glyph.window.left, -glyph.window.top))
    reflectance = plane.read(window)
    inside = enlarged(outline.view(bool), factor, reflectance.shape)
    levels = Levels(r_max, _darkest_slit(reflectance, inside, pitch_mm))
    ink, intent = inside & (reflectance < levels.at(25)), elements.intent
    if intent and not intent.has(VARYING, glyph.window).any():
        black, lost = (
            enlarged(each, factor, ink.shape)
            for each in (intent.black[glyph.window.slices], intent.has(LOST, glyph.window))
        )
        ink &= reflectance < _PALEST_INK * r_max
        void = known_character_void(ink, black < _FULL_INK, lost & inside, pitch_mm)
    elif (unaided := character_void(ink, pitch_mm)) is not None:
        void = unaided
    else:
        return None
    return Sample(plane.pitch.rect(window), void, "character"), levels.r_min


def _darkest_slit(reflectance: Floats, where: Mask, pitch_mm: float) -> float:
    """R_min, from upright and level slits."""
    slit = slit_px(pitch_mm)
    darkest = min(
        cv2.minMaxLoc(cv2.blur(reflectance, size), as_bytes(where))[0]
        for size in (slit, slit[::-1])
    )
    return max(darkest, 0.0)
