"""Reading a record of the test page: its tone curve, its lines' growth and its regions' figures."""

from __future__ import annotations

from math import hypot
from statistics import fmean
from typing import TYPE_CHECKING

from ..charts.printer import layout
from ..charts.printer.identity import SHA256

if TYPE_CHECKING:
    from .page import DefectRecord, PageRecord, SampleRecord


def is_test_page(record: PageRecord) -> bool:
    return bool(record.reference and record.reference.matched and record.reference.sha256 == SHA256)


def region_mean(
    record: PageRecord, attribute: str, region: str, direction: layout.Direction | None = None
) -> float | None:
    """`direction` is that in which bands run, as the sheet was fed."""
    values = [
        each.value
        for each in _samples(record, attribute, region)
        if direction in (None, _direction(record, each))
    ]
    return fmean(values) if values else None


def tone_curve(record: PageRecord) -> dict[int, float]:
    """The density that each per cent of black printed as, from paper to solid."""
    found = {0: region_mean(record, "background_darkness", "paper")}
    for tone in (*layout.TINTS, layout.SOLID):
        found[tone.percent] = region_mean(record, "large_area_darkness", tone.name)
    return {percent: density for percent, density in found.items() if density is not None}


def line_growth_um(record: PageRecord, direction: layout.Direction) -> dict[int, float]:
    """By each rule's width in µm: how much wider it printed. Scaling the page is no growth."""
    growth = {}
    for rule in (each for each in layout.RULES if each.direction == direction):
        samples = _samples(record, "line_width", rule.name)
        if gains := [e.value - e.intended_width_um for e in samples if e.intended_width_um]:
            growth[round(rule.width_um)] = fmean(gains)
    return growth


def place_on_page_mm(record: PageRecord, x_mm: float, y_mm: float) -> tuple[float, float]:
    """Of a place on the scan, with the edge that was fed first at the top."""
    assert record.reference is not None
    assert record.reference.to_reference is not None
    a, b, c, d, e, f = record.reference.to_reference
    return a * x_mm + b * y_mm + c, d * x_mm + e * y_mm + f


def lies_sideways(record: PageRecord) -> bool:
    (x0, y0), (x1, y1) = (place_on_page_mm(record, x_mm, 0) for x_mm in (0, 1))
    return abs(y1 - y0) > abs(x1 - x0)


def size_on_page_mm(record: PageRecord, defect: DefectRecord) -> tuple[float, float]:
    """Across and along the feed. Its box on the scan is larger by the sheet's skew."""
    width, height = defect.roi_mm[2:][:: -1 if lies_sideways(record) else 1]
    (x0, y0), (x1, y1) = (place_on_page_mm(record, x_mm, 0) for x_mm in (0, 1))
    sine, cosine = sorted(abs(each) / hypot(x1 - x0, y1 - y0) for each in (x1 - x0, y1 - y0))
    across, along = (
        (a * cosine - b * sine) / (cosine**2 - sine**2)
        for a, b in ((width, height), (height, width))
    )
    # A streak of the scanner fills its box, or is too thin to lie askew in it.
    if defect.area_mm2 > 0.9 * width * height or min(across, along) < -0.3:
        return width, height
    least = defect.area_mm2 / max(across, along)
    return max(across, least), max(along, least)


def _samples(record: PageRecord, attribute: str, region: str) -> list[SampleRecord]:
    measured = record.attributes[attribute]
    return [each for each in measured.samples + measured.undrawn if each.region == region]


def _direction(record: PageRecord, sample: SampleRecord) -> layout.Direction:
    is_upright = 45 < (sample.angle_deg or 0) < 135
    return "along" if is_upright != lies_sideways(record) else "across"
