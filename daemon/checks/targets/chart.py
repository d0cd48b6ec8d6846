"""The charts of the ISO/IEC 24790 checks, and the reference strip that watches over them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ....drivers.scanner import ScanRequest
from ...settings.checks import IT8
from ..inputs import ScanFile
from .target import Target

if TYPE_CHECKING:
    from ....calibration.limits import Limits
    from ....charts.chart import Chart
    from ....charts.registration import Registration
    from ....charts.strip import Strip
    from ....imaging.scan import AnyScan, Scan
    from ...settings.model import Settings


class PrintTarget(Target):
    """It is scanned and read as pages are, since that is what a calibration is for."""

    def is_in_use(self, settings: Settings) -> bool:
        return True

    def request(self, settings: Settings) -> ScanRequest:
        page = replace(settings.scanner.request(), target=self.name)
        return page if page.source == "feeder" else replace(page, area_mm=None)

    def decode(self, file: ScanFile) -> Iterator[Scan]:
        from ....imaging.files import read_scans

        return read_scans(file.path, fallback_spi=file.fallback_spi, name=file.name)


class ChartTarget(PrintTarget):
    """The one that `checks.layout` names."""

    name = "chart"
    title = "the chart"

    def request(self, settings: Settings) -> ScanRequest:
        it8_file = settings.checks.densities if settings.checks.layout == IT8 else None
        return replace(super().request(settings), it8_file=it8_file)

    def find(self, scan: AnyScan, settings: Settings) -> Registration | None:
        from ....charts.registration import find_chart

        return find_chart(scan, chart_of(settings).layout)

    def is_shown_by(self, scan: AnyScan, settings: Settings) -> bool:
        """A page may have a grey scale among its print, and must not be taken for the target."""
        from ....calibration.measurements.likeness import is_the_target_itself

        found = self.find(scan, settings)
        return found is not None and bool(
            found.layout.fiducials or is_the_target_itself(scan, found)
        )


class OfficeChart(PrintTarget):
    name = "office"
    title = "the office chart"

    def find(self, scan: AnyScan, settings: Settings) -> Registration | None:
        from ....charts.registration import find_chart
        from ....charts.station.office import office_chart

        return find_chart(scan, office_chart().layout)


CHART, OFFICE_CHART = ChartTarget(), OfficeChart()


def chart_of(settings: Settings) -> Chart:
    from ....charts.loading import load_chart

    return load_chart(settings.checks.layout, settings.checks.densities)


def chart_with_wedge(settings: Settings) -> Chart:
    """Raises `InputError` if no tone curve can be fitted to it."""
    from ....calibration.calibrate import unfit_wedge
    from ....imaging.errors import InputError

    chart = chart_of(settings)
    if reason := unfit_wedge(chart):
        raise InputError(f"{reason}, and name the files in [checks]")
    return chart


def strip_of(settings: Settings) -> Strip:
    from ....charts.strip import Strip

    assert settings.checks.strip_mm
    return Strip(area_mm=settings.checks.strip_mm, steps=settings.checks.strip_steps)


def limits_of(settings: Settings) -> Limits:
    from ....calibration.limits import Limits

    return Limits(**settings.checks.limits)
