"""The target of a document scanner (ISO 12653-2)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ....drivers.scanner import ScanRequest
from .target import Target

if TYPE_CHECKING:
    from ....charts.layout import Layout
    from ....charts.registration import Registration
    from ....imaging.scan import AnyScan
    from ...settings.model import Settings


class DocumentTarget(Target):
    name = "document"
    title = "the document target"

    def is_in_use(self, settings: Settings) -> bool:
        is_scheduled = settings.schedule.of_check("document-scanner") is not None
        return is_scheduled or settings.document_scanner.around_batches

    def request(self, settings: Settings) -> ScanRequest:
        page, document = self.page_request_without_mode(settings), settings.document_scanner
        page = replace(page, area_mm=document.area_mm, options={**page.options, **document.options})
        bits = 1 if document.mode == "bilevel" else 8
        return replace(page, spi=document.spi, mode=document.mode, bits=bits)

    def find(self, scan: AnyScan, settings: Settings) -> Registration | None:
        from ....charts.registration import find_chart

        return find_chart(scan, document_layout_of(settings))


DOCUMENT_TARGET = DocumentTarget()


def document_layout_of(settings: Settings) -> Layout:
    from ....calibration.qualification.document.check import load_document_layout

    return load_document_layout(settings.document_scanner.layout)
