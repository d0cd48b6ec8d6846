"""The repeatability of each attribute, from repeated scans of one chart (GUM type A)."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from ..attributes.catalogue import ATTRIBUTES
from .reading import Reading, finest_objects
from .results import Frozen

LEAST_SCANS = 5

COVERS = "noise and short-term drift of one sample, over scans of a chart that is not moved"
EXCLUDES = (
    "error in the reference densities, the OECF and the MTF; place on the glass; drift over "
    "days; variation across a page; objects unlike the chart's"
)


class Scatter(Frozen):
    object: str
    mean: float
    std: float
    scans: int


class Uncertainty(Frozen):
    """`standard` is the largest standard deviation among the objects, in `unit`."""

    standard: float
    unit: str
    degrees_of_freedom: int
    objects: tuple[Scatter, ...]
    covers: str = COVERS
    excludes: str = EXCLUDES


def uncertainties(readings: Sequence[Reading]) -> dict[str, Uncertainty]:
    """An attribute that was measured in fewer than five scans has none."""
    scatters = defaultdict(list)
    for (name, attribute), (_, measured) in finest_objects(readings).items():
        values = [each.value for each in measured if each.value is not None]
        if len(values) >= LEAST_SCANS:
            mean, std = (float(f"{f(values):.6g}") for f in (statistics.fmean, statistics.stdev))
            scatters[attribute].append(Scatter(object=name, mean=mean, std=std, scans=len(values)))
    found = {}
    for key in ATTRIBUTES:
        if scatters[key]:
            worst = max(scatters[key], key=lambda scatter: scatter.std)
            found[key] = Uncertainty(
                standard=worst.std,
                unit=ATTRIBUTES[key].unit,
                degrees_of_freedom=worst.scans - 1,
                objects=tuple(scatters[key]),
            )
    return found
