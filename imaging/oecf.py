"""A scanner's tone curves: the reflectance behind each code value."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .deviation import Deviation
from .errors import InputError
from .files import file_sha256
from .tables import Row, read_rows
from .units import Floats

TABLE_ROWS = 256
# A fitted polynomial may dip a little near black; more than this is not a tone curve.
_GREATEST_DIP = 0.02


@dataclass(frozen=True, eq=False)
class Oecf:
    """`table` is (rows, 3): R, G and B reflectance at even steps from code 0 to full scale."""

    name: str
    table: Floats
    measured: bool = True
    sha256: str | None = None
    deviations: tuple[Deviation, ...] = ()

    @classmethod
    def srgb(cls) -> "Oecf":
        code = np.linspace(0, 1, 65536)
        curve = np.where(code <= 0.04045, code / 12.92, ((code + 0.055) / 1.055) ** 2.4)
        return cls("srgb", np.column_stack([curve] * 3), measured=False)

    @classmethod
    def linear(cls) -> "Oecf":
        return cls("linear", np.array([[0.0] * 3, [1.0] * 3]), measured=False)

    def lookup(self, bits: int) -> Floats:
        """(3, 2^bits): each channel's reflectance for every code value."""
        codes, steps = np.linspace(0, 1, 1 << bits), np.linspace(0, 1, len(self.table))
        return np.array([np.interp(codes, steps, curve) for curve in self.table.T], np.float32)


def load_oecf(choice: str | Path) -> Oecf:
    """`srgb`, `linear`, or the path of a table."""
    named = {"srgb": Oecf.srgb, "linear": Oecf.linear}.get(str(choice).lower())
    return named() if named else read_oecf(Path(choice))


def read_oecf(path: Path) -> Oecf:
    """256 rows of R, G and B reflectance, or of one for grey, perhaps after the code value."""
    every_row = read_rows(path)
    rows = [row for row in every_row if row.is_numeric]
    deviations: tuple[Deviation, ...] = ()
    if len(rows) == 2 * TABLE_ROWS and _starts_again(rows):
        message = f"{path.name} holds two tables of {TABLE_ROWS} rows; the first was used"
        rows, deviations = rows[:TABLE_ROWS], (Deviation("oecf_second_table", message),)
    if len(rows) != TABLE_ROWS:
        raise InputError(
            f"{path.name}: {len(rows)} rows of numbers; an OECF table has {TABLE_ROWS}, "
            "one for each code value, of R, G and B reflectance"
        )
    columns = max(len(row.cells) for row in rows)
    table = np.array([[row.number(column) for column in range(columns)] for row in rows])
    if columns in (2, 4) and np.array_equal(table[:, 0], np.arange(TABLE_ROWS)):
        table = table[:, 1:]
    if table.shape[1] not in (1, 3):
        raise InputError(
            f"{path.name}: {columns} columns; an OECF table has R, G and B reflectance"
        )
    _check_curves(table, rows)
    table = np.broadcast_to(table, (TABLE_ROWS, 3))
    return Oecf(path.name, table, True, file_sha256(path), deviations)


def _starts_again(rows: list[Row]) -> bool:
    last, following = rows[TABLE_ROWS - 1], rows[TABLE_ROWS]
    return following.number(0) < last.number(0) or following.cells == rows[0].cells


def _check_curves(table: Floats, rows: list[Row]) -> None:
    outside = np.flatnonzero(((table < 0) | (table > 1.2)).any(axis=1))
    if outside.size:
        raise InputError(f"{rows[outside[0]].place}: not a reflectance; give factors from 0 to 1")
    falling = np.flatnonzero((np.maximum.accumulate(table) - table > _GREATEST_DIP).any(axis=1))
    if falling.size:
        raise InputError(
            f"{rows[falling[0]].place}: reflectance falls as the code value rises; "
            "list it from black to white"
        )
    if (table[-1] - table[0]).min() < 0.1:
        raise InputError(f"{rows[-1].place}: white is hardly lighter than black; measure it again")
