"""What earlier runs mean for this one: scans that they used, and pages that they vouched for."""

from collections.abc import Sequence
from datetime import datetime

from ...store.checks import DECIDED, StoredCalibration, StoredCheck
from ...store.scans import StoredScan
from ...store.store import Store
from ..shared.setups import source_of
from .tone_origin import tone_origin, with_same_tone


def first_use(store: Store, source: str, scan: StoredScan) -> StoredCheck | None:
    """The run that first had this file. A scan is as old as that, whenever it is given again."""
    return next(iter(_uses(store, source, scan)[-1:]), None)


def why_stale(store: Store, source: str, scan: StoredScan) -> str | None:
    """A scan from before a failure cannot show that its cause is mended."""
    uses = _uses(store, source, scan)
    for failed in store.checks.history(source=source, verdicts=["fail"]) if uses else ():
        if failed.number > uses[-1].number and failed not in uses:
            return (
                f"{scan.name} was used on {uses[-1].finished_at:%Y-%m-%d}, before the "
                f"{failed.kind} check failed on {failed.finished_at:%Y-%m-%d}; make a new scan"
            )
    return None


def pages_in_doubt(store: Store, kind: str, source: str, failed_at: datetime) -> Sequence[str]:
    """The scans since this check last passed, or else since the first calibration."""
    passed = [
        each.scanned_at for each in store.checks.history(kind, source, verdicts=["pass"], limit=1)
    ]
    known = passed or [each.made_at for each in store.checks.calibrations(source)[-1:]]
    scans = store.scans.measured_between(known[0], failed_at) if known else []
    flagged = store.checks.flags()
    return [
        each.id
        for each in scans
        if source_of(each) == source
        and each.id not in flagged
        and each.received_at not in (known[0], failed_at)
    ]


def distrust_calibrations(store: Store) -> None:
    """A check has been lost, and it may have failed."""
    newest = [store.checks.calibrations(each)[0] for each in store.checks.calibrated_sources()]
    for last in (each for each in newest if not is_distrusted(store, each)):
        for made in with_same_tone(store, last):
            store.checks.flag_pages_under(made)
        store.database.set_fact(f"distrusted:{tone_origin(store, last).id}", True)


def is_distrusted(store: Store, calibration: StoredCalibration) -> bool:
    return bool(store.database.fact(f"distrusted:{tone_origin(store, calibration).id}"))


def _uses(store: Store, source: str, scan: StoredScan) -> list[StoredCheck]:
    """Newest first. The station's own scans are new by their nature."""
    if "scanner" in scan.origin:
        return []
    copies = {each.id for each in store.scans.like(scan.sha256)} - {scan.id}
    runs = store.checks.history(source=source, verdicts=DECIDED) if copies else []
    return [each for each in runs if copies.intersection(each.scan_ids)]
