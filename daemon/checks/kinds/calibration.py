"""The calibration check (ISO/IEC 24790, 6.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.chart import CHART, chart_of, chart_with_wedge, limits_of, strip_of
from .kind import Kind, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan


class CalibrationCheck(Kind):
    name = "calibration"
    title = "Calibration"
    summary = "Measure the OECF, MTF and pixel pitch. A pass applies from the next page."
    target = CHART
    makes_calibration = True

    def result_type(self) -> type[CheckResult]:
        from ....calibration.calibrate import CalibrationResult

        return CalibrationResult

    def fingerprint(self, given: CheckInput) -> str:
        return chart_with_wedge(given.settings).fingerprint

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        """The strip is in the wedge's own scan, so that both see the same lamp."""
        import numpy as np

        from ....charts.layout import bounding, corners
        from ....imaging.geometry import Rect

        (scan,) = planner.calibration()
        if not given.has_strip:
            return [scan]
        strip = strip_of(given.settings).rect
        both = bounding(np.concatenate([corners(scan.area), corners(strip)]))
        return [replace(scan, area=Rect(*(round(mm, 2) for mm in both)))]

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> None:
        from ....calibration.calibrate import check_calibration
        from ....calibration.model import Setup

        if not self.target.find(scan, given.settings):
            reason = check_calibration([scan], chart_of(given.settings), Setup()).reason
            raise UnusableScanError(f"{file.name}: {reason}")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.calibrate import check_calibration
        from ....calibration.model import Setup
        from ....calibration.strip import read_strip
        from ...shared.setups import FILES

        settings, strip = given.settings, None
        for file in given.files[:1] if given.has_strip else ():
            strip = read_strip(next(self.target.pages(file)), strip_of(settings), file.origin_mm)
        setup = Setup(**given.setup) if given.setup else Setup(device=FILES)
        result = check_calibration(
            self.scans(given), chart_of(settings), setup, strip=strip, limits=limits_of(settings)
        )
        return Outcome(result, result.calibration)

    def imported(self, given: CheckInput, tables: dict[str, Any]) -> Outcome:
        from ....calibration.calibrate import CalibrationResult
        from ....calibration.model import Calibration, Setup

        calibration = Calibration.new(setup=Setup(**given.setup), **tables)
        result = CalibrationResult(
            verdict="not_run",
            reason="the tables were imported on trust; prove them with the conformance check",
            basis=f"nothing: it is imported from {calibration.source}",
            scans=0,
            calibration=calibration,
            calibration_id=calibration.id,
            deviations=calibration.deviations,
        )
        return Outcome(result, calibration)


CALIBRATION = CalibrationCheck()
