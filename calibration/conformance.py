"""The conformance check (ISO/IEC 24790, 6.4), and the station check that stands in for it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import AwareDatetime

from ..attributes.catalogue import ATTRIBUTES
from ..charts.chart import Chart
from ..imaging.deviation import Deviation
from .goals import ISO_GOALS, Goal, Goals, half_width
from .limits import DEFAULT_LIMITS, Limits
from .measurements.objects import Key, Measured, keys_of
from .measurements.sharpness import AXES
from .model import Calibration
from .reading import FINE_SPI, Reading, finest_objects, resolution_deviations, stale_reason
from .results import (
    CheckResult,
    Frozen,
    Row,
    chart_deviations,
    conclusion,
    distinct,
    judged,
    not_scanned,
)

Kind = Literal["iso", "station", "first_station"]

_BANDING_NOTE = (
    "unresolved: the standard's formula gives about 12.6 for its own recipe, not this goal; "
    "the formula is applied as written"
)
_NOISE_ALLOWANCE = 0.001  # lest a nearly silent scanner fail on a speck of dust


class Baseline(Frozen):
    """What one print of a chart measured when the station was first checked."""

    chart_fingerprint: str
    calibration_id: str
    made_at: AwareDatetime
    objects: tuple[Measured, ...]


class ConformanceResult(CheckResult):
    """Only `kind` = `iso` speaks of conformance. A first station check yields `new_baseline`."""

    check: str = "conformance"
    kind: Kind
    new_baseline: Baseline | None = None


def judge_conformance(
    readings: Sequence[Reading],
    chart: Chart,
    calibration: Calibration | None,
    *,
    baseline: Baseline | None = None,
    goals: Goals | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> ConformanceResult:
    """Between them the readings cover the chart. Each object is judged at its worst."""
    deviations = [each for reading in readings for each in reading.deviations]
    deviations += [*chart_deviations(chart), *resolution_deviations(readings)]
    if baseline and baseline.chart_fingerprint != chart.fingerprint:
        message = "the baseline was made with another layout or other densities, and was not used"
        deviations.append(Deviation("baseline_set_aside", message))
        baseline = None
    kind: Kind = (
        "iso" if chart.layout.goals == "iso" else "station" if baseline else "first_station"
    )
    fields: dict[str, Any] = {
        "kind": kind,
        "basis": _basis(kind, baseline, bool(goals)),
        "scans": len(readings),
        "chart": chart.layout.name,
        "reference": chart.reference,
        "calibration_id": calibration.id if calibration else None,
        "deviations": distinct(deviations),
    }
    reason = stale_reason(readings, chart, calibration)
    if calibration is None:
        reason = "there is no calibration; run the calibration check first"
    if reason or calibration is None or not readings:
        return ConformanceResult(**fields, verdict="not_run", reason=reason or "there is no scan")

    windows = {**(ISO_GOALS if kind == "iso" else _station_goals(chart, baseline)), **(goals or {})}
    measured = [values for _, values in finest_objects(readings).values()]
    keys = [key for region in chart.layout.regions for key in keys_of(region)]
    rows = [
        *_object_rows(list(ISO_GOALS) if kind == "iso" else [], keys, measured, windows),
        *_change_rows(readings, calibration, limits),
    ]
    fields |= conclusion(rows)
    recorded = sum(row.verdict == "recorded" for row in rows)
    if recorded:
        message = f"{recorded} of the {len(rows)} rows had nothing to be judged against"
        fields["deviations"] += (Deviation("rows_not_judged", message),)
    if kind == "first_station" and fields["verdict"] == "pass":
        fields["new_baseline"] = Baseline(
            chart_fingerprint=chart.fingerprint,
            calibration_id=calibration.id,
            made_at=datetime.now(UTC),
            objects=tuple(values[0] for values in measured),
        )
    return ConformanceResult(**fields)


def _basis(kind: Kind, baseline: Baseline | None, has_own_goals: bool) -> str:
    if kind == "iso":
        basis = "the goal values of ISO/IEC 24790:2017, for JBMIA's chart"
    elif baseline:
        basis = (
            f"the reference densities and the baseline of {baseline.made_at:%Y-%m-%d}: "
            "a station check, not ISO conformance"
        )
    else:
        basis = (
            "the reference densities and the calibration alone: a first station check, not ISO "
            "conformance, whose other values become the baseline if it passes"
        )
    return basis + ("; rows marked user follow the lab's own goal file" if has_own_goals else "")


def _station_goals(chart: Chart, baseline: Baseline | None) -> dict[Key, Goal]:
    """ISO's widths about the chart's own values; a reference density outranks the baseline."""

    def about(key: Key, centre: float, origin: Literal["baseline", "reference"]) -> Goal:
        half = half_width(key, centre)
        return Goal(centre - half, centre + half, origin)

    windows = {
        key: about(key, value, "baseline")
        for measured in (baseline.objects if baseline else ())
        for key, value in measured.by_key().items()
        if value is not None
    }
    for name, density in chart.reference.densities.items() if chart.reference else ():
        key = Key(name, "large_area_darkness")
        windows[key] = about(key, density, "reference")
    return windows


def _object_rows(
    required: list[Key], in_layout: list[Key], measured: list[list[Measured]], windows: Goals
) -> list[Row]:
    rows: dict[Key, list[Row]] = {key: [] for key in (*in_layout, *required)}
    for each in (each for values in measured for each in values):
        for key, value in each.by_key().items():
            rows[key].append(_row(key, value, windows.get(key), f"not measurable: {each.reason}"))
    return [
        _worst(found)
        if found
        else not_scanned(
            _row(key, None, windows.get(key), ""),
            "not in any scan"
            if key in in_layout
            else "not in the layout; add a region of this name",
        )
        for key, found in rows.items()
    ]


def _row(key: Key, value: float | None, goal: Goal | None, why_none: str) -> Row:
    low, high, origin = goal or (None, None, "ours")
    return judged(
        key.object,
        key.attribute,
        value,
        low if low and low > 0 else None,  # no attribute is negative, so this is no limit
        high,
        unit=ATTRIBUTES[key.attribute].unit,
        part=key.edge,
        window_from=origin,
        note=_BANDING_NOTE if key.attribute == "banding" and origin == "iso" else None,
        cure=why_none if value is None else None,
    )


def _worst(rows: list[Row]) -> Row:
    return min(rows, key=lambda row: (row.verdict != "fail", row.margin or 0))


def _change_rows(
    readings: Sequence[Reading], calibration: Calibration, limits: Limits
) -> list[Row]:
    """Whether the scanner is still the one that was calibrated; it also guards a new baseline."""
    rows: dict[str, list[Row]] = {}

    def add(name: str, quantity: str, ratio: float, limit: float, axis: str) -> None:
        cure = "the scanner has changed; calibrate again"
        change = 100 * (ratio - 1)
        row = judged(name, quantity, change, -limit, limit, unit="%", part=axis, cure=cure)
        rows.setdefault(row.name, []).append(row)

    finest = max(min(reading.spi) for reading in readings)
    for reading in (each for each in readings if min(each.spi) == finest):
        for axis, now, then in zip(AXES, reading.spi_scale, calibration.spi_scale, strict=True):
            limit = limits.scale_change_percent if calibration.spi else limits.scale_percent
            add("fiducials", "scale_change", now / then, limit, axis)
        if reading.spi != (calibration.spi or (FINE_SPI, FINE_SPI)):
            continue  # sharpness and noise differ from one resolution to another
        if reading.edge_fault:
            rows["edges"] = [
                judged("edges", "sfr50_change", None, unit="%", cure=reading.edge_fault)
            ]
        for axis, mtf in calibration.sharpness.items():
            if axis in reading.sfr50_cy_mm:
                ratio = reading.sfr50_cy_mm[axis] / mtf.sfr50_cy_mm
                add("edges", "sfr50_change", ratio, limits.sfr50_change_percent, axis)
        if reading.noise is not None and calibration.noise is not None:
            most = limits.noise_growth * calibration.noise + _NOISE_ALLOWANCE
            row = judged(next(iter(reading.wedge)), "noise", reading.noise, high=most, unit="1")
            rows.setdefault("noise", []).append(row)
    return [_worst(found) for found in rows.values()]
