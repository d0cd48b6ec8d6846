"""Reading the chart's objects, for the checks that are judged from stored readings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, ScanFile
from ..targets.chart import chart_of
from .kind import UnusableScanError

if TYPE_CHECKING:
    from ....imaging.scan import Scan


def chart_reading(given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any]:
    from ....calibration.reading import read_chart
    from ....charts.registration import ChartNotFoundError
    from ....imaging.parallel.child_process import report_progress

    chart, calibration = chart_of(given.settings), given.calibration()
    try:
        reading = read_chart(scan, chart, calibration, lambda _, share: report_progress(share))
    except ChartNotFoundError as error:
        raise UnusableScanError(f"{file.name}: {error}") from error
    return reading.model_dump(mode="json")
