"""The limits of a document scanner. ISO 12653-2 leaves them to the user; the defaults are ours."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, PositiveInt, model_validator


class DocumentLimits(BaseModel):
    """The defaults suit a bilevel scan at 200 dpi, the least that the check is made for."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    edge_loss_mm: PositiveFloat = Field(1.0, description="The most of a diamond that may be lost")
    centring_mm: PositiveFloat = Field(4.0, description="Between opposite margins of the frame")
    skew_deg: PositiveFloat = Field(0.5, description="The frame's turn")
    scale_percent: PositiveFloat = Field(0.5, description="Of the frame's sides and the diagonal")
    straightness_percent: PositiveFloat = Field(0.1, description="The diagonal's bow")
    aspect_percent: PositiveFloat = Field(0.5, description="A circle's height against its width")
    character_um: PositiveFloat = Field(1600, description="This ISO character must be legible")
    type_pt: PositiveFloat = Field(8, description="This size of each typeface must be legible")
    resolution_lp_mm: PositiveFloat = Field(2.5, description="The least, of bars and of the star")
    moire_percent: PositiveFloat | None = Field(None, description="In the star and the halftones")
    line_um: PositiveFloat = Field(220, description="Lines this wide must be unbroken")
    solid_unevenness_percent: PositiveFloat = Field(5.0, description="Of the contrast of black")
    solid_gap_mm2: PositiveFloat = Field(0.1, description="The largest light gap in black")
    solid_end_mm: PositiveFloat = Field(0.5, description="The most lost from a black bar's end")
    grey_steps: PositiveInt = Field(12, description="Steps told apart in a grey scan")
    threshold_density: tuple[float, float] = Field(
        (0.3, 0.9), description="Where a bilevel scan may turn black"
    )
    halftone_steps: PositiveInt = Field(3, description="Steps told apart in each screen")
    halftone_lines_cm: PositiveFloat = Field(
        25, description="Screens up to this ruling must show their dots in as many steps"
    )
    lost_signs: int = Field(0, ge=0, description="Small signs that may be unrecognisable")
    colours_kept: tuple[str, ...] = Field((), description="Colours that must show")
    colours_dropped: tuple[str, ...] = Field((), description="Colours that must drop out")
    photograph_likeness: float | None = Field(
        None, gt=0, le=1, description="The least correlation of a photograph with its original"
    )
    change_percent: PositiveFloat = Field(
        20, description="How far the star may fall behind the first run"
    )

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.threshold_density[0] >= self.threshold_density[1]:
            raise ValueError("give threshold_density as [least, greatest]")
        if both := set(self.colours_kept) & set(self.colours_dropped):
            raise ValueError(f"{min(both)} is both kept and dropped; list it once")
        return self


DEFAULT_DOCUMENT_LIMITS = DocumentLimits()
