"""A bought target as a chart: its grey patches, with the densities that its maker gives."""

import math
from pathlib import Path

import numpy as np

from ...imaging.errors import InputError
from ...imaging.files import file_sha256
from ...imaging.geometry import Rect
from ..chart import Chart
from ..densities import Reference
from ..layout import LEAST_UNMARKED_PATCHES, BoughtLayout, Region
from . import it8
from .cht import read_boxes
from .maker_file import MakerFile, read_maker_file

_GREATEST_GREY_CHROMA = 4.0
_MOST_GREYS = 100
_LEAST_KNOWN_SHARE = 0.8
_LENGTH = 160  # of the longer side, in the layout's units


def load_bought_chart(cht_file: Path | None, maker_file: Path | None) -> Chart:
    """With no `.cht` file it is an IT8.7/2."""
    name = cht_file.stem[:100] if cht_file else it8.NAME
    if maker_file is None:
        raise InputError(
            f"the target {name} needs the file of colours that came with it; "
            "name that in checks.densities"
        )
    boxes, maker = read_boxes(cht_file) if cht_file else it8.BOXES, read_maker_file(maker_file)
    known = {key: box for key, box in boxes.items() if key in maker.patches}
    # Some makers give no value for the two ends of the grey scale.
    if not known or len(known) < _LEAST_KNOWN_SHARE * len(boxes):
        lacking = next((key for key in boxes if key not in known), "any patch")
        raise InputError(
            f"{maker_file.name}: it has no colour for {lacking} of the target {name}; "
            "give the file that came with the target"
        )
    known, greys = _in_own_units(known), _greys(known, maker)
    if len(greys) < LEAST_UNMARKED_PATCHES:
        raise InputError(
            f"{maker_file.name}: the target {name} has only {len(greys)} grey patches; "
            "use a target with a grey scale"
        )
    densities = {key: round(-math.log10(maker.patches[key].reflectance), 4) for key in greys}
    layout = BoughtLayout(
        name=name,
        regions=tuple(
            Region(name=key, kind="patch", rect_mm=known[key], density=max(density, 0.0))
            for key, density in densities.items()
        ),
        boxes=tuple((*box, maker.patches[key].reflectance) for key, box in known.items()),
    )
    scatter = {key: maker.patches[key].scatter_density for key in greys}
    reference = Reference(
        origin="published",
        source=", ".join([maker_file.name, *maker.about]),
        sha256=file_sha256(maker_file),
        densities=densities,
        scatter={key: round(sigma, 5) for key, sigma in scatter.items() if sigma is not None},
        made_on=maker.made_on,
    )
    return Chart(layout, reference)


def _greys(boxes: dict[str, Rect], maker: MakerFile) -> list[str]:
    """The grey scale, where there is one by that name; or else the neutral patches."""

    def reflectance(key: str) -> float:
        return maker.patches[key].reflectance

    by_chroma = sorted(boxes, key=lambda key: maker.patches[key].chroma)[:_MOST_GREYS]
    greys = [key for key in by_chroma if maker.patches[key].chroma <= _GREATEST_GREY_CHROMA]
    if len(scale := [key for key in it8.GREY_SCALE if key in boxes]) > 12:
        palest = max(map(reflectance, scale))
        whites = [key for key in greys if reflectance(key) > 1.05 * palest]
        # Some makers give no value for its white end. The neutral column has one.
        return scale if "GS0" in scale else [*sorted(whites, key=reflectance)[-1:], *scale]
    return greys


def _in_own_units(boxes: dict[str, Rect]) -> dict[str, Rect]:
    values = np.array(list(boxes.values()))
    values[:, :2] -= values[:, :2].min(axis=0)
    values *= _LENGTH / (values[:, :2] + values[:, 2:]).max()
    return {key: Rect(*box) for key, box in zip(boxes, values.round(4).tolist(), strict=True)}
