"""Scan and reference as ink and paper on the fine grid, and how far the sheet's toner spread."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import as_bytes, enlarged, grow, local_max, local_range, reduced
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Integers, Mask
from .glyph_shifts import LARGEST_GLYPH_MM, Shift, glyph_shifts
from .pair import Pair, disc, least, luminance, within
from .redrawn import RedrawnArtwork
from .screened_black import DEEPEST_SHADOW_CODE, SOLID_CODE, near_blacks, screened_blacks
from .tiles import Plane, Tile, all_tiles, tiles_over

# How far a printed edge may lie outside the reference's, beyond the sheet's own spread; and inside.
_OUTWARD_MM, _INWARD_MM = 0.085, 0.085
_LEAST_OUTWARD_MM = 0.115
_USUAL_SPREAD_MM, _GREATEST_SPREAD_MM = 0.03, 0.09
_REACH_OF_APPROVED_MM = 0.13
_REACH_OF_GREY_PX = 24


@dataclass(frozen=True, eq=False)
class LineArt:
    """Scan and reference on the fine grid, as 0 for paper and 255 for no light at all."""

    seen: Plane
    wanted: Integers  # the area of ink, of whatever colour
    black: Integers  # the area of solid black ink alone, down to the rims of its edges
    is_colour: Mask  # any other ink
    loose: Integers  # where a printer may rightly draw something else
    in_picture: Mask  # on the coarse grid
    spread_mm: float
    outward_mm: float  # how far a printed edge may lie outside the reference's
    inward_mm: float


def line_art(pair: Pair, paper: Floats, known: RedrawnArtwork | Sequence[Plane]) -> LineArt:
    """`paper` is its reflectance on the coarse grid. An approved sheet is `known` by its channels.

    Artwork's `ink` becomes `wanted`, and is changed.
    """
    survey, pitch, fine = pair.survey, pair.survey.fine_pitch, pair.survey.fine
    step, light = survey.coarse_factor // survey.fine_factor, cv2.convertScaleAbs(paper, alpha=255)

    def seen(tile: Tile) -> Integers:
        lamp = enlarged(tile.of(light), step, tile.of(fine).shape)
        return cv2.bitwise_not(cv2.divide(tile.of(fine), lamp, scale=255))

    black, is_colour = np.zeros(fine.shape, np.uint8), np.zeros(fine.shape, bool)
    if isinstance(known, RedrawnArtwork):
        wanted, loose, in_picture = known.ink, known.loose, known.in_picture
        tiles = tiles_over(grow(reduced(wanted, step) > 0, 2), _REACH_OF_GREY_PX // step + 3)
        is_screened = screened_blacks(pair.seen, seen, known.neutral, tiles)
    else:
        wanted, loose = np.zeros((2, *fine.shape), np.uint8)
        tiles, in_picture = all_tiles(light.shape, 3), np.zeros(light.shape, bool)

    def sort(tile: Tile) -> tuple[float, int]:
        if isinstance(known, RedrawnArtwork):
            ink, neutral = tile.of(wanted), tile.of(known.neutral)
            is_toned = enlarged(tile.of(in_picture), step, ink.shape)
            if is_screened.any():
                is_toned = is_toned | grow(is_screened[near_blacks(neutral, pitch)], 4)
            is_black = _is_black(ink, neutral, is_toned)
        else:
            ink, neutral, is_black = _approved_ink([e(tile) for e in known], pair.seen.fine_step)
            tile.core_of(wanted)[:] = tile.trimmed(ink)
        tile.core_of(black)[:] = tile.trimmed(neutral * is_black)
        tile.core_of(is_colour)[:] = tile.trimmed((ink > 12) & ~is_black)
        on_paper = is_black & ~grow(~is_black & (ink > 50), 6)
        return _edge_and_gain_px(seen(tile), neutral, on_paper, tile)

    edge_px, gained_px = np.sum([(0, 0), *in_parallel(sort, tiles)], axis=0)
    spread_mm = gained_px / edge_px * pitch.mean_mm if edge_px > 100 else _USUAL_SPREAD_MM
    spread_mm = float(np.clip(spread_mm, -_GREATEST_SPREAD_MM, _GREATEST_SPREAD_MM))
    least_mm = max(1.2 * pair.sharpness_mm, _REACH_OF_APPROVED_MM * pair.is_approved)
    outward_mm = max(least_mm, _LEAST_OUTWARD_MM, spread_mm + _OUTWARD_MM)
    inward_mm = max(least_mm, _INWARD_MM - min(spread_mm, 0))
    art = LineArt(
        seen, wanted, black, is_colour, loose, in_picture, spread_mm, outward_mm, inward_mm
    )
    if not pair.is_approved:
        rim = survey.blocks(LARGEST_GLYPH_MM / 2) + 2
        _follow_glyphs(art, tiles_over(reduced(black, step) > 0, rim), step, pitch)
    return art


def _follow_glyphs(art: LineArt, tiles: list[Tile], step: int, pitch: Pitch) -> None:
    """A glyph belongs to the tile that holds its middle."""

    def shifts_in(tile: Tile) -> list[Shift]:
        seen, black = art.seen(tile), tile.of(art.black)
        stray = (seen > 127) & ~within(tile.of(art.wanted) > 64, disc(_INWARD_MM / pitch.mean_mm))
        lost = (black > 127) & ~within(seen > 64, disc(1))
        core = tile.core.within(tile.whole).in_pixels(step)
        return [
            each
            for each in glyph_shifts(seen, black, stray | lost, pitch)
            if core.holds(sum(each.window[::2]) // 2, sum(each.window[1::2]) // 2)
        ]

    for tile, shifts in zip(tiles, list(in_parallel(shifts_in, tiles)), strict=True):
        for shift in shifts:
            shift.apply(tile.of(art.black))
            shift.apply(tile.of(art.wanted))


def _is_black(ink: Integers, neutral: Integers, is_toned: Mask) -> Mask:
    """Where it `is_toned`, only the deepest black prints solid."""
    is_shadow = is_toned & (neutral < 255 - DEEPEST_SHADOW_CODE)
    is_solid = grow((neutral >= 255 - SOLID_CODE) & ~is_shadow, 2)
    return np.asarray(is_solid | (_hairlines(ink, neutral) & ~is_shadow))


def _hairlines(ink: Integers, neutral: Integers) -> Mask:
    """Black that is thinner than a pixel or two looks grey. A true grey has a level top."""
    is_level = (local_range(ink, 1) <= 24) & (ink > 12) & (neutral < 255 - SOLID_CODE)
    is_tinted = is_level | (cv2.subtract(ink, neutral) > 20)
    # The finest strokes of grey type have none, but are no darker than the stems beside them.
    # Nor is black ever both pale and broad.
    peak = local_max(neutral, 2)
    is_broad = (cv2.blur(neutral, (5, 5)) > cv2.convertScaleAbs(peak, alpha=0.58)) & (peak < 160)
    grey = local_max(neutral * (is_level | is_broad), _REACH_OF_GREY_PX)
    return grow(neutral > cv2.max(cv2.add(grey, 24), 110), 2) & ~grow(is_tinted, 4)


def _approved_ink(channels: list[Floats], step: int) -> tuple[Integers, Integers, Mask]:
    size = (channels[0].shape[1] * step, channels[0].shape[0] * step)
    darkest, tone = (
        cv2.resize(cv2.convertScaleAbs(np.maximum(1 - each, 0), alpha=255), size)
        for each in (least(channels), luminance(channels))
    )
    darkest[darkest < 50] = 0  # the paper's own grain
    # What is close-set but not black is a screen, whose dots lie elsewhere on each sheet.
    is_core = cv2.erode(tone, disc(1)) > 170
    return darkest, tone, grow(is_core, 3) & (cv2.subtract(darkest, tone) < 40)


def _edge_and_gain_px(
    seen: Integers, wanted: Integers, black: Mask, tile: Tile
) -> tuple[float, int]:
    """The length of black's edges, and the area by which the print reaches beyond them."""
    inked = wanted > 127
    rim, band = (cv2.morphologyEx(as_bytes(inked), cv2.MORPH_GRADIENT, disc(r)) for r in (1, 3))
    near = band.view(bool) & grow(black, 2)
    edge, got, meant = (
        int(np.count_nonzero(tile.trimmed(near & each)[::3]))
        for each in (rim.view(bool), seen > 115, inked)
    )
    return edge / 2, got - meant
