"""Following single glyphs that the printer set a dot aside.

Renderers round a glyph's origin and fit its outline to their dots, each in its own way. A glyph
moves only as a whole, so a blot or a void in it stays a defect.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.morphology import Components, grow
from ...imaging.units import Integers, Mask

LARGEST_GLYPH_MM = 5.0
_GREATEST_SHIFT_MM = 0.045
_MOST_GLYPHS = 100


@dataclass(frozen=True, eq=False)
class Shift:
    window: Window
    glyph: Mask  # in the window, with its soft rim
    rows: int
    columns: int

    def apply(self, plane: Integers) -> None:
        part = plane[self.window.slices]
        moved = np.roll(part * self.glyph, (self.rows, self.columns), (0, 1))
        part[:] = np.maximum(part * ~self.glyph, moved)


def glyph_shifts(seen: Integers, black: Integers, doubted: Mask, pitch: Pitch) -> Iterator[Shift]:
    """From each glyph of the reference that is near a `doubted` place, to its print."""
    reach = round(_GREATEST_SHIFT_MM / pitch.mean_mm)
    if not reach or not doubted.any():
        return
    around = pitch.pixels(LARGEST_GLYPH_MM) + 8 * reach
    left, top, width, height = cv2.boundingRect(doubted.view(np.uint8))
    part = Window(left, top, left + width, top + height).grown(around).clipped(seen.shape)
    seen, glyphs = seen[part.slices], Components.of(black[part.slices] > 127)
    is_small = glyphs.extent_px * pitch.mean_mm <= LARGEST_GLYPH_MM
    is_near = glyphs.touching(grow(doubted[part.slices], 6 * reach))
    for label in glyphs.which(is_small & is_near)[:_MOST_GLYPHS]:
        window = glyphs.window(label).grown(reach + 1)
        if window != window.clipped(seen.shape):
            continue
        labels = glyphs.labels[window.slices]
        own = labels == label
        shape = own[reach:-reach, reach:-reach].astype(np.float32)
        ink = cv2.matchTemplate(seen[window.slices].astype(np.float32), shape, cv2.TM_CCORR)
        _, most, _, (x, y) = cv2.minMaxLoc(ink)
        if most > 1.001 * ink[reach, reach]:
            window = window.within(Window(-part.left, -part.top, 0, 0))
            yield Shift(window, grow(own, 1) & (own | (labels == 0)), y - reach, x - reach)
