"""The reference densities of a chart's patches, and where they came from."""

import csv
import hashlib
import io
import re
from datetime import date
from pathlib import Path
from typing import Literal, cast

from pydantic import BaseModel, ConfigDict

from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from ..imaging.text.tables import Row, decode_text, is_garbled, parse_number, read_rows
from .layout import GREATEST_DENSITY, Layout
from .layout_file import nearest

Origin = Literal["measured", "published", "nominal", "unstated", "other_conditions"]
_ORIGINS = ("measured", "published", "nominal")
_DENSITY_HEADINGS = ("density", "visualdensity", "visual", "dvis", "d")
_EXPORT_LABELS = ("export name", "export sha256", "export method", "export check")


class Export(BaseModel):
    """The instrument's file behind the densities; `edited` if the table was changed since."""

    model_config = ConfigDict(frozen=True)

    name: str
    sha256: str
    method: str
    edited: bool = False


class Reference(BaseModel):
    """Visual densities by patch name. Only `measured` means read from this very chart."""

    model_config = ConfigDict(frozen=True)

    origin: Origin
    source: str
    sha256: str | None = None
    densities: dict[str, float]
    export: Export | None = None
    scatter: dict[str, float] = {}  # σ of density among the copies of a bought target's batch
    made_on: date | None = None


def nominal_reference(layout: Layout) -> Reference | None:
    densities = {p.name: p.density for p in layout.patches if p.density is not None}
    if not densities:
        return None
    return Reference(origin="nominal", source=f"the layout {layout.name}", densities=densities)


def unlike_a_scanner(conditions: str) -> str | None:
    """What in an instrument's conditions makes its densities differ from those that a scanner sees.

    A scanner lights the sheet at about 45° and has no polariser.
    """
    if re.search(
        r"(?<![a-z\d])M3(?![a-z\d])|(?<![a-z-])(?<!not )(?<!no )pol(ari[sz]|\b)", conditions, re.I
    ):
        return "through a polarising filter (M3)"
    sphere = (
        r"\b(d[ie]?|diffuse)\s*[/:]\s*[08](?!\d)|(?<!\d)[08]°?\s*[/:]\s*(d[ie]?|diffuse)\b|sphere"
    )
    return "in a sphere, such as d/8" if re.search(sphere, conditions, re.I) else None


def densities_text(reference: Reference) -> str:
    """A table to fill in from a densitometer."""
    text = io.StringIO()
    rows = [(name, f"{density:.4f}") for name, density in reference.densities.items()]
    whence = [("instrument", "")]
    if export := reference.export:
        # The quote keeps a name such as =A1 text in a spreadsheet, and the labels keep hex text.
        name = re.sub(r"^(?=[-=+@'])", "'", " ".join(export.name.split()))
        check = _check_code(export.sha256, reference.densities)
        facts = (name, f"sha256:{export.sha256}", " ".join(export.method.split()), check)
        whence = list(zip(_EXPORT_LABELS, facts, strict=True))
    csv.writer(text, lineterminator="\n").writerows(
        [("origin", reference.origin), *whence, ("patch", "density"), *rows]
    )
    return text.getvalue()


def read_densities(path: Path, layout: Layout, rows: list[Row] | None = None) -> Reference:
    """Rows of a patch's name and density; rows `origin` and `instrument` say whence.

    `rows` are the file's, where the caller has taken out some of its own.
    """
    names = {patch.name.casefold(): patch.name for patch in layout.patches}
    origin: Origin | None = None
    source, columns = path.name, None
    densities: dict[str, float] = {}
    trace: dict[str, str] = {}
    for row in _without_remarks(read_rows(path) if rows is None else rows):
        if row.cells[0].lower() in _EXPORT_LABELS:
            trace[row.cells[0].lower()] = "; ".join(filter(None, row.cells[1:]))
        elif (words := _labelled(row, "origin")) is not None:
            origin = _origin(row, " ".join(words).lower(), origin)
        elif (words := _labelled(row, "instrument")) is not None:
            source = ", ".join([path.name, *_legible(words, path)])
        elif not densities and (found := _header(row)):
            columns = found
        elif name := _patch_name(row, columns, names):
            if name in densities:
                raise InputError(f"{row.place}: {name} is listed twice; keep one density")
            densities[name] = _density(row, columns)
    missing = [name for name in names.values() if name not in densities]
    if missing or not densities:
        what = missing[0] if missing else "any patch"
        raise InputError(
            f"{path.name}: no density for {what} of the layout {layout.name}; "
            "give one row for each patch, of its name and its density"
        )
    nominal = nominal_reference(layout)
    if origin == "measured" and nominal and _same(densities, nominal.densities):
        raise InputError(
            f"{path.name}: the origin says measured, but every density is the layout's nominal "
            "one; put in the densitometer's readings, or take them out of the layout"
        )
    if origin == "measured" and unlike_a_scanner(trace.get("export method", "")):
        origin = "other_conditions"
    return Reference(
        origin=origin or "unstated",
        source=source,
        sha256=file_sha256(path),
        densities={name: densities[name] for name in names.values()},
        export=_export(trace, densities) if trace else None,
    )


