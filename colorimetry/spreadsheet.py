"""Spectra in a table: a sample to a row, a sample to a column, or a light meter's list."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from ..imaging.errors import InputError
from ..imaging.text.tables import Row, comment_rows, parse_number, split_rows
from .quantity import check_letter, check_quantity
from .readings import (
    LEAST_BANDS,
    WAVELENGTH_HEADING,
    Conditions,
    Spectra,
    check_count,
    labelled_wavelength,
)
from .side_by_side import side_by_side

_NEW_LIST_NM = 200  # a step back of this much starts another list
_NAME_HEADINGS = ("samplename", "name", "patch", "sample", "sampleid", "id")
_LUX_LABELS = ("lux", "illuminancelx")
_LIGHT_HEADING = re.compile(r"radiance|\b[mµu]?W ?/ ?\(?(m|cm|nm|sr)", re.IGNORECASE)
_DAMAGED_HEADING = re.compile(r"|#.+[!?]|#?n/?a|nan|inf|.*\d{3}.*", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(-|%|1|)[)\]]?|.*W ?/.*")

# The heading rows, the samples' names, the wavelengths, and each row with its columns of values.
_Layout = tuple[list[Row], list[str], list[float], list[tuple[Row, Sequence[int]]]]


def parse_spreadsheet(text: str, name: str) -> list[Spectra]:
    rows, comments = split_rows(text, name), comment_rows(text, name)
    tables = [] if _across(rows) else side_by_side(rows)
    if not tables:
        return [_spectra(rows, comments, name)]
    # A title or a footer lies in the first table's columns, but speaks of them all.
    notes = comments + [row for row in rows if not any(map(labelled_wavelength, row.cells))]
    sets = []
    for number, (title, own_rows) in enumerate(tables, start=1):
        spectra = _spectra(own_rows, notes, name)
        if len(spectra.names) == 1 and (title or spectra.names[0] == PurePath(name).stem):
            spectra = replace(spectra, names=(title or str(number),))
        sets.append(spectra)
    check_count(sum(len(each.names) for each in sets), name)
    return sets


def _spectra(rows: list[Row], notes: list[Row], name: str) -> Spectra:
    across = _across(rows)
    above, names, wavelengths, body = across or _down(rows, name)
    check_count(len(names), name)
    values = np.array([[row.number(column) for column in columns] for row, columns in body])
    signed = [row.cells[column].endswith("%") for row, columns in body for column in columns]
    if any(signed) and not all(signed):
        row = body[signed.index(not signed[0]) // values.shape[1]][0]
        raise InputError(f"{row.place}: only some values have a per-cent sign; give all or none")
    header = above[-1].cells if above else ()
    facts = {_word(row.cells[0]): row.cells[1] for row in above if len(row.cells) == 2}
    lux = next((parse_number(facts[key]) for key in _LUX_LABELS if key in facts), None)
    is_light = lux is not None or any(_LIGHT_HEADING.search(cell) for cell in header)
    if not is_light:
        in_body = {row.place for row, _ in body}
        others = [row for row in rows if row.place not in in_body]
        # Beside each sample there may be a column that tells its mode.
        beside = [Row(row.place, row.cells[: columns[0]]) for row, columns in body if across]
        check_quantity(above[-1:], [*notes, *others, *beside])
        if not across and len(header) > max(body[0][1]):
            check_letter(above[-1].place, [header[each] for each in body[0][1]], values.max())
    # "50 %" alone may be the name of a tint, so a heading counts only without a number.
    in_per_cent = any("%" in cell and not re.search(r"\d\s*%", cell) for cell in header)
    scale = None if is_light else 1 if signed[0] else 100 if in_per_cent else None
    instrument = [facts.get(key) for key in ("instrument", "modelname", "serialnumber")]
    return Spectra(
        tuple(names),
        np.array(wavelengths),
        values if across else values.T,
        "light" if is_light else "object",
        scale,
        np.array([lux]) if lux and len(names) == 1 else None,
        Conditions(
            " ".join(filter(None, instrument)) or None, facts.get("geometry"), facts.get("backing")
        ),
    )


def _word(cell: str) -> str:
    return re.sub(r"[^a-z]", "", cell.lower())


def _across(rows: list[Row]) -> _Layout | None:
    """A header of wavelengths, and a sample in each row below."""
    for index, header in enumerate(rows):
        labels = [labelled_wavelength(cell) for cell in header.cells]
        bands = {column: nm for column, nm in enumerate(labels) if nm}
        if len(bands) < LEAST_BANDS:
            continue
        columns, wavelengths = range(min(bands), max(bands) + 1), list(bands.values())
        steps = np.diff(wavelengths)
        is_count = columns[0] > 0 and parse_number(header.cells[columns[0] - 1]) is not None
        if is_count or np.ptp(wavelengths) < 100 or np.median(np.abs(steps)) > 20:
            return None
        if abs(np.sign(steps).sum()) < len(steps) / 2:  # readings of a light, not wavelengths
            return None
        for column, cell in enumerate(header.cells):
            is_beside = column > 0 and column in (columns[0] - 1, columns[-1] + 1)
            is_doubtful = is_beside and _DAMAGED_HEADING.fullmatch(cell) and not parse_number(cell)
            if column not in bands and (column in columns or is_doubtful):
                raise InputError(
                    f"{header.place}: column {column + 1} is headed {cell!r}, among the "
                    "wavelengths; give its wavelength, or remove the column"
                )
        body = [
            row
            for row in rows[index + 1 :]
            if row.cells != header.cells and any(parse_number(c) is not None for c in row.cells[1:])
        ]
        _check_widths(body, len(header.cells))
        headings = [_word(cell) for cell in header.cells[: columns[0]]]
        named = next((headings.index(word) for word in _NAME_HEADINGS if word in headings), 0)
        names = [
            (row.cells[named] if headings and named < len(row.cells) else "") or str(number)
            for number, row in enumerate(body, start=1)
        ]
        return rows[: index + 1], names, wavelengths, [(row, columns) for row in body]
    return None


def _down(rows: list[Row], name: str) -> _Layout:
    """A column of wavelengths, perhaps after a running number, and a sample in each beside it."""

    def bands_in(column: int) -> list[tuple[int, float]]:
        cells = ((i, row.cells[column]) for i, row in enumerate(rows) if len(row.cells) > column)
        return [(index, nm) for index, cell in cells if (nm := labelled_wavelength(cell))]

    firsts = [parse_number(row.cells[0]) for row in rows]
    is_numbered = 1 in firsts and 2 in firsts and len(bands_in(1)) > len(bands_in(0))
    headed = (i for row in rows for i, c in enumerate(row.cells) if WAVELENGTH_HEADING.match(c))
    column = next(
        (each for each in dict.fromkeys(headed) if len(bands_in(each)) >= LEAST_BANDS),
        int(is_numbered or not bands_in(0)),
    )
    bands = bands_in(column)
    if len(bands) < LEAST_BANDS:
        raise InputError(
            f"{name}: no spectra found; give CGATS, CxF3, or a table with wavelengths in nm "
            "down its first column or along its header"
        )
    start = bands[0][0]
    bands = _finest_list(bands, rows)
    body = rows[bands[0][0] : bands[-1][0] + 1]
    body = [row for row in body if not start or row.cells != rows[start - 1].cells]
    for row in body:
        if len(row.cells) <= column or not labelled_wavelength(row.cells[column]):
            raise InputError(f"{row.place}: no wavelength in this row; correct or remove it")
    header = _header_above(rows[:start], body, column)
    width = len(header) or max(column + 2, sorted(len(row.cells) for row in body)[len(body) // 2])
    _check_widths(body, width)
    columns = [each for each in range(width) if each != column and _is_sample(body, each)]
    names = [(header[each] if header else "") or str(n) for n, each in enumerate(columns, start=1)]
    if len(names) == 1 and not header:
        names = [PurePath(name).stem]
    return rows[:start], names, [nm for _, nm in bands], [(row, columns) for row in body]


def _header_above(above: list[Row], body: list[Row], column: int) -> tuple[str, ...]:
    """The samples' headings, past a row of units; nothing if the row above is a title."""
    width = len(body[0].cells)
    if len(above) > 1 and len(above[-2].cells) == width:
        others = [cell for index, cell in enumerate(above[-1].cells) if index != column]
        if all(map(_UNIT.fullmatch, others)) and WAVELENGTH_HEADING.match(above[-2].cells[column]):
            return above[-2].cells
    cells = above[-1].cells if above else ()
    if len(cells) > max(column, 1) and WAVELENGTH_HEADING.match(cells[column]):
        return cells
    # A meter lists its own figures above "380nm" and the like; they name no sample.
    is_bare = parse_number(body[0].cells[column]) is not None
    is_header = len(cells) == width and (width > 2 or (is_bare and not parse_number(cells[-1])))
    return cells if is_header else ()


