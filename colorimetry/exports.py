"""Reading an instrument's export, by what it holds and not by its name."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..imaging.errors import InputError
from ..imaging.text.tables import read_text
from .cgats import is_cgats, parse_cgats
from .cxf import is_xml, parse_cxf
from .jcamp import is_jcamp, parse_jcamp
from .readings import Spectra, StatedColours
from .spreadsheet import parse_spreadsheet

LEAST_RANGE_NM = (400, 700)
GREATEST_STEP_NM = 20
_GREATEST_VALUE = 1e30


def read_export(path: Path) -> list[Spectra | StatedColours]:
    """Sets of samples, each read under the same conditions at the same rising wavelengths."""
    text, name = read_text(path), path.name
    if not text.strip():
        raise InputError(f"{name}: the file is empty; export it again")
    sets: list[Spectra | StatedColours]
    if is_xml(text):
        sets = [*parse_cxf(text, name)]
    elif is_cgats(text):
        sets = [parse_cgats(text, name)]
    elif is_jcamp(text):
        sets = [parse_jcamp(text, name)]
    else:
        sets = [*parse_spreadsheet(text, name)]
    return [in_order(each, name) if isinstance(each, Spectra) else each for each in sets]


def in_order(spectra: Spectra, name: str) -> Spectra:
    """With rising wavelengths; refused if they cannot stand for the visible range."""
    order = np.argsort(spectra.wavelength_nm)
    nm, (first, last) = spectra.wavelength_nm[order].astype(float), LEAST_RANGE_NM
    if not (np.abs(spectra.values) < _GREATEST_VALUE).all() or not np.isfinite(nm).all():
        raise InputError(f"{name}: a value is not a usable number; correct it")
    if nm.size == 0 or nm[0] > first or nm[-1] < last:
        span = f"runs from {nm[0]:g} to {nm[-1]:g} nm" if nm.size else "is empty"
        raise InputError(
            f"{name}: the spectrum of {spectra.names[0]!r} {span}; "
            f"colour needs at least {first} to {last} nm"
        )
    steps = np.diff(nm)
    if steps.min() == 0:
        raise InputError(f"{name}: {nm[steps.argmin()]:g} nm is listed twice; keep one")
    if steps.max() > GREATEST_STEP_NM:
        raise InputError(
            f"{name}: no reading for {steps.max():g} nm after {nm[steps.argmax()]:g} nm; "
            f"give steps of at most {GREATEST_STEP_NM} nm"
        )
    return replace(spectra, wavelength_nm=nm, values=spectra.values[:, order])
