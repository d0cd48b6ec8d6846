"""Each printer's rollers, as a person entered them. No table is shipped."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

from .database import Database

_NEAR_MM, _NEAR_SHARE = 1.0, 0.015  # manuals round their figures, and rollers slip


@dataclass(frozen=True)
class Roller:
    name: str
    size_mm: float
    size_is: Literal["circumference", "diameter"] = "circumference"

    @property
    def circumference_mm(self) -> float:
        return self.size_mm * (math.pi if self.size_is == "diameter" else 1)


def rollers_of(database: Database, printer: str | None) -> list[Roller]:
    """None stands for the pages that name no printer."""
    return [Roller(**each) for each in database.fact(_key(printer)) or ()]


def set_rollers(database: Database, printer: str | None, rollers: Sequence[Roller]) -> None:
    database.set_fact(_key(printer), [asdict(each) for each in rollers] or None)


def matching(rollers: Sequence[Roller], pitches_mm: Sequence[float]) -> list[Roller]:
    """The nearest first."""

    def error(roller: Roller) -> float:
        errors = (
            abs(roller.circumference_mm - each) / max(_NEAR_MM, _NEAR_SHARE * each)
            for each in pitches_mm
        )
        return min(errors, default=math.inf)

    return sorted((each for each in rollers if error(each) <= 1), key=error)


def _key(printer: str | None) -> str:
    return f"rollers:{printer or ''}"
