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
    """In the order of the pitches, and for each the nearest first."""
    found = []
    for pitch_mm in pitches_mm:
        near = [(abs(each.circumference_mm - pitch_mm), each) for each in rollers]
        most_mm = max(_NEAR_MM, _NEAR_SHARE * pitch_mm)
        found += [each for mm, each in sorted(near, key=lambda pair: pair[0]) if mm <= most_mm]
    return list(dict.fromkeys(found))


def _key(printer: str | None) -> str:
    return f"rollers:{printer or ''}"
