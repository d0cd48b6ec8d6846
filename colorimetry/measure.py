"""`colours_of_file` and `colour_of_spectrum` are the public Python API."""

import math
import os
from pathlib import Path
from typing import TypedDict, Unpack, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from .cie import Illuminant, check_observer, cie_illuminant, nearest_illuminant
from .colours import Choices, colours_of
from .exports import in_order, read_export
from .readings import Kind, Spectra
from .results import Colour
from .summation import Extrapolation


class ColourOptions(TypedDict, total=False):
    """The options of `printgauge colour`."""

    illuminant: str | os.PathLike[str]
    observer: int
    kind: str | None
    scale: float | None
    extrapolate: str
    bandpass: bool
    geometry: str | None
    backing: str | None


def colours_of_file(path: str | os.PathLike[str], **options: Unpack[ColourOptions]) -> list[Colour]:
    """Each sample of a CGATS, CxF3 or CSV export."""
    sets, choices = read_export(Path(path)), _choices(options)
    try:
        return [colour for readings in sets for colour in colours_of(readings, choices)]
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from error


def colour_of_spectrum(
    wavelength_nm: ArrayLike, values: ArrayLike, **options: Unpack[ColourOptions]
) -> Colour:
    """One spectrum; an object's values are factors unless `scale` says otherwise."""
    nm, row = np.asarray(wavelength_nm, float), np.asarray(values, float)
    if nm.ndim != 1 or nm.shape != row.shape:
        raise InputError(f"{row.shape} values for {nm.shape} wavelengths; give one for each")
    spectra = in_order(Spectra(("spectrum",), nm, row[None], scale=1), "values")
    return colours_of(spectra, _choices(options))[0]


def _choices(options: ColourOptions) -> Choices:
    if unknown := set(options) - set(ColourOptions.__annotations__):
        raise TypeError(f"there is no option {unknown.pop()!r}")
    kind, extrapolate = options.get("kind"), options.get("extrapolate", "nearest")
    observer, scale = options.get("observer", 2), options.get("scale")
    check_observer(observer)
    if kind not in (None, *get_args(Kind)):
        raise InputError(f"there is no kind {kind!r}; choose object or light")
    if extrapolate not in get_args(Extrapolation):
        raise InputError(f"there is no extrapolation {extrapolate!r}; choose nearest or linear")
    if scale is not None and not 1e-12 < scale < math.inf:
        raise InputError(f"a scale of {scale:g} is not usable; give the value of white, 1 or 100")
    return Choices(
        _illuminant(os.fspath(options.get("illuminant", "D50"))),
        observer,
        cast(Kind | None, kind),
        scale,
        cast(Extrapolation, extrapolate),
        options.get("bandpass", False),
        options.get("geometry"),
        options.get("backing"),
    )


def _illuminant(choice: str) -> Illuminant:
    if named := cie_illuminant(choice):
        return named
    path = Path(choice)
    if not path.is_file():
        raise InputError(
            f"illuminant {choice!r} is neither the CIE's nor a file; "
            f"did you mean {nearest_illuminant(choice)}?"
        )
    spectra, *others = read_export(path)
    if others or not isinstance(spectra, Spectra) or len(spectra.names) > 1:
        raise InputError(f"{path.name}: an illuminant is one spectrum; give a file with just that")
    nm, power = spectra.wavelength_nm, spectra.values[0]
    if power.min() < -0.05 * power.max() or any(
        power[np.abs(nm - centre) <= 50].sum() <= 0 for centre in (450, 550)
    ):
        raise InputError(f"{path.name}: not the spectrum of a white light; give a lamp's power")
    return Illuminant(path.name, nm, power, sha256=file_sha256(path))
