"""What the check of a film digitiser yields."""

from datetime import date
from typing import Literal

from ...results import Frozen
from ..results import Qualification

Form = Literal["normal", "extended"]
Response = Literal["linear", "logarithmic", "power law"]


class Certificate(Frozen):
    """Of the reference film; its densities are the result's `reference`."""

    serial: str
    expires: date


class Step(Frozen):
    """`code` runs from 0 to 1. A step outside the density range has no figures in density.

    One inside it is still not `told_apart` if it reads like the step 0.02 D beside it.
    """

    name: str
    density: float
    code: float
    told_apart: bool
    noise_density: float | None = None
    contrast_sensitivity: float | None = None
    sampling_pitch: float | None = None

    @property
    def is_in_range(self) -> bool:
        return self.contrast_sensitivity is not None


class Transfer(Frozen):
    """One scan's characteristic transfer curve. `direction` is the way its steps run."""

    scan: int
    direction: Literal["horizontal", "vertical"]
    response: Response
    bits: int
    steps: tuple[Step, ...]


class ClassReached(Frozen):
    """`limited_by` is what the digitiser lacks for `next_class`, the one above."""

    energy: str
    reached: str | None = None
    next_class: str | None = None
    limited_by: tuple[str, ...] = ()


class FilmResult(Qualification):
    """Only the extended form gives classes."""

    check: Literal["film-digitiser"] = "film-digitiser"
    form: Form
    certificate: Certificate | None = None
    transfers: tuple[Transfer, ...] = ()
    class_table: str | None = None
    classes: tuple[ClassReached, ...] = ()
