"""The size check: the true pixel pitch, from the light sheet's crosses and a rule."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...charts.light.layout import light_layout, register_light_sheet
from ...imaging.scan import Scan
from ..calibrate import pitch_rows
from ..limits import DEFAULT_LIMITS, Limits
from ..model import Calibration
from ..results import conclusion, distinct
from .joining import PartResult, new_part, with_part


class SizeResult(PartResult):
    check: str = "size"
    basis: str = "the distances between the light sheet's corner crosses, as read from a rule"


def check_size(
    scans: Iterable[Scan],
    calibration: Calibration | None,
    span_mm: tuple[float, float] | None,
    limits: Limits = DEFAULT_LIMITS,
) -> SizeResult:
    seen = [(s.spi, s.deviations, register_light_sheet(s, span_mm).spi_scale) for s in scans]
    about: dict[str, Any] = {"scans": len(seen), "chart": light_layout().name}
    if calibration is None or span_mm is None or not seen:
        reason = (
            "it needs a calibration, the light sheet's measured size and a scan of the light sheet"
        )
        return SizeResult(**about, verdict="not_run", reason=reason)
    x, y = np.mean([scale for *_, scale in seen], axis=0).round(6).tolist()
    deviations = distinct(each for _, noted, _ in seen for each in noted)
    about |= conclusion(pitch_rows(seen[0][0], (x, y), limits)) | {"deviations": deviations}
    if about["verdict"] == "pass":
        source = f"the light sheet, measured as {span_mm[0]:g} × {span_mm[1]:g} mm"
        made = with_part(calibration, "size", new_part(source, deviations), spi_scale=(x, y))
        about |= {"calibration": made, "calibration_id": made.id}
    return SizeResult(**about)
