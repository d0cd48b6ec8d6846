"""What every check yields: a verdict, and one row for each test behind it."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from ..charts.chart import Chart
from ..charts.densities import Reference
from ..imaging.deviation import Deviation

Verdict = Literal["pass", "fail", "not_run"]
WindowOrigin = Literal["iso", "iso_repaired", "user", "baseline", "reference", "ours"]
Triple = tuple[float, float, float]

AT_CALIBRATION = "at calibration, "

_NAMED_IN_REASON = 3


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
    outcomes: tuple[tuple[Verdict, str], ...] = (("fail", "failed"), ("not_run", "not scanned"))
    for verdict, words in outcomes:
        names = [row.name for row in rows if row.verdict == verdict]
        if names:
            more = len(names) - _NAMED_IN_REASON
            listed = ", ".join(names[:_NAMED_IN_REASON]) + (f" and {more} more" if more > 0 else "")
            return {"verdict": verdict, "reason": f"{words}: {listed}", "tests": tuple(rows)}
    if not any(row.verdict == "pass" for row in rows):
        return {"verdict": "not_run", "reason": "nothing could be judged", "tests": tuple(rows)}
    return {"verdict": "pass", "tests": tuple(rows)}


def chart_deviations(chart: Chart) -> list[Deviation]:
    """Whatever about the chart is taken on trust."""
    reference = chart.reference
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
        "nominal": "are nominal, not measured; dot gain can put a real print 0.1 D or more away",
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
