"""The worker that delivers to the fleet's server. Nothing else at the station waits for it."""

from __future__ import annotations

import math
import time
from functools import lru_cache
from typing import TYPE_CHECKING

from ...store.fleet.errors import FleetError
from ..settings.fleet import FleetSettings
from ..shared.station import Station
from ..shared.worker import Worker

if TYPE_CHECKING:
    from ...store.fleet.sender import Sender
    from ...store.fleet.server import Server

_LOOK_SECONDS = 2
_SIGN_OF_LIFE_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 30


class FleetDelivery(Worker):
    def __init__(self, station: Station) -> None:
        super().__init__(station, "fleet")
        self._sender: Sender | None = None
        self._call_at, self._pause_seconds = 0.0, 0

    def step(self) -> float:
        station = self.station
        settings = station.settings
        if settings.fleet.url is None:
            self._sender = None
            station.alerts.report("fleet", None)
            return math.inf
        try:
            sender = self._sender_to(server_of(settings.fleet))
            if time.monotonic() < self._call_at and (self._pause_seconds or not sender.waiting()):
                return _LOOK_SECONDS
            sender.deliver(settings.station.name)
        except FleetError as error:
            self._pause_seconds = min(2 * self._pause_seconds or 1, _LONGEST_PAUSE_SECONDS)
            self._call_at = time.monotonic() + self._pause_seconds
            station.alerts.report("fleet", f"records wait at the station: {error}")
            return _LOOK_SECONDS
        self._call_at, self._pause_seconds = time.monotonic() + _SIGN_OF_LIFE_SECONDS, 0
        station.alerts.report("fleet", None)
        return 0 if sender.waiting() else _LOOK_SECONDS

    def _sender_to(self, server: Server) -> Sender:
        from ...store.fleet.sender import Sender

        if self._sender is None or self._sender.server is not server:
            self._sender, self._call_at = Sender(self.station.store, server), 0.0
        return self._sender


def server_of(settings: FleetSettings) -> Server:
    """The password's file is read each time, so that a new password needs no restart."""
    assert settings.url is not None
    path, password = settings.password_file, None
    try:
        if path:
            password = path.read_bytes().decode("utf-8-sig", "replace").strip("\r\n")
    except OSError as error:
        raise FleetError(f"{path}: {error.strerror}; put the server's password there") from None
    return _server(settings.url.get_secret_value(), password)


@lru_cache(maxsize=4)
def _server(url: str, password: str | None) -> Server:
    from ...store.fleet.server import Server

    return Server(url, password)
