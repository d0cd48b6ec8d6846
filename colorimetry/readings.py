"""What an instrument's export holds, whatever its format."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ..imaging.errors import InputError
from ..imaging.text.tables import parse_number
from ..imaging.units import Floats

Kind = Literal["object", "light"]
GREATEST_SAMPLES = 20_000
LEAST_BANDS = 8
WAVELENGTH_HEADING = re.compile(r"wave ?l|wellenl|longueur|lambda|λ|[(\[]?nm\b", re.IGNORECASE)

_WAVELENGTH_LABEL = re.compile(
    r"(?:spectral(?:[ _]?(?:data|nm|pct|dec))?|spec|nm|wl|r|λ)?[ _]*"
    r"([\d.,]+(?:e\+?\d+)?)[ _]*[(\[]?(?:nm)?[)\]]?"
)


@dataclass(frozen=True)
class Conditions:
    """How the samples were read, in the file's own words; None where it is silent."""

    instrument: str | None = None
    geometry: str | None = None
    backing: str | None = None
    measurement_condition: str | None = None


@dataclass(frozen=True, eq=False)
class Spectra:
    """`values` is (samples, wavelengths), as written.

    `scale` is the value that stands for a perfect white, or for one watt, if the file says.
    `stated_y` is the file's own Y for each sample, which tells the scale where nothing else does.
    """

    names: tuple[str, ...]
    wavelength_nm: Floats
    values: Floats
    kind: Kind | None = "object"
    scale: float | None = None
    stated_y: Floats | None = None
    conditions: Conditions = field(default_factory=Conditions)


@dataclass(frozen=True, eq=False)
class StatedColours:
    """An export with no spectra. `xyz` and `lab` are (samples, 3); it has at least one."""

    names: tuple[str, ...]
    xyz: Floats | None
    lab: Floats | None
    illuminant: str | None
    observer: int | None
    conditions: Conditions


def labelled_wavelength(label: str) -> float | None:
    """The nm in `380`, `380nm`, `nm380`, `SPEC_380`, `Spectral Data 380[nm]` and the like."""
    found = _WAVELENGTH_LABEL.fullmatch(label.lower())
    nm = parse_number(found[1]) if found else None
    return nm if nm is not None and 200 <= nm <= 1200 else None


def check_count(samples: int, name: str) -> None:
    if samples == 0:
        raise InputError(f"{name}: holds no samples; export it again after measuring")
    if samples > GREATEST_SAMPLES:
        raise InputError(f"{name}: past the limit of {GREATEST_SAMPLES:,} samples; split the file")
