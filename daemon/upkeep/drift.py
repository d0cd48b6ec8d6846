"""Alerts on printers whose control charts have drifted."""

from sqlalchemy import func, select

from ...attributes.catalogue import ATTRIBUTES
from ...store.page_groups import group_earlier_records
from ...store.schema import corrections, remarks, summaries
from ...store.statistics.trends import group_charts, printers
from ..shared.station import Station
from ..shared.worker import Worker

_REST_SECONDS = 5
_NAMED = 4


class DriftWatch(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "drift")
        self._reviewed: object = None
        self._is_grouping = True

    def step(self) -> float:
        with self.station.store.database.reading() as connection:
            tables = (summaries, remarks, corrections)
            newest = [connection.scalar(select(func.max(each.c.number))) for each in tables]
        if newest != self._reviewed:
            # Pages that name no printer may come from any, so their chart raises no alert.
            named = set(filter(None, printers(self.station.store)))
            # A correction may have taken away every page of a printer that had drifted.
            alerts = (each.partition(":") for each in self.station.alerts.active())
            for printer in sorted(named | {name for kind, _, name in alerts if kind == "drift"}):
                review_drift(self.station, printer)
                self.tick()
            self._reviewed = newest
        self._is_grouping = self._is_grouping and group_earlier_records(self.station.store.database)
        return _REST_SECONDS / 5 if self._is_grouping else _REST_SECONDS


def review_drift(station: Station, printer: str) -> None:
    charts = [each for each in group_charts(station.store, printer) if each.drift]
    drifts = [
        f"{each.group}, {ATTRIBUTES[each.attribute].title.lower()}: {each.drift}"
        for each in charts[:_NAMED]
    ]
    drifts += [f"and {len(charts) - _NAMED} more"] * (len(charts) > _NAMED)
    message = (
        f"printer {printer} has drifted in {'; '.join(drifts)}; see to it, or, if it prints "
        "another page now, restart its baseline under Trends"
    )
    station.alerts.report(f"drift:{printer}", message if drifts else None)
