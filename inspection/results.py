"""What inspecting a page yields."""

from dataclasses import dataclass, field
from typing import Literal

from ..imaging.geometry import Rect
from .diagnosis_results import Clues, Diagnosis
from .kinds import DefectKind, ReferenceKind


@dataclass(frozen=True)
class Defect:
    """`contrast` is its difference in reflectance, as a share of the range from paper to ink."""

    kind: DefectKind
    basis: Literal["reference", "unaided"]
    roi_mm: Rect
    area_mm2: float
    contrast: float
    is_darker: bool


@dataclass(frozen=True)
class Coverage:
    """`uninspected_mm` has the outlines of what was not looked at."""

    sheet_mm2: float
    inspected_mm2: float
    uninspected_mm: list[list[list[float]]] = field(default_factory=list)
    unsampled_mm2: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ReferenceUsed:
    """`to_reference` is the affine map from mm on the scan to mm on the reference, row by row."""

    name: str | None
    sha256: str | None
    page: int | None
    matched: bool
    kind: ReferenceKind | None = None
    spec: str | None = None
    spec_version: int | None = None
    agreement: float | None = None
    to_reference: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Inspection:
    reference: ReferenceUsed | None
    coverage: Coverage
    defects: list[Defect] = field(default_factory=list)
    diagnosis: list[Diagnosis] = field(default_factory=list)
    clues: Clues | None = None
