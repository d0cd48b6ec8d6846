"""The reference strip: a small step wedge fixed at the edge of the glass."""

from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..imaging.artwork import Patch
from ..imaging.geometry import Rect

_LEAST_STEP_MM = 2.0


class Strip(BaseModel):
    """`area_mm` is x, y, width and height on the glass; equal steps run along its longer side."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    area_mm: tuple[float, float, float, float]
    steps: Annotated[int, Field(ge=4, le=64)]

    @model_validator(mode="after")
    def _steps_can_be_read(self) -> Self:
        if min(self.area_mm[:2]) < 0 or min(self.step_rects[0][2:]) < _LEAST_STEP_MM:
            raise ValueError(
                f"give area_mm as [x, y, width, height] on the glass, with room for {self.steps} "
                f"steps of {_LEAST_STEP_MM:g} mm square or more"
            )
        return self

    @property
    def rect(self) -> Rect:
        return Rect(*self.area_mm)

    @property
    def step_rects(self) -> list[Rect]:
        x, y, width, height = self.area_mm
        step = max(width, height) / self.steps
        if width >= height:
            return [Rect(x + i * step, y, step, height) for i in range(self.steps)]
        return [Rect(x, y + i * step, width, step) for i in range(self.steps)]


def strip_artwork(strip: Strip) -> tuple[Patch, ...]:
    """For the simulator, in mm on the glass: even steps of density from 0.1 to 1.5."""
    densities = np.linspace(0.1, 1.5, strip.steps)
    steps = zip(strip.step_rects, densities, strict=True)
    return tuple(Patch(rect, float(10**-density)) for rect, density in steps)
