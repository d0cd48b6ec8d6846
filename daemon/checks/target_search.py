"""Starting the checks that are due, and looking for their target without wearing the scanner."""

from datetime import datetime, timedelta
from functools import partial

from ...drivers.scanner import TargetName
from ...store.checks import SCANNER
from ...store.store import Store
from ..settings.model import Settings
from ..shared.scheduler import TimedTask
from ..shared.setups import has_strip
from .due import Due, all_due
from .inputs import STRIP
from .kinds.kind import Kind
from .targets.registry import TARGETS

_FIRST_PAUSE = timedelta(minutes=1)
_PAUSE_AFTER_VAIN_RUN = timedelta(days=1)


def check_tasks(settings: Settings, store: Store) -> list[TimedTask]:
    return [
        TimedTask(
            due.name,
            due.start_at,
            is_pending=partial(_must_wait, settings, store, due),
            start=partial(_start, settings, store, due),
        )
        for due in all_due(settings, store)
    ]


def starts_by_itself(settings: Settings, due: Due) -> bool:
    """Trying a feeder would pull in a page; there and in a folder, a person brings the target."""
    return due.source == SCANNER and due.kind.target.request(settings).source != "feeder"


def can_use_strip(settings: Settings, store: Store, kind: Kind) -> bool:
    """Not after a failure on the chart, which the strip could not see to be cured."""
    if not kind.has_strip_form or not has_strip(settings, SCANNER):
        return False
    last = store.checks.last_decided(kind.name, SCANNER)
    return last is None or last.verdict == "pass" or last.form == STRIP


def expects_target(store: Store) -> bool:
    """One was there at the last look, or the operator has been asked for one."""
    searches = [f"look:{name}" for name, each in TARGETS.items() if each.shows_in_previews]
    return any(map(store.database.fact, ("target_on_glass", *searches)))


def note_target(store: Store, target: TargetName | None) -> None:
    """A page's preview is as good as a look: what waits for this target need wait no longer."""
    if bool(store.database.fact("target_on_glass")) != bool(target):
        store.database.set_fact("target_on_glass", bool(target))
        if target:
            store.database.set_fact(f"look:{target}", None)


def note_no_verdict(store: Store, target: TargetName) -> None:
    """A whole run gave no verdict, and the next would give none until a person has acted."""
    for key in (f"look:{target}", f"look:{STRIP}"):
        if look := store.database.fact(key):
            store.database.set_fact(key, {**look, "in_vain": True})


def _key(settings: Settings, store: Store, due: Due) -> str:
    """One look serves all that wait for a target."""
    return f"look:{STRIP if can_use_strip(settings, store, due.kind) else due.kind.target.name}"


def _must_wait(settings: Settings, store: Store, due: Due) -> bool:
    if not starts_by_itself(settings, due):
        return True
    if any(job.kind == "check" for job in store.jobs.unfinished("scanner")):
        return True
    look = store.database.fact(_key(settings, store, due))
    if look is None:
        return False
    first, last = (datetime.fromisoformat(look[each]) for each in ("first", "last"))
    pause = min(max(last - first, _FIRST_PAUSE), timedelta(minutes=settings.checks.look_minutes))
    pause = max(pause, _PAUSE_AFTER_VAIN_RUN) if look.get("in_vain") else pause
    return last <= store.database.clock() < last + pause


def _start(settings: Settings, store: Store, due: Due) -> None:
    """The pause doubles with each try, however that ends, until a check gives a verdict."""
    key, now = _key(settings, store, due), store.database.clock().isoformat()
    store.database.set_fact(
        key, {"first": (store.database.fact(key) or {}).get("first", now), "last": now}
    )
    store.jobs.add("scanner", "check", "schedule", check=due.kind.name)
