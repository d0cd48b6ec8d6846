"""The repeatability check (ISO/IEC 24790, 6.1 and B.4.7), judged from stored readings."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ..charts.chart import Chart
from ..imaging.deviation import Deviation
from ..imaging.units import LEAST_REFLECTANCE, Floats, Integers
from .calibrate import unfit_wedge
from .goals import density_half_width
from .limits import DEFAULT_LIMITS, Limits
from .measurements.patches import PatchCodes, clipping_row
from .measurements.tone import fit_oecf, through
from .model import Calibration, StripReading
from .reading import COARSE_SPI, FINE_SPI, Reading, resolution_deviations, stale_reason
from .results import CheckResult, Frozen, Row, chart_deviations, conclusion, distinct, judged
from .strip import strip_rows
from .uncertainty import Uncertainty, uncertainties

Form = Literal["sixteen", "power_cycle"]
SCANS_NEEDED: dict[Form, int] = {"sixteen": 16, "power_cycle": 6}


class Spread(Frozen):
    """One point of the OECF over the run. Code values are of 255."""

    patch: str
    channel: str
    mean_code: float
    std_code: float
    mean_density: float
    std_density: float
    trend_per_scan: float  # of density: negative while a lamp brightens
    densities: tuple[float, ...]


class RepeatabilityResult(CheckResult):
    """`uncertainties` are there only after a pass: those of a drifting scanner mean nothing."""

    check: str = "repeatability"
    form: Form
    scans_needed: int
    trend_per_scan: float | None = None  # the mean of the spreads'
    spreads: tuple[Spread, ...] = ()
    uncertainties: dict[str, Uncertainty] = Field(default_factory=dict)


def judge_repeatability(
    readings: Sequence[Reading],
    chart: Chart,
    calibration: Calibration | None,
    form: Form = "sixteen",
    limits: Limits = DEFAULT_LIMITS,
) -> RepeatabilityResult:
    """`readings` are in the order of scanning. Too few give `not_run`; add more and ask again."""
    deviations = [each for reading in readings for each in reading.deviations]
    deviations += [*chart_deviations(chart), *resolution_deviations(readings)]
    if calibration is None:
        deviations.append(Deviation("no_uncertainty", "uncertainties need a calibration"))
    if form == "power_cycle":
        deviations += _power_cycle_deviations(readings)
    fields: dict[str, Any] = {
        **_heading("the chart's wedge, through the mean OECF", len(readings), form, limits),
        "chart": chart.layout.name,
        "reference": chart.reference,
        "calibration_id": calibration.id if calibration else None,
        "deviations": distinct(deviations),
    }
    partial = next((i for i, each in enumerate(readings, start=1) if not each.wedge), None)
    reason = unfit_wedge(chart) or stale_reason(readings, chart, calibration)
    if reason or partial:
        reason = reason or f"scan {partial} does not show the whole wedge; scan all of it"
        return RepeatabilityResult(**fields, verdict="not_run", reason=reason)
    if early := _before_statistics([reading.sha256 for reading in readings], form):
        return RepeatabilityResult(**fields, **early)
    if len({reading.spi for reading in readings}) > len(readings) // 2:
        reason = "the scans have too many resolutions to be compared; make them at one or two"
        return RepeatabilityResult(**fields, verdict="not_run", reason=reason)
    assert chart.reference is not None
    references = chart.reference.densities
    wedges = [{name: reading.wedge[name] for name in references} for reading in readings]
    densities = np.array(list(references.values()))
    # Read through its own OECF, each scan would look perfect however the lamp had drifted.
    mean_table = np.mean([fit_oecf(codes, densities) for codes in _codes(wedges)], axis=0)
    fields |= _statistics(wedges, mean_table, limits, [reading.spi for reading in readings])
    if fields["verdict"] == "pass":
        fields["uncertainties"] = uncertainties(readings)
    return RepeatabilityResult(**fields)


def judge_strip_repeatability(
    readings: Sequence[StripReading],
    calibration: Calibration | None,
    form: Form = "sixteen",
    limits: Limits = DEFAULT_LIMITS,
) -> RepeatabilityResult:
    """With no chart on the glass. It proves tone alone, at one edge, and gives no uncertainties."""
    message = "only the reference strip was scanned, which is not the standard's wedge"
    deviations = [each for reading in readings for each in reading.deviations]
    fields: dict[str, Any] = {
        **_heading("the reference strip, through the calibration", len(readings), form, limits),
        "calibration_id": calibration.id if calibration else None,
        "reference": calibration.reference if calibration else None,
        "deviations": distinct([*deviations, Deviation("strip_only", message)]),
    }
    then = calibration.strip if calibration else None
    if not calibration or not then or any(each.strip != then.strip for each in readings):
        reason = "no calibration has seen this reference strip; calibrate with it in place"
        return RepeatabilityResult(**fields, verdict="not_run", reason=reason)
    if early := _before_statistics([reading.sha256 for reading in readings], form):
        return RepeatabilityResult(**fields, **early)
    # A blank lid would repeat beautifully.
    present = strip_rows(readings[0], calibration.oecf)[-1]
    if present.verdict != "pass":
        return RepeatabilityResult(**fields, verdict="not_run", reason=present.note)
    wedges = [{f"strip_{i}": s for i, s in enumerate(each.steps, start=1)} for each in readings]
    return RepeatabilityResult(**fields, **_statistics(wedges, calibration.oecf.table, limits))


def _heading(what: str, scans: int, form: Form, limits: Limits) -> dict[str, Any]:
    rule = f"{limits.repeatability_m:g} σ within 1/{limits.repeatability_n:g} of the ISO half-width"
    needed = SCANS_NEEDED[form]
    return {"basis": f"{rule}, on {what}", "scans": scans, "form": form, "scans_needed": needed}


def _power_cycle_deviations(readings: Sequence[Reading]) -> list[Deviation]:
    message = "that the scanner was switched off after the third scan rests on the operator's word"
    found = [Deviation("power_cycle_unverified", message)]
    if any(min(each.spi) < (FINE_SPI if i else COARSE_SPI) for i, each in enumerate(readings)):
        message = f"the standard has one scan at {COARSE_SPI} spi, then five at {FINE_SPI}"
        found.append(Deviation("power_cycle_resolutions", message))
    return found


def _before_statistics(digests: list[str], form: Form) -> dict[str, Any] | None:
    copies = [(digests.index(each), i) for i, each in enumerate(digests) if each in digests[:i]]
    if copies:
        first, second = copies[0]
        cure = (
            f"scans {first + 1} and {second + 1} have the same pixels, which no two real scans "
            "have; give separate scans, and see that the driver does not replay one"
        )
        return conclusion(
            [judged("run", "identical_scans", len(copies), high=0, unit="1", cure=cure)]
        )
    if len(digests) < SCANS_NEEDED[form]:
        reason = f"only {len(digests)} of the {SCANS_NEEDED[form]} scans have been made"
        return {"verdict": "not_run", "reason": reason}
    return None


def _codes(wedges: list[dict[str, PatchCodes]]) -> Floats:
    """(scans, patches, 3)."""
    return np.array([[patch.mean for patch in wedge.values()] for wedge in wedges])


def _statistics(
    wedges: list[dict[str, PatchCodes]],
    table: Floats,
    limits: Limits,
    resolutions: Sequence[tuple[float, float]] = (),
) -> dict[str, Any]:
    """A halftone's mean code changes with the resolution, so only like scans are compared."""
    groups = np.unique(resolutions or [(0, 0)] * len(wedges), axis=0, return_inverse=True)[
        1
    ].ravel()
    codes = _codes(wedges)
    densities = -np.log10(np.maximum([through(table, scan) for scan in codes], LEAST_REFLECTANCE))
    is_grey = not np.ptp(codes, axis=2).any()
    spreads = [
        _spread(patch, channel, 255 * codes[:, i, j], densities[:, i, j], groups)
        for i, patch in enumerate(wedges[0])
        for j, channel in enumerate(["grey"] if is_grey else "RGB")
    ]
    return {
        **conclusion([clipping_row(wedges), *(_row(spread, limits) for spread in spreads)]),
        "spreads": spreads,
        "trend_per_scan": round(float(np.mean([each.trend_per_scan for each in spreads])), 7),
    }


