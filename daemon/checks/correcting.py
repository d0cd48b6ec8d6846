"""Measuring a page under the calibration in force, and saying so in its record."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from ...imaging.deviation import Deviation
from ...records.page import DriftSeen, PageRecord, UncertaintyQuoted
from ...store.checks import SCANNER
from ...store.scans import StoredScan
from ...store.store import Store
from ..services.measurer import Measurer
from ..settings.model import Settings
from ..shared.setups import Setup, has_strip, source_of
from .budgets import quoted_for
from .calibration_state import CalibrationState, calibration_state
from .clock_mark import mark_time
from .due import want_calibration
from .targets.chart import limits_of, strip_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from ...attributes.sampling.options import Options
    from ...calibration.model import Calibration
    from ...calibration.strip import Drift

_STRIP_MARGIN_MM = 1.0  # its edges, its shadow and its tape are no print either


@dataclass(frozen=True)
class Correction:
    calibration_state: CalibrationState
    options: Options
    deviations: tuple[Deviation, ...]
    drift: DriftSeen | None = None
    uncertainty: Callable[[PageRecord], UncertaintyQuoted] | None = None
    parts: dict[str, datetime] = field(default_factory=dict)

    def noted_in(self, record: PageRecord) -> PageRecord:
        calibration = self.calibration_state.calibration
        used = {"id": calibration and calibration.id, "state": self.calibration_state.state}
        return record.model_copy(
            update={
                "calibration": record.calibration.model_copy(
                    update={**used, "drift": self.drift, "parts": self.parts}
                ),
                "uncertainty": self.uncertainty(record) if self.uncertainty else None,
            }
        )


def correction_for(
    settings: Settings,
    store: Store,
    scan: StoredScan,
    setup: Setup,
    options: Options,
    in_measurer: Callable[..., Drift],
) -> Correction:
    """Worked out for each page, so a new calibration applies from the next."""
    source = source_of(scan)
    mark_time(store)
    validity = calibration_state(settings, store, source, setup)
    if with_strip := has_strip(settings, source):
        options = ignoring_strip(options, settings, scan.origin_mm)
    stored = validity.calibration
    if stored is None:
        return Correction(validity, options, ())
    from ...calibration.model import Calibration
    from ...calibration.parts.joining import parts_of

    calibration = Calibration.model_validate_json(store.checks.calibration_body(stored.id))
    options, seen = calibration.applied_to(options), None
    if validity.state == "other_settings" and source == SCANNER:
        want_calibration(store, source, scan.received_at, "the scanner's settings have changed")
    if with_strip:
        drift = in_measurer(_drift, settings, calibration, scan.origin_mm)
        options = replace(options, oecf=drift.applied_to(options.oecf))
        seen = DriftSeen(**drift.model_dump(exclude={"deviation"}))
        if drift.state == "large" and drift.deviation:
            want_calibration(store, source, scan.received_at, "the reference strip has drifted")
            if validity.state != "other_settings":
                validity = CalibrationState("failed", stored, drift.deviation.message)
    deviations = []
    if validity.state != "valid":
        message = f"calibration {stored.id} is not valid: {validity.reason}"
        deviations.append(Deviation(f"calibration_{validity.state}", message))
    if stored.made_at > scan.received_at:
        message = "the calibration is later than the scan, so the scanner may have changed between"
        deviations.append(Deviation("calibrated_later", message))
    is_sound = validity.state in ("valid", "overdue") and options.edition.name == "2017"
    uncertainty = partial(quoted_for, store, stored, calibration, setup) if is_sound else None
    parts = {str(name): part.made_at for name, part in parts_of(calibration).items()}
    if not calibration.has_true_size:
        parts.pop("size", None)
    return Correction(validity, options, tuple(deviations), seen, uncertainty, parts)


def _drift(
    measurer: Measurer, settings: Settings, calibration: Calibration, origin: tuple[float, float]
) -> Drift:
    from ...calibration.strip import read_strip, strip_drift

    measurer.page = calibration.corrected(measurer.page)  # the page's own light falls on it too
    reading = read_strip(measurer.page, strip_of(settings), origin)
    return strip_drift(reading, calibration, limits_of(settings))


def ignoring_strip(options: Options, settings: Settings, origin: tuple[float, float]) -> Options:
    from ...imaging.geometry import Rect

    assert settings.checks.strip_mm
    x, y, width, height = settings.checks.strip_mm
    strip = Rect(x - origin[0], y - origin[1], width, height).grown(_STRIP_MARGIN_MM)
    return replace(options, ignored=(*options.ignored, strip))
