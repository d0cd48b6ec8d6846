"""A printer's earlier test pages."""

from collections.abc import Sequence

from sqlalchemy import and_, or_, select

from ...charts.printer.identity import SHA256
from ...records.page import PageRecord
from ..schema import page_groups, summaries
from ..store import Store
from ..summaries import PageSummary, method_of


def earlier_test_pages(store: Store, page: PageSummary | PageRecord) -> list[PageSummary]:
    """Those of its printer that count and arrived before it, oldest first."""
    arrival = summaries.c.received_at
    number = page.source.page if isinstance(page, PageRecord) else page.page
    is_earlier = or_(
        arrival < page.received_at, and_(arrival == page.received_at, summaries.c.page < number)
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


def measured_alike(pages: Sequence[PageSummary], record: PageRecord) -> list[PageSummary]:
    way = method_of(record), bool(record.calibration.id)
    return [each for each in pages if (each.method, bool(each.calibration_id)) == way]


def first_like_test_page(store: Store, record: PageRecord) -> PageRecord | None:
    """Of its printer, on its paper, and measured as it was."""
    if not (record.printer and record.received_at):
        return None
    alike = measured_alike(earlier_test_pages(store, record), record)
    first = next((each for each in alike if each.paper == record.paper), None)
    return store.record(first.number) if first else None
