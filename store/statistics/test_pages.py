"""A printer's earlier test pages."""

from sqlalchemy import and_, or_, select

from ...charts.printer.identity import SHA256
from ..schema import page_groups, summaries
from ..store import Store
from ..summaries import PageSummary


def earlier_test_pages(store: Store, page: PageSummary) -> list[PageSummary]:
    """Those of its printer that count and arrived before it, oldest first."""
    arrival = summaries.c.received_at
    is_earlier = or_(
        arrival < page.received_at, and_(arrival == page.received_at, summaries.c.page < page.page)
    )
    is_test_page = select(page_groups.c.number).where(
        page_groups.c.number == summaries.c.number, page_groups.c.reference == f"{SHA256}:1"
    )
    return store.summaries.select(
        summaries.c.printer == page.printer,
        summaries.c.standing == "counted",
        is_earlier,
        is_test_page.exists(),
    )
