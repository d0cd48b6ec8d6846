"""The file of colours that comes with a bought target."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from ...colorimetry.cgats import colour_table, is_cgats
from ...imaging.errors import InputError
from ...imaging.text.tables import read_text
from ...imaging.units import Floats, lightness
from ..densities import unlike_a_scanner

_WHITES_XYZ = ((96.42, 100.0, 82.49), (95.05, 100.0, 108.9))  # D50 and D65


@dataclass(frozen=True)
class MakerPatch:
    reflectance: float  # Y, of 1
    chroma: float
    scatter_density: float | None  # σ within the batch


@dataclass(frozen=True)
class MakerFile:
    patches: dict[str, MakerPatch]
    about: list[str]  # its serial number, maker and backing, where stated
    made_on: date | None


def patch_name(label: str) -> str:
    """One spelling for A01 and a1, and for the names that makers give the grey scale's ends."""
    name = re.sub(r"(?<!\d)0+(?=\d)", "", label.strip().upper())
    return {"DMIN": "GS0", "DMAX": "GS23"}.get(name, name)


def read_maker_file(path: Path) -> MakerFile:
    text = read_text(path)
    if not is_cgats(text):
        raise InputError(
            f"{path.name}: it is no IT8.7 or CGATS file; give the file that came with the target"
        )
    table = colour_table(text, path.name)
    stated = (v for key, v in table.keywords.items() if re.search("MEASUREMENT|FILTER|GEOM", key))
    if unlike := unlike_a_scanner("; ".join(stated)):
        raise InputError(
            f"{path.name}: it was read {unlike}, which gives other densities than a scanner sees; "
            "give readings at 45°/0° in M0, M1 or M2"
        )
    xyz, lab = (
        table.columns(("XYZ_X", "XYZ_Y", "XYZ_Z")),
        table.columns(("LAB_L", "LAB_A", "LAB_B")),
    )
    reflectance, chroma = _luminance_and_chroma(xyz, lab, path)
    scatter = table.columns(("STDEV_Y",))
    patches: dict[str, MakerPatch] = {}
    for index, label in enumerate(table.names):
        if (name := patch_name(label)) in patches:
            raise InputError(f"{path.name}: {label} is listed twice; keep one")
        y = max(float(reflectance[index]), 1e-4)
        sigma = None if scatter is None else float(scatter[index, 0]) / (100 * y) / math.log(10)
        patches[name] = MakerPatch(y, float(chroma[index]), sigma)
    backing = table.said("SAMPLE_BACKING")
    about = [table.said("SERIAL"), table.said("ORIGINATOR"), backing and f"{backing} backing"]
    return MakerFile(patches, [each for each in about if each], _date(table.said("PROD_DATE")))


def _luminance_and_chroma(
    xyz: Floats | None, lab: Floats | None, path: Path
) -> tuple[Floats, Floats]:
    if xyz is not None:
        xyz = xyz * (100 if xyz[:, 1].max() <= 1.2 else 1)
        # Few files name their white, but the lightest patch is near it.
        lightest = xyz[xyz[:, 1].argmax()]
        white = min(_WHITES_XYZ, key=lambda each: abs(each[2] / 100 - lightest[2] / lightest[1]))
        x, y, z = lightness(xyz / white).T / 116
        reflectance, chroma = xyz[:, 1] / 100, np.hypot(500 * (x - y), 200 * (y - z))
        if lab is not None and np.abs(116 * y - lab[:, 0]).max() > 1.5:
            raise InputError(f"{path.name}: its Y and its L* disagree; copy the file again")
    elif lab is not None:
        light = lab[:, 0]
        reflectance = np.where(light > 8, ((light + 16) / 116) ** 3, light / 903.3)
    else:
        raise InputError(f"{path.name}: it has no XYZ or L*a*b*; give the target's own file")
    if not 0.5 <= reflectance.max() <= 1.1 or reflectance.min() < 0:
        raise InputError(f"{path.name}: its values are not a print's; give the target's own file")
    return reflectance, chroma if lab is None else np.hypot(lab[:, 1], lab[:, 2])


def _date(text: str | None) -> date | None:
    found = re.match(r"(\d{4})\D(\d\d?)", text or "")
    with suppress(ValueError):
        return date(int(found[1]), int(found[2]), 1) if found else None
    return None
