"""One sample's crop, and the evidence for its value."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from ..attributes.catalogue import ATTRIBUTES
from ..attributes.sampling import evidence
from ..attributes.sampling.area_samples import BANDS
from ..attributes.sampling.options import Options
from ..imaging.geometry import Rect
from ..imaging.units import Floats, Integers
from ..records.figures import figure, unit_of
from ..records.page import SampleRecord
from ..store.errors import NotFoundError
from ..store.open_page import OpenPage, png_of
from .document import Block, Cell, Document, Grid, Notes, Picture, Pictures, Plots, Section
from .parts import facts
from .plot import Mark, Plot, series

_CROP_PX = 900
_LISTED_SPOTS = 20
_BY_AREA = (
    "large_area_darkness",
    "background_darkness",
    "background_extraneous_mark",
    "large_area_void",
)


def sample_evidence(page: OpenPage, attribute: str, index: int, tables: Sequence[Path]) -> Document:
    known = page.record.attributes.get(attribute)
    if known is None or index >= len(known.samples):
        raise NotFoundError(f"{attribute}: the record has no sample {index}; they count from 0")
    sample, options = known.samples[index], page.options(tables)
    roi = Rect(*sample.roi_mm)
    window = page.scan.pitch.window(roi).clipped(page.scan.pixels.shape)
    caption = f"The scan, {roi.width_mm:.1f} × {roi.height_mm:.1f} mm"
    pictures = [Picture(_small(page.scan.pixels[window.slices]), caption)]
    blocks: list[Block] = []
    if attribute in BANDS:
        tile = evidence.band_passed_cell(page.scan, options, roi, BANDS[attribute])
        reach = max(float(np.abs(tile).max()), 1e-6)
        grey = np.rint(127.5 + 127.5 * tile / reach).astype(np.uint8)
        pictures.append(Picture(_small(grey), f"Band-passed, over ±{reach:.2g} %"))
    elif attribute == "banding":
        blocks = _banding(page, options, sample)
    elif sample.axis_mm and sample.width_um:
        blocks = [Plots(_edges(page, options, sample), 1)]
    else:
        reflectance = evidence.reflectance_in(page.scan, options, roi)
        # Type is judged by levels of its own, which the record does not keep.
        levels = page.record.levels if attribute in _BY_AREA else None
        r40 = levels.r_min + 0.4 * (levels.r_max - levels.r_min) if levels else None
        blocks = [Plots([_histogram(reflectance, r40)], 1)]
        if r40 is not None and sample.spots is not None:
            mask = np.where(reflectance < r40, 0, 255).astype(np.uint8)
            pictures.append(Picture(_small(mask), "Cut at R40"))
    digits = figure(attribute, sample.value, 1, page.record.uncertainty_of(attribute))
    value = f"{digits} {unit_of(attribute)}".strip()
    parts = [_about(attribute, sample), Pictures(pictures, 2), *blocks, *_spots(sample)]
    return Document(ATTRIBUTES[attribute].title, value, "", sections=[Section("", parts)])


def _about(attribute: str, sample: SampleRecord) -> Block:
    known = {
        "Kind": sample.kind,
        "Region": sample.region,
        "Corner": "{:.2f}, {:.2f} mm".format(*sample.roi_mm),
        "Tone": None if sample.density is None else f"{sample.density:.3f} D",
        "Angle": None if sample.angle_deg is None else f"{sample.angle_deg:.1f}°",
        "Width": None if sample.width_um is None else f"{sample.width_um:.1f} µm",
        "Edges": " and ".join(figure(attribute, each) for each in sample.edges or ()),
    }
    return facts(*((name, text) for name, text in known.items() if text))


def _edges(page: OpenPage, options: Options, sample: SampleRecord) -> list[Plot]:
    width_mm = (sample.width_um or 0) / 1000
    line = evidence.edge_profile(page.scan, options, sample.axis_mm or (), width_mm)
    span = line.r_max - line.r_min
    levels = [Mark(f"R{each}", "y", line.r_min + each / 100 * span) for each in (10, 40, 70)]
    profile = series("mean", 1000 * line.across_mm, line.reflectance, "linked")
    edges = []
    for name, edge_mm in zip(("upper or left", "lower or right"), line.edges_mm, strict=True):
        seen = np.isfinite(edge_mm)
        if seen.sum() > 2:
            along, edge = line.along_mm[seen], edge_mm[seen]
            fitted = np.polyval(np.polyfit(along, edge, 1), along)
            edges.append(series(name, along, 1000 * (edge - fitted)))
    plots = [Plot("Edge profile", "Across the line, µm", "Reflectance", [profile], levels)]
    return plots + [Plot("R40 edges about their fits", "Along, mm", "µm", edges)] * bool(edges)


def _banding(page: OpenPage, options: Options, sample: SampleRecord) -> list[Block]:
    roi, angle_deg = Rect(*sample.roi_mm), sample.angle_deg or 0
    places_mm, lightness = evidence.lightness_profile(page.scan, options, roi, angle_deg)
    plot = Plot(
        "Banding profile", "Across the bands, mm", "L*", [series("L*", places_mm, lightness)]
    )
    periods = ", ".join(f"{each:.2f} mm" for each in sample.periods_mm or ()) or "none"
    return [Plots([plot], 1), Notes([f"Periods, strongest first: {periods}."])]


def _histogram(reflectance: Floats, r40: float | None) -> Plot:
    counts, edges = np.histogram(reflectance, 50, (0, max(1, float(reflectance.max()))))
    bars = series("pixels", (edges[:-1] + edges[1:]) / 2, 100 * counts / counts.sum(), "bars")
    marks = [] if r40 is None else [Mark("R40", "x", r40)]
    return Plot("Reflectance in the region", "Reflectance", "% of pixels", [bars], marks)


def _spots(sample: SampleRecord) -> list[Block]:
    spots = sorted(sample.spots or (), key=lambda each: -each.area_um2)
    rows: list[list[Cell]] = [
        [f"{each.x_mm:.2f}", f"{each.y_mm:.2f}", f"{each.area_um2:.0f}"]
        for each in spots[:_LISTED_SPOTS]
    ]
    more = [f"The largest {len(rows)} of {len(spots)}."] * (len(spots) > len(rows))
    grid = Grid(("x, mm", "y, mm", "Area, µm²"), (30, 30, 40), rows, (0, 1, 2))
    return [grid, Notes(more)] if rows else []


def _small(pixels: Integers) -> bytes:
    share = _CROP_PX / max(pixels.shape[:2])
    if share < 1:
        size = [max(1, round(share * side)) for side in pixels.shape[1::-1]]
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    return png_of(pixels)
