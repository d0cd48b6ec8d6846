"""How the checks stand: for `status` and `doctor`, and as alerts."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

from ...records.recalibration import LEARN_AGAIN
from ...store.checks import SCANNER
from ...store.store import Store
from ..settings.model import Settings
from ..shared.setups import FILES, named, source_title, sources
from .calibration_state import calibration_state, how_it_failed
from .chart_densities import flag_pages_of_old_densities
from .clock_mark import mark_time
from .due import FAILED, Due, all_due
from .due import due as next_due
from .inputs import IMPORTED
from .kinds.registry import KINDS
from .learnt_limits import specs_to_learn_again
from .target_search import starts_by_itself
from .tone_origin import part_dates

if TYPE_CHECKING:
    from ..shared.station import Station

CONDITIONS = (
    "check_failed",
    "check_due",
    "check_overdue",
    "held",
    "calibration_left",
    "learn_again",
)


def calibration_states(settings: Settings, store: Store) -> list[dict[str, Any]]:
    return [_calibration(settings, store, source) for source in _sources(settings, store)]


def upload_calibration(settings: Settings, store: Store) -> dict[str, Any]:
    """That of uploads which name no source. One may come at any time, so it is always told."""
    return _calibration(settings, store, FILES)


def _calibration(settings: Settings, store: Store, source: str) -> dict[str, Any]:
    # What the device is set to is known only once it has been opened.
    setup = store.database.fact("scanner_setup") if source == SCANNER else None
    validity = calibration_state(settings, store, source, setup or {})
    made = validity.calibration
    return {
        "source": source,
        "title": source_title(settings, source),
        "id": made and made.id,
        "state": validity.state,
        "reason": validity.reason,
        "made_at": _time(made.made_at if made else None),
        "parts": part_dates(store, made.id) if made else {},
    }


def check_states(settings: Settings, store: Store) -> list[dict[str, Any]]:
    """Each check that has run or will: its last result, and when it is next due."""
    states, now = [], store.database.clock()
    for source in _sources(settings, store):
        for name, kind in KINDS.items():
            last = next(iter(store.checks.history(name, source, limit=1)), None)
            is_kept_up = source != FILES or kind.vouches_for_pages
            next_run = next_due(settings, store, kind, source) if is_kept_up else None
            if not (last or next_run):
                continue
            # With or without a schedule, and also if a later try found no chart.
            decided = store.checks.last_decided(name, source)
            failure = decided if decided and decided.verdict == "fail" else None
            times = [next_run.at] if next_run else []
            times += [min(failure.finished_at, now)] if failure else []
            states.append(
                {
                    "kind": name,
                    "source": source,
                    "source_title": source_title(settings, source),
                    **{key: getattr(last, key, None) for key in ("id", "verdict", "reason")},
                    "finished_at": _time(last.finished_at if last else None),
                    "failed": failure is not None,
                    "due_at": _time(min(times, default=None)),
                    "is_due": any(each <= now for each in times),
                    "overdue": bool(next_run and next_run.overdue_at <= now),
                }
            )
    return states


def check_troubles(settings: Settings, store: Store) -> dict[str, str]:
    """By alert condition."""
    found, now = {}, store.database.clock()
    for source in _sources(settings, store):
        for kind in KINDS:
            last = store.checks.last_decided(kind, source)
            if last and last.verdict == "fail":
                flagged = list(store.checks.flags().values()).count(last.id)
                pages = f"; it puts {flagged} scans of pages in doubt" if flagged else ""
                found[_condition("check_failed", kind, source)] = (
                    f"the {kind} check of {named(source)} {how_it_failed(last)}{pages}; "
                    "then run it again"
                )
    for due in all_due(settings, store):
        kind, about = due.kind.name, f"the {due.kind.name} check of {named(due.source)}"
        if due.at <= now and due.why != FAILED and (cure := _what_to_do(settings, store, due)):
            why = f", since {due.why}" if due.why else ""
            found[_condition("check_due", kind, due.source)] = f"{about} is due{why}: {cure}"
        if due.overdue_at <= now:
            found[_condition("check_overdue", kind, due.source)] = (
                f"{about} has been due since {due.since:%Y-%m-%d}; run it now"
            )
    lacking = [
        each
        for each in sources(settings)
        if each != SCANNER and not store.checks.calibrations(each)
    ]
    left = store.checks.calibrated_sources() - {SCANNER, FILES, *sources(settings)}
    if lacking and left:
        found["calibration_left"] = (
            f"{named(lacking[0])} has no calibration, but {min(left)}, which is no longer watched, "
            "has; if it moved with the station, start that; or else put a new chart scan there"
        )
    if stale := specs_to_learn_again(store):
        found["learn_again"] = (
            f"the limits of {', '.join(stale)} no longer fit, since "
            f"{next(iter(stale.values()))}; {LEARN_AGAIN}"
        )
    if held := store.jobs.held():
        found["held"] = f"scans held: {len(held)}; {held[0].note}"
    return found


def review_alerts(station: Station) -> None:
    mark_time(station.store)
    for source in sources(station.settings):
        flag_pages_of_old_densities(station.settings, station.store, source)
    found = check_troubles(station.settings, station.store)
    for condition in station.alerts.active().keys() | found.keys():
        if condition.partition(":")[0] in CONDITIONS:
            station.alerts.report(condition, found.get(condition))


def _what_to_do(settings: Settings, store: Store, due: Due) -> str | None:
    """None while the station can be expected to do it unaided."""
    last = next(iter(store.checks.history(due.kind.name, due.source, limit=1)), None)
    stopped = last.reason if last and last.verdict == "not_run" and last.form != IMPORTED else None
    if starts_by_itself(settings, due):
        return stopped
    target = due.kind.target.title
    how = f"feed {target} through" if due.source == SCANNER else f"put a scan of {target} there"
    return f"{how} ({stopped})" if stopped else how


def _sources(settings: Settings, store: Store) -> list[str]:
    return sources(settings) + [FILES] * bool(store.checks.history(source=FILES, limit=1))


def _condition(name: str, kind: str, source: str) -> str:
    return f"{name}:{kind}" if source == SCANNER else f"{name}:{kind}:{source}"


def _time(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None
