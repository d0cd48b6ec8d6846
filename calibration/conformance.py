"""The conformance check (ISO/IEC 24790, 6.4), and the station check that stands in for it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

import numpy as np
from pydantic import AwareDatetime, Field

from ..attributes.catalogue import ATTRIBUTES
from ..charts.chart import Chart
from ..imaging.deviation import Deviation
from .goals import ISO_GOALS, Goal, Goals, half_width
from .limits import DEFAULT_LIMITS, Limits
from .measurements.objects import Key, Measured, keys_of
from .measurements.sharpness import AXES, Axis
from .model import Calibration
from .placements import (
    Laying,
    Placement,
    by_placement,
    has_two_orientations,
    laying_scatter,
    place_rows,
    place_spreads,
    placement_rows,
    values_by_placement,
)
from .reading import (
    COARSE_SPI,
    FINE_SPI,
    Reading,
    finest_objects,
    resolution_deviations,
    stale_reason,
)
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
TURN_IT = (
    "the chart has been scanned in one orientation; give it a quarter turn, and run the check again"
)
_ONE_ORIENTATION = Deviation(
    "one_orientation",
    "the chart was scanned in one orientation only; clause 6.1 asks for more, so try two",
)
_NOISE_ALLOWANCE = 0.001  # lest a nearly silent scanner fail on a speck of dust


class ScannerState(Frozen):
    """What a later run is compared with, to see that the scanner is still the same."""

    spi: tuple[float, float] | None
    spi_scale: tuple[float, float] | None
    sfr50_cy_mm: dict[Axis, float] = Field(default_factory=dict)
    noise: float | None = None
    angle_deg: float | None = None  # of a print whose own size is not known


class Baseline(Frozen):
    """What one print of a chart measured when the station was first checked."""

    chart_fingerprint: str
    calibration_id: str
    made_at: AwareDatetime
    objects: tuple[Measured, ...]
    scanner: ScannerState | None = None
    place_spreads: dict[str, float] = Field(default_factory=dict)


class ConformanceResult(CheckResult):
    """Only `kind` = `iso` speaks of conformance. A first station check yields `new_baseline`."""

    check: str = "conformance"
    kind: Kind
    new_baseline: Baseline | None = None
    placements: tuple[Placement, ...] = ()
    laying: dict[str, Laying] = Field(default_factory=dict)


def judge_conformance(
    readings: Sequence[Reading],
    chart: Chart,
    calibration: Calibration | None,
    *,
    baseline: Baseline | None = None,
    goals: Goals | None = None,
    wants_turn: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> ConformanceResult:
    """Between them the readings cover the chart. Each object is judged at its worst.

    ISO conformance, and a check that `wants_turn`, need the chart in two orientations.
    """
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
        "basis": _basis(kind, chart, baseline, bool(goals)),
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
    placements, moved = list(by_placement(readings)), values_by_placement(readings)
    rows = [
        *_object_rows(list(ISO_GOALS) if kind == "iso" else [], keys, measured, windows),
        *_change_rows(readings, _state_before(chart, calibration, baseline), limits),
        *place_rows(readings, _own_unevenness(chart, baseline)),
        *placement_rows(moved),
    ]
    if (spi := max(min(each.spi) for each in readings)) < COARSE_SPI:
        coarse = f"it cannot be measured at {spi:g} spi; scan the chart at {FINE_SPI}"
        rows = [
            not_scanned(row, coarse) if row.value is None and row.verdict == "fail" else row
            for row in rows
        ]
    fields |= conclusion(rows) | {"placements": placements, "laying": laying_scatter(moved)}
    if not _is_seen_turned(readings):
        fields["deviations"] += (_ONE_ORIENTATION,)
        if (wants_turn or kind == "iso") and fields["verdict"] == "pass":
            fields |= {"verdict": "not_run", "reason": TURN_IT}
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
            scanner=_state_of(max(readings, key=lambda each: min(each.spi))),
            place_spreads=place_spreads(readings),
        )
    return ConformanceResult(**fields)


def _is_seen_turned(readings: Sequence[Reading]) -> bool:
    """Every object, not only some."""
    seen: dict[tuple[str, str], list[Placement]] = {}
    for placement, group in by_placement(readings).items():
        for name in finest_objects(group):
            seen.setdefault(name, []).append(placement)
    # A banding field may not fit on the glass both ways.
    return all(has_two_orientations(v) for (_, key), v in seen.items() if key != "banding")


def _own_unevenness(chart: Chart, baseline: Baseline | None) -> dict[str, float | None]:
    """An office printer's toner is less even than a lamp, so only a change in it is judged."""
    fields = chart.layout.of_kind("banding") if chart.reference is None else ()
    return {
        each.name: baseline.place_spreads.get(each.name) if baseline else None for each in fields
    }


