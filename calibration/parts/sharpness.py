"""The sharpness check: the MTF from any sharp slanted edge, such as a razor blade's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...charts.chart import Chart
from ...charts.fiducials import print_length_mm, thumbnail_at
from ...charts.registration import find_chart
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect
from ...imaging.scan import Scan
from ..calibrate import sharpness_rows
from ..limits import DEFAULT_LIMITS, Limits
from ..measurements.edge_search import (
    SEARCH_PITCH_MM,
    SLANTS_DEG,
    find_edges,
    is_one_clean_step,
    waviness_px,
)
from ..measurements.patches import crop
from ..measurements.sfr import FREQUENCY_CY_PX, EdgeError, falls_to, measure_sfr
from ..measurements.sharpness import AXES, measure_sharpness
from ..model import Calibration
from ..reading import FINE_SPI, low_resolution
from ..results import conclusion, distinct, judged
from .joining import PartResult, new_part, with_part

HOW = (
    "lay a razor blade or another sharply cut, dark and thin edge alone on the glass, "
    f"turned by {SLANTS_DEG[0] + 1:g}° to {SLANTS_DEG[1] - 5:g}°"
)
_GREATEST_PRINT_MM = 2500.0
_GREATEST_WAVINESS_UM, _WAVINESS_OF_SAMPLING_PX = 3.0, 0.06
_LEAST_SHARE_OF_SHARPEST = 0.9


class SharpnessResult(PartResult):
    check: str = "sharpness"
    basis: str = "ISO/IEC 24790, 6.2.2, and our limits where it has none"


def edge_boxes(scan: Scan, tone_target: Chart | None) -> list[Rect]:
    """None on a printed page, nor on a bought tone target: their edges are soft."""
    small, outline = thumbnail_at(scan, SEARCH_PITCH_MM), None
    is_bought = tone_target and tone_target.layout.fiducials is None
    if tone_target and is_bought and (found := find_chart(scan, tone_target.layout)):
        outline = found.outline_mm()
    return (
        [] if print_length_mm(small, outline) > _GREATEST_PRINT_MM else find_edges(small, outline)
    )


def check_sharpness(
    scans: Iterable[Scan],
    calibration: Calibration | None,
    tone_target: Chart | None = None,
    *,
    accepts_change: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> SharpnessResult:
    """An edge can only add blur of its own, so the sharpest of each direction count."""
    if calibration is None:
        reason = "there is no calibration; run the calibration check first"
        return SharpnessResult(scans=0, verdict="not_run", reason=reason)
    crops, deviations, count = list[Scan](), list[Deviation](), 0
    for scan in scans:
        boxes, count = edge_boxes(scan, tone_target), count + 1
        lit = calibration.corrected(scan) if boxes else scan
        crops += [crop(lit, box) for box in boxes]
        deviations += scan.deviations
    about: dict[str, Any] = {"scans": count, "calibration_id": calibration.id}
    edges, refusal = _sharpest(crops, calibration)
    sharpness = measure_sharpness(edges, calibration.oecf, calibration.spi_scale)
    if len(sharpness.axes) < len(AXES):
        lacking = " or ".join(
            word
            for axis, word in zip(AXES, ("upright", "level"), strict=True)
            if axis not in sharpness.axes
        )
        reason = f"{refusal or f'no {lacking} edge was found'}; {HOW}"
        return SharpnessResult(**about, verdict="not_run", reason=reason)
    rows = sharpness_rows(sharpness, limits)
    for axis, before in {} if accepts_change else calibration.sharpness.items():
        change = 100 * (sharpness.axes[axis].sfr50_cy_mm / before.sfr50_cy_mm - 1)
        cure = "if the edge is sharp and the scanner has changed, run it and accept the change"
        least = -limits.sfr50_change_percent
        rows.append(judged("edges", "sfr50_change", change, least, unit="%", part=axis, cure=cure))
    if (spi := min(edges[0][1].spi)) < FINE_SPI:
        deviations.append(low_resolution(spi))
    about |= conclusion(rows) | {"deviations": distinct(deviations)}
    if about["verdict"] == "pass":
        part = new_part(f"{len(edges)} slanted edges", deviations)
        made = with_part(calibration, "sharpness", part, sharpness=sharpness.axes, aim_mtf=None)
        about |= {"calibration": made, "calibration_id": made.id}
    return SharpnessResult(**about)


def _sharpest(
    crops: list[Scan], calibration: Calibration
) -> tuple[list[tuple[str, Scan]], str | None]:
    """And why any edge was left out."""
    finest, oecf = max((each.spi for each in crops), default=None), calibration.oecf
    measured, refusal = [], None
    for edge in (each for each in crops if each.spi == finest):
        try:
            sfr = measure_sfr(edge, oecf)
        except EdgeError:
            continue
        pitch_um = 1000 * edge.pitch.mean_mm
        if waviness_px(edge, oecf) > max(
            _GREATEST_WAVINESS_UM / pitch_um, _WAVINESS_OF_SAMPLING_PX
        ):
            refusal = "the edge is ragged, as a printed or torn one is"
        elif not is_one_clean_step(edge, oecf):
            refusal = (
                "the edge has a shadow or a shiny bevel; use a blackened side, and press it flat"
            )
        elif sfr.deviations:
            refusal = "one side of the edge is pure white or black, which makes it look sharper"
        else:
            measured.append(
                (sfr.upright, falls_to(0.5, FREQUENCY_CY_PX, sfr.curves["Y"]) or 1, edge)
            )
    best = {
        way: np.max([sfr50 for upright, sfr50, _ in measured if upright == way], initial=0)
        for way in (True, False)
    }
    kept = [e for way, sfr50, e in measured if sfr50 >= _LEAST_SHARE_OF_SHARPEST * best[way]]
    return [("edge", each) for each in kept], refusal
