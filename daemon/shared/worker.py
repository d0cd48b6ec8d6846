"""A thread that does one kind of work, outlives its errors, and shows that it is alive."""

import threading
import time
from abc import ABC, abstractmethod

from .log import log
from .station import Station

_PAUSE_AFTER_ERROR_SECONDS = 5
_CLEAR_AFTER_SECONDS = 60
_LONGEST_SLEEP_SECONDS = 5


class Stopping(BaseException):
    """Unwinds a worker that is told to stop."""


class Worker(threading.Thread, ABC):
    takes_pages = False  # then it rests once the database has shown damage

    def __init__(self, station: Station, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.station = station
        self._wake_event = station.wake_events[name]
        self.last_beat = time.monotonic()

    @abstractmethod
    def step(self) -> float:
        """Do one piece of work. Returns the seconds to rest, unless woken."""

    def tidy(self) -> None:
        """Let go of whatever is held, after an error and at the end."""

    def tick(self, share: float | None = None) -> None:
        """For long work, which must itself have a deadline."""
        self.last_beat = time.monotonic()
        if self.station.stopping.is_set():
            raise Stopping

    def run(self) -> None:
        condition, clear_from = f"error:{self.name}", time.monotonic() + _CLEAR_AFTER_SECONDS
        try:
            while not self.station.stopping.is_set():
                self._wake_event.clear()
                try:
                    is_halted = self.takes_pages and self.station.store.database.damage_met
                    rest_seconds = _LONGEST_SLEEP_SECONDS if is_halted else self.step()
                    self.last_beat = time.monotonic()  # a worker that only fails has stalled
                    if self.last_beat > clear_from:
                        self.station.alerts.report(condition, None)
                except Exception as error:
                    log.exception("unexpected error", worker=self.name)
                    cause = f"{type(error).__name__}: {error}".splitlines()[0]
                    self.station.alerts.report(condition, f"{self.name}: {cause}; see the log")
                    clear_from = time.monotonic() + _CLEAR_AFTER_SECONDS
                    self.tidy()
                    self.station.stopping.wait(_PAUSE_AFTER_ERROR_SECONDS)
                    continue
                if not self.station.stopping.is_set():
                    self._wake_event.wait(min(rest_seconds, _LONGEST_SLEEP_SECONDS))
        except Stopping:
            pass
        finally:
            self.tidy()
