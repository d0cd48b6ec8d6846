"""The verdicts, and their order."""

from collections.abc import Iterable
from typing import Literal

from .figures import DEFECTS

Verdict = Literal["fail", "not_measured", "too_close", "no_limits", "pass_with_doubts", "pass"]
WORST_FIRST: tuple[Verdict, ...] = (
    "fail",
    "not_measured",
    "too_close",
    "no_limits",
    "pass_with_doubts",
    "pass",
)
DEFECTS_ONLY_WORDS = (
    "Only defects were judged. No limit applied to density, width or any other attribute."
)


def is_defects_only(verdict: str, judged: Iterable[str]) -> bool:
    """A pass that a pale sheet would get too. `judged` has the attribute of each limit."""
    return verdict.startswith("pass") and set(judged) <= {DEFECTS}


def worst(verdicts: Iterable[str]) -> Verdict:
    """Of nothing, `not_measured`; and so if some pages escaped the limits that others met."""
    found = set(verdicts)
    if "no_limits" in found and len(found) > 1:
        found.add("not_measured")
    return next((each for each in WORST_FIRST if each in found), "not_measured")


def doubted(verdict: Verdict) -> Verdict:
    return "pass_with_doubts" if verdict == "pass" else verdict
