"""Gathering, from a source's checks, the terms of its uncertainty budget."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from ...records.page import PageRecord, UncertaintyQuoted
from ...store.checks import StoredCalibration, StoredCheck
from ...store.store import Store
from ..shared.setups import Setup, differences
from .kinds.conformance import CONFORMANCE
from .kinds.repeatability import REPEATABILITY
from .learnt_limits import recalibration_of

if TYPE_CHECKING:
    from ...calibration.budget import Budget
    from ...calibration.model import Calibration

_ENOUGH_DEGREES_OF_FREEDOM = 60  # for a coverage factor of 2


def quoted_for(
    store: Store,
    stored: StoredCalibration,
    calibration: Calibration,
    setup: Setup,
    record: PageRecord,
) -> UncertaintyQuoted:
    from ...calibration.budget import COVERS, EXCLUDES, standard

    light = record.calibration.light
    budget, run = _budget(
        store, calibration, stored.source, setup, {}, bool(light and light.evenness)
    )
    means = {key: each.mean for key, each in record.attributes.items() if each.mean is not None}
    anew = recalibration_of(calibration, stored.source)
    return UncertaintyQuoted(
        check_id=run.id if run else stored.check_id,
        checked_at=run.finished_at if run else stored.made_at,
        standard={key: standard(terms, means.get(key, 0)) for key, terms in budget.terms.items()},
        degrees_of_freedom=dict.fromkeys(budget.terms, _ENOUGH_DEGREES_OF_FREEDOM),
        covers=COVERS,
        excludes=EXCLUDES,
        terms={key: budget.terms[key] for key in means},
        defaults=budget.defaults,
        recalibration=anew.model_copy(update={"terms": {key: anew.terms[key] for key in means}}),
    )


def budget_after(store: Store, check: StoredCheck, result: dict[str, Any]) -> dict[str, Any]:
    """For the certificate of a check that is about to be stored."""
    from ...calibration.model import Calibration

    made = result.get("calibration") or json.loads(
        store.checks.calibration_body(result["calibration_id"])
    )
    budget, _ = _budget(
        store, Calibration.model_validate(made), check.source, check.setup, result, True
    )
    return budget.model_dump(mode="json")


def _budget(
    store: Store,
    calibration: Calibration,
    source: str,
    setup: Setup,
    newest: dict[str, Any],
    is_placed: bool,
) -> tuple[Budget, StoredCheck | None]:
    """Scatter outlives a calibration. The run is the repeatability check that gave it."""
    from ...calibration.budget import budget_of
    from ...calibration.placements import Laying
    from ...calibration.uncertainty import Uncertainty

    def last(kind: str, field: str) -> tuple[dict[str, Any], StoredCheck | None]:
        if newest.get(field):
            return newest[field], None
        for run in store.checks.history(kind, source, verdicts=["pass"], limit=50):
            if not differences(run.setup, setup) and (
                found := json.loads(store.checks.body(run.id)).get(field)
            ):
                return found, run
        return {}, None

    (repeated, run), (laid, _) = (
        last(REPEATABILITY.name, "uncertainties"),
        last(CONFORMANCE.name, "laying"),
    )
    budget = budget_of(
        calibration,
        {key: Uncertainty(**each) for key, each in repeated.items()},
        {key: Laying(**each) for key, each in laid.items()},
        is_placed=is_placed,
    )
    return budget, run
