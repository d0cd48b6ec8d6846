"""A calibration that adds one part to another keeps that one's tone, and its age and doubts."""

import json
from functools import lru_cache

from ...store.checks import StoredCalibration
from ...store.store import Store


def tone_origin(store: Store, calibration: StoredCalibration) -> StoredCalibration:
    """The calibration in which its tone was made; often itself."""
    tone_id = _tone_id(store, calibration.id)
    stored = store.checks.calibrations(calibration.source) if tone_id else []
    return next((each for each in stored if each.id == tone_id), calibration)


def with_same_tone(store: Store, calibration: StoredCalibration) -> list[StoredCalibration]:
    origin = tone_origin(store, calibration)
    stored = store.checks.calibrations(calibration.source)
    newer = stored[: stored.index(origin)]
    return [origin, *(each for each in newer if _tone_id(store, each.id) == origin.id)]


def part_dates(store: Store, calibration_id: str) -> dict[str, str]:
    """When each of its parts was made. One that was made all at once lists none."""
    return _origins(store, calibration_id)[1]


def _tone_id(store: Store, calibration_id: str) -> str | None:
    return _origins(store, calibration_id)[0]


@lru_cache(maxsize=64)
def _origins(store: Store, calibration_id: str) -> tuple[str | None, dict[str, str]]:
    body = json.loads(store.checks.calibration_body(calibration_id))
    dates = {name: part["made_at"] for name, part in body.get("parts", {}).items()}
    if any(each["code"] == "nominal_geometry" for each in body.get("deviations", [])):
        dates.pop("size", None)  # the target's stated size served, and no length was measured
    return body.get("tone_id"), dates
