"""Who scanned a page and what printed it, and the verdict that follows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...records.judging import judge
from ...store.scans import StoredScan
from ...store.specs import Specs
from ..settings.model import Settings
from .station import Station

if TYPE_CHECKING:
    from ...records.page import PageRecord

_LABELS = ("operator", "printer", "paper")


def scan_labels(station: Station, job_id: int | None) -> dict[str, str | None]:
    """Those that the job was given, or else the scanner's."""
    given = {} if job_id is None else station.store.jobs.get(job_id).payload
    return {
        key: given.get(key) or getattr(station.settings.scanner, key) for key in (*_LABELS, "spec")
    }


def labels_of(scan: StoredScan) -> dict[str, Any]:
    """As they were when it arrived."""
    return dict(scan.origin.get("labels") or scan.origin.get("watch") or {})


def judged(record: PageRecord, scan: StoredScan, settings: Settings, specs: Specs) -> PageRecord:
    """The labels are those of the scan's arrival; the limits are the settings' and its spec's."""
    labels = labels_of(scan)
    rules = settings.sampling.model_dump(include={"region_rule", "page_rule"}, exclude_none=True)
    stated = {"folder_scanner": labels.get("scanner"), "sampling": record.sampling | rules}
    record = record.model_copy(update={key: labels.get(key) for key in _LABELS} | stated)
    limits, criteria = settings.limits, specs.criteria_for(record)
    judgement = judge(record, limits.rules, limits.defects, limits.accepted_doubts, criteria)
    return record.model_copy(update={"judgement": judgement})
