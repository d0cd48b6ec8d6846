"""Whole-page sampling (ISO/IEC 24790, 4.3.4): every cell to which an attribute applies."""

from collections.abc import Callable, Iterator
from typing import Any

from ...imaging.geometry import Window
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Mask
from ..banding import ALONG_MM
from ..regions.cells import LARGE_AREA_MM, Cell, largest_field, lay_grids
from ..regions.tracing import SAMPLE_MM
from ..results import Found, Levels, PageResult, Progress
from ..texture import MOTTLE
from .area_samples import sample_background, sample_banding, sample_texture, sample_tone
from .line_art_blocks import line_art_blocks
from .line_samples import SURROUND_SAMPLE_MM
from .page_levels import PageInk
from .prepared_page import PreparedPage

_RULES = {
    "large areas": "a cell applies when it lies wholly in one uniform solid or tint; each area has "
    "the upright grids that hold most cells",
    "background": "a cell applies when it lies on the sheet, 0.5 mm clear of every element",
    "rims": "for darkness, marks and voids, cells are stretched over what their grid leaves free",
    "banding": "the largest upright rectangle of each uniform field, in each direction that fits",
    "lines": "every straight stretch of at least 1 mm on bare paper, without junctions and ends",
    "characters": "void for every glyph on bare paper; surround in every cell of the type grid",
}


def sample_whole_page(prepared: PreparedPage, result: PageResult, progress: Progress) -> None:
    ink_levels: list[float] = []
    if prepared.page.elements:
        blocks = line_art_blocks(prepared, prepared.page.elements, ink_levels)
        _run(blocks, result, lambda share: progress("lines and characters", 0.6 * share))
    ink = PageInk(prepared.page, ink_levels, prepared.options)
    result.levels, grids = ink.levels(), list[dict[str, Any]]()
    cells = [*_banding_fields(prepared, ink), *_area_cells(prepared, ink, result.levels, grids)]
    _run(cells, result, lambda share: progress("large areas", 0.6 + 0.4 * share))
    result.sampling = {
        "scheme": "whole-page",
        "choice": {"scheme": "whole-page"},
        "axes": "x to the right and y down, in mm from the scan's top left corner",
        "cell_mm": {
            "large_area": LARGE_AREA_MM,
            "mottle": MOTTLE.side_mm,
            "type": LARGE_AREA_MM,
            "line": SAMPLE_MM,
            "line_surround": SURROUND_SAMPLE_MM,
        },
        "type_grid_origin_mm": [0.0, 0.0],
        "grids": grids,
        "rules": _RULES,
        "sheet_mm": prepared.page.sheet_outline_mm(),
        "left_out": [{"why": why, "roi_mm": rect} for why, rect in prepared.page.areas.left_out],
    }


def _run(jobs: list[Found], result: PageResult, progress: Callable[[float], None]) -> None:
    """The jobs are generators, which do their work in the thread that lists them."""
    for done, found in enumerate(in_parallel(list, jobs), start=1):
        result.add(found)
        progress(done / len(jobs))


def _area_cells(
    prepared: PreparedPage, ink: PageInk, levels: Levels, described: list[dict[str, Any]]
) -> Iterator[Found]:
    """A job for each cell of a large area; each grid is added to `described`."""
    page, plane = prepared.page, prepared.plane

    def cells(kind: str, window: Window, region: Mask, side_mm: float) -> Iterator[Cell]:
        for grid in lay_grids(page.survey, window, region, side_mm):
            origin = plane.pitch.rect(grid[0].square)[:2]
            described.append(
                {"kind": kind, "cell_mm": side_mm, "origin_mm": origin, "cells": len(grid)}
            )
            yield from grid

    background = page.background()
    whole = Window(0, 0, background.shape[1], background.shape[0])
    for cell in cells("background", whole, background, LARGE_AREA_MM):
        yield sample_background(plane, cell.stretched, levels)
    for area, mask in page.areas.without_overlaps():
        kind = ink.kind_of(area)
        for cell in cells(kind, area.window, mask, LARGE_AREA_MM):
            yield sample_tone(plane, cell.stretched, kind, levels)
            yield sample_texture(
                prepared.texture_plane, cell.square, kind, "graininess", prepared.density_plane
            )
        for cell in cells(kind, area.window, mask, MOTTLE.side_mm):
            yield sample_texture(
                prepared.texture_plane, cell.square, kind, "mottle", prepared.density_plane
            )


def _banding_fields(prepared: PreparedPage, ink: PageInk) -> Iterator[Found]:
    across_mm = prepared.options.edition.banding_across_mm
    for field in prepared.page.areas.banding_fields:
        for upright, size_mm in ((True, (across_mm, ALONG_MM)), (False, (ALONG_MM, across_mm))):
            roi = largest_field(prepared.page.survey, field.window, field.mask, *size_mm)
            if roi:
                yield sample_banding(
                    prepared.luminance, roi, ink.kind_of(field), upright, prepared.density_plane
                )
