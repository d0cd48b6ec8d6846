"""Scanning unasked: on the button, on a loaded feeder, or on a new sheet that lies still."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..services.scanner import ScannerService
from ..shared.station import Station
from .last_sheet import LastSheet

if TYPE_CHECKING:
    from ...imaging.scan import Scan


class Triggers:
    def __init__(self, station: Station, scanner_service: ScannerService) -> None:
        self._station, self._scanner_service = station, scanner_service
        self._previous: Scan | None = None

    def poll(self) -> bool:
        """True if something has come of it."""
        settings = self._station.settings.scanner
        if settings.trigger == "feeder":  # the only way to ask every feeder is to try it
            request = settings.request()
            has_room = self._scanner_service.has_room(request)
            return has_room and self._scanner_service.scan(request, None, settings.lot) is not None
        is_button = settings.trigger == "button"
        fired = self._scanner_service.button_went_down() if is_button else self._sheet_is_new()
        if fired:
            self._station.store.jobs.add("scanner", "scan", settings.trigger)
        return fired

    def _sheet_is_new(self) -> bool:
        from ...drivers.preview import looks_same

        previous, preview = self._previous, self._scanner_service.preview()
        self._previous = preview
        if LastSheet(self._station.store.folder).why_not_new(preview):
            return False
        return previous is not None and looks_same(previous, preview)
