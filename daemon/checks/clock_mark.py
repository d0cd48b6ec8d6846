"""The latest time that the station has seen, so that setting the clock back cures nothing."""

from datetime import datetime, timedelta

from ...store.checks import DECIDED
from ...store.store import Store

_STEP = timedelta(hours=1)


def mark_time(store: Store) -> None:
    """A clock that was wrongly ahead is forgiven at the next calibration."""
    now, mark = store.database.clock(), store.database.fact("clock_mark")
    made = store.checks.history("calibration", verdicts=DECIDED, limit=1)
    is_forgiven = mark and made and made[0].number > mark["after"]
    if (
        not mark
        or now >= datetime.fromisoformat(mark["at"]) + _STEP
        or (is_forgiven and now < datetime.fromisoformat(mark["at"]))
    ):
        after = max((each.number for each in store.checks.history(limit=1)), default=0)
        store.database.set_fact("clock_mark", {"at": now.isoformat(), "after": after})


def latest_time(store: Store, check_number: int) -> datetime:
    """Since that check was stored."""
    now, mark = store.database.clock(), store.database.fact("clock_mark")
    return (
        max(now, datetime.fromisoformat(mark["at"]))
        if mark and mark["after"] >= check_number
        else now
    )
