"""When a stored check must be run again, for its certificate."""

from datetime import datetime

from ...store.checks import StoredCheck
from ...store.store import Store
from ..settings.model import Settings
from .due import due
from .kinds.registry import KINDS


def next_due(settings: Settings, store: Store, check: StoredCheck) -> datetime | None:
    """As the Calibration screen has it. None if its kind is not scheduled."""
    found = due(settings, store, KINDS[check.kind], check.source)
    return found.at if found else None
