"""Watching the reference strip for drift since the calibration, and correcting it."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ..charts.strip import Strip
from ..imaging.deviation import Deviation
from ..imaging.geometry import Rect
from ..imaging.oecf import Oecf
from ..imaging.scan import AnyScan, Scan
from ..imaging.units import LEAST_REFLECTANCE, Floats
from .limits import DEFAULT_LIMITS, Limits
from .measurements.patches import (
    GREATEST_CLIPPED_SHARE,
    clipping_row,
    crop,
    pixels_sha256,
    read_codes,
)
from .measurements.tone import through
from .model import Calibration, StripReading
from .results import Frozen, Row, Triple, judged

_LEAST_DENSITY_SPAN = 0.7


class Drift(Frozen):
    """`density` is the greatest change of any step and channel; positive is darker.

    Only `corrected` has a gain and an offset: reflectance then = gain × reflectance now + offset.
    """

    state: Literal["steady", "corrected", "large", "unchecked"]
    density: float | None = None
    gain: Triple | None = None
    offset: Triple | None = None
    deviation: Deviation | None = None

    def applied_to(self, oecf: Oecf) -> Oecf:
        """The calibration's OECF for this one scan; it carries the deviation into the record."""
        table = oecf.table
        if self.gain and self.offset:
            table = np.maximum(table * self.gain + self.offset, LEAST_REFLECTANCE)
        added = (self.deviation,) if self.deviation else ()
        return replace(oecf, table=table, deviations=oecf.deviations + added)


def read_strip(
    scan: AnyScan, strip: Strip, origin_mm: tuple[float, float] = (0, 0)
) -> StripReading | None:
    """`origin_mm` is the scan's top left corner on the glass. None if the scan misses a step."""
    boxes = []
    for x, y, width, height in strip.step_rects:  # the middle half of each, both ways
        left, top = x - origin_mm[0] + width / 4, y - origin_mm[1] + height / 4
        boxes.append(Rect(left, top, width / 2, height / 2))
    windows = [scan.pitch.window(box) for box in boxes]
    if any(window.clipped(scan.pixels.shape) != window for window in windows):
        return None
    steps = [crop(scan, box) for box in boxes]
    return StripReading(
        strip=strip,
        sha256=pixels_sha256(Scan(np.concatenate([step.pixels for step in steps]), scan.spi)),
        steps=tuple(map(read_codes, steps)),
        deviations=scan.deviations,
    )


def strip_reflectance(reading: StripReading, oecf: Oecf) -> Floats:
    """(steps, 3)."""
    codes = np.array([step.mean for step in reading.steps])
    gains = np.array([[step.light_gain] for step in reading.steps])
    return np.asarray(np.maximum(through(oecf.table, codes) * gains, LEAST_REFLECTANCE))


def strip_rows(reading: StripReading, oecf: Oecf) -> list[Row]:
    """At calibration: whether a usable strip is really there."""
    span = float(np.ptp(np.log10(strip_reflectance(reading, oecf)), axis=0).min())
    cure = "no wedge lies at the strip's area_mm; fix it there, or take it out of the settings"
    return [
        clipping_row(
            [{f"strip_{i}": step for i, step in enumerate(reading.steps, start=1)}], "strip"
        ),
        judged("strip", "density_span", span, _LEAST_DENSITY_SPAN, unit="D", cure=cure),
    ]


def strip_drift(
    reading: StripReading | None, calibration: Calibration, limits: Limits = DEFAULT_LIMITS
) -> Drift:
    """A lamp changes the gain, and stray light the offset; anything else is not corrected."""
    if reading is None:
        return _unchecked("the scan does not include it")
    if calibration.strip is None or calibration.strip.strip != reading.strip:
        return _unchecked("the calibration was made without it, or with it elsewhere")
    then, now = (strip_reflectance(each, calibration.oecf) for each in (calibration.strip, reading))
    changes = np.log10(then / now)
    change = round(float(changes.flat[np.abs(changes).argmax()]), 5)
    moved = f"the reference strip has changed by {change:+.3f} D since the calibration"
    if max(step.clipped_share for step in reading.steps) > GREATEST_CLIPPED_SHARE:
        return _large(change, f"{moved}, and is clipped; calibrate again")
    if abs(change) <= limits.strip_steady:
        return Drift(state="steady", density=change)
    if abs(change) > limits.strip_large:
        return _large(change, f"{moved}; see that nothing covers it, and calibrate again")
    gain, offset = np.transpose(
        [np.polyfit(now[:, i], then[:, i], 1, w=1 / then[:, i]) for i in range(3)]
    )
    if np.abs(np.log10(then / np.maximum(gain * now + offset, 1e-6))).max() > limits.strip_misfit:
        return _large(change, f"{moved}, and unevenly; clean it, and calibrate again")
    return Drift(
        state="corrected",
        density=change,
        gain=gain.round(6).tolist(),
        offset=offset.round(6).tolist(),
        deviation=Deviation("drift_corrected", f"{moved}; this was corrected"),
    )


def _unchecked(cause: str) -> Drift:
    message = f"the reference strip was not checked: {cause}"
    return Drift(state="unchecked", deviation=Deviation("strip_unchecked", message))


def _large(change: float, message: str) -> Drift:
    return Drift(state="large", density=change, deviation=Deviation("large_drift", message))
