"""Correcting the labels of measured pages, and measuring a page under its corrected ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...records.limits import DefectLimit, Limit
from ...store.corrections import Correction
from ...store.json_lines import export_new_corrections
from ...store.scans import StoredScan
from ...store.store import Store
from ...store.summaries import PageSummary
from ..settings.model import Settings
from .labels import labels_of
from .log import log


def correct_labels(
    settings: Settings,
    store: Store,
    pages: Sequence[PageSummary],
    changes: Mapping[str, str | None],
    reason: str,
    corrected_by: str | None,
) -> list[Correction]:
    """A label that `changes` lacks stays as it is, and None takes one away."""
    printer = changes.get("printer")
    moved = [each for each in pages if "printer" in changes and each.printer != printer]
    alike = {each.number for each in moved if _has_same_limits(settings, store, each, printer)}
    numbers = [each.number for each in pages]
    made = store.corrections.make(numbers, changes, reason, corrected_by, alike)
    try:
        export_new_corrections(store)
    except OSError as error:  # they are stored, and housekeeping tries again
        log.warning("corrections not yet written out", error=str(error))
    return made


def as_corrected(store: Store, scan: StoredScan, page: int) -> StoredScan:
    """As if it had arrived with the labels that this page has now."""
    if not (latest := store.corrections.latest(scan.id, page)):
        return scan
    origin = scan.origin | {"labels": labels_of(scan) | latest.after}
    return replace(scan, lot=latest.after["lot"], origin=origin)


def _has_same_limits(
    settings: Settings, store: Store, page: PageSummary, printer: str | None
) -> bool:
    """No limit of the old printer's own judged it, and the new printer has none of its own."""
    record = store.record(page.number)
    judgement = record.judgement
    used: list[Limit | DefectLimit | None] = []
    if judgement:
        used += [each.limit for each in judgement.limits]
        used += [each.limit for each in judgement.defect_limits]
    if any(each and each.printer for each in used):
        return False
    now: list[Limit | DefectLimit] = [*settings.limits.rules, *settings.limits.defects]
    if criteria := store.specs.criteria_for(record):
        now += [*criteria.limits, *criteria.defect_limits]
    return printer is None or all(each.printer != printer for each in now)
