"""Measuring a chart's test objects with the same code that measures pages."""

from dataclasses import replace
from typing import NamedTuple

from ...attributes.results import PageResult, Progress
from ...attributes.sampling.options import Options, Roi, RoiKind
from ...attributes.sampling.page import measure_page
from ...charts.layout import Region, RegionKind
from ...charts.registration import GREATEST_SKEW_DEG, Registration
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect
from ...imaging.scan import Scan
from ...imaging.units import density
from ..results import Frozen
from .patches import crop, luminance

EDGES = ("upper", "lower")

_BY_EDGE = ("raggedness", "blurriness")
_BORDER_MM = 0.3  # an area's own edge, with the error of registration
_SMALL_PATCHES = Deviation(
    "small_patches", "patches under 12.7 mm square were read at their middles"
)


class _Recipe(NamedTuple):
    roi: RoiKind
    attributes: tuple[str, ...]
    least_mm: tuple[float, float] = (12.7, 12.7)  # the shorter side, then the longer


_RECIPES: dict[RegionKind, _Recipe] = {
    "patch": _Recipe("tint", ("large_area_darkness",)),
    "line": _Recipe("line", ("character_darkness", "line_width", *_BY_EDGE)),
    "line_haze": _Recipe("line", ("surround_haze",)),
    "line_marks": _Recipe("line", ("surround_extraneous_mark",)),
    "line_voids": _Recipe("line", ("character_void",)),
    "graininess": _Recipe("tint", ("graininess",)),
    "mottle": _Recipe("tint", ("mottle",), (25.4, 25.4)),
    "marks": _Recipe("background", ("background_extraneous_mark",)),
    "voids": _Recipe("solid", ("large_area_void",)),
    "background": _Recipe("background", ("background_darkness",)),
    "banding": _Recipe("banding", ("banding",), (100, 150)),
}


class Key(NamedTuple):
    """One row of a goal table."""

    object: str
    attribute: str
    edge: str | None = None


class Measured(Frozen):
    """One attribute of one object. `edges` are upper and lower as the chart is read."""

    object: str
    attribute: str
    value: float | None
    edges: tuple[float, float] | None = None
    reason: str | None = None

    def by_key(self) -> dict[Key, float | None]:
        if self.attribute not in _BY_EDGE:
            return {Key(self.object, self.attribute): self.value}
        values = zip(EDGES, self.edges or (None, None), strict=True)
        return {Key(self.object, self.attribute, edge): value for edge, value in values}


def keys_of(region: Region) -> list[Key]:
    """What is measured on a region; nothing on an edge target."""
    attributes = _RECIPES[region.kind].attributes if region.kind in _RECIPES else ()
    return [
        Key(region.name, attribute, edge)
        for attribute in attributes
        for edge in (EDGES if attribute in _BY_EDGE else (None,))
    ]


def measure_objects(
    scan: Scan, registration: Registration, options: Options, progress: Progress | None = None
) -> tuple[list[Measured], list[Deviation]]:
    """Every object that the scan shows whole."""
    regions, rois, small = [], [], []
    for region in registration.layout.of_kind(*_RECIPES):
        box = _box(region, registration)
        if not registration.shows(box.grown(0.1)):
            continue
        if region.kind == "patch" and min(box[2:]) < _RECIPES["patch"].least_mm[0]:
            small.append(_small_patch(scan, registration, region, options))
        else:
            true_mm = Rect(*(mm / options.spi_scale[i % 2] for i, mm in enumerate(box)))
            regions.append(region)
            rois.append(Roi(_RECIPES[region.kind].roi, true_mm, region.name))
    deviations = [_SMALL_PATCHES] if small else []
    if not rois:
        return small, [*deviations, *options.oecf.deviations]
    result = measure_page(scan, replace(options, rois=tuple(rois)), progress)
    measured = [
        _measured(region, attribute, result, registration)
        for region in regions
        for attribute in _RECIPES[region.kind].attributes
    ]
    return [*small, *measured], [*deviations, *result.deviations]


def _small_patch(
    scan: Scan, registration: Registration, patch: Region, options: Options
) -> Measured:
    """Most bought wedges have steps narrower than a large area."""
    mean = luminance(crop(scan, registration.patch_box(patch)), options.oecf).mean()
    return Measured(object=patch.name, attribute="large_area_darkness", value=density(mean))


def _box(region: Region, registration: Registration) -> Rect:
    recipe = _RECIPES[region.kind]
    if recipe.roi == "line":
        return registration.around(region.rect)
    inner = region.rect.grown(-_BORDER_MM)
    # One size for every skew, where there is room, so that skew does not change the sample.
    box = registration.within(inner, GREATEST_SKEW_DEG + 0.2)
    sides = zip(sorted(box[2:]), recipe.least_mm, strict=True)
    return box if all(side >= least for side, least in sides) else registration.within(inner)


def _measured(
    region: Region, attribute: str, result: PageResult, registration: Registration
) -> Measured:
    samples = [sample for sample in result.samples[attribute] if sample.region == region.name]
    if not samples:
        reason = result.reasons.get(attribute, "its region gave no sample")
        return Measured(object=region.name, attribute=attribute, value=None, reason=reason)
    # Banding has a sample for each direction that fits; the bands lie in the stronger.
    sample = max(samples, key=lambda each: each.value)
    edges = sample.edges if attribute in _BY_EDGE else None
    # A sample's first edge is the upper or left one on the scan, however the chart lies.
    is_level = region.rect.width_mm >= region.rect.height_mm
    if edges and registration.quarter_turns in ((2, 3) if is_level else (1, 2)):
        edges = edges[1], edges[0]
    return Measured(object=region.name, attribute=attribute, value=sample.value, edges=edges)
