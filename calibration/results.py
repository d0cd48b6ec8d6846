"""What every check yields: a verdict, and one row for each test behind it."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from ..charts.chart import Chart
from ..charts.densities import Reference
from ..imaging.deviation import Deviation
from .causes import likely_cause

Verdict = Literal["pass", "fail", "not_run"]
WindowOrigin = Literal["iso", "iso_repaired", "user", "baseline", "reference", "ours"]
Triple = tuple[float, float, float]

AT_CALIBRATION = "at calibration, "

_NAMED_IN_REASON = 3
_TARGET_LIFE_YEARS = 4


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Row(Frozen):
    """`margin` is the distance to the nearer limit, negative outside the window.

    A `recorded` row has no window yet, and proves nothing.
    """

    name: str
    object: str
    quantity: str
    part: str | None = None  # an edge, a channel or an axis
    unit: str
    value: float | None
    low: float | None = None
    high: float | None = None
    margin: float | None = None
    window_from: WindowOrigin | None = None
    verdict: Verdict | Literal["recorded"]
    note: str | None = None


class CheckResult(Frozen):
    """`reason` says why the verdict is not `pass`; `basis`, what the rows were judged against."""

    check: str
    verdict: Verdict
    reason: str | None = None
    basis: str
    scans: int
    chart: str | None = None
    reference: Reference | None = None
    calibration_id: str | None = None
    deviations: tuple[Deviation, ...] = ()
    tests: tuple[Row, ...] = ()


def judged(
    object: str,
    quantity: str,
    value: float | None,
    low: float | None = None,
    high: float | None = None,
    *,
    unit: str,
    part: str | None = None,
    window_from: WindowOrigin = "ours",
    note: str | None = None,
    cure: str | None = None,
) -> Row:
    """With no value the row fails. `cure` is shown only beside a failure."""
    margins = []
    if value is not None:
        margins += [] if low is None else [value - low]
        margins += [] if high is None else [high - value]
    margin = min(margins, default=None)
    verdict: Literal["pass", "fail", "recorded"] = "recorded"
    if value is None or margin is not None:
        verdict = "pass" if margin is not None and margin >= 0 else "fail"
    return Row(
        name=" ".join(filter(None, (object, quantity, part))),
        object=object,
        quantity=quantity,
        part=part,
        unit=unit,
        value=_rounded(value),
        low=_rounded(low),
        high=_rounded(high),
        margin=_rounded(margin),
        window_from=None if low is None and high is None else window_from,
        verdict=verdict,
        note="; ".join(filter(None, (cure if verdict == "fail" else None, note))) or None,
    )


def not_scanned(row: Row, why: str) -> Row:
    return row.model_copy(update={"verdict": "not_run", "note": why})


def conclusion(rows: Sequence[Row]) -> dict[str, Any]:
    """The verdict, its reason and the tests. One failure fails; a gap never passes."""
    if failures := [row for row in rows if row.verdict == "fail"]:
        reason = f"{likely_cause(failures)} (failed: {_listed(failures)})"
        return {"verdict": "fail", "reason": reason, "tests": tuple(rows)}
    if gaps := [row for row in rows if row.verdict == "not_run"]:
        reason = f"not scanned: {_listed(gaps)}"
        return {"verdict": "not_run", "reason": reason, "tests": tuple(rows)}
    if not any(row.verdict == "pass" for row in rows):
        return {"verdict": "not_run", "reason": "nothing could be judged", "tests": tuple(rows)}
    return {"verdict": "pass", "tests": tuple(rows)}


def _listed(rows: Sequence[Row]) -> str:
    more = len(rows) - _NAMED_IN_REASON
    names = ", ".join(row.name for row in rows[:_NAMED_IN_REASON])
    return names + (f" and {more} more" if more > 0 else "")


def chart_deviations(chart: Chart) -> list[Deviation]:
    """Whatever about the chart is taken on trust."""
    found = _origin_deviations(chart.reference)
    made_on = chart.reference.made_on if chart.reference else None
    if made_on and (datetime.now(UTC).date() - made_on).days > 365.25 * _TARGET_LIFE_YEARS:
        message = (
            f"the target was made in {made_on.year}; its dyes fade, and its maker advises a new "
            f"one after {_TARGET_LIFE_YEARS} years at the latest"
        )
        found.append(Deviation("old_target", message))
    return found


def _origin_deviations(reference: Reference | None) -> list[Deviation]:
    if (
        reference
        and reference.origin == "measured"
        and reference.export
        and reference.export.edited
    ):
        message = f"the chart's densities were changed after they came from {reference.export.name}"
        return [Deviation("edited_reference", message)]
    if reference is None or reference.origin == "measured":
        return []
    message = {
        "nominal": "are nominal, not measured, so every attribute may be far out: with ordinary "
        "dot gain, a tint of 1.13 D reads 0.74; measure them, or calibrate on an IT8",
        "other_conditions": "were read through a polariser or in a sphere, unlike a scanner; "
        "read them again at 45°/0° in M0, M1 or M2",
        "published": "are the maker's published ones, not measured on this copy",
        "unstated": "do not state their origin, and so do not count as measured",
    }[reference.origin]
    return [Deviation(f"{reference.origin}_reference", f"the chart's densities {message}")]


def distinct(deviations: Iterable[Deviation]) -> tuple[Deviation, ...]:
    """Each once, even if the calibration has said the same."""
    kept: dict[str, Deviation] = {}
    for each in sorted(deviations, key=lambda each: each.message.startswith(AT_CALIBRATION)):
        kept.setdefault(each.message.removeprefix(AT_CALIBRATION), each)
    return tuple(kept.values())


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")
