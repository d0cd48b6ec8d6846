"""The light sheet: bare paper in black surrounds of several sizes and shapes.

Only its paper is measured, so any printer will do. The black is all in one half, so that every
place on the glass sees open paper in one of the two scans. Its crosses also serve to measure size.
"""

from functools import cache

import numpy as np

from ...imaging.geometry import Rect
from ...imaging.scan import AnyScan
from ...imaging.units import Floats, Mask
from ..fiducials import thumbnail_at
from ..layout import Fiducials, Layout, Region
from ..registration import ChartNotFoundError, Registration, register

FRAME = Rect(0, 0, 190, 250)
PAPER_AREA = Rect(-5, -9, 200, 268)  # A4 and Letter both hold it, if the print is centred
SPAN_MM = (170, 230)

BLACKS = (
    Rect(12, 20, 70, 70),
    Rect(94, 20, 84, 70),
    Rect(12, 100, 74, 40),
    Rect(104, 104, 28, 28),
    Rect(152, 108, 20, 20),
)
WINDOWS = (
    Rect(41, 49, 12, 12),
    Rect(110, 30, 10, 50),
    Rect(138, 42, 26, 26),
    Rect(22, 115, 54, 10),
    Rect(112, 112, 12, 12),
    Rect(156, 112, 12, 12),
)
WORDS_AREA = Rect(22, 231, 146, 17)


@cache
def light_layout(measured_span_mm: tuple[float, float] | None = None) -> Layout:
    fiducials = Fiducials(
        shape="cross",
        size_mm=8,
        stroke_mm=1,
        centres_mm=((10, 10), (180, 10), (60, 10), (10, 240), (180, 240), (10, 190)),
        measured_span_mm=measured_span_mm,
    )
    windows = [
        Region(name=f"window_{number}", kind="background", rect_mm=rect)
        for number, rect in enumerate(WINDOWS, start=1)
    ]
    return Layout(name="printgauge light sheet 1", fiducials=fiducials, regions=tuple(windows))


def register_light_sheet(scan: AnyScan, span_mm: tuple[float, float] | None = None) -> Registration:
    absent = ChartNotFoundError(
        "the light sheet was not found; scan all of it, within 5° of square, "
        "and see that it was printed at actual size"
    )
    try:
        found = register(scan, light_layout(span_mm))
    except ChartNotFoundError:
        raise absent from None
    small = thumbnail_at(scan, 1.0)

    def tone(rect: Rect) -> float:
        return float(small.values[small.pitch.window(found.within(rect)).slices].mean())

    # Crosses alone might be a page's register marks.
    rims = [Rect(x + 1, y + 1, width - 2, 2) for x, y, width, _ in BLACKS]
    if len(found.found_mm) < 5 or not found.shows(found.around(FRAME.grown(-10))):
        raise absent
    if max(map(tone, rims)) > 0.7 * min(tone(each.grown(-2)) for each in WINDOWS):
        raise absent
    return found


def is_bare_paper(x_mm: Floats, y_mm: Floats, margin_mm: float) -> Mask:
    """For places on the sheet: whether no ink comes within the margin."""
    crosses = [Rect(x, y, 0, 0).grown(4) for x, y in light_layout().marks.centres_mm]
    inked = within(x_mm, y_mm, (*BLACKS, WORDS_AREA, *crosses), margin_mm)
    bare = within(x_mm, y_mm, (PAPER_AREA,), 0) & ~inked
    return np.asarray(bare | within(x_mm, y_mm, WINDOWS, -margin_mm))


def within(x_mm: Floats, y_mm: Floats, rects: tuple[Rect, ...], margin_mm: float) -> Mask:
    inside = [
        (x_mm >= r.x_mm) & (x_mm <= r.right_mm) & (y_mm >= r.y_mm) & (y_mm <= r.bottom_mm)
        for r in (each.grown(margin_mm) for each in rects)
    ]
    return np.asarray(np.any(inside, axis=0))
