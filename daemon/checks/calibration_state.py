"""Which calibration serves a scan, and how far it can be trusted."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from ...store.checks import DECIDED, StoredCalibration, StoredCheck
from ...store.store import Store
from ..settings.model import Settings
from ..shared.setups import Setup, differences, named
from .chart_densities import has_other_densities
from .clock_mark import latest_time
from .due import due
from .earlier_runs import is_distrusted
from .inputs import IMPORTED
from .kinds.calibration import CALIBRATION
from .kinds.kind import Kind
from .kinds.light import LIGHT
from .kinds.registry import VOUCHING_KINDS
from .tone_origin import tone_origin

State = Literal["valid", "overdue", "failed", "other_settings", "none"]


@dataclass(frozen=True)
class CalibrationState:
    state: State
    calibration: StoredCalibration | None = None
    reason: str | None = None


def calibration_state(
    settings: Settings, store: Store, source: str, setup: Setup
) -> CalibrationState:
    """The worst state that applies. An empty `setup` asks about the newest calibration."""
    calibration = calibration_for(store, source, setup)
    if calibration is None:
        newest = calibration_for(store, source, {})
        if newest is None:
            return CalibrationState("none", None, f"there is no calibration for {named(source)}")
        changes = "; ".join(differences(newest.setup, setup))
        return CalibrationState(
            "other_settings", newest, f"it was made for other settings: {changes}"
        )
    if has_other_densities(settings, store, calibration):
        reason = "it was made with other reference densities than the target's file now gives"
        return CalibrationState("other_settings", calibration, reason)
    if failures := open_failures(store, calibration):
        failed = failures[0]
        reason = f"the {failed.kind} check of {failed.finished_at:%Y-%m-%d} {how_it_failed(failed)}"
        return CalibrationState("failed", calibration, reason)
    if is_distrusted(store, calibration):
        return CalibrationState("overdue", calibration, "a later check was lost with the database")
    for kind in (each for each in VOUCHING_KINDS if has_vouched(store, each, source)):
        next_run = due(settings, store, kind, source)
        if next_run and next_run.overdue_at <= store.database.clock():
            reason = f"the {kind.name} check has been due since {next_run.since:%Y-%m-%d}"
            return CalibrationState("overdue", calibration, reason)
    if since := _why_too_old(settings, store, tone_origin(store, calibration)):
        return CalibrationState("overdue", calibration, since)
    return CalibrationState("valid", calibration)


def calibration_for(
    store: Store, source: str, setup: Setup, but: Collection[str] = ()
) -> StoredCalibration | None:
    """The newest that was made at these settings."""
    stored = store.checks.calibrations(source)
    return next((each for each in stored if not differences(each.setup, setup, but)), None)


def open_failures(store: Store, calibration: StoredCalibration) -> list[StoredCheck]:
    """A failure stands until that check passes: calibrating does not cure a drifting lamp."""
    kinds = (each for each in VOUCHING_KINDS if has_vouched(store, each, calibration.source))
    latest = (last_at_setup(store, kind, calibration) for kind in kinds)
    return [each for each in latest if each and each.verdict == "fail"]


def how_it_failed(check: StoredCheck) -> str:
    """The reasons that 0.1.0 stored begin with the word already."""
    return f"failed: {(check.reason or '').removeprefix('failed: ')}"


def has_vouched(store: Store, kind: Kind, source: str) -> bool:
    """No page rests on a part that has never passed."""
    return kind.vouches_for_pages and (
        not kind.makes_part
        or bool(store.checks.history(kind.name, source, verdicts=["pass"], limit=1))
    )


def last_light_check(store: Store, source: str, setup: Setup) -> StoredCheck | None:
    """That passed. Light is the same at every resolution."""
    passed = store.checks.history(LIGHT.name, source, verdicts=["pass"])
    return next((e for e in passed if not differences(e.setup, setup, ("spi", "resolution"))), None)


def last_at_setup(store: Store, kind: Kind, calibration: StoredCalibration) -> StoredCheck | None:
    # The other checks take coarser files too.
    but = () if kind.makes_calibration else ("spi",)
    for run in store.checks.history(kind.name, calibration.source):
        counts = run.verdict in DECIDED or run.form == IMPORTED
        if counts and not differences(calibration.setup, run.setup, but):
            return run
    return None


def _why_too_old(settings: Settings, store: Store, calibration: StoredCalibration) -> str | None:
    """Runs at other settings keep the schedule, but do not keep this calibration fresh."""
    schedule = CALIBRATION.schedule(settings)
    if schedule is None:
        return None
    expiry = schedule.next_after(calibration.made_at)
    (made,) = store.checks.history(id_start=calibration.check_id)
    late_days = (latest_time(store, made.number) - expiry).total_seconds() / 86_400
    if late_days < settings.checks.grace_days:
        return None
    return f"a calibration at these settings has been due since {expiry:%Y-%m-%d}"
