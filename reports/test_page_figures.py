"""The plots and the table of a test page's report, beside those of the printer's first page."""

import math
from typing import NamedTuple

from ..attributes.catalogue import ATTRIBUTES
from ..charts.printer import layout
from ..records.figures import decimals, unit_of
from ..records.page import PageRecord
from ..records.test_page import line_growth_um, region_mean, tone_curve
from .document import Cell, Grid
from .plot import Mark, Plot, series


class _Place(NamedTuple):
    title: str
    region: str
    direction: layout.Direction | None = None


_SOLID, _PAPER = _Place("Solid", layout.SOLID.name), _Place("Paper", "paper")
_TONES = (_SOLID, _Place(f"{layout.FIELD.percent} % tint", layout.FIELD.name))
_RULES = tuple(_Place(f"Rule {way}", f"rule-{way}-254um") for way in layout.DIRECTIONS)
_TYPE = tuple(_Place(f"{size} pt type", f"type-{size}pt") for size in (10, 6))
_PLACES: dict[str, tuple[_Place, ...]] = {
    "large_area_darkness": _TONES,
    "background_darkness": (_PAPER,),
    "graininess": _TONES,
    "mottle": _TONES,
    "background_extraneous_mark": (_PAPER,),
    "large_area_void": (_SOLID, _Place("Solid bar", layout.BAR.name)),
    "banding": tuple(_Place(f"Bands {way}", layout.FIELD.name, way) for way in layout.DIRECTIONS),
    "line_width": _RULES,
    "character_darkness": _TYPE,
    "blurriness": _RULES,
    "raggedness": _RULES,
    "character_void": _TYPE,
    "surround_extraneous_mark": _RULES,
    "surround_haze": _RULES,
}
WHERE_NOTE = (
    "Rules and bands run along or across the feed. The table's rules are drawn 254 µm wide."
)
NOT_MEASURED = "not measured"


def tone_plot(record: PageRecord, first: PageRecord | None) -> Plot:
    curve = tone_curve(record)
    lines = [series("This page", curve, curve.values(), "linked")]
    if first:
        curve = tone_curve(first)
        lines.append(series("First page", curve, curve.values(), "dashed"))
    return Plot("Tone curve", "Black asked for, %", "Density", [e for e in lines if e.x])


def growth_plot(record: PageRecord, first: PageRecord | None) -> Plot:
    lines = []
    for way in layout.DIRECTIONS:
        growth = line_growth_um(record, way)
        lines.append(series(f"{way.capitalize()} the feed", growth, growth.values(), "linked"))
    if first:
        for way in layout.DIRECTIONS:
            growth = line_growth_um(first, way)
            lines.append(series(f"First page, {way}", growth, growth.values(), "dashed"))
    drawn = [each for each in lines if each.x]
    return Plot("Line growth", "Width drawn, µm", "Wider than drawn, µm", drawn, [Mark("", "y", 0)])


def lost_rules(record: PageRecord) -> list[str]:
    """A gap in the plot would not say that a rule is missing."""
    lines = []
    for way in layout.DIRECTIONS:
        widths = {round(each.width_um) for each in layout.RULES} - set(line_growth_um(record, way))
        if widths:
            named = ", ".join(map(str, sorted(widths)))
            lines.append(f"Rules {way} the feed that could not be measured: {named} µm.")
    return lines


def attribute_grid(record: PageRecord, first: PageRecord | None) -> Grid:
    """Each attribute in one or two regions. With a first page, each has its change."""
    headings = ("Where", "Value", "Change") if first else ("Where", "Value")
    rows: list[list[Cell]] = []
    for key, attribute in ATTRIBUTES.items():
        left, *right = (_cells(record, first, key, place) for place in _PLACES[key])
        title = attribute.title + f", {unit_of(key)}" * bool(unit_of(key))
        rows.append([title, *left, "", *(right[0] if right else [""] * len(headings))])
    widths = (14, 11, 11)[: len(headings)]
    titles = ("Attribute", *headings, "", *headings)
    numeric = tuple(index for index, each in enumerate(titles) if each in headings[1:])
    return Grid(titles, (28, *widths, 3, *widths), rows, numeric)


def _cells(record: PageRecord, first: PageRecord | None, key: str, place: _Place) -> list[str]:
    value = region_mean(record, key, place.region, place.direction)
    if value is None:
        return [place.title, NOT_MEASURED, *[""] * bool(first)]
    known = record.uncertainty
    places = decimals(key, known.expanded(key, value) if known else None)
    cells = [place.title, f"{value:z.{places}f}"]
    if first is None:
        return cells
    before = region_mean(first, key, place.region, place.direction)
    if before is None:
        return [*cells, NOT_MEASURED]
    change = f"{value - before:+z.{places}f}"
    is_relative = record.calibration.id == first.calibration.id
    of_one = known.expanded(key, value, is_relative) if known else None
    is_unsure = of_one is not None and abs(value - before) < math.sqrt(2) * of_one
    return [*cells, "none" if not float(change) else f"({change})" if is_unsure else change]
