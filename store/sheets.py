"""Knowing a page that has come before, in another file or by another way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlalchemy import Connection, select

from .database import Database
from .scans import StoredScan
from .schema import scans, sheets, summaries

if TYPE_CHECKING:
    from ..records.page import PageRecord


@dataclass(frozen=True)
class KnownPage:
    number: int  # of its newest record
    scan_id: str


def add_sheet(connection: Connection, record: PageRecord) -> None:
    page = {"scan_id": record.scan_id, "page": record.source.page}
    connection.execute(sheets.delete().filter_by(**page))
    connection.execute(sheets.insert().values(**page, pixels_sha256=record.source.pixels_sha256))


class Sheets:
    def __init__(self, database: Database) -> None:
        self._database = database

    def like(self, scan: StoredScan, page: int, pixels_sha256: str) -> list[KnownPage]:
        """In the same lot, then or now; newest first.

        Pages of no lot in two folders are kept apart.
        """
        current = select(summaries.c.number, summaries.c.scan_id, scans.c.origin).where(
            scans.c.id == summaries.c.scan_id,
            scans.c.id != scan.id,
            scans.c.lot.is_not_distinct_from(scan.lot)
            | summaries.c.lot.is_not_distinct_from(scan.lot),
            summaries.c.standing.concat("") != "superseded",  # its index would be the slower one
        )
        by_pixels = current.where(
            sheets.c.pixels_sha256 == pixels_sha256,
            sheets.c.scan_id == summaries.c.scan_id,
            sheets.c.page == summaries.c.page,
        )
        # Pages of 0.1.0 are known only by their files.
        by_file = current.where(scans.c.sha256 == scan.sha256, summaries.c.page == page)
        with self._database.reading() as connection:
            rows = [row for query in (by_pixels, by_file) for row in connection.execute(query)]
        folder = scan.origin.get("watch", {}).get("folder")
        found = {
            KnownPage(row.number, row.scan_id)
            for row in rows
            if scan.lot or not folder or row.origin.get("watch", {}).get("folder") in (None, folder)
        }
        return sorted(found, key=lambda each: -each.number)
