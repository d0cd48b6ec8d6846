"""The chart of ISO/IEC 24790, and the reference strip that watches over it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ....drivers.scanner import ScanRequest
from ..inputs import ScanFile
from .target import Target

if TYPE_CHECKING:
    from ....calibration.limits import Limits
    from ....charts.chart import Chart
    from ....charts.registration import Registration
    from ....charts.strip import Strip
    from ....imaging.scan import Scan
    from ...settings.model import Settings


class ChartTarget(Target):
    name = "chart"
    title = "the chart"

    def is_in_use(self, settings: Settings) -> bool:
        return True

    def request(self, settings: Settings) -> ScanRequest:
        """It is scanned as pages are, since that is what a calibration is for."""
        page = replace(settings.scanner.request(), target=self.name)
        return page if page.source == "feeder" else replace(page, area_mm=None)

    def find(self, scan: Scan, settings: Settings) -> Registration | None:
        from ....charts.registration import find_chart

        return find_chart(scan, chart_of(settings).layout)

    def decode(self, file: ScanFile) -> Iterator[Scan]:
        from ....imaging.files import read_scans

        return read_scans(file.path, fallback_spi=file.fallback_spi, name=file.name)


CHART = ChartTarget()


def chart_of(settings: Settings) -> Chart:
    from ....charts.station.loading import load_chart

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
