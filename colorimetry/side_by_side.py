"""Tables in which each sample has a wavelength column of its own, as Cary instruments write."""

from itertools import pairwise

import numpy as np

from ..imaging.text.tables import Row
from .readings import LEAST_BANDS, WAVELENGTH_HEADING, labelled_wavelength


def side_by_side(rows: list[Row]) -> list[tuple[str, list[Row]]]:
    """Each table's title and rows; nothing if there is only one table."""
    start = next((i for i, row in enumerate(rows) if labelled_wavelength(row.cells[0])), None)
    if start is None:
        return []
    header, first = rows[start - 1].cells if start else (), rows[start].cells

    def wavelengths(column: int) -> list[float]:
        cells = (row.cells[column] for row in rows[start:] if column < len(row.cells))
        return [nm for cell in cells if (nm := labelled_wavelength(cell))]

    def is_wavelengths(column: int) -> bool:
        if column < len(header) and WAVELENGTH_HEADING.match(header[column]):
            return len(wavelengths(column)) >= LEAST_BANDS
        return first[column] == first[0] and np.array_equal(wavelengths(column), wavelengths(0))

    lefts = [0, *filter(is_wavelengths, range(2, len(first) - 1))]
    if len(lefts) == 1:
        return []
    # The samples' names stand above the headings, each over its wavelengths.
    titles = rows[start - 2].cells if start > 1 else ()
    if len(titles) <= lefts[-1]:
        titles = ()
    width = max(len(row.cells) for row in rows)
    return [
        (titles[left] if titles else "", _columns(rows, left, right))
        for left, right in pairwise([*lefts, width])
    ]


def _columns(rows: list[Row], left: int, right: int) -> list[Row]:
    parts = []
    for row in rows:
        cells = list(row.cells[left:right])
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            parts.append(Row(row.place, tuple(cells)))
    return parts
