"""Batches of pages between two checks of the document scanner (ISO 12653-2)."""

from datetime import datetime, timedelta

from ...imaging.deviation import Deviation
from ...store.scans import StoredScan
from ...store.store import Store
from ..settings.model import Settings
from ..shared.setups import source_of
from .kinds.document_scanner import DOCUMENT

_UNOPENED = Deviation(
    "batch_unchecked", "no document-scanner check passed just before this page's batch"
)


def note_page(settings: Settings, store: Store, scan: StoredScan, is_new: bool) -> list[Deviation]:
    """Count a page into its source's batch. Returns what its record must say."""
    if not settings.document_scanner.around_batches:
        return []
    source, at = source_of(scan), scan.received_at
    batch = store.database.fact(f"batch:{source}")
    last = store.checks.last_decided(DOCUMENT.name, source)
    if not is_new or (batch and at < datetime.fromisoformat(batch["last_at"])):
        return [] if _had_passed(settings, store, source, at) else [_UNOPENED]
    if not is_open(settings, store, source, at):
        is_checked = _had_passed(settings, store, source, at)
        batch = {"is_checked": is_checked, "after": last.number if last else 0}
    store.database.set_fact(f"batch:{source}", {**batch, "last_at": at.isoformat()})
    if store.database.fact(f"batches_from:{source}") is None:
        store.database.set_fact(f"batches_from:{source}", at.isoformat())
    return [] if batch["is_checked"] else [_UNOPENED]


def is_open(settings: Settings, store: Store, source: str, at: datetime) -> bool:
    end = unchecked_end(settings, store, source)
    return end is not None and at < end


def wants_opening(settings: Settings, store: Store, source: str) -> bool:
    now = store.database.clock()
    return settings.document_scanner.around_batches and not (
        is_open(settings, store, source, now) or _had_passed(settings, store, source, now)
    )


def unchecked_end(settings: Settings, store: Store, source: str) -> datetime | None:
    """When the batch ends or ended, if no check has followed its last page."""
    batch = settings.document_scanner.around_batches and store.database.fact(f"batch:{source}")
    if not batch:
        return None
    last = store.checks.last_decided(DOCUMENT.name, source)
    if last and last.number > batch["after"]:
        return None
    return datetime.fromisoformat(batch["last_at"]) + _gap(settings)


def in_doubt(settings: Settings, store: Store, source: str, failed_at: datetime) -> list[str]:
    """The scans of pages since the last check that passed, for one that has now failed."""
    first = store.database.fact(f"batches_from:{source}")
    if not settings.document_scanner.around_batches:
        return []
    passed = store.checks.history(DOCUMENT.name, source, verdicts=["pass"], limit=1)
    known = [each.scanned_at for each in passed] + (
        [datetime.fromisoformat(first)] if first else []
    )
    since = max(known, default=failed_at - _gap(settings))
    flagged = store.checks.flags()
    return [
        scan.id
        for scan in store.scans.measured_between(since, failed_at)
        if source_of(scan) == source and scan.id not in flagged
    ]


def _had_passed(settings: Settings, store: Store, source: str, at: datetime) -> bool:
    runs = store.checks.history(DOCUMENT.name, source, verdicts=["pass", "fail"], limit=200)
    before = next((each for each in runs if each.scanned_at <= at), None)
    return bool(before and before.verdict == "pass" and at - before.scanned_at <= _gap(settings))


def _gap(settings: Settings) -> timedelta:
    return timedelta(minutes=settings.document_scanner.batch_gap_minutes)