def _is_sample(body: list[Row], column: int) -> bool:
    """Neither a running number nor remarks."""
    cells = [row.cells[column] if column < len(row.cells) else "" for row in body]
    numbers = [parse_number(cell) for cell in cells]
    if all(number is None for number in numbers):
        return not any(cell[:1].isalpha() for cell in cells)
    start = numbers[0]
    return column > 0 or start is None or numbers != [start + n for n in range(len(body))]


def _finest_list(bands: list[tuple[int, float]], rows: list[Row]) -> list[tuple[int, float]]:
    """Sekonic meters list one spectrum twice, at 5 nm and at 1 nm."""
    lists = [[bands[0]]]
    for (_, before), band in pairwise(bands):
        if abs(band[1] - before) > _NEW_LIST_NM:
            lists.append([])
        lists[-1].append(band)
    if len(lists) > 1 and not rows[bands[0][0]].cells[0].lower().startswith("spectral data"):
        raise InputError(
            f"{rows[lists[1][0][0]].place}: the wavelengths jump or start again; "
            "list them once, in order, with each sample in a column of its own"
        )
    return max(lists, key=len)


def _check_widths(body: list[Row], width: int) -> None:
    for row in body:
        if any(parse_number(cell) is not None for cell in row.cells[width:]):
            raise InputError(
                f"{row.place}: more values than columns; "
                "use a decimal point where commas part the columns"
            )
