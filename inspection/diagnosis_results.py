"""What diagnosing a page yields. It goes into the record as it is, and is light to import."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

DiagnosisKind = Literal["repeating", "ghost", "banding", "streak", "dust", "fading", "fog"]
Culprit = Literal["printer", "scanner", "unknown"]
Axis = Literal["x", "y"]
Box = tuple[float, float, float, float]


class _Model(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class Trace(_Model):
    label: str
    style: Literal["line", "dashed", "points", "linked"]
    x: list[float]
    y: list[float]


class Evidence(_Model):
    """A small plot."""

    x_label: str
    y_label: str
    traces: list[Trace]


class Diagnosis(_Model):
    """`places_mm` are boxes on the scan; in `hidden_mm` the print would hide a repeat.

    Where the page cannot tell a pitch from its half or third, `pitch_mm` is null and
    `possible_pitches_mm` has them all. `axis` is the reference's axis that it runs along.
    """

    kind: DiagnosisKind
    points_to: Culprit
    message: str
    pitch_mm: float | None = None
    possible_pitches_mm: list[float] = []
    axis: Axis | None = None
    places_mm: list[Box] = []
    hidden_mm: list[Box] = []
    evidence: Evidence | None = None

    @property
    def pitches_mm(self) -> list[float]:
        return [self.pitch_mm] if self.pitch_mm else self.possible_pitches_mm


class StreakClue(_Model):
    """It runs along `axis` of the reference and `scan_axis` of the scan. Places are across it."""

    axis: Axis
    scan_axis: Axis
    on_sheet_mm: float
    on_glass_mm: float
    is_darker: bool
    points_to: Culprit  # by this page alone
    roi_mm: Box


class RepeatClue(_Model):
    """Like spots in a line, which are too few to prove a pitch on one page."""

    axis: Axis
    lane_mm: float
    first_mm: float
    is_darker: bool
    possible_pitches_mm: list[float]
    places_mm: list[Box]


class Clues(_Model):
    """What means something only beside other sheets.

    `ink_cover` is the share of the paper's light that the print takes. `paper_grain` is the
    scatter of bare paper's reflectance, as a share of it.
    """

    sheet_mm: tuple[float, float]
    quarter_turns: int
    streaks: list[StreakClue] = []
    repeats: list[RepeatClue] = []
    ink_cover: float | None = None
    solid_density: float | None = None
    paper_density: float | None = None
    paper_grain: float | None = None


def trace(
    label: str,
    style: Literal["line", "dashed", "points", "linked"],
    x: Iterable[float],
    y: Iterable[float],
) -> Trace:
    xs, ys = ([round(float(value), 3) for value in each] for each in (x, y))
    return Trace(label=label, style=style, x=xs, y=ys)


def box(sides_mm: Iterable[float]) -> Box:
    x, y, width, height = (round(float(each), 2) for each in sides_mm)
    return x, y, width, height
