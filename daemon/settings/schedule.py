"""When something recurs: a cron line in a time zone, or an interval."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from cronsim import CronSim, CronSimError

_INTERVAL = re.compile(r"every (?:(\d{1,5}) )?(second|minute|hour|day|week)s?")
_FORMS = 'write a cron line such as "0 8 * * 1-5", or an interval such as "every 30 minutes"'


@dataclass(frozen=True)
class Schedule:
    """Cron as Debian runs it, which APScheduler's own trigger does not.

    Sunday is 0 or 7; either day field may match; a time that a clock change skips comes right
    after the change, and one that it repeats comes once.
    """

    text: str
    zone: tzinfo = UTC

    def __post_init__(self) -> None:
        if self._interval() is None:
            try:
                if len(self.text.split()) != 5:
                    raise CronSimError("it does not have five fields")
                self.next_after(datetime(2000, 1, 1, tzinfo=UTC))
            except (CronSimError, StopIteration) as error:
                cause = str(error).lower() or "it never comes"
                raise ValueError(f"{self.text!r} is not a schedule ({cause}); {_FORMS}") from None

    def next_after(self, moment: datetime) -> datetime:
        if interval := self._interval():
            return moment.astimezone(UTC) + interval
        times = (each.astimezone(UTC) for each in CronSim(self.text, moment.astimezone(self.zone)))
        # Started within a repeated hour, cronsim can name a time in its first pass.
        return next(each for each in times if each > moment)

    def first_from(self, moment: datetime) -> datetime:
        """For what has never been done: an interval starts at once."""
        return moment if self._interval() else self.next_after(moment)

    def _interval(self) -> timedelta | None:
        found = _INTERVAL.fullmatch(" ".join(self.text.lower().split()))
        return (found and timedelta(**{f"{found[2]}s": int(found[1] or 1)})) or None
