"""The sharpness check (ISO/IEC 24790, 6.2.2), on any sharp slanted edge."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.chart import chart_of, limits_of
from ..targets.edge import SHARP_EDGE
from .kind import Kind, Switch

if TYPE_CHECKING:
    from ....calibration.plan import PlannedScan
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan

_CHANGED = "changed"
_EDGES_FOR_AN_AXIS = 3
_MARGIN_MM = 2.0


class SharpnessCheck(Kind):
    name = "sharpness"
    title = "Sharpness"
    summary = "Measure the MTF from a sharp slanted edge, such as a razor blade's."
    switches = (
        Switch(
            "--accept-change",
            "Accept the change: take an MTF that is softer than the last.",
            {"form": _CHANGED},
        ),
    )
    target = SHARP_EDGE
    makes_part = True
    vouches_for_pages = True
    takes_targets_among_pages = False
    uses_calibration = True
    needs_calibration = True
    needs_same_resolution = True

    def result_type(self) -> type[CheckResult]:
        from ....calibration.parts.sharpness import SharpnessResult

        return SharpnessResult

    def plan_from_preview(
        self, given: CheckInput, preview: Scan, origin_mm: tuple[float, float]
    ) -> list[PlannedScan | None] | None:
        """A small scan of each of the plainest edges."""
        from ....calibration.parts.sharpness import edge_boxes
        from ....calibration.plan import PlannedScan, on_glass

        boxes = edge_boxes(preview, chart_of(given.settings))
        upright, level = (
            [box for box in boxes if (box.height_mm > box.width_mm) == way][:_EDGES_FOR_AN_AXIS]
            for way in (True, False)
        )
        areas = (on_glass(b.grown(_MARGIN_MM), preview.size_mm, origin_mm) for b in upright + level)
        return [PlannedScan(area, given.settings.scanner.spi) for area in areas] or None

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> None:
        """It is judged from its pixels."""

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.parts.sharpness import check_sharpness

        result = check_sharpness(
            self.scans(given),
            given.calibration(),
            chart_of(given.settings),
            accepts_change=given.form == _CHANGED,
            limits=limits_of(given.settings),
        )
        return Outcome(result, result.calibration)


SHARPNESS = SharpnessCheck()
