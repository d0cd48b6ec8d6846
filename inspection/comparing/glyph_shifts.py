"""Following single glyphs that the printer set a dot aside.

Renderers round a glyph's origin and fit its outline to their dots, each in its own way. A glyph
moves only as a whole, so a blot or a void in it stays a defect.
"""

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.morphology import Components, grow
from ...imaging.units import Integers, Mask

_GREATEST_SHIFT_MM = 0.045
_LARGEST_GLYPH_MM = 5.0
_MOST_GLYPHS = 500


def follow_glyphs(seen: Integers, planes: list[Integers], doubted: Mask, pitch: Pitch) -> None:
    """Moves each glyph near a `doubted` place to its print, in each of the reference's planes."""
    reach = round(_GREATEST_SHIFT_MM / pitch.mean_mm)
    if not reach or not doubted.any():
        return
    glyphs = Components.of(planes[0] > 127)
    is_small = glyphs.extent_px * pitch.mean_mm <= _LARGEST_GLYPH_MM
    for label in glyphs.which(is_small & glyphs.touching(grow(doubted, 6 * reach)))[:_MOST_GLYPHS]:
        box, rim = glyphs.window(label), reach + 1
        window = Window(box.left - rim, box.top - rim, box.right + rim, box.bottom + rim)
        if window != window.clipped(seen.shape):
            continue
        labels = glyphs.labels[window.slices]
        own = labels == label
        shape = own[reach:-reach, reach:-reach].astype(np.float32)
        ink = cv2.matchTemplate(seen[window.slices].astype(np.float32), shape, cv2.TM_CCORR)
        _, most, _, (x, y) = cv2.minMaxLoc(ink)
        if most > 1.001 * ink[reach, reach]:
            own = grow(own, 1) & (own | (labels == 0))  # with its soft rim
            for part in (each[window.slices] for each in planes):
                moved = np.roll(part * own, (y - reach, x - reach), (0, 1))
                part[:] = np.maximum(part * ~own, moved)
