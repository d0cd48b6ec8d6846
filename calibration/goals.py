"""The goal windows of ISO/IEC 24790:2017, Tables 6 to 11, and a user's own."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from ..charts.layout import Layout
from ..charts.layout_file import nearest
from ..imaging.errors import InputError
from ..imaging.text.tables import Row, parse_number, read_rows
from .measurements.objects import EDGES, Key, keys_of
from .results import WindowOrigin


class Goal(NamedTuple):
    low: float
    high: float
    origin: WindowOrigin

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


Goals = Mapping[Key, Goal]

# Each window is a centre and a half-width. Pairs of centres are the upper and the lower edge.
_CLEAN = ((0.75, 0.75), 0.75)
_LINES = {  # darkness, width, raggedness, blurriness
    "line_1": ((0.340, 0.035), (138, 10), _CLEAN, ((47.6, 47.0), 10)),
    "line_2": ((0.566, 0.055), (267, 10), _CLEAN, ((45.9, 45.5), 10)),
    "line_3": ((0.748, 0.075), (395, 10), _CLEAN, ((45.5, 45.3), 10)),
    "line_4": ((0.641, 0.065), (491, 20), ((42.6, 37.2), 5), ((169.1, 185.3), 20)),
    "line_5": ((0.719, 0.070), (389, 10), ((37.1, 33.4), 2), ((54.3, 54.3), 10)),
    "line_6": ((0.504, 0.050), (238, 10), ((10.5, 11.2), 2), ((59.2, 57.0), 10)),
    "line_7": ((0.324, 0.030), (149, 10), ((14.5, 10.7), 2), ((64.7, 68.2), 10)),
    "line_64": ((0.195, 0.020), (77, 10), _CLEAN, ((49.4, 48.5), 10)),
    "line_95": ((0.262, 0.025), (108, 10), _CLEAN, ((50.1, 49.3), 10)),
    "line_191": ((0.448, 0.045), (201, 10), _CLEAN, ((45.9, 49.3), 10)),
    "line_318": ((0.643, 0.065), (330, 10), _CLEAN, ((44.9, 49.3), 10)),
}
_PATCHES = {
    0: (0.082, 0.02),
    5: (0.139, 0.02),
    10: (0.197, 0.02),
    20: (0.334, 0.02),
    30: (0.467, 0.02),
    40: (0.621, 0.02),
    50: (0.779, 0.03),
    60: (0.951, 0.03),
    70: (1.123, 0.03),
    80: (1.306, 0.03),
    90: (1.492, 0.04),
    95: (1.611, 0.05),
    100: (1.788, 0.07),
}
_OTHERS = {
    Key("line_void", "character_void"): (0.092, 0.006),
    Key("line_mark", "surround_extraneous_mark"): (0.179, 0.005),
    Key("line_haze", "surround_haze"): (0.851, 0.008),
    Key("haze", "background_darkness"): (0.134, 0.006),
    Key("mottle", "mottle"): (2.79, 0.1),
    Key("graininess", "graininess"): (1.99, 0.1),
    Key("banding", "banding"): (3.46, 0.1),
    Key("void", "large_area_void"): (0.014, 0.0015),
    Key("mark", "background_extraneous_mark"): (0.020, 0.001),
}
# Plainly damaged in the copy that was at hand, and rebuilt from the means of Annex E.
_REPAIRED = {
    *(Key(f"line_{number}", "raggedness", edge) for number in (4, 5, 6, 7) for edge in EDGES),
    *(Key(f"line_{width}", "line_width") for width in (95, 191, 318)),
    *(Key(f"line_{width}", "blurriness", "upper") for width in (191, 318)),
}


def _iso_windows() -> Iterator[tuple[Key, tuple[float, float]]]:
    for name, (darkness, width, raggedness, blurriness) in _LINES.items():
        yield Key(name, "character_darkness"), darkness
        yield Key(name, "line_width"), width
        for attribute, (centres, half) in (("raggedness", raggedness), ("blurriness", blurriness)):
            for edge, centre in zip(EDGES, centres, strict=True):
                yield Key(name, attribute, edge), (centre, half)
    for percent, window in _PATCHES.items():
        yield Key(f"patch_{percent}", "large_area_darkness"), window
    yield from _OTHERS.items()


ISO_GOALS: Goals = MappingProxyType(
    {
        key: Goal(
            round(centre - half, 4),
            round(centre + half, 4),
            "iso_repaired" if key in _REPAIRED else "iso",
        )
        for key, (centre, half) in _iso_windows()
    }
)


def density_half_width(density: float) -> float:
    """That of the ISO patch nearest in density."""
    return min(_PATCHES.values(), key=lambda window: abs(window[0] - density))[1]


def half_width(key: Key, value: float) -> float:
    """That of the ISO object of the same name, or else of the one nearest in value."""
    if key.attribute == "large_area_darkness":
        return density_half_width(value)
    if key.attribute == "banding":  # the goal is not on the formula's scale, so take its ratio
        centre, half = _OTHERS[Key("banding", "banding")]
        return value * half / centre
    if key in ISO_GOALS:
        return ISO_GOALS[key].half_width
    alike = [goal for other, goal in ISO_GOALS.items() if other.attribute == key.attribute]
    return min(alike, key=lambda goal: abs(goal.low + goal.half_width - value)).half_width


_COLUMNS = ("object", "attribute", "edge", "low", "high")


def read_goals(path: Path, layout: Layout) -> Goals:
    """A table headed object, attribute, low, high and perhaps edge. No edge means both."""
    rows = read_rows(path)
    headings = [[cell.lower() for cell in row.cells] for row in rows]
    start = next(
        (i for i, cells in enumerate(headings) if {*_COLUMNS} - {*cells} <= {"edge"}), None
    )
    if start is None:
        raise InputError(f"{path.name}: no header; head the columns {', '.join(_COLUMNS)}")
    header = headings[start]
    known = [key for region in layout.regions for key in keys_of(region)]
    goals: dict[Key, Goal] = {}
    for row, cells in zip(rows[start + 1 :], headings[start + 1 :], strict=True):
        is_note = len(cells) == 1 and not any(key.attribute in cells[0] for key in known)
        if is_note or cells == header:
            continue
        low, high = (row.number(header.index(column)) for column in ("low", "high"))
        if low >= high or any(parse_number(cell) is not None for cell in cells[len(header) :]):
            raise InputError(
                f"{row.place}: {low:g} to {high:g} is not a window; put the lower limit first, "
                "and use a decimal point where commas part the columns"
            )
        for key in _keys_named(row, dict(zip(header, cells, strict=False)), known):
            if key in goals:
                raise InputError(f"{row.place}: {key.object} {key.attribute} again; keep one row")
            goals[key] = Goal(low, high, "user")
    if not goals:
        raise InputError(f"{path.name}: no goals under the header; add a row, or drop the file")
    return goals


def _keys_named(row: Row, cells: dict[str, str], keys: list[Key]) -> list[Key]:
    for column in Key._fields:
        word = cells.get(column, "")
        if column == "edge" and not word:
            continue
        choices = [(getattr(key, column) or "").lower() for key in keys]
        if word not in choices:
            hint = nearest(word, filter(None, choices))
            raise InputError(f"{row.place}: the chart has no such {column} as {word!r}; {hint}")
        keys = [key for key, choice in zip(keys, choices, strict=True) if choice == word]
    return keys
