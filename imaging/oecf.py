"""A scanner's tone curves: the reflectance behind each code value."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .deviation import Deviation
from .errors import InputError
from .files import file_sha256
from .scan import AnyScan
from .text.tables import Row, number_rows, per_cent_columns, read_rows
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
    is_default: bool = False

    @classmethod
    def default(cls) -> "Oecf":
        """For when none is named: a scan's own profile, or else sRGB. See `for_scan`."""
        return replace(cls.srgb(), is_default=True)

    @classmethod
    def srgb(cls) -> "Oecf":
        code = np.linspace(0, 1, 65536)
        curve = np.where(code <= 0.04045, code / 12.92, ((code + 0.055) / 1.055) ** 2.4)
        return cls("srgb", np.column_stack([curve] * 3), measured=False)

    @classmethod
    def linear(cls) -> "Oecf":
        return cls("linear", np.array([[0.0] * 3, [1.0] * 3]), measured=False)

    def for_scan(self, scan: AnyScan) -> "Oecf":
        """The curves to measure this scan with, declaring what became of its profile."""
        profile = scan.profile
        if self.is_default and scan.may_be_linear:
            raise InputError(
                "the scan has no colour profile, and its program saves raw (linear) and finished "
                "scans alike; pass --oecf linear for a raw scan or --oecf srgb for a finished one, "
                "or set measure.oecf"
            )
        if profile is None:
            return self
        if self.is_default:
            message = f"the tone curve is that of the file's own profile, {profile.name}"
            used = Deviation("embedded_profile", message)
            name = f"the profile {profile.name}"
            return Oecf(name, profile.table, False, profile.sha256, (*self.deviations, used))
        message = f"the file's own profile, {profile.name}, gave way to the OECF {self.name}"
        return replace(self, deviations=(*self.deviations, Deviation("profile_ignored", message)))

    def lookup(self, bits: int) -> Floats:
        """(3, 2^bits): each channel's reflectance for every code value."""
        codes, steps = np.linspace(0, 1, 1 << bits), np.linspace(0, 1, len(self.table))
        return np.array([np.interp(codes, steps, curve) for curve in self.table.T], np.float32)


def load_oecf(choice: str | Path | None) -> Oecf:
    """`srgb`, `linear`, the path of a table, or None for the default."""
    if choice is None:
        return Oecf.default()
    named = {"srgb": Oecf.srgb, "linear": Oecf.linear}.get(str(choice).lower())
    return named() if named else read_oecf(Path(choice))


def read_oecf(path: Path) -> Oecf:
    """256 rows of R, G and B reflectance, or of one for grey, perhaps after the code value."""
    every_row = read_rows(path)
    rows = number_rows(every_row)
    deviations: tuple[Deviation, ...] = ()
    if len(rows) == 2 * TABLE_ROWS and _starts_again(rows):
        message = f"{path.name} holds two tables of {TABLE_ROWS} rows; the first was used"
        rows, deviations = rows[:TABLE_ROWS], (Deviation("oecf_second_table", message),)
    if len(rows) != TABLE_ROWS:
        for row in rows:
            row.number(0)  # a stray row amid the numbers is the likelier fault
        raise InputError(
            f"{path.name}: {len(rows)} rows of numbers; an OECF table has {TABLE_ROWS}, "
            "one for each code value, of R, G and B reflectance"
        )
    columns = max(len(row.cells) for row in rows)
    named = _header_order(every_row[: every_row.index(rows[0])], columns)
    order = named or list(range(columns))
    table = np.array([[row.number(column) for column in order] for row in rows])
    table[:, np.isin(order, per_cent_columns(every_row, rows))] /= 100
    has_codes = len(order) > 1 and np.array_equal(table[:, 0], np.arange(TABLE_ROWS))
    table = table[:, int(has_codes) :]
    headed = {*_headings(every_row[: every_row.index(rows[0])])} & {*"rgb"}
    if len(headed) == 2 and table.shape[1] < 3:
        [missing] = {*"rgb"} - headed
        raise InputError(
            f"{path.name}: no column for {missing.upper()}; add it, or give one column for grey"
        )
    if table.shape[1] not in (1, 3):
        raise InputError(
            f"{path.name}: {table.shape[1]} columns{' after the code values' * has_codes}; "
            "an OECF table has R, G and B reflectance, or one column for grey"
        )
    _check_curves(table, rows)
    table = np.broadcast_to(table, (TABLE_ROWS, 3))
    return Oecf(path.name, table, True, file_sha256(path), deviations)


def _headings(above: list[Row]) -> list[str]:
    cells = above[-1].cells if above else ()
    names = [re.sub(r"\(.*\)|reflectance|[^a-z]", "", cell.lower()) for cell in cells]
    return [{"red": "r", "green": "g", "blue": "b"}.get(name, name) for name in names]


def _header_order(above: list[Row], columns: int) -> list[int] | None:
    """Where R, G and B stand, if the header names all three."""
    names = _headings(above)
    if len(names) == columns and {*"rgb"} <= {*names}:
        return [names.index(name) for name in "rgb"]
    return None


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