def _state_of(reading: Reading) -> ScannerState:
    return ScannerState(**reading.model_dump(include=set(ScannerState.model_fields)))


def _state_before(
    chart: Chart, calibration: Calibration, baseline: Baseline | None
) -> ScannerState:
    """A print has a size, edges and a grain of its own, so only the same print is compared."""
    name, parts = chart.layout.name, calibration.parts
    if calibration.reference and calibration.source != name:
        return (baseline and baseline.scanner) or ScannerState(spi=None, spi_scale=None)
    is_own = {key: part.source in (name, calibration.source) for key, part in parts.items()}
    own = baseline.scanner if baseline else None
    sharpness = {axis: mtf.sfr50_cy_mm for axis, mtf in calibration.sharpness.items()}
    return ScannerState(
        spi=calibration.spi,
        spi_scale=calibration.spi_scale if is_own.get("size", True) else own and own.spi_scale,
        sfr50_cy_mm=sharpness if is_own.get("sharpness", True) else own.sfr50_cy_mm if own else {},
        noise=calibration.noise,
    )


def _basis(kind: Kind, chart: Chart, baseline: Baseline | None, has_own_goals: bool) -> str:
    densities = "the reference densities and " * bool(chart.reference)
    if kind == "iso":
        basis = "the goal values of ISO/IEC 24790:2017, for JBMIA's chart"
    elif baseline:
        basis = (
            f"{densities}the baseline of {baseline.made_at:%Y-%m-%d}: "
            "a station check, not ISO conformance"
        )
    else:
        basis = (
            f"{densities}the calibration alone: a first station check, not ISO "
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


def _change_rows(readings: Sequence[Reading], then: ScannerState, limits: Limits) -> list[Row]:
    """Whether the scanner is still the one that was calibrated; it also guards a new baseline."""
    rows: dict[str, list[Row]] = {}

    def add(name: str, quantity: str, ratio: float, limit: float, axis: str) -> None:
        cure = "the scanner has changed; calibrate again"
        change = 100 * (ratio - 1)
        row = judged(name, quantity, change, -limit, limit, unit="%", part=axis, cure=cure)
        rows.setdefault(row.name, []).append(row)

    finest = max(min(reading.spi) for reading in readings)
    for reading in (each for each in readings if min(each.spi) == finest):
        if then.spi_scale and reading.spi_scale != (1, 1):  # a bought target tells no size
            limit = limits.scale_change_percent if then.spi else limits.scale_percent
            ratios = np.divide(reading.spi_scale, then.spi_scale)
            if then.angle_deg is not None and 45 < (reading.angle_deg - then.angle_deg) % 180 < 135:
                ratios[:] = np.sqrt(ratios.prod())  # the print's own two scales have swapped
            for axis, ratio in zip(AXES, ratios.tolist(), strict=True):
                add("fiducials", "scale_change", ratio, limit, axis)
        if reading.spi != (then.spi or (FINE_SPI, FINE_SPI)):
            continue  # sharpness and noise differ from one resolution to another
        if reading.edge_fault and then.sfr50_cy_mm:
            rows["edges"] = [
                judged("edges", "sfr50_change", None, unit="%", cure=reading.edge_fault)
            ]
        for axis, before in then.sfr50_cy_mm.items():
            if axis in reading.sfr50_cy_mm:
                ratio = reading.sfr50_cy_mm[axis] / before
                add("edges", "sfr50_change", ratio, limits.sfr50_change_percent, axis)
        if reading.noise is not None and then.noise is not None:
            most = limits.noise_growth * then.noise + _NOISE_ALLOWANCE
            row = judged(next(iter(reading.wedge)), "noise", reading.noise, high=most, unit="1")
            rows.setdefault("noise", []).append(row)
    return [_worst(found) for found in rows.values()]
