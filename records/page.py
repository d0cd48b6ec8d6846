"""The page record: what is stored, exported and printed as JSON."""

import math
from typing import Any, Literal

from pydantic import (
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from ..inspection.diagnosis_results import Clues, Diagnosis
from ..inspection.kinds import DefectKind
from .limits import DefectLimit, Limit
from .recalibration import Recalibration
from .verdicts import Verdict

_SCATTER_TERMS = ("repeatability", "laying")


class Model(BaseModel):
    """Unknown fields are kept, so that a later release's record passes through whole."""

    model_config = ConfigDict(
        extra="allow", allow_inf_nan=False, serialize_by_alias=True, validate_by_name=True
    )


class Source(Model):
    name: str
    sha256: str
    page: int
    spi: tuple[float, float]
    size_px: tuple[int, int]
    bits: int
    channels: int
    pixels_sha256: str | None = None  # at a station, of a page that came as a file


class TableUsed(Model):
    """An OECF or MTF; `sha256` is that of its file."""

    name: str
    sha256: str | None = None


class DriftSeen(Model):
    """The reference strip's greatest change of density, and the correction if one was made."""

    state: str
    density: float | None = None
    gain: tuple[float, float, float] | None = None
    offset: tuple[float, float, float] | None = None


class UncertaintyQuoted(Model):
    """`standard` has the standard uncertainty of one sample, by attribute and in its unit.

    It is the root sum of squares of the attribute's `terms`, at the page's mean. Each term is a
    constant and a share of the value, which add. Those in `defaults` were not measured.
    """

    check_id: str
    checked_at: AwareDatetime
    standard: dict[str, float]
    degrees_of_freedom: dict[str, int]
    covers: str
    excludes: str
    terms: dict[str, dict[str, tuple[float, float]]] = {}
    defaults: list[str] = []
    recalibration: Recalibration | None = None

    def expanded(self, attribute: str, value: float, is_relative: bool = False) -> float | None:
        """For 95 %, at that value. A record of 0.1.0 has no terms.

        Relative to pages of the same calibration, the systematic terms cancel.
        """
        named = self.terms.get(attribute, {})
        terms = [term for name, term in named.items() if not is_relative or name in _SCATTER_TERMS]
        standard = math.hypot(*(constant + share * abs(value) for constant, share in terms))
        return float(f"{2 * standard:.3g}") if terms else None


class LightCorrected(Model):
    """`stray_light` is the share of light that a white surround threw back."""

    stray_light: float
    evenness: bool


class CalibrationUsed(Model):
    """`parts` says when its tone, light, sharpness and size were made."""

    id: str | None = None
    state: str = "none"
    drift: DriftSeen | None = None
    oecf: TableUsed
    mtf: TableUsed | None = None
    light: LightCorrected | None = None
    parts: dict[str, AwareDatetime] = {}


class DeviationNote(Model):
    code: str
    message: str


class LevelsUsed(Model):
    r_max: float
    r_min: float
    r_max_from: str
    r_min_from: str


class SpotRecord(Model):
    x_mm: float
    y_mm: float
    area_um2: float


class SampleRecord(Model):
    roi_mm: tuple[float, float, float, float]
    value: float
    kind: str
    region: str | None = None
    density: float | None = None
    angle_deg: float | None = None
    width_um: float | None = None
    axis_mm: tuple[float, float, float, float] | None = None
    edges: tuple[float, float] | None = None
    spots: list[SpotRecord] | None = None
    pooled_lightness: float | None = None
    periods_mm: list[float] | None = None
    intended_width_um: float | None = None

    @model_serializer(mode="wrap")
    def _without_empty_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}


class AttributeRecord(Model):
    """With no samples the figures are null and `reason` says why; `std` needs two samples."""

    unit: str
    n: int
    mean: float | None = None
    std: float | None = None
    min: float | None = None
    max: float | None = None
    reason: str | None = None
    samples: list[SampleRecord] = []
    undrawn: list[SampleRecord] = []  # measured, and left out of a random draw; limits judge them


