"""Small parts that several reports share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import NO_FIGURE, figure, uncertainty_figure, unit_of
from ..records.verdicts import WORST_FIRST
from .document import STANDING_TITLE, Badge, Cell, Document, Facts, Grid, Notes, Section
from .issuer import station_name, time_text
from .plot import Plot, series

if TYPE_CHECKING:
    from ..records.page import Judgement


def footer(now: datetime) -> str:
    where = f" at station {name}" if (name := station_name()) else ""
    return f"Issued {time_text(now)}{where} by printgauge {version('printgauge')}"


def facts(*rows: tuple[str, str | None]) -> Facts:
    return Facts([(name, text or "not stated") for name, text in rows])


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith(".") else ".")


def number(value: float | None) -> str:
    """Four figures or so, with no exponent."""
    if value is None:
        return NO_FIGURE
    magnitude = math.floor(math.log10(abs(value))) if value else 0
    decimals = min(max(3 - magnitude, 0), 6)
    text = f"{value:z.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def in_words(value: Any) -> str:
    """Nested settings on one line."""
    if isinstance(value, dict):
        return "; ".join(f"{key.replace('_', ' ')}: {in_words(v)}" for key, v in value.items())
    if isinstance(value, list | tuple):
        return "(" + ", ".join(map(in_words, value)) + ")"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return NO_FIGURE
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def standing_apart(document: Document, standing: Sequence[str]) -> Document:
    """With the standing doubts taken from its findings, and put in a section at its end."""
    if not standing:
        return document
    findings = [each for each in document.findings if each not in standing]
    findings.append(f"{STANDING_TITLE}, listed at the end: {len(standing)}.")
    section = Section(STANDING_TITLE, [Notes(list(standing))])
    return replace(document, findings=findings, sections=[*document.sections, section])


def limit_grid(judgement: Judgement) -> Grid:
    """Failures first."""
    rows: list[list[Cell]] = []
    for each in judgement.limits:
        key = each.limit.attribute
        value, margin = (figure(key, v, 1, each.uncertainty) for v in (each.value, each.margin))
        shown = (value, uncertainty_figure(key, each.uncertainty), margin)
        rows.append([each.text, str(each.n), *shown, Badge(each.verdict)])
    for rule in judgement.defect_limits:
        count = NO_FIGURE if rule.reason else str(len(rule.defects))
        rows.append([rule.text, NO_FIGURE, count, NO_FIGURE, NO_FIGURE, Badge(rule.verdict)])
    order: list[Cell] = [Badge(each) for each in WORST_FIRST]
    rows.sort(key=lambda row: order.index(row[-1]))
    headings = ("Limit", "n", "Value", "± U", "Margin", "Verdict")
    return Grid(headings, (50, 6, 9, 9, 9, 17), rows, (1, 2, 3, 4))


def histogram(attribute: str, values: Sequence[float], counted: str) -> Plot:
    import numpy as np

    low, high = min(values), max(values)
    least_span = 10.0 ** (1 - ATTRIBUTES[attribute].decimals)
    if high - low < least_span:
        low = max((low + high - least_span) / 2, min(low, 0))
        high = low + least_span
    counts, edges = np.histogram(values, 20, (low, high))
    bars = series(counted, (edges[:-1] + edges[1:]) / 2, counts, "bars")
    return Plot(ATTRIBUTES[attribute].title, unit_of(attribute), counted, [bars])
