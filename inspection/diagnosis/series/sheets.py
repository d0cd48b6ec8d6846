"""What is known of each sheet of a series."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...diagnosis_results import Box, Clues, Diagnosis


@dataclass(frozen=True, eq=False)
class Sheet:
    """`glass` is the same for scans in which one place means one place on one scanner's glass.

    `spots` are the marks and voids of its attributes, as x and y in mm and area in µm².
    `print_faults` are its defects that look like no dust: missing ink, and spoilt type.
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
    print_faults: Sequence[Box] = ()

    def on_reference(self, scan_mm: Sequence[float]) -> tuple[float, float]:
        assert self.to_reference
        a, b, c, d, e, f = self.to_reference
        return a * scan_mm[0] + b * scan_mm[1] + c, d * scan_mm[0] + e * scan_mm[1] + f

    def is_of_size(self, other: "Sheet") -> bool:
        """Then a place on one means the same place on the other."""
        if not self.clues or not other.clues:
            return False
        return all(
            abs(a - b) < 3 for a, b in zip(self.clues.sheet_mm, other.clues.sheet_mm, strict=True)
        )


def holds(box: Box, point_mm: Sequence[float], margin_mm: float = 0.3) -> bool:
    return all(-margin_mm <= point_mm[i] - box[i] <= box[i + 2] + margin_mm for i in (0, 1))


def centre(box: Box) -> tuple[float, float]:
    return box[0] + box[2] / 2, box[1] + box[3] / 2
