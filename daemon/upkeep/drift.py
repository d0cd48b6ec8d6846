"""Alerts on printers whose control charts have drifted."""

from sqlalchemy import func, select

from ...attributes.catalogue import ATTRIBUTES
from ...store.schema import corrections, remarks, summaries
from ...store.statistics.trends import control_charts, printers
from ..shared.station import Station
from ..shared.worker import Worker

_REST_SECONDS = 5


class DriftWatch(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "drift")
        self._reviewed: object = None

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
        return _REST_SECONDS


def review_drift(station: Station, printer: str) -> None:
    drifts = [
        f"{ATTRIBUTES[key].title.lower()}: {chart.drift}"
        for key, chart in control_charts(station.store, printer).items()
        if chart.drift
    ]
    message = (
        f"printer {printer} has drifted in {'; '.join(drifts)}; see to it, or, if it prints "
        "another page now, restart its baseline under Trends"
    )
    station.alerts.report(f"drift:{printer}", message if drifts else None)
