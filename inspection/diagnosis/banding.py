"""Tone that rises and falls with one period, from the samples of banding."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...attributes.results import Sample
from ...imaging.units import Floats
from ..diagnosis_results import Culprit, Diagnosis, Evidence, box, trace
from .reading import SheetReading
from .sheet import Frame
from .words import AXES, DIRECTION, HOW_TO_TELL

_LEAST_LIGHTNESS = 0.35  # pooled; a wave of 45 mm and about ±1.2 L*
_LEAST_CYCLES = 3
_LEAST_SKEW_DEG = 0.4
_STEP_MM, _MOST_PLOTTED = 0.4, 200


def diagnose_banding(
    samples: Sequence[Sample], sheet: SheetReading, axes: Sequence[int]
) -> Iterator[Diagnosis]:
    """The strongest in each direction. Every profile has periods, so most are passed over."""
    frame, done = sheet.frame, set()
    for sample in sorted(samples, key=lambda each: -each.value):
        if sample.angle_deg is None or (sample.pooled_lightness or 0) < _LEAST_LIGHTNESS:
            continue
        scan_axis = int(abs(sample.angle_deg - 90) > 45)  # across the bands
        period_mm = _one_period(sample.periods_mm or ())
        length_mm = sample.roi_mm[2 + scan_axis]
        if not period_mm or length_mm < _LEAST_CYCLES * period_mm or scan_axis in done:
            continue
        places_mm, profile = _profile(sample, scan_axis, sheet)
        if frame.sheet_axis(scan_axis) not in axes or not _recurs(places_mm, profile, period_mm):
            continue
        done.add(scan_axis)
        every = max(len(profile) // _MOST_PLOTTED, 1)
        line = trace("tone", "line", places_mm[::every], 100 * profile[::every])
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
            evidence=Evidence(
                x_label="mm along the scan", y_label="Lighter by, % of the paper", traces=[line]
            ),
        )


def _profile(sample: Sample, scan_axis: int, sheet: SheetReading) -> tuple[Floats, Floats]:
    """The tone across the bands, with no slope."""
    pitch = sheet.pitch
    window = pitch.window(sample.roi_mm).clipped(sheet.excess.shape)
    values = sheet.excess[window.slices].astype(float)
    rows, columns = np.nonzero(np.isfinite(values))
    if not rows.size:
        return np.zeros(0), np.zeros(0)
    points = np.array([(columns + window.left) * pitch.x_mm, (rows + window.top) * pitch.y_mm])
    lean = math.tan(math.radians(((sample.angle_deg or 0) + 45) % 90 - 45))
    along = points[1 - scan_axis] - points[1 - scan_axis].mean()
    across = points[scan_axis] + (lean if scan_axis else -lean) * along
    steps, index, count = np.unique(across // _STEP_MM, return_inverse=True, return_counts=True)
    is_whole = count > count.max() / 3
    profile = (np.bincount(index, values[rows, columns]) / count)[is_whole]
    places_mm = (steps[is_whole] + 0.5) * _STEP_MM
    terms = np.vander(places_mm, 2)
    return places_mm, profile - terms @ np.linalg.lstsq(terms, profile)[0]


def _recurs(places_mm: Floats, profile: Floats, period_mm: float) -> bool:
    """Whether nearly every cycle has the wave. A streak or two has a spectrum with peaks too."""
    if not places_mm.size or np.ptp(places_mm) < _LEAST_CYCLES * period_mm:
        return False
    cycles = (places_mm - places_mm[0]) / period_mm
    count = int(cycles[-1])
    waves = profile * np.exp(2j * np.pi * cycles)
    strengths = np.array([waves[cycles.astype(int) == each].sum() for each in range(count)])
    mean = strengths.mean()
    return bool(np.percentile((strengths * mean.conjugate()).real, 20) > 0.6 * abs(mean) ** 2)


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
