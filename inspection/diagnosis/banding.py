"""Tone that rises and falls with one period, from the samples of banding."""

import math
from collections.abc import Iterator, Sequence

from ...attributes.results import Sample
from ..diagnosis_results import Culprit, Diagnosis, box
from .sheet import Frame
from .words import AXES, DIRECTION, HOW_TO_TELL

_LEAST_LIGHTNESS = 0.35  # pooled; a wave of 45 mm and about ±1.2 L*
_LEAST_CYCLES = 3
_LEAST_SKEW_DEG = 0.4


def diagnose_banding(samples: Sequence[Sample], frame: Frame) -> Iterator[Diagnosis]:
    """The strongest in each direction. Every profile has periods, so most are passed over."""
    done = set()
    for sample in sorted(samples, key=lambda each: -each.value):
        if sample.angle_deg is None or (sample.pooled_lightness or 0) < _LEAST_LIGHTNESS:
            continue
        scan_axis = int(abs(sample.angle_deg - 90) > 45)  # across the bands
        period_mm = _one_period(sample.periods_mm or ())
        length_mm = sample.roi_mm[2 + scan_axis]
        if not period_mm or length_mm < _LEAST_CYCLES * period_mm or scan_axis in done:
            continue
        done.add(scan_axis)
        culprit = _culprit(sample, scan_axis, period_mm, frame)
        axis = AXES[frame.sheet_axis(scan_axis)]
        in_printer = f"a gear or roller of the printer that turns once in {period_mm:.1f} mm"
        cause = {
            "printer": f"The bands follow the print. This points to {in_printer}.",
            "scanner": "The bands follow the scan. This points to the scanner's drive or lamp.",
            "unknown": f"This points to {in_printer}, or to the scanner. {HOW_TO_TELL}",
        }[culprit]
        yield Diagnosis(
            kind="banding",
            points_to=culprit,
            message=f"The tone rises and falls every {period_mm:.1f} mm {DIRECTION[axis]}. {cause}",
            pitch_mm=round(period_mm, 1),
            axis=axis,
            places_mm=[box(sample.roi_mm)],
        )


def _one_period(periods_mm: Sequence[float]) -> float | None:
    """The longest, if the others are its half or third. Noise and one band have unrelated ones."""
    if not periods_mm:
        return None
    ratios = [max(periods_mm) / each for each in periods_mm]
    is_one = all(abs(each / round(each) - 1) < 0.02 and each < 3.5 for each in ratios)
    return max(periods_mm) if is_one else None


def _culprit(sample: Sample, scan_axis: int, period_mm: float, frame: Frame) -> Culprit:
    x, y = frame.axes[:, frame.sheet_axis(1 - scan_axis)]
    of_print, of_bands = (
        (angle + 45) % 90 - 45 for angle in (math.degrees(math.atan2(-y, x)), sample.angle_deg or 0)
    )
    if abs(of_print) < _LEAST_SKEW_DEG:
        return "unknown"
    if abs(of_bands - of_print) <= abs(of_print) / 4:
        return "printer"
    # Bands are taken as square unless they clearly are not, so that alone proves little.
    parting_mm = abs(math.tan(math.radians(of_print))) * sample.roi_mm[3 - scan_axis]
    is_square = abs(of_bands) <= abs(of_print) / 4 and parting_mm >= period_mm / 4
    return "scanner" if is_square else "unknown"
