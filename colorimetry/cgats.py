"""CGATS.17 and IT8.7 text, as i1Profiler, ArgyllCMS and makers of targets write it."""

import csv
import re
from dataclasses import dataclass, field

import numpy as np

from ..imaging.errors import InputError
from ..imaging.text.tables import Row, parse_number
from ..imaging.units import Floats
from .cie import cie_name
from .quantity import names_other_quantity, not_reflectance
from .readings import Conditions, Kind, Spectra, StatedColours, check_count, labelled_wavelength

_FORMAT_MARK = re.compile(r'^[ \t"]*BEGIN_DATA_FORMAT\b', re.MULTILINE | re.IGNORECASE)
# A spreadsheet puts its separator between the fields, and pads shorter lines with it.
_SEPARATOR = re.compile(r'BEGIN_DATA_FORMAT[\s"]*+(?:\w++"?)?([,;])', re.IGNORECASE)
_ILLUMINANT = re.compile(r"\bILLUMINA(?:NT|TION)[\s,;=:]+([\w.-]+)", re.IGNORECASE)
_OBSERVER = re.compile(r"\bOBSERVER(?:_?ANGLE)?[\s,;=:]+([^,;=]*)", re.IGNORECASE)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(#.*)|(\S+)')
_NAME_FIELDS = ("SAMPLE_NAME", "SAMPLE_LOC", "SAMPLE_ID", "SAMPLEID")
_XYZ, _LAB = ("XYZ_X", "XYZ_Y", "XYZ_Z"), ("LAB_L", "LAB_A", "LAB_B")


@dataclass
class Table:
    signature: str = ""
    keywords: dict[str, str] = field(default_factory=dict)
    fields: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        for each in _NAME_FIELDS:
            if each in self.fields:
                names = tuple(row.cells[self.fields.index(each)] for row in self.rows)
                if all(name.strip("-") for name in names):
                    return names
        return tuple(str(number + 1) for number in range(len(self.rows)))

    def said(self, *keywords: str) -> str | None:
        return next((self.keywords[key] for key in keywords if self.keywords.get(key)), None)

    def number(self, keyword: str) -> float | None:
        return parse_number(self.keywords.get(keyword, ""))

    def columns(self, fields: tuple[str, ...]) -> Floats | None:
        if not set(fields) <= set(self.fields):
            return None
        places = [self.fields.index(each) for each in fields]
        return np.array([[row.number(place) for place in places] for row in self.rows])


def is_cgats(text: str) -> bool:
    return bool(_FORMAT_MARK.search(text))


def colour_table(text: str, name: str) -> Table:
    tables = _tables(text, name)
    # Argyll appends tables of calibration curves, which hold no readings.
    with_colour = [t for t in tables if _bands(t) or {"XYZ_Y", "LAB_L"} & set(t.fields)]
    if len(with_colour) > 1:
        raise InputError(f"{name}: {len(with_colour)} tables of readings; export each on its own")
    table = (with_colour or tables)[0]
    _check_counts(table, name)
    return table


def parse_cgats(text: str, name: str) -> Spectra | StatedColours:
    table = colour_table(text, name)
    conditions = Conditions(
        table.said("INSTRUMENTATION", "TARGET_INSTRUMENT"),
        table.said("MEASUREMENT_GEOMETRY"),
        table.said("SAMPLE_BACKING"),
        table.said("MEASUREMENT_SOURCE", "MEASUREMENT_CONDITION", "INSTRUMENT_FILTER"),
    )
    names, xyz, lab = table.names, table.columns(_XYZ), table.columns(_LAB)
    bands = _bands(table)
    if not bands:
        if xyz is None and lab is None:
            raise InputError(f"{name}: no spectra, XYZ or L*a*b*; export it with spectral data")
        if _kind(table) == "light":
            raise InputError(f"{name}: a light source with no spectra; export it with them")
        return StatedColours(names, xyz, lab, *_viewing(table, name), conditions)
    for keyword, value in table.keywords.items():
        is_about_values = re.search("MODE|TYPE|UNIT|QUANTITY", keyword)
        if is_about_values and names_other_quantity(f"{keyword} {value}"):
            raise not_reflectance(name, f"{keyword} {value}")
    if len(set(bands)) < len(bands):
        raise InputError(f"{name}: a wavelength is listed twice among the fields; keep one")
    values, kind = table.columns(bands), _kind(table)
    assert values is not None
    scale = stated_y = None
    if kind != "light":
        is_argyll = table.signature.startswith("CTI")
        scale = table.number("SPECTRAL_NORM") or (100 if is_argyll else None)
        if table.rows[0].cells[table.fields.index(bands[0])].endswith("%"):
            scale = 1
        stated_y = None if lab is None else 100 * ((lab[:, 0] + 16) / 116) ** 3
    return Spectra(names, _wavelengths(table, bands), values, kind, scale, stated_y, conditions)


def _viewing(table: Table, name: str) -> tuple[str | None, int | None]:
    """The illuminant and the observer that the file's colours were computed for."""

    def stated(pattern: re.Pattern[str], *keywords: str) -> list[str]:
        found = [table.keywords[each] for each in keywords if table.keywords.get(each)]
        found += pattern.findall(table.said("WEIGHTING_FUNCTION") or "")
        # This one may describe the instrument's lamp, so it counts only alone.
        return found or pattern.findall(table.said("MEASUREMENT_SOURCE") or "")

    illuminants = {
        cie_name(each) for each in stated(_ILLUMINANT, "ILLUMINATION_NAME", "ILLUMINANT")
    }
    observers = {
        {"1931": 2, "1964": 10}.get(angle[0], int(angle[0]))
        for each in stated(_OBSERVER, "OBSERVER_ANGLE", "OBSERVER")
        if (angle := re.search(r"\d{1,4}", each))
    }
    if len(illuminants) > 1 or len(observers) > 1:
        raise InputError(f"{name}: its keywords name two illuminants or observers; keep one")
    return next(iter(illuminants), None), next(iter(observers), None)


def _tables(text: str, name: str) -> list[Table]:
    tables, table, part = [], Table(), "header"
    separator = _SEPARATOR.search(text)
    for number, line in enumerate(text.split("\n"), start=1):
        expected = len(table.fields) if part == "data" else 0
        words = _cells(line, separator[1], expected) if separator else _words(line, expected)
        if not words:
            continue
        first = words[0].upper()
        if first == "BEGIN_DATA_FORMAT" or part == "format":
            fields = [word.upper() for word in words if word.upper() != "BEGIN_DATA_FORMAT"]
            part = "header" if "END_DATA_FORMAT" in fields else "format"
            table.fields += [each for each in fields if each != "END_DATA_FORMAT"]
        elif first == "BEGIN_DATA":
            part = "data"
        elif first == "END_DATA":
            tables.append(table)
            table, part = Table(), "header"
        elif part == "data":
            table.rows.append(Row(f"{name}, line {number}", tuple(words)))
        else:
            table.signature = table.signature or first
            value = " ".join(" ".join(words[1:]).split())
            if first == "WEIGHTING_FUNCTION" and first in table.keywords:  # one line for each
                value = f"{table.keywords[first]}; {value}"
            table.keywords[first] = value
    if part != "header" or table.fields or not tables:
        raise InputError(f"{name}: cut short before END_DATA; export or copy it again")
    return tables


def _cells(line: str, separator: str, expected: int) -> list[str]:
    """`_words` of a line that a spreadsheet has saved."""
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]
    except csv.Error:  # too long for a cell; the count of values will name the line
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) == expected and not line.startswith("#"):
        return cells
    # A whole line may have been left in its first cell.
    return _words(cells[0], expected) + cells[1:] if cells and cells[0][:1] != "#" else []


