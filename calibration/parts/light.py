"""The light check: stray light and evenness, and the tone curve that goes with them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from ...charts.layout import bounding, corners
from ...charts.light.layout import light_layout, register_light_sheet
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect
from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE
from ...imaging.scan import Scan
from ...imaging.units import Floats
from ..limits import DEFAULT_LIMITS, Limits
from ..measurements.code_map import CodeMap
from ..measurements.lighting import Lighting, LightReading, fit_lighting
from ..measurements.patches import GREATEST_CLIPPED_SHARE, crop, pixels_sha256, read_codes
from ..measurements.tone import fit_oecf, residual_of, through
from ..model import Calibration, LightCorrection, Part, StripReading, ToneScan
from ..results import Row, conclusion, distinct, judged
from .joining import PartResult, new_part, with_part

_OPEN_PAPER = Rect(25, 165, 140, 55)
_TURNS_OF_FITTING = 3
_LEAST_STRAY_PERCENT = -3.0
ONE_WAY_ROUND = (
    "the light sheet has been scanned one way round; turn the sheet by 180°, "
    "and run the check again"
)


class LightResult(PartResult):
    """It keeps its readings, from which each later tone is fitted."""

    check: str = "light"
    basis: str = "our limits; ISO/IEC 24790, 6.1, asks that place does not matter"
    lighting: Lighting | None = None
    readings: tuple[LightReading, ...] = ()
    part: Part | None = None


def read_light_sheet(scan: Scan, is_placed: bool) -> LightReading:
    """Raises `ChartNotFoundError` for a scan of anything else."""
    found = register_light_sheet(scan)
    paper = crop(scan, bounding(found.to_scan(corners(_OPEN_PAPER))))
    step = max(1, scan.pitch.pixels(0.3))
    return LightReading(
        sha256=pixels_sha256(Scan(np.rot90(scan.pixels, -found.quarter_turns), scan.spi)),
        codes=CodeMap.of(scan, Oecf.srgb()),
        to_scan=found.matrix.round(6).tolist(),
        angle_deg=found.angle_deg,
        clipped_share=read_codes(Scan(paper.pixels[::step, ::step], scan.spi)).clipped_share,
        is_placed=is_placed,
        deviations=scan.deviations,
    )


def check_light(
    readings: Sequence[LightReading],
    calibration: Calibration | None,
    limits: Limits = DEFAULT_LIMITS,
) -> LightResult:
    """The last reading counts, with the last before it that was turned round."""
    deviations = distinct(each for reading in readings for each in reading.deviations)
    about: dict[str, Any] = {"scans": len(readings), "chart": light_layout().name}
    turned = [each for each in readings if is_turned_round(each.angle_deg, readings[-1].angle_deg)]
    if not turned:
        return LightResult(**about, verdict="not_run", reason=ONE_WAY_ROUND, deviations=deviations)
    pair = turned[-1], readings[-1]
    if pair[0].sha256 == pair[1].sha256:
        reason = (
            "the second scan is the first, turned by software; turn the sheet itself, and scan it"
        )
        return LightResult(**about, verdict="not_run", reason=reason, deviations=deviations)
    part = new_part(light_layout().name, deviations)
    made = with_light(calibration, pair, part) if calibration else None
    if made and made.light:
        lighting = made.light.lighting
    else:
        lighting = fit_lighting(pair, calibration.oecf.table if calibration else Oecf.srgb().table)
        message = "nothing is corrected yet; run the calibration check at these settings"
        deviations += (Deviation("light_waits_for_tone", message),)
    if lighting.evenness is None:
        message = (
            "the two scans differ in size, so their place on the glass is not known, and only "
            "stray light is corrected; scan the whole glass, for this check and for pages"
        )
        deviations += (Deviation("evenness_not_corrected", message),)
    outcome = conclusion(_rows(pair, lighting, limits))
    if outcome["verdict"] == "pass":
        about |= {"readings": pair, "part": part, "calibration": made}
        about["calibration_id"] = made.id if made else None
    return LightResult(**about, **outcome, lighting=lighting, deviations=deviations)


def is_turned_round(angle_deg: float, other_deg: float) -> bool:
    return abs((angle_deg - other_deg) % 360 - 180) < 45


def with_light(
    base: Calibration, readings: Sequence[LightReading], part: Part
) -> Calibration | None:
    """The lighting and the OECF each depend on the other, so they are fitted in turn.

    None if the tone was imported, or made by 0.1.0, which kept too little of its scan.
    """
    tone = base.tone_scan
    if tone is None or base.reference is None:
        return None
    codes, table = np.array(tone.patch_codes), np.array(base.oecf_table)
    densities = np.array(list(base.reference.densities.values()))
    for _ in range(_TURNS_OF_FITTING):
        lighting = fit_lighting(readings, table)
        gain = lighting.light.gain(tone.codes.seen(table), tone.codes.size_mm, tone.codes.origin_mm)
        seen = densities + np.log10(_at(gain, tone, tone.patch_places_mm))
        table = fit_oecf(codes, seen)
    correction = LightCorrection(
        lighting=lighting,
        readings=readings,
        oecf_table=table.round(7).tolist(),
        unweighted_oecf_table=fit_oecf(codes, seen, weighted=False).round(7).tolist(),
        oecf_residual=residual_of(-np.log10(through(table, codes) @ LUMINANCE) - seen),
        is_tone_placed=not lighting.light.why_uneven(tone.codes.size_mm, tone.codes.origin_mm),
    )
    strip = base.strip and _with_gains(base.strip, gain, tone)
    return with_part(base, "light", part, light=correction, strip=strip)


def _at(gain: Floats, tone: ToneScan, places_mm: Sequence[tuple[float, float]] | Floats) -> Floats:
    cells = np.array(places_mm) / tone.codes.size_mm * gain.shape[::-1] - 0.5
    return np.asarray(map_coordinates(gain, cells.T[::-1], order=1, mode="nearest"))


def _with_gains(strip: StripReading, gain: Floats, tone: ToneScan) -> StripReading:
    """The strip was in the tone target's scan."""
    places_mm = np.array([each.centre_mm for each in strip.strip.step_rects]) - tone.codes.origin_mm
    steps = zip(strip.steps, _at(gain, tone, places_mm).round(6).tolist(), strict=True)
    lit = tuple(step.model_copy(update={"light_gain": own}) for step, own in steps)
    return strip.model_copy(update={"steps": lit})


def _rows(readings: Sequence[LightReading], lighting: Lighting, limits: Limits) -> list[Row]:
    clipped = 100 * max(each.clipped_share for each in readings)
    change, most = lighting.lamp_change, limits.lamp_change
    return [
        judged("paper", "clipped_pixels", clipped, high=100 * GREATEST_CLIPPED_SHARE, unit="%"),
        judged("paper", "lamp_change", change, -most, most, unit="D"),
        judged(
            "glass",
            "stray_light",
            100 * lighting.stray,
            _LEAST_STRAY_PERCENT,
            limits.stray_percent,
            unit="%",
        ),
        judged("glass", "unevenness", lighting.unevenness, high=limits.unevenness, unit="D"),
        *(
            judged(name, "light_residual", value, high=limits.light_residual, unit="D")
            for name, value in (
                ("windows", lighting.stray_residual),
                ("paper", lighting.evenness_residual),
            )
        ),
    ]
