"""When each check is next due, worked out from the stored ones."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile

from ...store.checks import DECIDED, SCANNER, StoredCalibration, StoredCheck
from ...store.store import Store
from ..settings.model import Settings
from ..settings.schedule import Schedule
from ..shared.scheduler import CLOCK_ERROR, first_seen
from ..shared.setups import differences, sources
from . import batches
from .chart_densities import has_other_densities
from .clock_mark import latest_time
from .inputs import IMPORTED, POWER_CYCLE, STRIP
from .kinds.calibration import CALIBRATION
from .kinds.kind import Kind
from .kinds.registry import KINDS
from .tone_origin import tone_origin

# Before a check that has never run: the lamp warms up, and the first pages are not kept waiting.
SETTLING = timedelta(minutes=5)
FAILED = "it failed"


@dataclass(frozen=True)
class Due:
    kind: Kind
    source: str
    at: datetime
    overdue_at: datetime
    since: datetime  # before `at`, if only the strip has been checked since
    why: str | None  # if not by the schedule
    start_at: datetime  # after `at`, while the station waits to try a failed check again

    @property
    def name(self) -> str:
        return _name(self.kind, self.source)


def all_due(settings: Settings, store: Store) -> list[Due]:
    found = (
        due(settings, store, k, source) for source in sources(settings) for k in KINDS.values()
    )
    return [each for each in found if each]


def due(settings: Settings, store: Store, kind: Kind, source: str) -> Due | None:
    times: list[tuple[datetime, str | None]] = []
    if (schedule := kind.schedule(settings)) and _applies(settings, store, kind, source):
        times += _by_schedule(store, kind, source, schedule)
    if kind.makes_calibration and (wanted := _calibration_wanted(store, source)):
        times.append(wanted)
    made = store.checks.calibrations(source)[:1] if kind.makes_calibration else []
    if made and has_other_densities(settings, store, made[0]):
        times.append(_for_new_densities(store, source, tone_origin(store, made[0])))
    if kind.guards_batches and (ended := batches.unchecked_end(settings, store, source)):
        times.append((ended, "a batch has ended"))
    if not times:
        return None
    at, why = min(times, key=lambda each: each[0])
    since, runs = at, _runs(store, kind, source)
    if schedule and runs and runs[0].form == STRIP:  # it says nothing of most attributes
        on_chart = [each.finished_at for each in runs if each.form not in (STRIP, POWER_CYCLE)]
        since = min(at, schedule.next_after(on_chart[0] if on_chart else runs[-1].finished_at))
    overdue_at, now = since + timedelta(days=settings.checks.grace_days), store.database.clock()
    if now < overdue_at <= latest_time(store, runs[0].number if runs else 0) and runs:
        at, overdue_at, why = min(at, now), now, "it was overdue before the clock was set back"
    failures = list(takewhile(lambda run: run.verdict == "fail", runs))
    if failures and at > now:
        # Each failed run's scans are kept for good, so the pause doubles.
        failed_at, pause = (
            min(failures[0].finished_at, now),
            timedelta(days=2 ** min(len(failures) - 1, 9)),
        )
        return Due(kind, source, failed_at, overdue_at, since, FAILED, min(at, failed_at + pause))
    return Due(kind, source, at, overdue_at, since, why, at)


def want_calibration(store: Store, source: str, scanned_at: datetime, why: str) -> None:
    """Make one due now, unless one has been tried since that scan."""
    last = _runs(store, CALIBRATION, source)[:1]
    if not _calibration_wanted(store, source) and all(r.finished_at <= scanned_at for r in last):
        wanted = {"at": scanned_at.isoformat(), "why": why, "after": last[0].number if last else 0}
        store.database.set_fact(f"calibration_wanted:{source}", wanted)


def _for_new_densities(store: Store, source: str, made: StoredCalibration) -> tuple[datetime, str]:
    """At once; or a day after a try that failed, or it would be tried without end."""
    last, now = _runs(store, CALIBRATION, source)[0], store.database.clock()
    at = now if last.id == made.check_id else max(now, last.finished_at + timedelta(days=1))
    return at, "the reference densities have changed"


def _calibration_wanted(store: Store, source: str) -> tuple[datetime, str] | None:
    wanted = store.database.fact(f"calibration_wanted:{source}")
    if not wanted or any(r.number > wanted["after"] for r in _runs(store, CALIBRATION, source)):
        return None
    return min(datetime.fromisoformat(wanted["at"]), store.database.clock()), wanted["why"]


def _applies(settings: Settings, store: Store, kind: Kind, source: str) -> bool:
    """A folder may be fed by any scanner or several, so its checks begin with its first one."""
    if kind.makes_part:
        return bool(_runs(store, kind, source))
    if not kind.vouches_for_pages:
        return source == sources(settings)[0] or bool(_runs(store, kind, source))
    return (kind.makes_calibration and source == SCANNER) or bool(store.checks.calibrations(source))


def _by_schedule(
    store: Store, kind: Kind, source: str, schedule: Schedule
) -> list[tuple[datetime, str | None]]:
    now, runs = store.database.clock(), _runs(store, kind, source)
    calibrations = store.checks.calibrations(source) if kind.uses_calibration else []
    # The short form is no substitute for the sixteen scans that the standard asks for.
    done = [r for r in runs if r.form != POWER_CYCLE and r.finished_at <= now + CLOCK_ERROR]
    if not done:
        start = first_seen(store.database, _name(kind, source)) or now
        start = min(start, calibrations[-1].made_at) if calibrations else start
        first = schedule.next_after(start)
        is_needed = kind.vouches_for_pages or schedule.first_from(start) == start
        return [(min(first, start + SETTLING) if is_needed else first, None)]
    times: list[tuple[datetime, str | None]] = [(schedule.next_after(done[0].finished_at), None)]
    for made in store.checks.history(id_start=calibrations[0].check_id) if calibrations else ():
        is_unproven = kind.proves_calibration and (
            made.form == IMPORTED or _is_new_setup(made, runs)
        )
        if made.number > runs[0].number and (runs[0].verdict == "fail" or is_unproven):
            times.append((min(made.finished_at, now) + SETTLING, "there is a new calibration"))
    return times


def _is_new_setup(made: StoredCheck, runs: list[StoredCheck]) -> bool:
    return made.source == SCANNER and all(differences(run.setup, made.setup) for run in runs)


def _runs(store: Store, kind: Kind, source: str) -> list[StoredCheck]:
    """Those that count as done, newest first."""
    if not kind.vouches_for_pages:  # there may be thousands
        return store.checks.history(kind.name, source, verdicts=DECIDED, limit=20)
    every = store.checks.history(kind.name, source)
    return [each for each in every if each.verdict in DECIDED or each.form == IMPORTED]


def _name(kind: Kind, source: str) -> str:
    return kind.name if source == SCANNER else f"{kind.name} of {source}"
