"""A page that comes again, in a mended or rewritten file or by another way, counts once."""

from ...store.scans import StoredScan
from ...store.sheets import KnownPage
from ...store.store import Store
from ..services.measurer import PageSeen
from ..shared.set_aside import take_back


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
        summaries = self._store.summaries
        for earlier in (
            summaries.numbered(each.number) for each in self._known.get(page.number, ())
        ):
            if earlier.standing == "counted":
                reason = f"it came again at another resolution, in {self._scan.name}"
                summaries.set_standing(earlier, "set_aside", reason)

    def dismiss_mended(self) -> None:
        """A file with a refused page is mended by one that has its sound pages, and more."""
        shared = [each.scan_id for known in self._known.values() for each in known]
        for scan in filter(None, map(self._store.scans.get, set(shared))):
            sound = len(self._store.checks.newest_records(scan.id))
            if shared.count(scan.id) >= sound and len(self._known) > shared.count(scan.id):
                take_back(self._store, scan)
                self._store.jobs.dismiss(scan.id)
