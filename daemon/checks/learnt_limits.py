"""Whether the limits that specs have learnt still fit their sources' calibrations."""

from __future__ import annotations

import hashlib
import json
from functools import lru_cache
from typing import TYPE_CHECKING

from ...records.recalibration import CalibrationBasis, Recalibration
from ...store.checks import SCANNER
from ...store.store import Store
from ..shared.setups import lasting_setup

if TYPE_CHECKING:
    from ...calibration.model import Calibration


def recalibration_of(calibration: Calibration, source: str) -> Recalibration:
    from ...calibration.budget import terms_of_each_calibration

    return Recalibration(
        basis=_basis(calibration, source), terms=terms_of_each_calibration(calibration)
    )


def specs_to_learn_again(store: Store) -> dict[str, str]:
    """By spec, what has changed. It is known before any page has shown it."""
    found = {}
    for spec in (each for each in store.specs.newest() if each.references):
        taught = (e.learnt for e in spec.criteria.limits if e.learnt and spec.has(e.on))
        for then in dict.fromkeys(each.basis for each in taught if each.basis):
            made = store.checks.calibrations(then.source)
            bases = (stored_basis(store, each.id, then.source) for each in made)
            now = next((each for each in bases if each.setup == then.setup), then)
            if change := now.change_from(then):
                found[spec.name] = change
    return found


@lru_cache(maxsize=64)
def stored_basis(store: Store, calibration_id: str, source: str) -> CalibrationBasis:
    from ...calibration.model import Calibration

    body = store.checks.calibration_body(calibration_id)
    return _basis(Calibration.model_validate_json(body), source)


def _basis(calibration: Calibration, source: str) -> CalibrationBasis:
    """Imported tables name no target, so they share theirs with no others."""
    import numpy as np

    reference, light, tone = calibration.reference, calibration.light, calibration.tone_scan
    tone_id = calibration.tone_id or calibration.id
    parts = {"light": light, "sharpness": calibration.sharpness, "size": calibration.has_true_size}
    places_mm = []
    if tone and source == SCANNER:  # a file does not say where it lay
        ends_mm = [tone.patch_places_mm[0], tone.patch_places_mm[-1]]
        places_mm = np.add(ends_mm, tone.codes.origin_mm).round(1).tolist()
    return CalibrationBasis(
        source=source,
        setup=_digest(lasting_setup(calibration.setup.model_dump())),
        target=_digest(reference.densities) if reference else tone_id,
        parts=tuple(name for name, has in parts.items() if has),
        tone_id=tone_id,
        is_even=bool(light and light.is_tone_placed),
        target_mm=tuple(map(tuple, places_mm)),
    )


def _digest(fields: object) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()[:12]
