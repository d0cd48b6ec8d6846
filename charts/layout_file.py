"""Reading and writing a layout as TOML."""

import difflib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..imaging.errors import InputError
from ..imaging.text.toml_file import in_known_case, read_toml
from .layout import Fiducials, Layout, Region

_FORMS = {
    "rect_mm": "write [x, y, width, height] in mm, with width and height above zero",
    "centres_mm": "write 3 to 16 pairs, as [[x, y], [x, y], [x, y]] in mm",
    "measured_span_mm": "write [across, down] in mm",
    "name": "write a short name on one line, in quotes",
}


def read_layout(path: Path) -> Layout:
    tables = read_toml(path, path.name)
    try:
        return Layout.model_validate(tables)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(f"{path.name}: {_explain(first, tables)}") from error


def layout_text(layout: Layout) -> str:
    """TOML that `read_layout` reads back to the same layout."""

    def keys(table: dict[str, Any]) -> str:
        return "".join(
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in table.items()
        )

    top = layout.model_dump(mode="json", exclude_defaults=True)
    fiducials, regions = top.pop("fiducials", None), top.pop("regions")
    hint = ""
    if layout.fiducials and layout.marks.measured_span_mm is None:
        x, y = (max(axis) - min(axis) for axis in zip(*layout.marks.centres_mm, strict=True))
        hint = (
            "# Measure between the outermost centres on your print, across and down:\n"
            f"# measured_span_mm = [{x:g}, {y:g}]\n"
        )
    return "\n".join(
        [
            f"# Lengths are mm from the chart's top left corner.\n{keys(top)}",
            *([f"[fiducials]\n{keys(fiducials)}{hint}"] if fiducials else []),
            *(f"[[regions]]\n{keys(region)}" for region in regions),
        ]
    )


def nearest(word: str, known: Iterable[str]) -> str:
    """A question that names the known word most like this one."""
    matches = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0)
    return f"did you mean {matches[0]!r}?" if matches else "remove it"


def _explain(fault: ErrorDetails, tables: dict[str, Any]) -> str:
    path = list(fault["loc"])
    place, known = "", list(Layout.model_fields)
    if path[:1] == ["fiducials"] and (len(path) > 1 or fault["type"] == "value_error"):
        place, known, path = "[fiducials]: ", list(Fiducials.model_fields), path[1:]
    elif path[:1] == ["regions"] and len(path) > 1:
        index = int(path[1])
        region = in_known_case(tables, Layout.model_fields)["regions"][index]
        name = f" ({region['name']})" if isinstance(region, dict) and "name" in region else ""
        place, known, path = f"region {index + 1}{name}: ", list(Region.model_fields), path[2:]
    key = str(path[0]) if path else ""
    if fault["type"] == "extra_forbidden":
        return f"{place}unknown key {key!r}; {nearest(key, known)}"
    if fault["type"] == "missing" and len(path) == 1:
        return f"{place}{key} is missing; add it"
    if fault["type"] == "value_error":
        return f"{place}{fault['ctx']['error']}"
    if fault["type"] == "literal_error":
        choices = fault["ctx"]["expected"].split("'")[1::2]
        return f"{place}{key} cannot be {fault['input']!r}; {nearest(str(fault['input']), choices)}"
    if key in _FORMS:
        return f"{place}{key} is not usable; {_FORMS[key]}"
    return f"{place}{key or 'this'} is not usable: {fault['msg'].lower()}"
