"""A chart small enough to scan many times, and ways to scan charts."""

import math
from functools import cache

import numpy as np

from printgauge.calibration.calibrate import check_calibration
from printgauge.calibration.model import Setup
from printgauge.calibration.plan import Planner
from printgauge.charts.chart import Chart
from printgauge.charts.densities import Reference
from printgauge.charts.layout import Fiducials, Layout, Region
from printgauge.charts.registration import register
from printgauge.charts.station.drawing import station_sheet
from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.imaging.artwork import Disc, Patch, Rule, Sheet
from printgauge.imaging.geometry import Rect

GLASS = Rect(0, 0, 240, 250)
DENSITIES = {f"step_{i}": round(float(d), 3) for i, d in enumerate(np.linspace(0.08, 1.8, 12))}
CENTRES = ((2, 2), (32, 2), (2, 16), (32, 14))


def small_layout(**fiducials):
    patches = [
        Region(name=name, kind="patch", rect_mm=(4.5 + 2.5 * (i % 6), 2 + 2.5 * (i // 6), 2.5, 2.5))
        for i, name in enumerate(DENSITIES)
    ]
    return Layout(
        name="small",
        fiducials=Fiducials(shape="disc", size_mm=2, centres_mm=CENTRES, **fiducials),
        regions=(
            *patches,
            Region(name="square", kind="square", rect_mm=(22.5, 5, 6, 6), angle_deg=5),
            Region(name="rule", kind="line", rect_mm=(8, 10.7, 8, 2.6)),
        ),
    )


def small_chart(densities=DENSITIES, **fiducials):
    reference = Reference(origin="measured", source="the artwork", densities=densities)
    return Chart(small_layout(**fiducials), reference)


def small_sheet():
    """Continuous tone throughout, so that its true densities are beyond doubt."""
    patches = [Patch(p.rect, 10 ** -DENSITIES[p.name]) for p in small_layout().patches]
    marks = [Disc(x, y, 2000) for x, y in CENTRES]
    return Sheet(34, 18, [*patches, *marks, Rule(25.5, 8, 6, 6000, 5), Rule(12, 12, 12, 250)])


def scan_small(spi=1200, *, count=0, angle_deg=0, rgb=False, bits=8, **flatbed):
    area = Rect(0, 0, 34, 18) if angle_deg % 180 == 0 else Rect(-2, -10, 38, 38)
    placement = Placement(angle_deg=angle_deg)
    return Flatbed(**flatbed).scan(
        small_sheet(), spi, area=area, placement=placement, count=count, rgb=rgb, bits=bits
    )


@cache
def small_calibration():
    return check_calibration([scan_small()], small_chart(), Setup()).calibration


def failed(result):
    return {row.name for row in result.tests if row.verdict == "fail"}


def row_named(result, name):
    (row,) = (row for row in result.tests if row.name == name)
    return row


def codes_of(deviations):
    return {each.code for each in deviations}


def gaussian_mtf(frequency, sigma):
    return np.exp(-2 * (math.pi * sigma * np.asarray(frequency)) ** 2)


class ChartOnGlass:
    """Our own chart on a simulated flatbed, previewed as a station would."""

    def __init__(self, layout, angle_deg=0, **flatbed):
        self.flatbed, self.placement = Flatbed(**flatbed), Placement(28, 21, angle_deg)
        self.preview = self.flatbed.scan(station_sheet(), 75, area=GLASS, placement=self.placement)
        self.planner = Planner(register(self.preview, layout))
        self.count = 0

    def scan(self, planned, rgb=False):
        self.count += 1
        return self.flatbed.scan(
            station_sheet(),
            planned.spi,
            area=planned.area,
            placement=self.placement,
            count=self.count,
            rgb=rgb,
        )
