"""The size check: the true pixel pitch, from the light sheet and a rule."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....imaging.errors import InputError
from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.chart import limits_of
from ..targets.light_sheet import LIGHT_SHEET, whole_glass
from .kind import Kind, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan

_SPI = 300


class SizeCheck(Kind):
    name = "size"
    title = "Size"
    summary = "Measure the pixel pitch, from a light sheet that you have measured with a rule."
    target = LIGHT_SHEET
    makes_part = True
    vouches_for_pages = True
    takes_targets_among_pages = False
    uses_calibration = True
    needs_calibration = True

    def result_type(self) -> type[CheckResult]:
        from ....calibration.parts.size import SizeResult

        return SizeResult

    def fingerprint(self, given: CheckInput) -> str:
        if given.settings.checks.light_sheet_span_mm is None:
            raise InputError(
                "the light sheet has not been measured; read the distances between its corner "
                "crosses from a rule, and enter them under First steps"
            )
        return str(given.settings.checks.light_sheet_span_mm)

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        return [whole_glass(planner, _SPI)]

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> None:
        if not self.target.find(scan, given.settings):
            raise UnusableScanError(f"{file.name}: it does not show all of the light sheet")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.parts.size import check_size

        span_mm, limits = given.settings.checks.light_sheet_span_mm, limits_of(given.settings)
        result = check_size(self.scans(given), given.calibration(), span_mm, limits)
        return Outcome(result, result.calibration)


SIZE = SizeCheck()
