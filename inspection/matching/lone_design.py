"""Finding a page number, or other small design that lies far from the rest.

Nothing between them holds the grid, so a sheet's stretch may carry it beyond the grid's reach. It
moves only as a whole, so a wrong size stays a defect.
"""

import cv2
import numpy as np

from ...imaging.geometry import Rect
from ...imaging.morphology import Components, distance_to, grow, local_range, smooth
from ...imaging.units import Floats
from .mapping import NODE_MM, Mapping
from .refining import Ink

_PITCH_MM = 0.35
_LEAST_CONTRAST = 0.1
_APART_MM, _LARGEST_MM, _RIM_MM = 10.0, 30.0, 2.0
_MOST_PIECES = 12
_LEAST_REACH_MM, _GREATEST_REACH_MM = 0.5, 2.0
_STRETCH = 0.02  # of the distance to other design, whose own stretch the grid carries on
_LEAST_LIKENESS, _LEAST_GAIN = 0.8, 0.05


def follow_lone_design(scan: Ink, known: Ink, mapping: Mapping) -> Mapping:
    rough = scan.coarsened(_PITCH_MM)
    design = known.coarsened(_PITCH_MM).laid_over(rough, mapping)
    is_design = local_range(design, 1) > _LEAST_CONTRAST
    pieces = Components.of(grow(is_design, rough.pitch.pixels(_APART_MM / 2)))
    labels = pieces.which(pieces.extent_px * rough.pitch.mean_mm < _LARGEST_MM + _APART_MM)
    if not labels or pieces.count < 3:
        return mapping
    laid, nodes_mm = known.laid_over(scan, mapping), mapping.nodes_mm()
    shift_mm = mapping.shift_mm.copy()
    for label in labels[:_MOST_PIECES]:
        own = is_design & (pieces.labels == label)
        apart_mm = float(distance_to(is_design & ~own)[own].min()) * rough.pitch.mean_mm
        reach_mm = min(_LEAST_REACH_MM + _STRETCH * apart_mm, _GREATEST_REACH_MM)
        box = np.reshape(cv2.boundingRect(own.view(np.uint8)), (2, 2))
        low_mm, high_mm = np.cumsum(box, axis=0) * (rough.pitch.x_mm, rough.pitch.y_mm)
        is_near = ((nodes_mm > low_mm - NODE_MM) & (nodes_mm < high_mm + NODE_MM)).all(axis=2)
        area = Rect(*low_mm.tolist(), *(high_mm - low_mm).tolist()).grown(_RIM_MM)
        shift_mm[is_near] -= _offset_mm(scan, laid, area, reach_mm)
    return Mapping(mapping.affine, shift_mm)


def _offset_mm(scan: Ink, laid: Floats, area: Rect, reach_mm: float) -> tuple[float, float]:
    """From where the design in `area` is laid to where it plainly is, or nothing."""
    window, reach = scan.pitch.window(area), round(reach_mm / scan.pitch.mean_mm)
    around = window.grown(reach)
    if around != around.clipped(scan.values.shape):
        return 0, 0
    seen, wanted = smooth(scan.values[around.slices], 1), smooth(laid[window.slices], 1)
    likeness = cv2.matchTemplate(seen, wanted, cv2.TM_CCOEFF_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(likeness)
    if best < max(_LEAST_LIKENESS, likeness[reach, reach] + _LEAST_GAIN):
        return 0, 0
    return (x - reach) * scan.pitch.x_mm, (y - reach) * scan.pitch.y_mm
