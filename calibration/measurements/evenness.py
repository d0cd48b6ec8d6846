"""Reading what is alike all over a chart, to see whether its place on the glass matters."""

import itertools

import cv2
import numpy as np

from ...charts.registration import Registration
from ...imaging.geometry import Rect
from ...imaging.oecf import Oecf
from ...imaging.scan import Scan
from ...imaging.units import density
from .patches import crop, luminance

_FIELD_CELLS = 3
# Four periods of our longest bands, or a whole number of their others.
_FIELD_CELL_MM = 42.33
_PAPER_BLUR_MM = 0.12


def densities_over_the_chart(
    scan: Scan, registration: Registration, oecf: Oecf
) -> dict[str, tuple[float, ...]]:
    """Of the clear paper beside each fiducial, and of the banding field in nine places."""
    found = {}
    if marks := registration.layout.fiducials:
        boxes = [
            Rect(x, y, 0, 0).grown(0.62 * marks.size_mm) for x, y in registration.found_mm.values()
        ]
        found["paper"] = tuple(_paper(crop(scan, box), oecf) for box in boxes)
    for field in registration.layout.of_kind("banding"):
        whole = registration.within(field.rect.grown(-0.5))
        if registration.shows(whole):
            side_mm = min(_FIELD_CELL_MM, *whole[2:])
            lefts, tops = (
                np.linspace(whole[i], whole[i] + whole[i + 2] - side_mm, _FIELD_CELLS)
                for i in (0, 1)
            )
            cells = (Rect(x, y, side_mm, side_mm) for x, y in itertools.product(lefts, tops))
            found[field.name] = tuple(
                round(density(luminance(crop(scan, cell), oecf).mean()), 5) for cell in cells
            )
    return found


def _paper(around_a_mark: Scan, oecf: Oecf) -> float:
    sigma_px = _PAPER_BLUR_MM / around_a_mark.pitch.mean_mm
    smooth = cv2.GaussianBlur(luminance(around_a_mark, oecf), (0, 0), sigma_px)
    return round(density(float(np.percentile(smooth, 85))), 5)
