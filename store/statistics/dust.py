"""The dust on one page, as the API of 0.1.0 gives it. The diagnosis tells whose it is."""

from dataclasses import dataclass

from sqlalchemy import select

from ...inspection.diagnosis.series.dust import NEIGHBOURS, recurring_spots
from ..database import Database
from ..schema import summaries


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
    return [
        Dust(spot[0], spot[1], spot[2], 1 + len(having))
        for spot, having in recurring_spots(page.spots, others)
    ]
