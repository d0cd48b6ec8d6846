"""The light check: stray light, and evenness over the glass."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.chart import limits_of
from ..targets.light_sheet import LIGHT_SHEET, whole_glass
from .kind import Kind, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan

_SPI = 150
_TWO_FILES = "it needs two scans of the light sheet, the second with the sheet turned by 180°"


class LightCheck(Kind):
    name = "light"
    title = "Light"
    summary = "Measure stray light and evenness, from two scans of the light sheet."
    target = LIGHT_SHEET
    makes_part = True
    vouches_for_pages = True
    uses_calibration = True
    gathers_days = 7

    def result_type(self) -> type[CheckResult]:
        from ....calibration.parts.light import LightResult

        return LightResult

    def wants_turn(self, given: CheckInput) -> bool:
        return True

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        return [whole_glass(planner, _SPI)]

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any]:
        from ....calibration.parts.light import read_light_sheet
        from ....charts.registration import ChartNotFoundError

        try:
            return read_light_sheet(scan, not _is_of_files(given)).model_dump(mode="json")
        except ChartNotFoundError as error:
            raise UnusableScanError(f"{file.name}: {error}") from error

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.measurements.lighting import LightReading
        from ....calibration.parts.light import ONE_WAY_ROUND, check_light

        readings = [LightReading.model_validate(each) for each in given.readings]
        result = check_light(readings, given.calibration(), limits_of(given.settings))
        if result.reason == ONE_WAY_ROUND and _is_of_files(given):
            result = result.model_copy(update={"reason": _TWO_FILES})
        return Outcome(result, result.calibration, wants_more=result.verdict == "not_run")


LIGHT = LightCheck()


def _is_of_files(given: CheckInput) -> bool:
    from ...shared.setups import FILES

    return bool(given.setup.get("device", FILES) == FILES)
