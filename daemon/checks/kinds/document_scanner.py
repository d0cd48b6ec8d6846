"""The check of a document scanner (ISO 12653-2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.document import DOCUMENT_TARGET, document_layout_of
from .kind import NEW_BASELINE, Kind, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan
    from ...settings.model import Settings


class DocumentScannerCheck(Kind):
    name = "document-scanner"
    title = "Document scanner (ISO 12653-2)"
    summary = "The thirteen tests of ISO 12653-2, on a document target."
    switches = (NEW_BASELINE,)
    target = DOCUMENT_TARGET
    guards_batches = True

    def result_type(self) -> type[CheckResult]:
        from ....calibration.qualification.document.check import DocumentResult

        return DocumentResult

    def verify_files(self, settings: Settings) -> None:
        document_layout_of(settings)

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> None:
        from ....calibration.qualification.document.check import check_document_scanner

        if not self.target.find(scan, given.settings):
            reason = check_document_scanner([scan], document_layout_of(given.settings)).reason
            raise UnusableScanError(f"{file.name}: {reason}")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.qualification.document.check import (
            DocumentResult,
            check_document_scanner,
        )
        from ....calibration.qualification.document.limits import DocumentLimits

        layout = document_layout_of(given.settings)
        limits = DocumentLimits(**given.settings.document_scanner.limits)
        result = check_document_scanner(self.scans(given), layout, limits)
        key = result.conditions.model_dump_json() if result.conditions else ""
        if stored := given.baselines.get(key):
            first = DocumentResult.model_validate_json(stored)
            return Outcome(check_document_scanner(self.scans(given), layout, limits, first))
        return Outcome(result, baseline_key=key if result.verdict == "pass" else None)


DOCUMENT = DocumentScannerCheck()
