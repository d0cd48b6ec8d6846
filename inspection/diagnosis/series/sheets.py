"""What is known of each sheet of a series."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...diagnosis_results import Box, Clues, Diagnosis


@dataclass(frozen=True, eq=False)
class Sheet:
    """`glass` is the same for scans in which one place means one place on one scanner's glass.

    `spots` are the marks and voids of its attributes, as x and y in mm and area in µm².
    """

    diagnosis: Sequence[Diagnosis] = ()
    clues: Clues | None = None
    glass: str = ""
    printer: str | None = None
    paper: str | None = None
    calibration_id: str | None = None
    reference: str | None = None  # the same for one page of one file
    to_reference: Sequence[float] | None = None
    spots: Sequence[Sequence[float]] = ()

    def is_of_size(self, other: "Sheet") -> bool:
        """Then a place on one means the same place on the other."""
        if not self.clues or not other.clues:
            return False
        return all(
            abs(a - b) < 3 for a, b in zip(self.clues.sheet_mm, other.clues.sheet_mm, strict=True)
        )


def centre(box: Box) -> tuple[float, float]:
    return box[0] + box[2] / 2, box[1] + box[3] / 2
