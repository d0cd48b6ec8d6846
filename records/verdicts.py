"""The verdicts, and their order."""

from collections.abc import Iterable
from typing import Literal

Verdict = Literal["fail", "not_measured", "too_close", "no_limits", "pass_with_doubts", "pass"]
WORST_FIRST: tuple[Verdict, ...] = (
    "fail",
    "not_measured",
    "too_close",
    "no_limits",
    "pass_with_doubts",
    "pass",
)


def worst(verdicts: Iterable[str]) -> Verdict:
    """Of nothing, `not_measured`; and so if some pages escaped the limits that others met."""
    found = set(verdicts)
    if "no_limits" in found and len(found) > 1:
        found.add("not_measured")
    return next((each for each in WORST_FIRST if each in found), "not_measured")


def doubted(verdict: Verdict) -> Verdict:
    return "pass_with_doubts" if verdict == "pass" else verdict
