"""An uncertainty budget, term by term."""

import math
from collections.abc import Mapping, Sequence

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import figure, uncertainty_figure, unit_of
from .document import Block, Cell, Grid, Notes

_HEADINGS = {
    "reference": "Target",
    "oecf": "Tone fit",
    "stray_light": "Stray light",
    "evenness": "Even light",
    "mtf": "MTF",
    "size": "Size",
    "repeatability": "Repeat",
    "laying": "Laying",
}


def budget_blocks(
    terms: Mapping[str, Mapping[str, Sequence[float]]],
    defaults: Sequence[str],
    values: Mapping[str, float],
) -> list[Block]:
    """A row for each attribute in `values`, at that value."""
    rows: list[list[Cell]] = []
    for key, value in ((k, v) for k, v in values.items() if k in terms):
        sizes = {name: each[0] + each[1] * abs(value) for name, each in terms[key].items()}
        expanded = 2 * math.hypot(*sizes.values())
        at = f"{ATTRIBUTES[key].title}, {figure(key, value, 0, expanded)} {unit_of(key)}".strip()
        cells = [_one_digit(sizes[name]) if name in sizes else "" for name in _HEADINGS]
        rows.append([at, *cells, uncertainty_figure(key, expanded)])
    headings = [text + "*" * (name in defaults) for name, text in _HEADINGS.items()]
    notes = [
        "Each term is a standard uncertainty, and U is twice their root sum of squares. Target is "
        "the reference densities. Repeat is a second scan. Laying is laying the sheet down again."
    ]
    notes += [
        "In a column with *, a stated default stands in where this station has not measured."
    ] * bool(defaults)
    grid = Grid(("Attribute, at", *headings, "U"), (27, *(8,) * 9), rows, tuple(range(1, 10)))
    return [grid, Notes(notes)] if rows else []


def _one_digit(value: float) -> str:
    places = max(-math.floor(math.log10(value)), 0) if value else 0
    return f"{value:.{places}f}" if places <= 5 else "<0.00001"
