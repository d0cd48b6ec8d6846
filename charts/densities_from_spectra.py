"""A spectrophotometer's readings of a chart, as its reference densities."""

import math
import statistics
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

from ..colorimetry.results import Colour
from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from .densities import (
    Export,
    Reference,
    densities_text,
    nominal_reference,
    read_densities,
    unlike_a_scanner,
)
from .layout import GREATEST_DENSITY, Layout

# Readings of one patch, or of two in the wrong order, may differ by this much and no more.
_DENSITY_SLACK = 0.05


def reference_from(colours: Sequence[Colour], export: Path, layout: Layout) -> Reference:
    """`colours` are the samples of `export`, for illuminant A and the 2° observer."""
    method = colours[0].method
    if any(each.method != method for each in colours):
        raise InputError(
            f"{export.name}: holds readings under several conditions; export one, such as M2"
        )
    stated = filter(None, (method.geometry, method.measurement_condition))
    if unlike := unlike_a_scanner("; ".join(stated)):
        raise InputError(
            f"{export.name}: it was read {unlike}, which gives other densities than a scanner "
            "sees; read the patches at 45°/0° in M0, M1 or M2"
        )
    names = [patch.name for patch in layout.patches]
    samples = {
        name: [each for each in colours if each.name.strip().casefold() == name.casefold()]
        for name in names
    }
    by_order = not any(samples.values()) and len(colours) == len(names)
    if by_order:
        samples = {name: [each] for name, each in zip(names, colours, strict=True)}
    if missing := [name for name in names if not samples[name]]:
        raise InputError(
            f"{export.name}: no sample is named {missing[0]}; name the samples as the patches of "
            f"the layout {layout.name}, or read just its {len(names)} patches in its order"
        )
    densities = {name: _density(each, export) for name, each in samples.items()}
    if by_order:
        _check_order(densities, layout, export)
    matched = f"samples matched to patches by {'order' if by_order else 'name'}"
    return Reference(
        origin="measured",
        source=export.name,
        densities=densities,
        export=Export(
            name=export.name.encode(errors="replace").decode(),
            sha256=file_sha256(export),
            method=f"Visual density by {method.statement}; {matched}",
        ),
    )


def write_densities(path: Path, reference: Reference, layout: Layout) -> None:
    if path.exists() and not _is_replaceable(path, layout):
        raise InputError(f"{path}: may hold measurements of yours; remove it, or name another file")
    try:
        # With the mark, spreadsheets read it as UTF-8.
        path.write_text(densities_text(reference), encoding="utf-8-sig")
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; name another file"
        ) from error


def _is_replaceable(path: Path, layout: Layout) -> bool:
    """Only a table that can be made again: the blank one, or one from an export."""
    try:
        present = read_densities(path, layout)
    except InputError:
        return False
    if present.export:
        return not present.export.edited
    nominal = nominal_reference(layout)
    return nominal is not None and all(
        abs(present.densities[name] - density) < 1e-4 for name, density in nominal.densities.items()
    )


def _density(readings: list[Colour], export: Path) -> float:
    """Of the mean reflectance, where a patch was read more than once."""
    name, densities = readings[0].name, []
    for each in readings:
        if each.visual_density is None:
            raise InputError(f"{export.name}: {name!r}: {each.reason}; export the patches' spectra")
        if not 0 <= each.visual_density <= GREATEST_DENSITY:
            raise InputError(
                f"{export.name}: {name!r} has a density of {each.visual_density:.2f}, outside 0 to "
                f"{GREATEST_DENSITY:g}; check the instrument's white, and --scale"
            )
        densities.append(each.visual_density)
    if max(densities) - min(densities) > _DENSITY_SLACK:
        raise InputError(
            f"{export.name}: the readings of {name!r} run from {min(densities):.2f} to "
            f"{max(densities):.2f} in density; read it again"
        )
    return round(-math.log10(statistics.fmean(10**-each for each in densities)), 4)


def _check_order(densities: dict[str, float], layout: Layout, export: Path) -> None:
    nominal = {patch.name: patch.density for patch in layout.patches if patch.density is not None}
    if len(nominal) < len(densities):
        raise InputError(
            f"{export.name}: the layout has no nominal densities to check the samples' order "
            f"against; name the samples as its patches, such as {next(iter(densities))}"
        )
    for lighter, darker in permutations(nominal, 2):
        is_lighter = nominal[lighter] < nominal[darker]
        if is_lighter and densities[lighter] > densities[darker] + _DENSITY_SLACK:
            raise InputError(
                f"{export.name}: taken in order, {lighter} would be darker than {darker}; read "
                "the patches in the layout's order, or name the samples as the patches"
            )
