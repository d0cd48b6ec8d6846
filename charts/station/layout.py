"""Where each test object of ISO/IEC 24790, 6.3 lies on our own chart.

The wedge runs across the middle with four fiducials of its own. The fine objects lie above it
and the banding field below, so that each part can be scanned alone, together with the wedge.
"""

import math
from functools import cache

from ..layout import Fiducials, Layout, Region, RegionKind

SIZE_MM = (184.0, 208.0)
TONES_PERCENT = (0, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)
LINE_LENGTH_MM = 30.1

# An ideal print on the paper and with the ink of Table E.1.
PAPER_REFLECTANCE = 10**-0.080
INK_REFLECTANCE = 10**-1.806


def nominal_density(tone_percent: float) -> float:
    """Murray and Davies' formula: no dot gain."""
    return -math.log10(
        PAPER_REFLECTANCE + tone_percent / 100 * (INK_REFLECTANCE - PAPER_REFLECTANCE)
    )


@cache
def station_layout() -> Layout:
    fiducials = Fiducials(
        shape="ring",
        size_mm=5,
        stroke_mm=1,
        centres_mm=((7, 6), (177, 6), (7, 55), (177, 61), (7, 82), (177, 82), (7, 201), (177, 201)),
    )
    patches = [
        Region(
            name=f"patch_{tone}",
            kind="patch",
            rect_mm=(13 + 16 * (index % 7), 52 + 18 * (index // 7), 15, 15),
            density=round(nominal_density(tone), 4),
        )
        for index, tone in enumerate(TONES_PERCENT)
    ]
    # Skew can bring one square's edges level with the pixels, but never both.
    squares = [
        Region(name="square_left", kind="square", rect_mm=(131, 62, 12, 12), angle_deg=5),
        Region(name="square_right", kind="square", rect_mm=(153, 62, 12, 12), angle_deg=-5),
    ]
    lines = [
        *(_line(f"line_{number}", "line", 129, 10 + 4.8 * number) for number in range(1, 8)),
        *(
            _line(f"line_{width}", "line", 166, 14 + 4 * index)
            for index, width in enumerate((64, 95, 191, 318))
        ),
        _line("line_haze", "line_haze", 166, 32),
        _line("line_mark", "line_marks", 166, 38),
        _line("line_void", "line_voids", 166, 44),
    ]
    areas = [
        Region(name="mottle", kind="mottle", rect_mm=(3, 14, 30, 30)),
        Region(name="mark", kind="marks", rect_mm=(36, 14, 25.4, 25.4)),
        Region(name="void", kind="voids", rect_mm=(64, 14, 25.4, 25.4)),
        Region(name="graininess", kind="graininess", rect_mm=(92, 14, 15, 15)),
        Region(name="haze", kind="background", rect_mm=(92, 32, 15, 15)),
        Region(name="banding", kind="banding", rect_mm=(11.5, 89, 161, 116)),
    ]
    regions = (*patches, *squares, *lines, *areas)
    return Layout(name="printgauge chart 1", fiducials=fiducials, regions=regions)


def _line(name: str, kind: RegionKind, x_mm: float, y_mm: float) -> Region:
    """The stretch that is measured, about the line's centre, with the paper beside it."""
    length, across = (20, 2.6) if kind == "line" else (14, 5.2)
    corner = round(x_mm - length / 2, 3), round(y_mm - across / 2, 3)
    return Region(name=name, kind=kind, rect_mm=(*corner, length, across))
