"""Whether the chart's reference densities are still those that a calibration was made with."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Literal

from ...imaging.errors import InputError
from ...store.checks import StoredCalibration
from ...store.store import Store
from ..settings.model import Settings
from .tone_origin import with_same_tone


def has_other_densities(settings: Settings, store: Store, calibration: StoredCalibration) -> bool:
    """Imported tables rest on none. A file that cannot be read has an alert of its own."""
    then, file = _made_with(store, calibration.id), settings.checks.densities
    if then is None or file is None:
        return False
    try:
        now = _named(settings.checks.layout, file, file.read_bytes())
    except (InputError, OSError):
        return False
    return any(abs(now[name] - then[name]) > 1e-6 for name in now.keys() & then.keys())


@lru_cache(maxsize=16)
def _made_with(store: Store, calibration_id: str) -> dict[str, float] | None:
    reference = json.loads(store.checks.calibration_body(calibration_id)).get("reference")
    return dict(reference["densities"]) if reference else None


@lru_cache(maxsize=4)
def _named(layout: Path | Literal["it8"] | None, file: Path, _content: bytes) -> dict[str, float]:
    from ...charts.loading import load_chart

    reference = load_chart(layout, file).reference
    return dict(reference.densities) if reference else {}


def flag_pages_of_old_densities(settings: Settings, store: Store, source: str) -> None:
    """Once, and only under the newest tone: earlier ones may have had another chart."""
    key = f"old_densities:{source}"
    for newest in store.checks.calibrations(source)[:1]:
        if has_other_densities(settings, store, newest) and store.database.fact(key) != newest.id:
            for made in with_same_tone(store, newest):
                store.checks.flag_pages_under(made)
            store.database.set_fact(key, newest.id)
