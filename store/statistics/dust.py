"""The dust on one page, as the API of 0.1.0 gives it. The diagnosis tells whose it is."""

from dataclasses import dataclass

from sqlalchemy import select

from ...inspection.diagnosis.series.dust import NEIGHBOURS, dust_spots, recurring_spots
from ..database import Database
from ..schema import summaries
from .diagnosis import sheets_numbered


@dataclass(frozen=True)
class Dust:
    x_mm: float
    y_mm: float
    area_um2: float
    sheets: int
    is_sure: bool = False  # the print has moved under it


def likely_dust(database: Database, number: int) -> list[Dust]:
    """A record's spots that other scans of the same glass have too, unless they look printed."""
    columns = select(
        *(summaries.c[each] for each in ("number", "scan_id", "page", "glass", "spots"))
    )
    with database.reading() as connection:
        page = connection.execute(columns.filter_by(number=number)).one()
        if not page.spots:
            return []
        alike = columns.filter_by(glass=page.glass).where(summaries.c.standing != "superseded")
        earlier = alike.where(summaries.c.number < number).order_by(summaries.c.number.desc())
        later = alike.where(summaries.c.number > number).order_by(summaries.c.number)
        others = [
            row
            for query in (earlier, later)
            for row in connection.execute(query.limit(NEIGHBOURS))
            if (row.scan_id, row.page) != (page.scan_id, page.page)
        ]
    if not recurring_spots(page.spots, [each.spots for each in others]):
        return []  # without reading any record
    (sheet,) = sheets_numbered(database, [number])
    found = dust_spots(sheet, sheets_numbered(database, [each.number for each in others]))
    return [Dust(spot[0], spot[1], spot[2], count, is_sure) for spot, count, is_sure in found]
