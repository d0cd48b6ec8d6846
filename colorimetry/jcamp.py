"""JCAMP-DX with one spectrum, as pairs of wavelength and value."""

import re
from pathlib import PurePath

import numpy as np

from ..imaging.errors import InputError
from ..imaging.text.tables import Row
from .quantity import not_reflectance
from .readings import Conditions, Spectra

_LABEL = re.compile(r"\s*##([^=]*)=(.*)")
_PAIRS = "(XY..XY)"


def is_jcamp(text: str) -> bool:
    return bool(re.search(r"^[ \t]*##JCAMP[- _]?DX *=", text, re.MULTILINE | re.IGNORECASE))


def parse_jcamp(text: str, name: str) -> Spectra:
    labels, numbers = _labels_and_numbers(text, name)

    def said(label: str) -> str:
        return labels[label].cells[0] if label in labels else ""

    def number(label: str, default: float) -> float:
        return labels[label].number(0) if label in labels else default

    if not re.search("REFLECTANCE|TRANSMITTANCE|% ?[RT]", said("YUNITS").upper()):
        raise not_reflectance(name, f"##YUNITS={said('YUNITS')}")
    if not said("XUNITS").upper().startswith(("NANOMET", "NM")):
        raise InputError(f"{name}: its XUNITS are not nanometres; export wavelengths in nm")
    if not numbers:
        raise InputError(f"{name}: of JCAMP-DX, only {_PAIRS} pairs are read; export it as CSV")
    pairs = len(numbers) / 2
    if "END" not in labels or pairs % 1 or number("NPOINTS", pairs) != pairs:
        raise InputError(f"{name}: cut short, or NPOINTS is wrong; export or copy it again")
    return Spectra(
        (said("TITLE") or PurePath(name).stem,),
        np.array(numbers[::2]) * number("XFACTOR", 1),
        np.array([numbers[1::2]]) * number("YFACTOR", 1),
        scale=100 if "%" in said("YUNITS") else None,
        conditions=Conditions(said("SPECTROMETERDATASYSTEM") or None),
    )


def _labels_and_numbers(text: str, name: str) -> tuple[dict[str, Row], list[float]]:
    labels: dict[str, Row] = {}
    numbers: list[float] = []
    in_pairs = False
    for count, whole_line in enumerate(text.split("\n"), start=1):
        place, line = f"{name}, line {count}", whole_line.partition("$$")[0]
        if found := _LABEL.match(line):
            label = re.sub(r"[-\s/_]", "", found[1]).upper()
            if label == "TITLE" and label in labels:
                raise InputError(f"{place}: a second block starts; export each spectrum on its own")
            labels[label] = Row(place, (found[2].strip(),))
            in_pairs = found[2].replace(" ", "").upper() == _PAIRS
        elif in_pairs:
            row = Row(place, tuple(re.findall(r"[^\s,;]+", line)))
            numbers += map(row.number, range(len(row.cells)))
    return labels, numbers
