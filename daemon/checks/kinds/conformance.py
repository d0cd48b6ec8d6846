"""The conformance check (ISO/IEC 24790, 6.4)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.chart import CHART, chart_of, limits_of
from .chart_readings import chart_reading
from .kind import NEW_BASELINE, Kind

if TYPE_CHECKING:
    from ....calibration.goals import Goals
    from ....calibration.plan import PlannedScan, Planner
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan
    from ...settings.model import Settings


class ConformanceCheck(Kind):
    name = "conformance"
    title = "Conformance"
    summary = "Judge the chart's objects against goals or a baseline."
    switch = NEW_BASELINE
    target = CHART
    uses_calibration = True
    proves_calibration = True
    gathers_days = 1

    def result_type(self) -> type[CheckResult]:
        from ....calibration.conformance import ConformanceResult

        return ConformanceResult

    def verify_files(self, settings: Settings) -> None:
        _goals(settings)

    def fingerprint(self, given: CheckInput) -> str:
        return chart_of(given.settings).fingerprint

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        return planner.conformance()

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any]:
        return chart_reading(given, file, scan)

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.conformance import ConformanceResult, judge_conformance
        from ....calibration.reading import Reading

        settings, chart, baselines = given.settings, chart_of(given.settings), given.baselines
        # One of another chart is given too, so that the result says that it was set aside.
        stored = baselines.get(chart.fingerprint) or next(iter(baselines.values()), None)
        result = judge_conformance(
            [Reading.model_validate(each) for each in given.readings],
            chart,
            given.calibration(),
            baseline=ConformanceResult.model_validate_json(stored).new_baseline if stored else None,
            goals=_goals(settings),
            limits=limits_of(settings),
        )
        return Outcome(
            result,
            baseline_key=chart.fingerprint if result.new_baseline else None,
            wants_more=result.verdict == "not_run" and bool(result.tests),
        )


CONFORMANCE = ConformanceCheck()


def _goals(settings: Settings) -> Goals | None:
    from ....calibration.goals import read_goals

    layout = chart_of(settings).layout
    return read_goals(settings.checks.goals, layout) if settings.checks.goals else None
