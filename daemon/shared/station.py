"""What a station's workers share."""

import threading
from collections import defaultdict

from ...store.store import Store
from ..settings.model import Settings
from .alerts import Alerts
from .disk import Disk


class Station:
    """A reload replaces `settings` whole, so workers read it afresh for each piece of work."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.alerts = Alerts(store.database, lambda: self.settings, self.wake)
        self.disk = Disk(store.folder, self.alerts, lambda: self.settings.storage.min_free_gib)
        self.stopping = threading.Event()
        self.wake_events: defaultdict[str, threading.Event] = defaultdict(threading.Event)

    def wake(self, worker: str) -> None:
        self.wake_events[worker].set()

    def stop(self) -> None:
        self.stopping.set()
        for event in list(self.wake_events.values()):
            event.set()
