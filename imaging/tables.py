"""The one reader of text and tables, as editors and spreadsheets save them."""

import codecs
import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError

GREATEST_TEXT_BYTES = 32 * 1024 * 1024
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """A line that holds something; `place` names it in errors."""

    place: str
    cells: tuple[str, ...]

    @property
    def is_numeric(self) -> bool:
        return parse_number(self.cells[0]) is not None

    def number(self, column: int) -> float:
        cell = self.cells[column] if column < len(self.cells) else ""
        value = parse_number(cell)
        if value is None:
            found = repr(cell) if cell else "nothing"
            raise InputError(f"{self.place}: column {column + 1} holds {found}; put a number there")
        return value


def parse_number(cell: str) -> float | None:
    """A decimal point or comma, and perhaps a per-cent sign; None for anything else."""
    text = cell.removesuffix("%").strip().replace(",", ".").replace("−", "-")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        return None
    return value / 100 if cell.endswith("%") else value


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32 by their marks; failing those, Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(GREATEST_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from error
    if len(data) > GREATEST_TEXT_BYTES:
        raise InputError(
            f"{path.name}: past the limit of 32 MiB for a text file; is it the right one?"
        )
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path.name}: not a text file; save it as plain text or CSV, in UTF-8")


def read_rows(path: Path) -> list[Row]:
    """Every row but empty ones and `#` comments, without the empty columns at either side."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if line.strip() and not line.lstrip().startswith(("#", "sep="))
    ]
    # Commas come last: beside any other separator they are decimal commas.
    separator = next(
        (mark for mark in "\t;|," if 2 * sum(mark in line for _, line in lines) > len(lines)), None
    )
    split = []
    for number, line in lines:
        place = f"{path.name}, line {number}"
        try:
            cells = (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if separator
                else line.split()
            )
        except csv.Error as error:
            raise InputError(f"{place}: not a row of a table ({error})") from error
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            split.append((place, cells))
    indent = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in split), default=0)
    return [Row(place, tuple(cells[indent:])) for place, cells in split]
