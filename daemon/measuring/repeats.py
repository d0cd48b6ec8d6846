"""A page that comes again, in a mended or rewritten file or by another way, counts once."""

import hashlib
import mmap

from ...store.scans import StoredScan
from ...store.sheets import KnownPage
from ...store.store import Store
from ..services.measurer import PageSeen
from ..shared.refused import take_back


class Repeats:
    """Of one scan's pages."""

    def __init__(self, store: Store, scan: StoredScan) -> None:
        self._store, self._scan = store, scan
        self._known: dict[int, list[KnownPage]] = {}

    def is_counted(self, page: PageSeen, pixels_sha256: str) -> bool:
        """Not if it now states another resolution, which is then taken for the true one."""
        known = self._known[page.number] = self._store.sheets.like(
            self._scan, page.number, pixels_sha256
        )
        then = self._store.record(known[0].number).source.spi if known else None
        return then is not None and all(
            abs(a / b - 1) < 0.02 for a, b in zip(then, page.spi, strict=True)
        )

    def make_way(self, page: PageSeen) -> None:
        for known in self._known.get(page.number, ()):
            self._store.summaries.give_way(known.number, self._scan.name)

    def dismiss_mended(self) -> None:
        """A refused file is mended by one that has its sound pages and more, or that ends it."""
        store = self._store
        shared = [each.scan_id for known in self._known.values() for each in known]
        for scan in filter(
            None, (store.scans.get(job.scan_id or "") for job in store.jobs.refused())
        ):
            count = shared.count(scan.id)
            has_its_pages = 0 < count < len(self._known) and count >= len(
                store.checks.newest_records(scan.id)
            )
            if has_its_pages or self._continues(scan):
                take_back(store, scan)
                store.jobs.dismiss(scan.id)

    def _continues(self, start: StoredScan) -> bool:
        own = self._scan
        if (start.name, start.lot) != (
            own.name,
            own.lot,
        ) or not 0 < start.size_bytes < own.size_bytes:
            return False
        with (
            self._store.scans.file(own).open("rb") as file,
            mmap.mmap(file.fileno(), start.size_bytes, access=mmap.ACCESS_READ) as content,
        ):
            return hashlib.sha256(content).hexdigest() == start.sha256
