"""Small parts that several reports share."""

from __future__ import annotations

from datetime import datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from ..figures import NO_FIGURE, figure, utc_text
from .document import Badge, Cell, Facts, Grid

if TYPE_CHECKING:
    from ..page import Judgement


def footer(now: datetime) -> str:
    return f"Issued {utc_text(now)} by printgauge {version('printgauge')}"


def facts(*rows: tuple[str, str | None]) -> Facts:
    return Facts([(name, text or "not stated") for name, text in rows])


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def number(value: float | None) -> str:
    return NO_FIGURE if value is None else f"{value:.5g}"


def in_words(value: Any) -> str:
    """Nested settings on one line."""
    if isinstance(value, dict):
        return "; ".join(f"{key.replace('_', ' ')}: {in_words(v)}" for key, v in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(map(in_words, value)) + ")"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def limit_grid(judgement: Judgement) -> Grid:
    rows: list[list[Cell]] = []
    for each in judgement.limits:
        key = each.limit.attribute
        shown = [figure(key, value, 1) for value in (each.value, each.uncertainty, each.margin)]
        rows.append([each.text, str(each.n), *shown, Badge(each.verdict)])
    headings = ("Limit", "n", "Value", "± U", "Margin", "Verdict")
    return Grid(headings, (42, 6, 11, 11, 11, 19), rows, (1, 2, 3, 4))
