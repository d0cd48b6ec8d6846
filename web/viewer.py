"""The child's side of the dashboard: all that needs a page's pixels, or a plotting library."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..daemon.checks.kinds.registry import KINDS, find_check
from ..imaging.errors import InputError
from ..reports.issuer import set_issuer
from ..store.checks import StoredCheck
from ..store.errors import NotFoundError
from ..store.store import Store

if TYPE_CHECKING:
    from ..daemon.settings.model import Settings
    from ..reports.document import Document
    from ..store.open_page import OpenPage


class Viewer:
    """It holds one page. Pages are named by their records' numbers."""

    _settings: Settings

    def __init__(self, folder: Path) -> None:
        self._store = Store(folder, create=False)
        self._held: tuple[int, OpenPage] | None = None

    @property
    def store(self) -> Store:
        return self._store

    def follow(self, settings: Settings) -> None:
        """Before each call, since they may have been read again."""
        self._settings = settings
        set_issuer(settings.station.name, settings.schedule.zone())

    def let_go(self) -> None:
        """For a caller that reads a page of its own."""
        self._held = None

    def size(self, number: int) -> dict[str, Any]:
        return self._page(number).size()

    def tile(self, number: int, level: int, column: int, row: int) -> bytes:
        return self._page(number).tile(level, column, row)

    def evidence(self, number: int, attribute: str, index: int, tables: Sequence[Path]) -> Document:
        from ..reports.sample_evidence import sample_evidence

        return sample_evidence(self._page(number), attribute, index, tables)

    def defect(self, number: int, index: int) -> Document:
        from ..inspection.kinds import DEFECT_WORDS
        from ..reports.defect_blocks import defect_pictures
        from ..reports.document import Document, Section

        page = self._page(number)
        if index >= len(page.record.defects):
            raise NotFoundError(f"the record has no defect {index}; they count from 0")
        blocks = defect_pictures(page.scan, page.record, page.reference, range(index, index + 1))
        title = DEFECT_WORDS[page.record.defects[index].kind]
        return Document("Defect", title, "", sections=[Section("", blocks)])

    def failing_place(self, number: int, index: int) -> Document:
        from ..reports.document import Document, Notes, Pictures, Section
        from ..reports.failure import failure_of
        from ..reports.failure_pictures import enlarged

        page = self._page(number)
        failure = failure_of(self._store, page.record)
        if not failure or index >= len(failure.places):
            raise NotFoundError(f"the page has no failing place {index}; they count from 0")
        place = failure.places[index]
        pictures, notes = enlarged(page.scan, page.record, page.reference, place)
        shown = Section("", [Pictures(pictures, 2), Notes(notes)])
        return Document("Failing place", place.words, "", sections=[shown])

    def thumbnail(self, number: int) -> bytes:
        """For a page that was measured before thumbnails were kept."""
        from ..store.page_pixels import read_page
        from ..store.thumbnails import keep_thumbnail, thumbnail_path

        record = self._store.record(number)
        if self._held and self._held[0] == number:
            scan = self._held[1].scan
        else:
            self._held = None
            scan = read_page(self._store, record)
        path = thumbnail_path(self._store.folder, record.scan_id or "", record.source.page)
        return keep_thumbnail(path, scan.pixels, scan.size_mm)

    def measure(self, number: int, roi: str, tables: Sequence[Path], settings: Settings) -> str:
        from ..daemon.checks.correcting import ignoring_strip
        from ..daemon.shared.setups import has_strip, source_of

        page = self._page(number)
        options, scan = page.options(tables), self._store.scans.get(page.record.scan_id or "")
        if scan and has_strip(settings, source_of(scan)):
            options = ignoring_strip(options, settings, scan.origin_mm)
        return page.measure(roi, options).model_dump_json()

    def page_report(self, number: int, suffix: str, *heading: str | None) -> bytes:
        from ..reports.formats.render import rendered
        from ..reports.page_report import page_report

        page, (originator, description) = self._store.summaries.numbered(number), heading
        document = page_report(
            self._store,
            page,
            originator,
            description,
            lambda: self._page(number).scan,
            self.next_due,
        )
        return rendered(document, suffix)

    def next_due(self, check: StoredCheck) -> datetime | None:
        from ..daemon.checks.next_due import next_due

        return next_due(self._settings, self._store, check)

    def certificate(self, check_id: str, originator: str | None) -> Document:
        from ..reports.certificate import certificate

        check = find_check(self._store, check_id)
        due_at = self.next_due(check)
        return certificate(self._store, check, KINDS[check.kind].title, originator, due_at)

    def certificate_file(self, check_id: str, suffix: str, originator: str | None) -> bytes:
        from ..reports.formats.render import rendered

        return rendered(self.certificate(check_id, originator), suffix)

    def try_upload(self, path: Path, name: str, spi: float | None) -> None:
        """Raises `InputError` if no page of it can be read."""
        from ..imaging.errors import MissingResolutionError
        from ..imaging.files import read_scans

        self._held = None
        try:
            next(read_scans(path, fallback_spi=spi, name=name), None)
        except MissingResolutionError as error:
            raise InputError(f"{str(error).rpartition('; ')[0]}; give its spi") from error

    def _page(self, number: int) -> OpenPage:
        from ..store.open_page import OpenPage

        if self._held is None or self._held[0] != number:
            self._held = None  # before the next is read
            self._held = (number, OpenPage(self._store, self._store.record(number)))
        return self._held[1]
