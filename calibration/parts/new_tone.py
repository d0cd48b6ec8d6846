"""Completing a new tone with the parts that its own target does not give."""

from collections.abc import Sequence
from dataclasses import replace

from ...imaging.scan import Scan
from ..calibrate import CalibrationResult
from ..limits import Limits
from ..model import Calibration
from ..results import AT_CALIBRATION
from .joining import carried_over
from .light import LightResult, with_light
from .sharpness import check_sharpness


def with_other_parts(
    result: CalibrationResult,
    earlier: Calibration | None,
    light: LightResult | None,
    edge_scans: Sequence[Scan],
    limits: Limits,
) -> CalibrationResult:
    """`earlier` and `light` are the last that passed at these settings."""
    if result.calibration is None:
        return result
    made, tests = carried_over(result.calibration, earlier), result.tests
    if light and light.part:
        made = with_light(made, light.readings, light.part) or made
    if edge_scans:
        edges = check_sharpness(edge_scans, made, limits=limits)
        if edges.calibration is None:
            reason = f"{edges.reason}; or leave the edge's scan out, to calibrate tone alone"
            unused = {"calibration": None, "calibration_id": None}
            return result.model_copy(update={"verdict": "not_run", "reason": reason, **unused})
        made, tests = edges.calibration, tests + edges.tests
    made = made.changed(tone_id=None)
    said = [replace(e, message=e.message.removeprefix(AT_CALIBRATION)) for e in made.deviations]
    changes = {"tests": tests, "deviations": tuple(said), "scans": result.scans + len(edge_scans)}
    return result.model_copy(update={"calibration": made, "calibration_id": made.id, **changes})
