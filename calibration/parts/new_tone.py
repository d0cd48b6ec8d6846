"""Completing a new tone with the parts that its own target does not give."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...imaging.scan import Scan
from ..calibrate import REQUIRED_DENSITIES, CalibrationResult
from ..limits import Limits
from ..model import Calibration
from ..results import AT_CALIBRATION, conclusion, judged
from .joining import carried_over
from .light import LightResult, with_light
from .sharpness import check_sharpness

_UNUSED: dict[str, Any] = {"calibration": None, "calibration_id": None}


def with_other_parts(
    result: CalibrationResult,
    earlier: Calibration | None,
    light: LightResult | None,
    edge_scans: Sequence[Scan],
    limits: Limits,
    *,
    may_be_a_print: bool = False,
) -> CalibrationResult:
    """`earlier` and `light` are the last that passed at these settings.

    A target that nobody vouched for may be a print of one, so its tone must be like the last.
    """
    if result.calibration is None:
        return result
    made, tests = carried_over(result.calibration, earlier), result.tests
    if light and light.part:
        made = with_light(made, light.readings, light.part) or made
    if may_be_a_print and earlier and _has_same_target(earlier, made):
        change, most = _tone_change(earlier, made), limits.tone_change
        tests += (judged("wedge", "tone_change", change, -most, most, unit="D"),)
        if tests[-1].verdict == "fail":
            return result.model_copy(update=conclusion(tests) | _UNUSED)
    if edge_scans:
        edges = check_sharpness(edge_scans, made, limits=limits)
        if edges.calibration is None:
            reason = f"{edges.reason}; or leave the edge's scan out, to calibrate tone alone"
            return result.model_copy(update={"verdict": "not_run", "reason": reason, **_UNUSED})
        made, tests = edges.calibration, tests + edges.tests
    made = made.changed(tone_id=None)
    said = [replace(e, message=e.message.removeprefix(AT_CALIBRATION)) for e in made.deviations]
    changes = {"tests": tests, "deviations": tuple(said), "scans": result.scans + len(edge_scans)}
    return result.model_copy(update={"calibration": made, "calibration_id": made.id, **changes})


def _has_same_target(earlier: Calibration, made: Calibration) -> bool:
    old, new = (each.reference and each.reference.densities for each in (earlier, made))
    return old == new


def _tone_change(earlier: Calibration, made: Calibration) -> float:
    """The greatest change in the density that a code value stands for."""
    is_alike = bool(earlier.light) == bool(made.light)
    old, new = (
        -np.log10((each.oecf.table if is_alike else np.array(each.oecf_table))[:, 1])
        for each in (earlier, made)
    )
    changes = (new - old)[(old >= REQUIRED_DENSITIES[0]) & (old <= REQUIRED_DENSITIES[1])]
    return float(changes[np.abs(changes).argmax()])
