"""The conformance check (ISO/IEC 24790, 6.4)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..inputs import TURNED, CheckInput, Outcome, ScanFile
from ..targets.chart import CHART, OFFICE_CHART, chart_of, limits_of
from .chart_readings import chart_reading
from .kind import NEW_BASELINE, Kind, Switch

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
    switches = (
        NEW_BASELINE,
        Switch(
            "--turned",
            "Try two orientations: ask once, give the chart a quarter turn, and ask again.",
            {"form": TURNED},
        ),
    )
    target = CHART
    other_targets = (OFFICE_CHART,)
    vouches_for_pages = True
    uses_calibration = True
    needs_calibration = True
    proves_calibration = True
    gathers_days = 1

    def result_type(self) -> type[CheckResult]:
        from ....calibration.conformance import ConformanceResult

        return ConformanceResult

    def wants_turn(self, given: CheckInput) -> bool:
        return given.form == TURNED or chart_of(given.settings).layout.goals == "iso"

    def verify_files(self, settings: Settings) -> None:
        _goals(settings)

    def fingerprint(self, given: CheckInput) -> str:
        return chart_of(given.settings).fingerprint

    def plan(self, given: CheckInput, planner: Planner) -> list[PlannedScan]:
        return planner.conformance()

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> dict[str, Any]:
        from ....charts.station.office import office_chart

        return chart_reading(given, file, scan, [chart_of(given.settings), office_chart()])

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.conformance import ConformanceResult, judge_conformance
        from ....calibration.reading import Reading
        from ....charts.station.office import office_chart

        settings, chart, baselines = given.settings, chart_of(given.settings), given.baselines
        readings = [Reading.model_validate(each) for each in given.readings]
        is_office = bool(readings) and readings[-1].chart_fingerprint == office_chart().fingerprint
        chart = office_chart() if is_office else chart
        # One of another chart is given too, so that the result says that it was set aside.
        others = (body for key, body in baselines.items() if key != office_chart().fingerprint)
        stored = baselines.get(chart.fingerprint) or (None if is_office else next(others, None))
        result = judge_conformance(
            [each for each in readings if each.chart_fingerprint == chart.fingerprint],
            chart,
            given.calibration(),
            baseline=ConformanceResult.model_validate_json(stored).new_baseline if stored else None,
            goals=None if is_office else _goals(settings),
            wants_turn=given.form == TURNED,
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