class ScannerUsed(Model):
    """`settings` are as read back from the device just before the scan."""

    driver: str
    device: str
    vendor: str
    model: str
    settings: dict[str, bool | int | float | str]


class LimitOutcome(Model):
    """`value` is the mean, or the worst sample, which lies at `roi_mm`. `uncertainty` is expanded.

    `margin` is the distance to the nearer bound, negative outside. For a learnt limit
    `uncertainty` `is_relative` if it leaves out the errors that the page shares with the good
    sheets.
    """

    limit: Limit
    text: str
    verdict: Literal["pass", "fail", "too_close", "not_measured"]
    n: int = 0
    value: float | None = None
    uncertainty: float | None = None
    margin: float | None = None
    roi_mm: tuple[float, float, float, float] | None = None
    reason: str | None = None
    unsampled: str | None = None  # what of the sheet might have given it further samples
    of_spec: bool = False  # or else of the settings
    is_relative: bool = False


class ReferenceRecord(Model):
    """`to_reference` is the affine map from mm on the scan to mm on the reference, row by row.

    With no match, it names what was expected; with several specs to choose from, nothing.
    """

    name: str | None
    sha256: str | None
    page: int | None
    matched: bool
    kind: Literal["artwork", "approved"] | None = None
    spec: str | None = None
    spec_version: int | None = None
    agreement: float | None = None
    to_reference: tuple[float, float, float, float, float, float] | None = None


class CoverageRecord(Model):
    """`uninspected_mm` has outlines, as lists of x and y, to be filled by the even-odd rule."""

    sheet_mm2: float
    inspected_mm2: float
    uninspected_mm: list[list[tuple[float, float]]] = []
    unsampled_mm2: dict[str, float] = {}  # with no reference: of `tones`, `line_art` and `paper`


class DefectRecord(Model):
    """`contrast` is its difference in reflectance, as a share of the range from paper to ink."""

    kind: DefectKind
    basis: Literal["reference", "unaided"]
    roi_mm: tuple[float, float, float, float]
    area_mm2: float
    contrast: float
    is_darker: bool | None = None

    @property
    def size_mm(self) -> float:
        return max(self.roi_mm[2:])


class DefectOutcome(Model):
    """`limit` is null for a built-in rule. `defects` counts into the record's list, from 0."""

    limit: DefectLimit | None = None
    text: str
    verdict: Literal["pass", "fail"]
    defects: list[int] = []
    reason: str | None = None
    of_spec: bool = False


class Judgement(Model):
    """Against the limits in force when the page was measured."""

    verdict: Verdict
    limits: list[LimitOutcome]
    doubts: list[DeviationNote]
    defect_limits: list[DefectOutcome] = []
    accepted_doubts: list[DeviationNote] = []


class PageRecord(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    id: str
    measured_at: AwareDatetime
    version: str
    edition: str
    source: Source
    scan_id: str | None = None  # these are given by a station
    received_at: AwareDatetime | None = None
    lot: str | None = None
    operator: str | None = None
    printer: str | None = None
    paper: str | None = None
    judgement: Judgement | None = None
    scanner: ScannerUsed | None = None
    supersedes: str | None = None  # the id of this page's record before
    calibration: CalibrationUsed
    uncertainty: UncertaintyQuoted | None = None
    levels: LevelsUsed | None = None
    sampling: dict[str, Any]
    deviations: list[DeviationNote]
    attributes: dict[str, AttributeRecord]
    folder_scanner: str | None = None  # as its watch folder's settings name it
    reference: ReferenceRecord | None = None
    coverage: CoverageRecord | None = None  # null only in records of 0.1.0
    defects: list[DefectRecord] = []  # the worst first
    diagnosis: list[Diagnosis] = []  # from this page alone
    clues: Clues | None = None  # only with a reference that matched

    def uncertainty_of(self, attribute: str) -> float | None:
        """Expanded, at the page's mean."""
        mean = self.attributes[attribute].mean
        return (
            self.uncertainty.expanded(attribute, mean)
            if self.uncertainty and mean is not None
            else None
        )
