"""The station's side of looking at pixels: one child process, one call at a time, and a cache."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ..daemon.settings.model import Settings
from ..daemon.shared.station import Station
from ..imaging.errors import PrintgaugeError
from ..imaging.parallel.child_process import Child
from .viewer import Viewer

Result = TypeVar("Result")

_IDLE_SECONDS = 120
_CACHE_BYTES = 32 * 2**20


class StoppingError(PrintgaugeError):
    pass


def _under(viewer: Viewer, settings: Settings, method: Callable[..., Result], *args: Any) -> Result:
    viewer.follow(settings)
    return method(viewer, *args)


class ViewerProcess:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._child: Child[Viewer] | None = None
        self._turn, self._cache_lock = threading.Lock(), threading.Lock()
        self._tiles: OrderedDict[tuple[int, ...], bytes] = OrderedDict()
        self._last_used = 0.0

    def call(self, method: Callable[..., Result], *args: Any) -> Result:
        with self._turn:
            self._tick()
            if self._child is None or not self._child.is_alive:
                self._end_child()
                self._child = Child(partial(Viewer, self._station.store.folder), self._tick)
            try:
                settings = self._station.settings
                seconds = settings.measure.timeout_seconds
                result: Result = self._child.call(
                    _under, settings, method, *args, timeout_seconds=seconds
                )
                return result
            finally:
                self._last_used = time.monotonic()

    def tile(self, *key: int) -> bytes:
        with self._cache_lock:
            if key in self._tiles:
                self._tiles.move_to_end(key)
                return self._tiles[key]
        content = self.call(Viewer.tile, *key)
        with self._cache_lock:
            self._tiles[key] = content
            while sum(map(len, self._tiles.values())) > _CACHE_BYTES:
                self._tiles.popitem(last=False)
        return content

    def close_if_idle(self) -> None:
        """That gives the page's memory back."""
        if self._child and time.monotonic() - self._last_used > _IDLE_SECONDS:
            self.close(wait_seconds=0)

    def close(self, wait_seconds: float = 2) -> None:
        if self._turn.acquire(timeout=wait_seconds):
            try:
                self._end_child()
            finally:
                self._turn.release()

    def _end_child(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def _tick(self, share: float | None = None) -> None:
        if self._station.stopping.is_set():
            raise StoppingError("the station is stopping; try again when it runs")
