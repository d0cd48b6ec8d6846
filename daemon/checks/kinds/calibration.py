"""The calibration check (ISO/IEC 24790, 6.2)."""

from __future__ import annotations

from collections.abc import Iterator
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
    summary = (
        "Measure tone; on our chart, sharpness and size too. A pass applies from the next page."
    )
    target = CHART
    makes_calibration = True
    vouches_for_pages = True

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

        if not self.target.find(scan, given.settings) and not _shows_edges(given, scan):
            reason = check_calibration([scan], chart_of(given.settings), Setup()).reason
            raise UnusableScanError(f"{file.name}: {reason}")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.calibrate import check_calibration
        from ....calibration.model import Setup
        from ....calibration.parts.light import LightResult
        from ....calibration.parts.new_tone import with_other_parts
        from ....calibration.strip import read_strip
        from ...shared.setups import FILES

        settings, strip = given.settings, None
        for file in given.files[:1] if given.has_strip else ():
            strip = read_strip(next(self.target.pages(file)), strip_of(settings), file.origin_mm)
        setup = Setup(**given.setup) if given.setup else Setup(device=FILES)
        chart, limits, others = chart_of(settings), limits_of(settings), list["Scan"]()

        def of_the_target() -> Iterator[Scan]:
            for scan in self.scans(given):
                if self.target.find(scan, settings):
                    yield scan
                else:
                    others.append(scan)

        result = check_calibration(of_the_target(), chart, setup, strip=strip, limits=limits)
        light = LightResult.model_validate_json(given.light_json) if given.light_json else None
        is_unsure = chart.layout.fiducials is None and not given.is_asked_for
        result = with_other_parts(
            result, given.calibration(), light, others, limits, may_be_a_print=is_unsure
        )
        return Outcome(result, result.calibration)

    def shows_only_edges(self, given: CheckInput) -> bool:
        """Such files make the sharpness alone."""
        find, settings = self.target.find, given.settings
        return _takes_other_edges(given) and all(
            not find(each, settings) and _shows_edges(given, each) for each in self.scans(given)
        )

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


def _takes_other_edges(given: CheckInput) -> bool:
    """A chart with edges of its own needs no others."""
    return not chart_of(given.settings).layout.of_kind("square", "edge")


def _shows_edges(given: CheckInput, scan: Scan) -> bool:
    from ....calibration.parts.sharpness import edge_boxes

    return _takes_other_edges(given) and bool(edge_boxes(scan, None))