def _without_remarks(rows: list[Row]) -> list[Row]:
    """What stands to the right of the origin is a column of remarks, in the other labels too."""
    remarks = None
    for row in rows:
        words = _labelled(row, "origin") or []
        lower = [word.lower() for word in words]
        if len(words) > 1 and lower[0] in _ORIGINS and not {*lower[1:]} & {*_ORIGINS}:
            remarks = row.cells.index(words[1])

    def is_label(row: Row) -> bool:
        return row.cells[0].lower().rstrip(":") in ("origin", "instrument", *_EXPORT_LABELS)

    return [Row(row.place, row.cells[:remarks]) if is_label(row) else row for row in rows]


def _legible(words: list[str], path: Path) -> list[str]:
    """The name goes into every report, so a wrong guess at its letters is not passed on."""
    if any(map(is_garbled, words)) and decode_text(path)[1]:
        return ["instrument's name not readable (save the file as UTF-8)"]
    return words


def _export(trace: dict[str, str], densities: dict[str, float]) -> Export:
    name, sha256, method, check = (trace.get(label, "") for label in _EXPORT_LABELS)
    sha256 = sha256.lower().removeprefix("sha256:")
    edited = check.lower() != _check_code(sha256, densities)
    return Export(name=name.removeprefix("'"), sha256=sha256, method=method, edited=edited)


def _check_code(sha256: str, densities: dict[str, float]) -> str:
    """Survives a spreadsheet's saving, but not a changed density."""
    figures = sorted(f"{name} {density:.4f}" for name, density in densities.items())
    return "check:" + hashlib.sha256("\n".join([sha256, *figures]).encode()).hexdigest()[:12]


def _same(densities: dict[str, float], others: dict[str, float]) -> bool:
    return all(abs(density - others[name]) < 0.00051 for name, density in densities.items())


def _labelled(row: Row, label: str) -> list[str] | None:
    """The other cells of a row that has this label."""
    cells = [cell for cell in row.cells if cell]
    others = [cell for cell in cells if cell.casefold().rstrip(":") != label]
    return others if len(others) < len(cells) else None


def _origin(row: Row, word: str, earlier: Origin | None) -> Origin:
    if word not in _ORIGINS:
        raise InputError(f"{row.place}: the origin is {word!r}; write {' or '.join(_ORIGINS)}")
    if earlier not in (None, word):
        raise InputError(f"{row.place}: a second origin; a table has one, for all its patches")
    return cast(Origin, word)


def _header(row: Row) -> tuple[int, int, int] | None:
    """The columns of the name and of the density, and the count of columns."""
    headings = [re.sub(r"\(.*\)|[^a-z]", "", cell.lower()) for cell in row.cells]
    density = next((headings.index(word) for word in _DENSITY_HEADINGS if word in headings), None)
    if density is None or len(headings) < 2 or any(parse_number(c) is not None for c in row.cells):
        return None
    name = next((headings.index(word) for word in ("patch", "name") if word in headings), None)
    return int(density == 0) if name is None else name, density, len(headings)


def _patch_name(row: Row, columns: tuple[int, int, int] | None, names: dict[str, str]) -> str:
    """Nothing for a title or a note."""
    name_column, density_column, _ = columns or (0, 1, 2)
    cells = dict(enumerate(row.cells))
    name = cells.get(name_column, "")
    if name.casefold() in names:
        return names[name.casefold()]
    value = parse_number(cells.get(density_column, ""))
    if name and value is not None and 0 <= value <= GREATEST_DENSITY:
        raise InputError(f"{row.place}: the layout has no patch {name!r}; {nearest(name, names)}")
    return ""


def _density(row: Row, columns: tuple[int, int, int] | None) -> float:
    _, column, count = columns or (0, 1, 2)
    if any(parse_number(cell) is not None for cell in row.cells[count:]):
        raise InputError(
            f"{row.place}: more numbers than expected; head the right column 'density', "
            "and use a decimal point where commas part the columns"
        )
    density = row.number(column)
    if row.cells[column].endswith("%") or not 0 <= density <= GREATEST_DENSITY:
        raise InputError(
            f"{row.place}: {row.cells[column]} is not a density; give 0 to {GREATEST_DENSITY:g}"
        )
    return density
