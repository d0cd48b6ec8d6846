"""A page's type and rules, sorted into blocks, so that each part is compensated only once."""

from collections import defaultdict

import numpy as np

from ...imaging.geometry import Window
from ...imaging.parallel.threads import in_parallel
from ...imaging.reflectance import HeldPlane
from ..normals import Axes
from ..regions.cells import LARGE_AREA_MM
from ..regions.elements import GLYPH, Elements, Shape
from ..regions.tracing import RULE
from ..results import Found
from ..surround import BACKGROUND_MM
from .character_samples import sample_type
from .line_samples import LineSampler, RulePieces, straight_runs
from .prepared_page import PreparedPage

_BLOCK_PX = (3600, 1200)  # low, so that few rows of the page are compensated at a time
_MARGIN_MM = 4.0


def line_art_blocks(
    prepared: PreparedPage, elements: Elements, ink_levels: list[float]
) -> list[Found]:
    """A job for each block of the type grid's cells. It adds its lines' R_min to `ink_levels`."""
    plane, edition = prepared.sharp, prepared.options.edition
    pitch, (rows, columns) = plane.pitch, plane.shape
    side = pitch.pixels(LARGE_AREA_MM)
    width, height = (side * max(1, round(each / side)) for each in _BLOCK_PX)
    glyphs: dict[tuple[int, int], list[Shape]] = defaultdict(list)
    linework: dict[tuple[int, int], list[Shape]] = defaultdict(list)
    for shape in elements.shapes:
        x, y = elements.centre_px(shape)
        x, y = min(x, columns - 1), min(y, rows - 1)
        if shape.kind == GLYPH:
            glyphs[x - x % side, y - y % side].append(shape)
        else:
            linework[x // width, y // height].append(shape)

    def trace(shapes: list[Shape]) -> RulePieces:
        """A rule or a table may cross the whole page, so it is followed without compensation."""
        return RulePieces.of(straight_runs(prepared.plane, shapes, elements, RULE), edition)

    rules = RulePieces.joined(list(in_parallel(trace, linework.values())))

    def centred_in(block: Window, axes: Axes) -> Axes:
        centres = np.clip(axes.centre_mm / (pitch.x_mm, pitch.y_mm), 0, (columns - 1, rows - 1))
        return axes[np.flatnonzero(((centres >= block[:2]) & (centres < block[2:])).all(axis=1))]

    def sample_block(block: Window) -> Found:
        cells = [
            Window(left, top, left + side, top + side).clipped(plane.shape)
            for top in range(block.top, block.bottom, side)
            for left in range(block.left, block.right, side)
        ]
        with_type = [cell for cell in cells if elements.has_type_near(cell)]
        own = RulePieces(*(centred_in(block, each) for each in rules))
        boxes = Axes.joined(list(own)).boxes_mm(BACKGROUND_MM + 0.6, whole_mm)
        needed = [cell.grown(pitch.pixels(_MARGIN_MM)) for cell in with_type]
        needed += map(pitch.window, boxes)
        source = plane
        if needed:
            lefts, tops, rights, bottoms = zip(*needed, strict=True)
            source = HeldPlane(plane, Window(min(lefts), min(tops), max(rights), max(bottoms)))
        lines = LineSampler(source, edition)
        yield from lines.sample_strokes([g for c in cells for g in glyphs.get(c[:2], ())], elements)
        yield from lines.sample_rules(own, elements)
        ink_levels.extend(lines.ink_levels)
        for cell in with_type:
            yield from sample_type(source, elements, cell, glyphs.get(cell[:2], []))

    whole_mm = pitch.rect(Window(0, 0, columns, rows))
    return [
        sample_block(Window(left, top, left + width, top + height).clipped(plane.shape))
        for top in range(0, rows, height)
        for left in range(0, columns, width)
    ]
