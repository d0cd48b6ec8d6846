"""Whole-page sampling (ISO/IEC 24790, 4.3.4): every cell to which an attribute applies."""

from collections import defaultdict
from typing import Any

from ..imaging.geometry import Window
from .area_samples import sample_background, sample_banding, sample_texture, sample_tone
from .banding import ALONG_MM
from .character_samples import sample_type
from .line_samples import SURROUND_SAMPLE_MM, LineSampler
from .page_levels import PageInk
from .regions.cells import LARGE_AREA_MM, Cell, largest_field, lay_grids
from .regions.elements import GLYPH, Shape
from .regions.tracing import SAMPLE_MM
from .results import PageResult, Progress
from .texture import MOTTLE
from .workbench import Workbench

_RULES = {
    "large areas": "a cell applies when it lies wholly in one uniform solid or tint; each area has "
    "the upright grids that hold most cells",
    "background": "a cell applies when it lies on the sheet, 0.5 mm clear of every element",
    "rims": "for darkness, marks and voids, cells are stretched over what their grid leaves free",
    "banding": "the largest upright rectangle of each uniform field, in each direction that fits",
    "lines": "every straight stretch of at least 1 mm on bare paper, without junctions and ends",
    "characters": "void for every glyph on bare paper; surround in every cell of the type grid",
}


def sample_whole_page(bench: Workbench, result: PageResult, progress: Progress) -> None:
    lines = LineSampler(bench.sharp, bench.options.edition)
    _sample_line_art(bench, lines, result, lambda stage, share: progress(stage, 0.6 * share))
    ink = PageInk(bench.page, lines.ink_levels, bench.options)
    grids = _sample_areas(
        bench, ink, result, lambda stage, share: progress(stage, 0.6 + 0.4 * share)
    )
    result.sampling = {
        "scheme": "whole-page",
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
        "sheet_mm": bench.page.sheet_outline_mm(),
        "left_out": [{"why": why, "roi_mm": rect} for why, rect in bench.page.areas.left_out],
    }


def _sample_line_art(
    bench: Workbench, lines: LineSampler, result: PageResult, progress: Progress
) -> None:
    """Cell by cell, so that each compensated tile is made once."""
    elements, plane = bench.page.elements, bench.sharp
    if elements is None:
        return
    side = plane.pitch.pixels(LARGE_AREA_MM)
    shapes: dict[tuple[int, int], list[Shape]] = defaultdict(list)
    for shape in elements.shapes:
        x, y = elements.centre_px(shape)
        shapes[min(y, plane.shape[0] - 1) // side, min(x, plane.shape[1] - 1) // side].append(shape)
    for top in range(0, plane.shape[0], side):
        for left in range(0, plane.shape[1], side):
            here = shapes[top // side, left // side]
            for shape in here:
                result.add(lines.sample_shape(shape, elements))
            cell = Window(left, top, left + side, top + side).clipped(plane.shape)
            glyphs = [shape for shape in here if shape.kind == GLYPH]
            result.add(sample_type(plane, elements, cell, glyphs))
        progress("lines and characters", min(1.0, (top + side) / plane.shape[0]))


def _sample_areas(
    bench: Workbench, ink: PageInk, result: PageResult, progress: Progress
) -> list[dict[str, Any]]:
    page, plane = bench.page, bench.plane
    survey, pitch = page.survey, plane.pitch
    levels = result.levels = ink.levels()
    described = []

    def cells(kind: str, grids: list[list[Cell]], side_mm: float) -> list[Cell]:
        for grid in grids:
            origin = pitch.rect(grid[0].square)[:2]
            described.append(
                {"kind": kind, "cell_mm": side_mm, "origin_mm": origin, "cells": len(grid)}
            )
        return [cell for grid in grids for cell in grid]

    background = page.background()
    whole = Window(0, 0, background.shape[1], background.shape[0])
    for cell in cells(
        "background", lay_grids(survey, whole, background, LARGE_AREA_MM), LARGE_AREA_MM
    ):
        result.add(sample_background(plane, cell.stretched, levels))
    for done, (area, mask) in enumerate(page.areas.without_overlaps()):
        progress("large areas", 0.3 + 0.5 * done / len(page.areas.uniform))
        kind = ink.kind_of(area)
        for cell in cells(kind, lay_grids(survey, area.window, mask, LARGE_AREA_MM), LARGE_AREA_MM):
            result.add(sample_tone(plane, cell.stretched, kind, levels))
            result.add(sample_texture(bench.texture_plane, cell.square, kind, "graininess"))
        for cell in cells(
            kind, lay_grids(survey, area.window, mask, MOTTLE.side_mm), MOTTLE.side_mm
        ):
            result.add(sample_texture(bench.texture_plane, cell.square, kind, "mottle"))
    progress("banding", 0.8)
    across_mm = bench.options.edition.banding_across_mm
    for field in page.areas.banding_fields:
        for upright, size_mm in ((True, (across_mm, ALONG_MM)), (False, (ALONG_MM, across_mm))):
            roi = largest_field(survey, field.window, field.mask, *size_mm)
            if roi:
                result.add(sample_banding(bench.luminance, roi, ink.kind_of(field), upright))
    return described
