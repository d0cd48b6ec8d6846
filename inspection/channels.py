"""A scan's reflectance in each channel, on a middle grid of about 300 spi."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..attributes.regions.survey import Survey
from ..imaging.geometry import Pitch, Window
from ..imaging.morphology import enlarged, reduced
from ..imaging.oecf import Oecf
from ..imaging.parallel.threads import in_parallel
from ..imaging.reflectance import gain_at, look_up
from ..imaging.scan import AnyScan
from ..imaging.units import Floats, Integers

_STRIP_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class Channels:
    """A scan's reflectance on the middle grid: R, G and B, or grey alone."""

    survey: Survey
    planes: list[Floats]
    fine_step: int  # fine pixels to a middle one
    light_gain: Floats | None = None  # that the planes have been corrected by

    @classmethod
    def of(cls, scan: AnyScan, oecf: Oecf, survey: Survey) -> "Channels":
        fine_step = 2 if (survey.coarse_factor // survey.fine_factor) in (4, 6) else 1
        factor = survey.fine_factor * fine_step
        rows, columns = (size // fine_step for size in survey.fine.shape)
        curves = oecf.lookup(scan.bits)[slice(3) if scan.is_rgb else slice(1, 2)]
        planes = [np.empty((rows, columns), np.float32) for _ in curves]
        strip_rows = _STRIP_BLOCKS * survey.coarse_factor // factor

        def reduce(top: int) -> None:
            window = Window(0, top, columns, min(top + strip_rows, rows))
            under = window.in_pixels(factor)
            inside = under.clipped(scan.pixels.shape)
            if not inside.height:  # the survey's last blocks reach past the scan
                inside = inside._replace(top=inside.top - 1)
            codes = scan.pixels[inside.slices]
            if inside != under:
                beyond = (0, under.height - inside.height, 0, under.width - inside.width)
                codes = cv2.copyMakeBorder(codes, *beyond, cv2.BORDER_REPLICATE)
            for channel, curve, plane in zip(cv2.split(codes), curves, planes, strict=True):
                plane[window.slices] = reduced(look_up(channel, curve), factor)
            if scan.light_gain is not None:
                gain = gain_at(scan.light_gain, (rows, columns), window)
                for plane in planes:
                    plane[window.slices] *= gain

        list(in_parallel(reduce, range(0, rows, strip_rows)))
        return cls(survey, planes, fine_step, scan.light_gain)

    @property
    def pitch(self) -> Pitch:
        return self.survey.fine_pitch.times(self.fine_step)

    @property
    def coarse_step(self) -> int:
        """Middle pixels to a coarse one."""
        return self.survey.coarse_factor // self.survey.fine_factor // self.fine_step

    def from_coarse(self, image: Integers) -> Integers:
        return enlarged(image, self.coarse_step, self.planes[0].shape)