def _words(line: str, expected: int) -> list[str]:
    words = [quoted or bare for quoted, comment, bare in _WORD.findall(line) if not comment]
    if words and len(words) != expected:
        # Between tabs, some programs leave a name empty, or one with spaces unquoted.
        cells = [cell.strip().strip('"') for cell in line.rstrip().split("\t")]
        if len(cells) == expected:
            return cells
    return words


def _check_counts(table: Table, name: str) -> None:
    check_count(len(table.rows), name)
    for row in table.rows:
        if len(row.cells) != len(table.fields):
            raise InputError(
                f"{row.place}: {len(row.cells)} values for {len(table.fields)} fields; "
                "put names in quotes, or export it again"
            )
    promised = table.number("NUMBER_OF_SETS")
    if promised not in (None, len(table.rows)):
        raise InputError(
            f"{name}: NUMBER_OF_SETS is {promised:g}, but there are {len(table.rows)} samples; "
            "correct it, or export the file again"
        )


def _bands(table: Table) -> tuple[str, ...]:
    return tuple(each for each in table.fields if labelled_wavelength(each))


def _wavelengths(table: Table, bands: tuple[str, ...]) -> Floats:
    labelled = np.array([labelled_wavelength(each) for each in bands])
    start, end = table.number("SPECTRAL_START_NM"), table.number("SPECTRAL_END_NM")
    if start and end:
        # Argyll rounds 383.33 nm to SPEC_383.
        exact = np.linspace(start, end, len(bands))
        if np.abs(exact - labelled).max() <= 0.5:
            return exact
    return labelled


def _kind(table: Table) -> Kind | None:
    said = (table.said("MEAS_TYPE", "DEVICE_CLASS") or "").upper()
    if re.match("EMIS|AMBIENT|DISPLAY", said):
        return "light"
    return None if table.signature == "SPECT" and not said else "object"
