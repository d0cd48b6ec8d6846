"""The limits of a film digitiser. ISO 14096-1 gives methods alone; the defaults are ours."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, model_validator

# A step certified this near to a wanted density stands for it.
DENSITY_ALLOWANCE = 0.05


class FilmLimits(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    density_range: tuple[float, float] = Field(
        (0.5, 3.5), description="The densities that the digitiser must serve"
    )
    contrast_sensitivity: PositiveFloat = Field(0.02, description="Throughout that range, in D")
    nyquist_percent: PositiveFloat = Field(
        50, description="Line pairs and MTF 20 % must reach this share of 1/(2P)"
    )
    pixel_percent: PositiveFloat = Field(0.5, description="The pixel's size against the stated one")
    linearity_mm: PositiveFloat = Field(0.1, description="A scale's marks against even spacing")
    flare_percent: PositiveFloat = Field(0.2, description="Of a bright field, 1 mm from its edge")
    streak_density: PositiveFloat = Field(0.02, description="The strongest streak")
    specks: int = Field(10, ge=0, description="Specks in the film's plain areas")
    density_change: PositiveFloat = Field(0.05, description="The curve's drift from the first run")
    pixel_change_percent: PositiveFloat = Field(0.2, description="The pixel's, likewise")
    change_percent: PositiveFloat = Field(20, description="How far sharpness may fall behind it")
    energy: str | None = Field(None, description="With least_class: an energy of the class table")
    least_class: str | None = Field(None, description="The extended check must reach this class")

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not 0 <= self.density_range[0] < self.density_range[1]:
            raise ValueError("give density_range as [least, greatest]")
        if (self.energy is None) != (self.least_class is None):
            raise ValueError("give both energy and least_class, or neither")
        return self


DEFAULT_FILM_LIMITS = FilmLimits()
