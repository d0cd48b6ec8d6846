"""Reading the chart's objects, for the checks that are judged from stored readings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, ScanFile
from .kind import UnusableScanError

if TYPE_CHECKING:
    from ....charts.chart import Chart
    from ....imaging.scan import Scan


def chart_reading(
    given: CheckInput, file: ScanFile, scan: Scan, charts: Sequence[Chart]
) -> dict[str, Any]:
    """Of the first of the charts that the scan shows."""
    from ....calibration.reading import read_chart
    from ....charts.registration import ChartNotFoundError
    from ....imaging.parallel.child_process import report_progress

    calibration, faults = given.calibration(), []
    for chart in charts:
        try:
            reading = read_chart(scan, chart, calibration, lambda _, share: report_progress(share))
        except ChartNotFoundError as error:
            faults.append(error)
        else:
            return reading.model_dump(mode="json")
    raise UnusableScanError(f"{file.name}: {faults[0]}")
