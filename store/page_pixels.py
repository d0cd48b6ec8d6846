"""The pixels behind a stored record. They are large: call this in a process of its own."""

from dataclasses import replace

from ..attributes.sampling.conditions import true_to_pitch
from ..attributes.sampling.options import Options
from ..calibration.model import Calibration
from ..charts.printer.reference import TEST_PAGE
from ..imaging.files import file_sha256, read_scans
from ..imaging.scan import Scan
from ..inspection.references.reference import Reference
from ..records.page import PageRecord
from ..records.test_page import is_test_page
from .errors import NotFoundError
from .store import Store


def read_page(store: Store, record: PageRecord) -> Scan:
    """At its nominal resolution, as the measuring got it."""
    stored, source = store.scans.get(record.scan_id or ""), record.source
    if stored is None or stored.removed_at or not store.scans.file(stored).is_file():
        raise NotFoundError(f"{source.name}: its scan is no longer kept; the record stands")
    path = store.scans.file(stored)
    if file_sha256(path) != source.sha256:
        raise NotFoundError(f"{source.name}: its stored scan has changed; check the disk")
    pages = read_scans(path, source.spi[0], name=source.name)
    scan = next((each for each in pages if each.page == source.page), None)
    if scan is None:
        raise NotFoundError(f"{source.name}: its image {source.page} is no page; the record stands")
    return replace(scan, spi=source.spi, deviations=(), origin_mm=stored.origin_mm)


def calibration_of(store: Store, record: PageRecord) -> Calibration | None:
    if record.calibration.id is None:
        return None
    return Calibration.model_validate_json(store.checks.calibration_body(record.calibration.id))


def true_to_scale(scan: Scan, calibration: Calibration | None) -> Scan:
    """With the calibrated pitch, by which a record's places are given."""
    return true_to_pitch(scan, Options(spi_scale=calibration.spi_scale if calibration else (1, 1)))


def reference_of(store: Store, record: PageRecord) -> Reference | None:
    if is_test_page(record):
        return TEST_PAGE
    used = record.reference
    if not (used and used.spec):
        return None
    references = store.specs.references_of(store.specs.get(used.spec, used.spec_version))
    return next((each for each in references if each.sha256 == used.sha256), None)
