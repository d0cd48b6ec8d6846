"""Colour, which the attributes ignore: yellow is no paper, and red on green is no one solid."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.morphology import Components, closed, local_range, opened, smooth
from ...imaging.oecf import Oecf
from ...imaging.parallel.threads import in_parallel
from ...imaging.scan import AnyScan
from ...imaging.units import Floats, Mask, lightness
from .breaks import LARGEST_SPOT_MM
from .survey import Survey

# Differences between the channels' L*.
_COLOURED, _STEP = 12.0, 12.0
_STRIP_BLOCKS = 16


@dataclass(frozen=True, eq=False)
class Hue:
    """Red less green, and green less blue, in L* on the survey's coarse image."""

    survey: Survey
    planes: list[Floats]

    @classmethod
    def of(cls, scan: AnyScan, oecf: Oecf, survey: Survey) -> "Hue | None":
        """None where a scan shows no colour."""
        factor = survey.coarse_factor
        rows, columns = (size // factor for size in scan.pixels.shape[:2])
        if not scan.is_rgb or not rows * columns:
            return None
        codes, skip = np.empty((rows, columns, 3), scan.pixels.dtype), max(1, factor // 4)

        def reduce(top: int) -> None:
            part = codes[top : top + _STRIP_BLOCKS]
            pixels = scan.pixels[top * factor : (top + len(part)) * factor : skip]
            size = (columns, len(part))
            part[:] = cv2.resize(pixels[:, : columns * factor], size, interpolation=cv2.INTER_AREA)

        list(in_parallel(reduce, range(0, rows, _STRIP_BLOCKS)))
        red, green, blue = (
            np.take(lightness(curve + 0.03), codes[..., i].astype(np.intp))
            for i, curve in enumerate(oecf.lookup(scan.bits))
        )
        padding = np.column_stack([(0, 0), np.subtract(survey.coarse.shape, (rows, columns))])
        # The blur cancels the opposite fringes on the two sides of a black stroke.
        sigma = 0.17 / survey.coarse_pitch.mean_mm
        planes = [smooth(np.pad(e, padding, "edge"), sigma) for e in (red - green, green - blue)]
        return cls(survey, planes) if max(map(np.ptp, planes)) > _COLOURED else None

    def coloured(self, paper: Mask) -> Mask:
        """Neither grey, nor of the paper's own hue, nor anything between them."""
        own = [float(np.median(each[paper])) if paper.any() else 0.0 for each in self.planes]
        a, b = (
            each - np.clip(each, min(tint, 0), max(tint, 0))
            for each, tint in zip(self.planes, own, strict=True)
        )
        return np.asarray(cv2.magnitude(a, b) > _COLOURED)

    def steps(self) -> Mask:
        """Edges between two hues, each wider than a void or a blot."""
        survey = self.survey
        radius, near = survey.blocks(LARGEST_SPOT_MM / 2 + 0.3), survey.blocks(0.4)
        heights = [
            np.minimum(
                local_range(closed(opened(each, radius), radius), near),
                local_range(opened(closed(each, radius), radius), near),
            )
            for each in self.planes
        ]
        edges = Components.of(np.maximum(*heights) > _STEP)
        return edges.mask(edges.extent_px >= survey.blocks(LARGEST_SPOT_MM))
