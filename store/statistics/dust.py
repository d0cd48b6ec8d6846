"""Marks that come back at one place on the glass, whichever sheet lies there."""

import math
from dataclasses import dataclass

from sqlalchemy import select

from ..database import Database
from ..schema import summaries

NEIGHBOURS = 10  # scans before, and after
LEAST_SHEETS = 3
_NEAR_MM = 0.1
_GREATEST_AREA_RATIO = 2


@dataclass(frozen=True)
class Dust:
    x_mm: float
    y_mm: float
    area_um2: float
    sheets: int


def likely_dust(database: Database, number: int) -> list[Dust]:
    """Those spots of a record that other scans of the same glass have too."""
    columns = select(summaries.c.scan_id, summaries.c.page, summaries.c.glass, summaries.c.spots)
    with database.reading() as connection:
        page = connection.execute(columns.filter_by(number=number)).one()
        if not page.spots:
            return []
        alike = columns.filter_by(glass=page.glass).where(summaries.c.standing != "superseded")
        earlier = alike.where(summaries.c.number < number).order_by(summaries.c.number.desc())
        later = alike.where(summaries.c.number > number).order_by(summaries.c.number)
        others = [
            row.spots
            for query in (earlier, later)
            for row in connection.execute(query.limit(NEIGHBOURS))
            if (row.scan_id, row.page) != (page.scan_id, page.page)
        ]
    found = []
    for spot in page.spots:
        sheets = 1 + sum(any(_is_same(spot, each) for each in spots) for spots in others)
        if sheets >= LEAST_SHEETS:
            found.append(Dust(spot[0], spot[1], spot[2], sheets))
    return found


def _is_same(a: list[float], b: list[float]) -> bool:
    return (
        abs(a[0] - b[0]) <= _NEAR_MM
        and math.dist(a[:2], b[:2]) <= _NEAR_MM
        and max(a[2], b[2]) <= _GREATEST_AREA_RATIO * min(a[2], b[2])
    )
