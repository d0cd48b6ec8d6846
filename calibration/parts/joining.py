"""Putting a calibration together from parts that were made at different times."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from ...imaging.deviation import Deviation
from ..calibrate import NOMINAL_GEOMETRY
from ..model import Calibration, Part, PartName
from ..results import AT_CALIBRATION, CheckResult, distinct
from ..table_files import NO_MTF

# What a calibration from one chart says of parts other than its tone.
_PART_OF: dict[str, PartName] = {
    NO_MTF.code: "sharpness",
    "chart_low_resolution": "sharpness",
    NOMINAL_GEOMETRY.code: "size",
    "fiducial_misfit": "size",
}


class PartResult(CheckResult):
    """`calibration` is there only after a pass: the one in force before, with this part new."""

    calibration: Calibration | None = None


def new_part(source: str, deviations: Iterable[Deviation]) -> Part:
    said = [replace(each, message=AT_CALIBRATION + each.message) for each in distinct(deviations)]
    return Part(made_at=datetime.now(UTC), source=source, deviations=said)


def parts_of(calibration: Calibration) -> dict[PartName, Part]:
    """Those that it has."""
    if calibration.parts:
        return calibration.parts
    names: list[PartName] = ["tone"]
    names += ["sharpness"] if calibration.sharpness else []
    names += ["size"] if calibration.spi_scale != (1, 1) or calibration.has_true_size else []
    return {
        name: Part(
            made_at=calibration.made_at,
            source=calibration.source,
            deviations=[e for e in calibration.deviations if _PART_OF.get(e.code, "tone") == name],
        )
        for name in names
    }


def with_part(base: Calibration, name: PartName, part: Part, **fields: Any) -> Calibration:
    return _rebuilt(base, {name: part}, {**fields, "tone_id": base.tone_id or base.id})


def carried_over(new: Calibration, old: Calibration | None) -> Calibration:
    """A new tone keeps the sharpness and the measured size that its own target does not give."""
    kept: dict[PartName, Part] = {}
    fields: dict[str, Any] = {}
    if old and old.sharpness and not new.sharpness:
        kept["sharpness"] = parts_of(old)["sharpness"]
        fields |= {"sharpness": old.sharpness, "aim_mtf": old.aim_mtf}
    if old and old.has_true_size and not new.has_true_size:
        kept["size"], fields["spi_scale"] = parts_of(old)["size"], old.spi_scale
    return _rebuilt(new, kept, fields)


def _rebuilt(base: Calibration, new: dict[PartName, Part], fields: dict[str, Any]) -> Calibration:
    parts = parts_of(base) | new
    lacking = [NO_MTF] * ("sharpness" not in parts) + [NOMINAL_GEOMETRY] * ("size" not in parts)
    deviations = distinct(
        [*(each for part in parts.values() for each in part.deviations), *lacking]
    )
    return base.changed(**fields, parts=parts, deviations=deviations)
