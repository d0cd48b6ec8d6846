"""Alerts on what the latest sheets point to: one for each cause, and not one for each page."""

from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import func, select

from ...store.schema import corrections, facts, remarks, summaries
from ..shared.station import Station
from ..shared.worker import Worker

_REST_SECONDS = 5
_LATEST_SHEETS = 5  # so that a fault which misses a sheet does not clear and come again
_KEPT_FOR = timedelta(days=7)
_PREFIX = "diagnosis:"


class DiagnosisWatch(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "diagnosis")
        self._reviewed: object = None

    def step(self) -> float:
        database = self.station.store.database
        with database.reading() as connection:
            tables = (summaries, remarks, corrections)
            state = [connection.scalar(select(func.max(each.c.number))) for each in tables]
            state += connection.execute(select(facts).where(facts.c.key.startswith("rollers:")))
        state += [self.station.settings.alerts.diagnosis, database.clock().date()]
        if state != self._reviewed:
            review_diagnosis(self.station, self.tick)
            self._reviewed = state
        return _REST_SECONDS


def review_diagnosis(station: Station, tick: Callable[[], None] = lambda: None) -> None:
    messages = _messages(station, tick) if station.settings.alerts.diagnosis else {}
    raised = {each for each in station.alerts.active() if each.startswith(_PREFIX)}
    for condition in sorted(raised | set(messages)):
        station.alerts.report(condition, messages.get(condition))


def _messages(station: Station, tick: Callable[[], None]) -> dict[str, str]:
    from ...reports.diagnosis_words import alert_words
    from ...store.statistics.diagnosis import Cause, diagnose_latest

    database, groups = station.store.database, dict[str, list[Cause]]()
    is_recent = summaries.c.received_at > database.clock() - _KEPT_FOR
    with database.reading() as connection:
        printers = list(connection.scalars(select(summaries.c.printer).where(is_recent).distinct()))
    for printer in printers:
        for cause in diagnose_latest(database, printer, _LATEST_SHEETS, is_recent):
            kind, culprit = cause.diagnosis.kind, cause.diagnosis.points_to
            if (kind, culprit) != ("dust", "unknown"):  # the Station screen tells of it already
                name = f"{kind}:{printer or ''}" if culprit == "printer" else culprit
                groups.setdefault(_PREFIX + name, []).append(cause)
        tick()
    return {condition: alert_words(causes) for condition, causes in groups.items()}
