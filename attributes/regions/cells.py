"""Laying sampling cells on a region."""

import math
from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Window
from ...imaging.morphology import depth_in, fitting_corners
from ...imaging.units import Mask
from .survey import Survey

LARGE_AREA_MM = 12.7


@dataclass(frozen=True)
class Cell:
    """In pixels of the scan. `stretched` is the square with its share of the region's rim."""

    square: Window
    stretched: Window


def blocks_for(survey: Survey, length_mm: float) -> int:
    return math.ceil(survey.plane.pitch.pixels(length_mm) / survey.coarse_factor)


def lay_grids(survey: Survey, window: Window, region: Mask, side_mm: float) -> list[list[Cell]]:
    """The upright grid that holds most cells, then further grids on what it leaves.

    One grid for the whole page would miss a patch that is little larger than a cell.
    """
    side, free = blocks_for(survey, side_mm), region.copy()
    grids = []
    while (corners := fitting_corners(free, side, side)).any():
        top, left = _best_origin(corners, side)
        places = np.argwhere(corners[top::side, left::side]) * side + (top, left)
        grids.append([Window(x, y, x + side, y + side) for y, x in places.tolist()])
        for square in grids[-1]:
            free[square.slices] = False
    squares = [square for grid in grids for square in grid]
    stretched = dict(zip(squares, _stretched(squares, free, side), strict=True))
    return [
        [Cell(_on_scan(survey, window, s), _on_scan(survey, window, stretched[s])) for s in grid]
        for grid in grids
    ]


def largest_field(
    survey: Survey, window: Window, region: Mask, width_mm: float, height_mm: float
) -> Window | None:
    """A rectangle of at least this size, stretched as far as the region lets it."""
    width, height = blocks_for(survey, width_mm), blocks_for(survey, height_mm)
    corners = fitting_corners(region, width, height)
    if not corners.any():
        return None
    top, left = divmod(int(depth_in(corners).argmax()), corners.shape[1])
    least = Window(left, top, left + width, top + height)
    return _on_scan(survey, window, _stretched([least], region.copy(), max(region.shape))[0])


def _best_origin(corners: Mask, side: int) -> tuple[int, int]:
    """Of the origins that fit most cells, the one with most room to spare."""
    rows, columns = corners.shape
    padded = np.pad(corners, ((0, -rows % side), (0, -columns % side)))
    counts = padded.reshape(-1, side, padded.shape[1] // side, side).sum(axis=(0, 2))
    room = depth_in(np.tile(counts == counts.max(), (3, 3)))[side:-side, side:-side]
    return divmod(int(room.argmax()), side)


def _stretched(cells: list[Window], free: Mask, limit: int) -> list[Window]:
    """Each cell takes the free strips beside it, so that a mark near a region's edge is seen."""

    def reach(strip: Mask) -> int:
        return int(np.append(strip.all(axis=0), False).argmin())

    wide = []
    for cell in cells:
        rows = free[cell.top : cell.bottom]
        left, right = rows[:, : cell.left][:, ::-1][:, :limit], rows[:, cell.right :][:, :limit]
        wide.append(cell._replace(left=cell.left - reach(left), right=cell.right + reach(right)))
        free[wide[-1].slices] = False
    tall = []
    for cell in wide:
        columns = free[:, cell.left : cell.right].T
        up, down = columns[:, : cell.top][:, ::-1][:, :limit], columns[:, cell.bottom :][:, :limit]
        tall.append(cell._replace(top=cell.top - reach(up), bottom=cell.bottom + reach(down)))
        free[tall[-1].slices] = False
    return tall


def _on_scan(survey: Survey, region: Window, cell: Window) -> Window:
    left, top = region.left, region.top
    blocks = Window(cell.left + left, cell.top + top, cell.right + left, cell.bottom + top)
    return blocks.in_pixels(survey.coarse_factor).clipped(survey.plane.shape)
