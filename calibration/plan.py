"""Which parts of the glass each check scans, once a preview has found the chart."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..charts.layout import LEAST_FIDUCIAL_SPREAD_MM, Region, bounding, corners, spread_mm
from ..charts.registration import Registration
from ..imaging.geometry import Rect
from .measurements.sharpness import EDGE_REACH_MM
from .reading import COARSE_SPI, FINE_SPI
from .repeatability import SCANS_NEEDED, Form

POWER_OFF_SECONDS = 60

_SLACK_MM = 1.0  # a preview and a fine scan need not start at quite the same place


@dataclass(frozen=True)
class PlannedScan:
    """`after_power_cycle`: first the operator switches the scanner off for a minute."""

    area: Rect
    spi: float
    after_power_cycle: bool = False


@dataclass(frozen=True)
class Planner:
    """`origin_mm` is the preview's top left corner on the glass; `spi` is that of pages."""

    preview: Registration
    spi: float = FINE_SPI
    origin_mm: tuple[float, float] = (0.0, 0.0)

    def calibration(self) -> list[PlannedScan]:
        return [self._scan(self.preview.layout.of_kind("patch", "square", "edge"), self.spi)]

    def conformance(self) -> list[PlannedScan]:
        """The fine objects, then the banding field at 600 spi; each with the wedge."""
        layout = self.preview.layout
        fine = tuple(region for region in layout.regions if region.kind != "banding")
        scans = [self._scan(fine, self.spi)] if fine else []
        if layout.of_kind("banding"):
            scans.append(self._scan(layout.of_kind("patch", "banding"), self._coarse_spi))
        return scans

    def repeatability(
        self, form: Form = "sixteen", *, wedge_only: bool = False
    ) -> list[PlannedScan]:
        """The same preview gives the same plan, so a run resumes at its count of readings.

        `wedge_only` is much quicker, and gives an uncertainty for darkness alone.
        """
        fine, *banding = self.conformance()
        wedge = self._scan(
            self.preview.layout.patches or self.preview.layout.regions, self._coarse_spi
        )
        if wedge_only:
            fine, banding = (
                PlannedScan(wedge.area, self.spi) if form == "power_cycle" else wedge,
                [],
            )
        if form == "power_cycle":
            return [wedge, fine, fine, PlannedScan(fine.area, fine.spi, True), fine, fine]
        # Every scan has the wedge; six have the fine objects and five the banding field.
        turns = itertools.cycle([fine, *banding, wedge])
        return list(itertools.islice(turns, SCANS_NEEDED[form]))

    @property
    def _coarse_spi(self) -> float:
        return min(self.spi, COARSE_SPI)

    def _scan(self, regions: tuple[Region, ...], spi: float) -> PlannedScan:
        """The least area that holds the regions and four fiducials, within the preview."""
        layout, preview = self.preview.layout, self.preview
        if layout.fiducials is None:  # all of it is needed to find it
            return self._on_glass(bounding(preview.outline_mm()), spi)
        needed = [
            corners(bounding(r.corners_mm).grown(EDGE_REACH_MM if r.kind == "square" else 0))
            for r in regions or layout.regions
        ]
        objects = preview.to_scan(np.concatenate(needed))
        centres = np.array(list(preview.found_mm.values()))
        reach = 0.7 * layout.marks.size_mm
        area = min(
            (
                bounding(np.concatenate([objects, chosen - reach, chosen + reach]))
                for chosen in map(np.array, itertools.combinations(centres, min(4, len(centres))))
                if spread_mm(chosen) >= LEAST_FIDUCIAL_SPREAD_MM or len(centres) <= 4
            ),
            key=lambda rect: rect.width_mm * rect.height_mm,
        )
        return self._on_glass(area, spi)

    def _on_glass(self, area: Rect, spi: float) -> PlannedScan:
        return PlannedScan(
            on_glass(area.grown(_SLACK_MM), self.preview.size_mm, self.origin_mm), spi
        )


def on_glass(area: Rect, preview_mm: tuple[float, float], origin_mm: tuple[float, float]) -> Rect:
    """From an area on a preview of that size, and cut to it."""
    inside = np.clip(corners(area), 0, preview_mm) + origin_mm
    return Rect(*(round(mm, 2) for mm in bounding(inside)))
