"""A reference film with the elements that ISO 14096-1 names. It exists only in the simulator."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ..imaging.artwork import Element, Patch, Rule, Sheet
from ..imaging.geometry import Rect
from ..imaging.scan import Scan
from ..imaging.units import MM_PER_INCH
from . import shapes
from .layout import Fiducials, Layout, Region
from .registration import ChartNotFoundError, Registration, register
from .shapes import bar_groups, centred

SIZE_MM = (160.0, 124.0)
BACKGROUND_DENSITY = 3.0
CLEAR_DENSITY = 0.5  # of the marks, the lines and the bright patch
SQUARE_DENSITY = 2.0
STEP_DENSITIES = (0.5, 1.0, 1.02, 1.5, 2.0, 2.02, 2.5, 3.0, 3.02, 3.5, 4.0, 4.02, 4.5)

_GAUGE_LP_MM = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8, 10, 12.5, 16, 20)
_BRIGHT_PATCH = Rect(118, 24, 14, 14)


@cache
def film_layout() -> Layout:
    centres = ((5, 5), (146, 5), (14, 100), (128, 100), (36, 88))
    fiducials = Fiducials(shape="ring", size_mm=5, stroke_mm=1, centres_mm=centres)
    return Layout(name="printgauge simulated film 1", fiducials=fiducials, regions=(*_regions(),))


def film_sheet() -> Sheet:
    """Its `reflectance` is transmittance."""
    layout, clear = film_layout(), 10**-CLEAR_DENSITY
    elements: list[Element] = [Patch(_BRIGHT_PATCH, clear)]
    elements += [shapes.ring(centre, 4, 1, clear) for centre in layout.marks.centres_mm]
    for region in layout.regions:
        if region.density is not None:
            elements.append(Patch(region.rect, 10**-region.density))
        elif region.kind == "square":
            (x, y), side = region.rect.centre_mm, region.rect.width_mm
            elements.append(Rule(x, y, side, 1000 * side, region.angle_deg, 10**-SQUARE_DENSITY))
        elif region.kind in ("bars", "converging"):
            elements.append(shapes.line_pairs(region, clear))
        elif region.kind == "scale":
            elements.append(shapes.ticks(region, 0.5, clear))
    return Sheet(*SIZE_MM, elements, 10**-BACKGROUND_DENSITY)


def register_film(scan: Scan, layout: Layout) -> Registration:
    """Clear marks on a dense film, whichever way the code values run and however few they use."""
    codes = scan.pixels[..., 1] if scan.is_rgb else scan.pixels
    low, high = np.percentile(codes[::4, ::4], (0.5, 99.5))
    levels = np.clip((np.arange(scan.full_scale + 1) - low) / max(high - low, 1), 0, 1)
    stretched = np.rint(255 * levels).astype(np.uint8)[codes]
    # A linear digitiser's marks may be faint beside the bare light round the film.
    lifted = np.rint(255 * np.sqrt(levels)).astype(np.uint8)
    try:
        return register(Scan(~lifted[codes], scan.spi), layout)
    except ChartNotFoundError as error:
        try:
            return register(Scan(stretched, scan.spi), layout)
        except ChartNotFoundError:
            raise ChartNotFoundError(f"{error}; a film must not lie mirrored") from error


def _regions() -> Iterator[Region]:
    for index, density in enumerate(STEP_DENSITIES):
        rect = (10 + 10 * index, 9, 10, 10)
        yield Region(name=f"step_{density:.2f}", kind="step", rect_mm=rect, density=density)
    for x, inner, outer in ((28, 2.0, 1.95), (72, 3.5, 3.4)):
        yield centred(f"surround_{outer:.2f}", "surround", (x, 44), (40, 40), density=outer)
        yield centred(f"block_{inner:.2f}", "block", (x, 44), (10, 10), density=inner)
    yield centred("square", "square", (103, 32), (12, 12), angle_deg=5)
    yield centred("flare_across", "flare", (132, 31), (20, 4))
    yield centred("flare_down", "flare", (125, 38), (20, 4), angle_deg=90)
    for angle, centre in ((0, (28, 73)), (45, (64, 86)), (90, (89, 86))):
        keys = {"count": 5, "finest_lp_mm": 20, "angle_deg": angle}
        yield centred(f"converging_{angle}", "converging", centre, (36, 4.5), **keys)
    yield from bar_groups(_GAUGE_LP_MM, Rect(97, 56, 45, 40), lambda _: 5)
    yield centred("scale_across", "scale", (74.5, 110), (5 * MM_PER_INCH, 4), count=6)
    yield centred("scale_down", "scale", (146, 62), (4 * MM_PER_INCH, 4), count=5, angle_deg=90)
    yield Region(name="strip_across", kind="background", rect_mm=(4, 116, 152, 4))
    yield Region(name="strip_down", kind="background", rect_mm=(152, 4, 4, 111))
