"""What a check is given, and what it gives back. Both travel to and from a child process."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...imaging.deviation import Deviation

if TYPE_CHECKING:
    from ...calibration.model import Calibration
    from ...calibration.results import CheckResult
    from ..settings.model import Settings
    from ..shared.setups import Setup

# Forms of a check other than the usual.
IMPORTED, POWER_CYCLE, STRIP, TURNED = "imported", "power_cycle", "strip", "turned"


@dataclass(frozen=True)
class ScanFile:
    """A stored scan, or one page of it."""

    path: Path
    name: str
    sha256: str
    page: int = 0  # every page
    fallback_spi: float | None = None
    deviations: tuple[Deviation, ...] = ()
    origin_mm: tuple[float, float] = (0, 0)


@dataclass(frozen=True)
class CheckInput:
    """Stored things are given as their JSON."""

    form: str | None
    settings: Settings
    setup: Setup
    today: date
    has_strip: bool = False
    calibration_json: str | None = None
    light_json: str | None = None  # the last light check that passed
    is_asked_for: bool = True  # by a person, who so vouches for its target
    baselines: dict[str, str] = field(default_factory=dict)
    files: Sequence[ScanFile] = ()
    readings: Sequence[dict[str, Any]] = ()

    def calibration(self) -> Calibration | None:
        from ...calibration.model import Calibration

        stored = self.calibration_json
        return Calibration.model_validate_json(stored) if stored else None


@dataclass(frozen=True)
class Outcome:
    result: CheckResult
    calibration: Calibration | None = None
    baseline_key: str | None = None  # set if later runs should be compared with this one
    wants_more: bool = False