def _spread(patch: str, channel: str, codes: Floats, densities: Floats, groups: Integers) -> Spread:
    def within_groups(values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(groups, values) / np.bincount(groups))[groups])

    count = int(groups.max()) + 1
    code_changes, changes, order = map(within_groups, (codes, densities, np.arange(len(groups))))
    return Spread(
        patch=patch,
        channel=channel,
        mean_code=round(codes.mean(), 4),
        std_code=round(code_changes.std(ddof=count), 4),
        mean_density=round(densities.mean(), 6),
        std_density=round(changes.std(ddof=count), 7),
        trend_per_scan=round(changes @ order / (order @ order), 7),
        densities=(densities.mean() + changes).round(6).tolist(),
    )


def _row(spread: Spread, limits: Limits) -> Row:
    from_trend = abs(spread.trend_per_scan) * np.arange(len(spread.densities)).std(ddof=1)
    cure = "the scans scatter; check the lid, the room's light and the scanner's auto-exposure"
    if from_trend > 0.7 * spread.std_density:
        cure = f"the scanner drifts by {spread.trend_per_scan:+.4f} D a scan; let the lamp warm up"
    return judged(
        spread.patch,
        "density_spread",
        limits.repeatability_m * spread.std_density,
        high=density_half_width(spread.mean_density) / limits.repeatability_n,
        unit="D",
        part=spread.channel,
        cure=cure,
    )
