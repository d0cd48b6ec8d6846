"""The repeatability check (ISO/IEC 24790, 6.1)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..inputs import POWER_CYCLE, STRIP, CheckInput, Outcome, ScanFile
from ..targets.chart import CHART, chart_of, chart_with_wedge, limits_of, strip_of
from .chart_readings import chart_reading
from .kind import Kind, Switch, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.repeatability import Form
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan
    from ...settings.model import Settings


class RepeatabilityCheck(Kind):
    name = "repeatability"
    title = "Repeatability"
    summary = "Scan the chart 16 times, for uncertainties. A broken-off run goes on."
    switches = (
        Switch(
            "--power-cycle",
            "Six scans: three, and three more when you ask a second time.",
            {"form": POWER_CYCLE},
        ),
    )
    target = CHART
    vouches_for_pages = True
    uses_calibration = True
    has_strip_form = True
    gathers_days = 28
    resumes = True

    def result_type(self) -> type[CheckResult]:
        from ....calibration.repeatability import RepeatabilityResult

        return RepeatabilityResult

    def fingerprint(self, given: CheckInput) -> str:
        strip_mm = given.settings.checks.strip_mm if given.form == STRIP else ""
        return f"{chart_with_wedge(given.settings).fingerprint}{strip_mm}"

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        return planner.repeatability(_form(given), wedge_only=given.settings.checks.wedge_only)

    def plan_strip(self, settings: Settings) -> list[PlannedScan | None]:
        from ....calibration.plan import PlannedScan
        from ....calibration.reading import COARSE_SPI
        from ....calibration.repeatability import SCANS_NEEDED

        scan = PlannedScan(strip_of(settings).rect, min(settings.scanner.spi, COARSE_SPI))
        return [scan] * SCANS_NEEDED["sixteen"]

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any]:
        from ....calibration.strip import read_strip

        if given.form != STRIP:
            return chart_reading(given, file, scan, [chart_of(given.settings)])
        reading = read_strip(scan, strip_of(given.settings), file.origin_mm)
        if reading is None:
            raise UnusableScanError(
                f"{file.name} does not show the whole strip; check checks.strip_mm"
            )
        return reading.model_dump(mode="json")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.model import StripReading
        from ....calibration.reading import Reading
        from ....calibration.repeatability import judge_repeatability, judge_strip_repeatability

        calibration, limits = given.calibration(), limits_of(given.settings)
        if given.form == STRIP:
            strips = [StripReading.model_validate(each) for each in given.readings]
            result = judge_strip_repeatability(strips, calibration, limits=limits)
        else:
            readings = [Reading.model_validate(each) for each in given.readings]
            chart = chart_of(given.settings)
            result = judge_repeatability(readings, chart, calibration, _form(given), limits)
        is_sound = all(each.get("wedge", True) for each in given.readings)
        is_short = result.verdict == "not_run" and result.scans < result.scans_needed
        return Outcome(result, wants_more=is_sound and is_short)


REPEATABILITY = RepeatabilityCheck()


def _form(given: CheckInput) -> Form:
    return "power_cycle" if given.form == POWER_CYCLE else "sixteen"
