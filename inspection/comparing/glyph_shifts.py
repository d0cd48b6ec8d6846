"""Following single glyphs that the printer set a little aside.

Renderers round a glyph's origin and fit its outline to their dots, each in its own way. They round
its width too, which adds up along an address or a line of code. A glyph moves only as a whole, so a
blot or a void in it stays a defect.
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
_GREATEST_DRIFT_MM = 0.25
_WHOLE_INK, _CLEAR_GAIN = 0.7, 1.2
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
    drift = pitch.pixels(_GREATEST_DRIFT_MM)
    around = pitch.pixels(LARGEST_GLYPH_MM) + 8 * reach + drift
    left, top, width, height = cv2.boundingRect(doubted.view(np.uint8))
    part = Window(left, top, left + width, top + height).grown(around).clipped(seen.shape)
    seen, glyphs = seen[part.slices], Components.of(black[part.slices] > 127)
    is_small = glyphs.extent_px * pitch.mean_mm <= LARGEST_GLYPH_MM
    is_near = glyphs.touching(grow(doubted[part.slices], 6 * reach))
    for label in glyphs.which(is_small & is_near)[:_MOST_GLYPHS]:
        window = glyphs.window(label).grown(drift + 1)
        if window != window.clipped(seen.shape):
            continue
        labels = glyphs.labels[window.slices]
        own = labels == label
        others = (labels > 0) & ~own
        rows, columns = _best_shift(seen[window.slices], own, others, reach, drift)
        if rows or columns:
            window = window.within(Window(-part.left, -part.top, 0, 0))
            yield Shift(window, grow(own, 1) & ~others, rows, columns)


def _best_shift(seen: Integers, own: Mask, others: Mask, reach: int, drift: int) -> tuple[int, int]:
    """Beyond `reach`, it must lie wholly on ink that is no other glyph's, and leave none behind."""
    shape = own[drift:-drift, drift:-drift].astype(np.float32)
    ink, free = (
        cv2.matchTemplate(each.astype(np.float32), shape, cv2.TM_CCORR)
        for each in (seen, seen * ~grow(others, 2))
    )
    _, far, _, (x, y) = cv2.minMaxLoc(free)
    near = slice(drift - reach, drift + reach + 1)
    _, most, _, (column, row) = cv2.minMaxLoc(ink[near, near])
    if far > max(_CLEAR_GAIN * most, _WHOLE_INK * 255 * shape.sum()):
        moved = np.roll(own, (y - drift, x - drift), (0, 1))
        if not (own & ~grow(moved, 2) & (seen > 127)).any():
            return y - drift, x - drift
    return (row - reach, column - reach) if most > 1.001 * ink[drift, drift] + 1 else (0, 0)
