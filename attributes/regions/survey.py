"""Two small copies of a page, on which its regions are found."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.morphology import reduced
from ...imaging.parallel.threads import in_parallel
from ...imaging.reflectance import Plane, read_padded
from ...imaging.units import MM_PER_INCH, Floats, Integers
from ..results import Progress

_FINE_SPI, _COARSE_SPI = 600, 150
_STRIP_BLOCKS = 4  # few enough to stay in the processor's cache
_SCREEN_PROBE_MM = 0.75


@dataclass(frozen=True, eq=False)
class Survey:
    """`fine` (about 600 spi, 255 × reflectance) shows shapes; `coarse` (150 spi) shows tones."""

    plane: Plane
    fine: Integers
    fine_factor: int
    coarse: Floats
    coarse_factor: int

    @property
    def fine_pitch(self) -> Pitch:
        return self.plane.pitch.times(self.fine_factor)

    @property
    def coarse_pitch(self) -> Pitch:
        return self.plane.pitch.times(self.coarse_factor)

    def blocks(self, length_mm: float) -> int:
        """A length in pixels of `coarse`."""
        return self.coarse_pitch.pixels(length_mm)

    def fine_contrast(self, places: Integers, percentile: float = 12) -> float:
        """The spread of reflectance in the calmest of small probes at these places of `coarse`.

        A halftone has it everywhere; paper and solids only at their few defects.
        """
        spreads = []
        for row, column in places[:: max(1, len(places) // 40)] * self.coarse_factor:
            radius = self.plane.pitch.pixels(_SCREEN_PROBE_MM / 2)
            window = Window(column, row, column + 1, row + 1).grown(radius)
            probe = read_padded(self.plane, window)
            spreads.append(cv2.blur(probe, (self.fine_factor, self.fine_factor)).std())
        return float(np.percentile(spreads, percentile))


def survey_page(plane: Plane, progress: Progress) -> Survey:
    spi = MM_PER_INCH / plane.pitch.mean_mm
    fine_factor = max(1, round(spi / _FINE_SPI))
    step = max(1, round(spi / fine_factor / _COARSE_SPI))
    factor = fine_factor * step
    rows, columns = (-(-size // factor) for size in plane.shape)
    fine = np.empty((rows * step, columns * step), np.uint8)
    coarse = np.empty((rows, columns), np.float32)

    def reduce(top: int) -> float:
        bottom = min(top + _STRIP_BLOCKS, rows)
        strip = read_padded(plane, Window(0, top * factor, columns * factor, bottom * factor))
        strip = reduced(strip, fine_factor)
        fine[top * step : bottom * step] = cv2.convertScaleAbs(strip, alpha=255)
        coarse[top:bottom] = reduced(strip, step)
        return bottom / rows

    for share in in_parallel(reduce, range(0, rows, _STRIP_BLOCKS)):
        progress("reading tones", share)
    return Survey(plane, fine, fine_factor, coarse, factor)
