"""A scanner's measured sharpness, and its table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .errors import InputError
from .files import file_sha256
from .text.tables import Row, number_rows, per_cent_columns, read_rows
from .units import Floats

_COLUMNS = ("sf", "gh", "gv", "yh", "yv")


@dataclass(frozen=True, eq=False)
class ScannerMtf:
    """Modulation for G and for Y. Horizontal means frequencies along x: upright edges."""

    name: str
    frequency_cy_mm: Floats
    green_horizontal: Floats
    green_vertical: Floats
    luminance_horizontal: Floats
    luminance_vertical: Floats
    sha256: str | None = None


def read_mtf(path: Path) -> ScannerMtf:
    """Columns `SF, G H, G V, Y H, Y V`; a header may put them in another order."""
    every_row = read_rows(path)
    rows = number_rows(every_row)
    if len(rows) < 4:
        raise InputError(
            f"{path.name}: {len(rows)} rows of numbers; an MTF table has at least 4, "
            "of SF, G H, G V, Y H, Y V"
        )
    order, width = _header(every_row)
    if order is None:
        odd = next((row for row in rows if len(row.cells) != len(_COLUMNS)), None)
        if odd:
            raise InputError(
                f"{odd.place}: {len(odd.cells)} columns; a scanner's MTF has SF, G H, G V, Y H, Y V"
            )
        order = list(range(len(_COLUMNS)))
    elif odd := next((row for row in rows if len(row.cells) > width), None):
        raise InputError(
            f"{odd.place}: more values than headings; "
            "use a decimal point where commas part the columns"
        )
    table = np.array([[row.number(column) for column in order] for row in rows])
    table[:, np.isin(order, per_cent_columns(every_row, rows))] /= 100
    check_curves(table, rows)
    frequency, green_x, green_y, luminance_x, luminance_y = table.T
    return ScannerMtf(
        path.name, frequency, green_x, green_y, luminance_x, luminance_y, file_sha256(path)
    )


def _header(rows: list[Row]) -> tuple[list[int] | None, int]:
    """Where the five columns stand, if a row names them, and how many it names in all."""
    for row in rows:
        names = [re.sub(r"[(\[].*[)\]]|[^a-z]", "", cell.lower()) for cell in row.cells]
        if set(_COLUMNS) <= set(names):
            return [names.index(name) for name in _COLUMNS], len(names)
    return None, 0


def check_curves(table: Floats, rows: list[Row]) -> None:
    frequency, curves = table[:, 0], table[:, 1:]
    unordered = np.flatnonzero(np.diff(frequency) <= 0)
    if unordered.size:
        raise InputError(f"{rows[unordered[0] + 1].place}: frequencies must rise from row to row")
    if not 0 <= frequency[0] <= 0.5 or np.abs(curves[0] - 1).max() > 0.15:
        raise InputError(f"{rows[0].place}: an MTF starts at 0 cy/mm with a modulation near 1")
    outside = np.flatnonzero(((curves < 0) | (curves > 3)).any(axis=1))
    if outside.size:
        raise InputError(f"{rows[outside[0]].place}: not a modulation; give factors, 1 at 0 cy/mm")
    if frequency[-1] > 200:
        raise InputError(
            f"{rows[-1].place}: the table ends at {frequency[-1]:g}; "
            "give frequencies in cycles/mm, not cycles/inch"
        )
    if frequency[-1] < 2:
        raise InputError(
            f"{rows[-1].place}: the table ends at {frequency[-1]:g}; "
            "give frequencies in cycles/mm, not cycles/pixel"
        )
