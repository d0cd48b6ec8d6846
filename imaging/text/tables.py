"""The one reader of text and tables, as editors and spreadsheets save them."""

import codecs
import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

GREATEST_TEXT_BYTES = 32 * 1024 * 1024
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet's #REF! or #N/A, or a sample called #1, starts a row and not a comment.
_COMMENT = re.compile(r'\s*(#(?![A-Z/0]+[!?]|N/?[AV]\b|\d)|"?sep=)')
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0e-\x19]")
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in b"0123456789+-."}
_AS_ASCII = _FULL_WIDTH | {ord(","): ".", ord("−"): "-"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
# Commas come late: beside any other mark they are decimal commas. None means white space.
_SEPARATORS = ("\t", ";", "|", ",", None)
_VOTING_LINES = 500
_NOT_WESTERN = re.compile(r"[^ -~]{4}|[^\s -~À-ÿœŠšŽž°µ²³®©™–—\u2019]")


@dataclass(frozen=True)
class Row:
    """A line that holds something; `place` names it in errors."""

    place: str
    cells: tuple[str, ...]

    def number(self, column: int) -> float:
        cell = self.cells[column] if column < len(self.cells) else ""
        value = parse_number(cell)
        if value is None:
            found = repr(cell) if cell else "nothing"
            raise InputError(f"{self.place}: column {column + 1} holds {found}; put a number there")
        return value


def parse_number(cell: str) -> float | None:
    """A decimal point or comma, and perhaps a per-cent sign; None for anything else."""
    text = cell.removeprefix("'").removesuffix("%").strip().translate(_AS_ASCII)
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        return None
    return value / 100 if cell.endswith("%") else value


def read_text(path: Path) -> str:
    """UTF-8, UTF-16 or UTF-32; failing those, Windows-1252. Lines end in a line feed."""
    return decode_text(path)[0]


def decode_text(path: Path) -> tuple[str, bool]:
    """The text, and whether letters beyond ASCII are a guess at its code page."""
    try:
        with path.open("rb") as file:
            data = file.read(GREATEST_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}; check its name") from error
    if len(data) > GREATEST_TEXT_BYTES:
        raise InputError(
            f"{path.name}: past the limit of 32 MiB for a text file; is it the right one?"
        )
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path.name}: a workbook or document, not a text file; save it as CSV")
    encoding, is_guess = _encoding(data), False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page; only names can come out wrong.
        is_guess = encoding == "utf-8"
        text = _best_guess(data) if is_guess else "\0"
    if _CONTROL_CODE.search(text):
        raise InputError(f"{path.name}: not a text file; save it as plain text or CSV, in UTF-8")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), is_guess


def _best_guess(data: bytes) -> str:
    """UTF-8 with a stray byte, or else Windows-1252."""
    text = data.decode("utf-8", "replace")
    letters = len(text) - len(text.encode("ascii", "ignore"))
    is_mostly_sound = 2 * text.count("\N{REPLACEMENT CHARACTER}") <= letters
    if is_mostly_sound or data.startswith(codecs.BOM_UTF8):
        return text
    return data.decode("cp1252", "replace")


def is_garbled(guess: str) -> bool:
    """Whether text from a guessed code page is unlike any Western name."""
    return bool(_NOT_WESTERN.search(guess))


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:256:2].count(0), data[1:256:2].count(0)
    if even or odd:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def comment_rows(text: str, name: str) -> list[Row]:
    """The `#` comments that `split_rows` leaves out, each as one cell."""
    lines = enumerate(text.split("\n"), start=1)
    return [Row(f"{name}, line {n}", (line.strip(),)) for n, line in lines if _COMMENT.match(line)]


def read_rows(path: Path) -> list[Row]:
    """Every row but empty ones and `#` comments, without the empty columns at either side."""
    return split_rows(read_text(path), path.name)


def split_rows(text: str, name: str) -> list[Row]:
    """`read_rows` of the text of the file `name`."""
    lines = [
        (f"{name}, line {number}", line)
        for number, line in enumerate(text.translate(_INVISIBLE).split("\n"), start=1)
        if line.strip() and not _COMMENT.match(line)
    ]
    separator = _separator(lines)
    split = [(place, cells) for place, line in lines if (cells := _cells(place, line, separator))]
    indent = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in split), default=0)
    return [Row(place, tuple(cells[indent:])) for place, cells in split]


def number_rows(rows: list[Row]) -> list[Row]:
    """The body of a table of numbers, without the titles above it and the notes below.

    A row with a damaged first cell stays in, so that reading it names its line.
    """

    def is_body(row: Row) -> bool:
        numbers = sum(parse_number(cell) is not None for cell in row.cells)
        return 2 * numbers > len(row.cells)

    inside = [index for index, row in enumerate(rows) if is_body(row)]
    if not inside:
        return []
    headings = {row.cells for row in rows[: inside[0]]}
    return [row for row in rows[inside[0] : inside[-1] + 1] if row.cells not in headings]


def per_cent_columns(rows: list[Row], body: list[Row]) -> list[int]:
    """Columns with a per-cent sign in their heading and none in their cells."""
    start = rows.index(body[0])
    header = rows[start - 1].cells if start else ()
    if len(header) != len(body[0].cells):
        return []
    return [i for i, cell in enumerate(header) if "%" in cell and "%" not in body[0].cells[i]]


def _separator(lines: list[tuple[str, str]]) -> str | None:
    """The mark that sets numbers apart. Titles hold few numbers, so they have little say."""
    voters = lines[:: len(lines) // _VOTING_LINES + 1]

    def parts_numbers(cells: list[str]) -> bool:
        return (
            len(cells) > 1
            and any(parse_number(cell) is not None for cell in cells)
            and not any(re.fullmatch(r",[\d.]+|[\d.]+,|\d+\s+\d+", cell) for cell in cells)
        )

    votes = {
        mark: sum(parts_numbers(_cells(place, line, mark)) for place, line in voters)
        for mark in _SEPARATORS
    }
    if most := max(votes.values()):
        return next(mark for mark in _SEPARATORS if 2 * votes[mark] > most)
    return next(
        (mark for mark in "\t;|," if 2 * sum(mark in line for _, line in voters) > len(voters)),
        None,
    )


def _cells(place: str, line: str, separator: str | None) -> list[str]:
    if separator is None:
        line, separator = " ".join(line.split()), " "
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        if len(line) > csv.field_size_limit() and separator not in line:
            return [line]
        raise InputError(f"{place}: not a row of a table; is it the right file?") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
