"""What a station's workers share."""

import threading
from collections import defaultdict

from ..records.store import Store
from .alerts import Alerts
from .disk import Disk
from .settings import Settings


class Station:
    """A reload replaces `settings` whole, so workers read it afresh for each piece of work."""

    def __init__(self, settings: Settings, store: Store) -> None:
        self.settings, self.store = settings, store
        self.alerts = Alerts(store.database, lambda: self.settings, self.wake)
        self.disk = Disk(store.folder, self.alerts, lambda: self.settings.storage.min_free_gib)
        self.stopping = threading.Event()
        self.bells: defaultdict[str, threading.Event] = defaultdict(threading.Event)

    def wake(self, worker: str) -> None:
        self.bells[worker].set()

    def stop(self) -> None:
        self.stopping.set()
        for bell in list(self.bells.values()):
            bell.set()
