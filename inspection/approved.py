"""An approved sheet has specks of its own. The page is not blamed for lacking them."""

from collections.abc import Callable

import numpy as np

from ..imaging.geometry import Rect
from ..imaging.morphology import smooth
from .comparing.expectation import Expectation
from .comparing.lightness import visible
from .comparing.pair import Pair, least
from .comparing.tiles import Tile
from .results import Defect

_LARGEST_SPECK_MM = 1.0


def speck_test(pair: Pair, expected: Expectation) -> Callable[[Rect], bool]:
    """Whether what differs in a box is the reference's speck, and not the page's."""
    if not pair.is_approved:
        return lambda _: False
    pitch, step, shape = pair.seen.pitch, pair.seen.coarse_step, pair.compared.shape

    def is_speck_of_reference(box: Rect) -> bool:
        if max(box[2:]) > _LARGEST_SPECK_MM:
            return False
        size = (shape[0] * step, shape[1] * step)
        inner, outer = (pitch.window(box.grown(mm)).clipped(size) for mm in (0.1, 0.45))
        blocks = outer.in_blocks(step).grown(1).clipped(shape)
        tile, part = Tile(blocks, blocks, shape), outer.within(blocks.in_pixels(step)).slices
        page, known = (
            visible(smooth(least([plane(tile) for plane in each])[part], 1.0))
            for each in (expected.seen, expected.wanted)
        )
        within = inner.within(outer).slices
        ring = np.ones(page.shape, bool)
        ring[within] = False
        ground = np.median(known[ring]) if ring.any() else 0
        on_page, on_reference = (np.abs(each[within] - ground).max() for each in (page, known))
        # A gap in a stroke is told from it by the stroke, which runs on in both.
        return bool(on_page < 0.6 * on_reference)

    return is_speck_of_reference


def common_defects(first: list[Defect], second: list[Defect]) -> list[Defect]:
    """Those against one approved sheet that stand against another too."""
    return [
        each
        for each in first
        if any(min(each.roi_mm.grown(0.3).clipped(other.roi_mm)[2:]) > 0 for other in second)
    ]
