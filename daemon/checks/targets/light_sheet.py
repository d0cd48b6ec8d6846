"""The light sheet."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .chart import PrintTarget

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....charts.registration import Registration
    from ....imaging.scan import AnyScan
    from ...settings.model import Settings


class LightSheet(PrintTarget):
    name = "light"
    title = "the light sheet"

    def find(self, scan: AnyScan, settings: Settings) -> Registration | None:
        from ....charts.light.layout import register_light_sheet
        from ....charts.registration import ChartNotFoundError

        try:
            return register_light_sheet(scan)
        except ChartNotFoundError:
            return None


LIGHT_SHEET = LightSheet()


def whole_glass(planner: Planner, spi: float) -> PlannedScan:
    """The lid beside the sheet throws light back too."""
    from ....calibration.plan import PlannedScan
    from ....imaging.geometry import Rect

    return PlannedScan(Rect(*planner.origin_mm, *planner.preview.size_mm), min(spi, planner.spi))
