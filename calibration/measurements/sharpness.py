"""A scanner's horizontal and vertical MTF from a chart's edges (ISO/IEC 24790, 6.2.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...charts.registration import Registration
from ...imaging.geometry import Rect
from ...imaging.oecf import Oecf
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH, Floats
from ..results import Frozen
from .patches import crop
from .sfr import FREQUENCY_CY_PX, NYQUIST_CY_PX, AlignedEdgeError, EdgeError, falls_to, measure_sfr

Axis = Literal["horizontal", "vertical"]
AXES: tuple[Axis, Axis] = ("horizontal", "vertical")

EDGE_REACH_MM = 3.0
_EDGE_SHARE = 0.6  # of a square's side, to stay clear of its corners
_LEAST_SLANT_DEG = 1.5


class AxisMtf(Frozen):
    """Curves by channel: G and Y always, R and B from a colour scan."""

    frequency_cy_mm: tuple[float, ...]
    curves: dict[str, tuple[float, ...]]
    edges: int = 0

    def at(self, frequency_cy_mm: Floats | float, channel: str = "Y") -> Floats:
        return np.asarray(np.interp(frequency_cy_mm, self.frequency_cy_mm, self.curves[channel]))

    @property
    def sfr50_cy_mm(self) -> float:
        """Where Y is down to a half, or the table's end if it never is."""
        half = falls_to(0.5, np.array(self.frequency_cy_mm), np.array(self.curves["Y"]))
        return half or self.frequency_cy_mm[-1]


@dataclass(frozen=True)
class Sharpness:
    """`fault` is why a direction has no curve, if a damaged edge is to blame."""

    axes: dict[Axis, AxisMtf]
    fault: str | None


def edge_crops(scan: Scan, registration: Registration) -> list[tuple[str, Scan]]:
    """Each edge that the scan shows, with its region's name."""
    boxes = [(r.name, registration.within(r.rect)) for r in registration.layout.of_kind("edge")]
    for square in registration.layout.of_kind("square"):
        outline = registration.to_scan(square.corners_mm)
        reach = min(EDGE_REACH_MM, min(square.rect_mm[2:]) / 4)
        for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
            extent = np.abs(end - start)
            size = np.where(extent == extent.max(), _EDGE_SHARE * extent, 2 * reach)
            boxes.append((square.name, Rect(*((start + end - size) / 2), *size)))
    return [(name, crop(scan, box)) for name, box in boxes if registration.shows(box)]


def measure_sharpness(
    edges: list[tuple[str, Scan]], oecf: Oecf, spi_scale: tuple[float, float]
) -> Sharpness:
    """The mean over the edges of each direction, from DC to Nyquist in true cycles/mm."""
    measured, fault = [], None
    for name, edge in edges:
        try:
            measured.append(measure_sfr(edge, oecf))
        except AlignedEdgeError:
            continue
        except EdgeError as error:
            fault = f"{name}: {error}"
    axes = {}
    kept = FREQUENCY_CY_PX <= NYQUIST_CY_PX
    for index, axis in enumerate(AXES):
        used = [
            s for s in measured if s.upright == (index == 0) and s.slant_deg >= _LEAST_SLANT_DEG
        ]
        if not used:
            continue
        channels = [name for name in "RGBY" if all(name in sfr.curves for sfr in used)]
        curves = {c: np.mean([sfr.curves[c][kept] for sfr in used], axis=0) for c in channels}
        curves.setdefault("G", curves["Y"])
        px_per_mm = edges[0][1].spi[index] * spi_scale[index] / MM_PER_INCH
        axes[axis] = AxisMtf(
            frequency_cy_mm=(FREQUENCY_CY_PX[kept] * px_per_mm).round(5).tolist(),
            curves={name: curve.round(5).tolist() for name, curve in curves.items()},
            edges=len(used),
        )
    return Sharpness(axes, None if len(axes) == len(AXES) else fault)
