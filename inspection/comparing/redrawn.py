"""A reference redrawn on the scan's grids. It is never held in colour on the fine one."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.morphology import local_max, local_range, reduced
from ...imaging.oecf import Oecf
from ...imaging.units import Floats, Integers, Mask
from ..references.picture import Picture
from .pair import Pair, blurred, greatest, least
from .tiles import Tile, all_tiles, gathered

LOOSE_MM = 0.2
_PICTURE_SIGMA_MM, _GENTLE_CODES = 1.5, 40


@dataclass(frozen=True, eq=False)
class RedrawnArtwork:
    codes: Integers  # on the middle grid, with its channels last
    ink: Integers  # on the fine grid: 255 less the darkest channel
    neutral: Integers  # 255 less the lightest
    loose: Integers  # `Picture.loose` on the fine grid, with the paper close round what it marks
    in_picture: Mask  # the coarse blocks of photographs


@dataclass(frozen=True, eq=False)
class RedrawnSheet:
    """An approved sheet is taken to come from the same scanner, with the same tone curves."""

    planes: list[Floats]  # its reflectance on the middle grid


def redraw(pair: Pair, picture: Picture, oecf: Oecf) -> RedrawnArtwork | RedrawnSheet:
    survey, step = pair.survey, pair.seen.fine_step
    pitch, pitch_mm = survey.fine_pitch, picture.pitch_mm
    if pitch.mean_mm > 1.3 * pitch_mm:
        pitch_mm = pitch.mean_mm
    source, tiles = picture.at_pitch(pitch_mm), all_tiles(survey.coarse.shape, 1)
    paper = float(np.percentile(source[::8, ::8], 90)) if pair.is_approved else 255
    warp = pair.mapping.warp(pitch_mm, survey.fine.shape, pitch)

    def laid(tile: Tile) -> Integers:
        codes = warp.part(source, tile.whole.in_pixels(step * pair.seen.coarse_step), paper)
        return codes.reshape(*codes.shape[:2], -1)

    def of_sheet(tile: Tile) -> list[Floats]:
        planes = cv2.split(laid(tile))
        curves = oecf.lookup(8) if len(planes) == 3 else oecf.lookup(8)[1:2]
        return [reduced(cv2.LUT(*each), step) for each in zip(planes, curves, strict=True)]

    def of_artwork(tile: Tile) -> list[Floats]:
        fine = laid(tile)
        codes, planes = reduced(fine, step), cv2.split(fine)
        steps = greatest(cv2.split(local_range(codes, 1)))
        level, gentle = (
            reduced(each.astype(np.float32), pair.seen.coarse_step)
            for each in (steps <= 1, (steps > 1) & (steps <= _GENTLE_CODES))
        )
        return [codes, ~least(planes), ~greatest(planes), level, gentle]

    if pair.is_approved:
        return RedrawnSheet(gathered(of_sheet, tiles))
    codes, ink, neutral, *shares = gathered(of_artwork, tiles)
    # Drawn design is level, or steps at once.
    level, gentle = (blurred(each, _PICTURE_SIGMA_MM, survey.coarse_pitch) for each in shares)
    in_picture = (gentle > 0.3) & (gentle > level)
    return RedrawnArtwork(codes, ink, neutral, _loose(pair, picture), in_picture)


def _loose(pair: Pair, picture: Picture) -> Integers:
    shape, pitch = pair.survey.fine.shape, pair.survey.fine_pitch
    if picture.loose is None or not picture.loose.any():
        return np.zeros(shape, np.uint8)
    marked = local_max(picture.loose, round(LOOSE_MM / picture.pitch_mm))
    return pair.mapping.onto_scan(marked, picture.pitch_mm, shape, pitch, nearest=True)
