"""A page's R_max and R_min (ISO/IEC 24790, 5.2.2), and which of its areas are solids."""

import numpy as np

from ...imaging.deviation import Deviation
from ...imaging.units import LEAST_REFLECTANCE, density
from ..regions.page_map import ASSUMED_PAPER, PageMap
from ..regions.uniform import Area
from ..results import LevelOrigin, Levels, PageResult, SampleKind
from .options import Options

ASSUMED_SOLID_DENSITY = 1.3
_SURELY_SOLID, _LIGHTEST_SOLID = 0.1, 0.25
_DARKEST_USUAL_PAPER = 0.72
_SOLIDS_WITHIN_DENSITY = 0.25


class PageInk:
    """`ink_levels` are the R_min of the page's strokes."""

    def __init__(self, page: PageMap, ink_levels: list[float], options: Options) -> None:
        self._page, self._options = page, options
        # Thin strokes never reach the ink's own level, so the darkest ones speak for it.
        self._strokes = float(np.percentile(ink_levels, 10)) if ink_levels else None
        self._darkest = min((area.reflectance for area in page.areas.uniform), default=1.0)

    def kind_of(self, area: Area) -> SampleKind:
        """A solid is unscreened, and either dark outright or about as dark as any of the ink."""
        if area.kind:
            return area.kind
        is_dark = area.reflectance <= _SURELY_SOLID or self._is_darkest(area)
        return "solid" if is_dark and not area.is_screened else "tint"

    def _is_darkest(self, area: Area) -> bool:
        lightest = min(_LIGHTEST_SOLID, 1.0 if self._strokes is None else self._strokes + 0.1)
        most = max(self._darkest * 10**_SOLIDS_WITHIN_DENSITY, self._darkest + 0.01)
        return area.reflectance <= min(lightest, most)

    def levels(
        self, chosen_paper: float | None = None, chosen_solid: float | None = None
    ) -> Levels:
        """Regions that a person called background or solid serve where the page showed none."""
        paper = self._page.paper.reflectance if self._page.paper else chosen_paper
        r_min, origin = self._r_min(chosen_solid)
        if paper is None:
            return Levels(ASSUMED_PAPER, r_min, "assumed", origin)
        return Levels(paper, r_min, "paper", origin)

    def _r_min(self, chosen_solid: float | None) -> tuple[float, LevelOrigin]:
        solids = [
            area
            for area in self._page.areas.uniform
            if self._is_darkest(area) and not area.is_screened
        ]
        if solids:
            weights = [area.mask.sum() for area in solids]
            return float(
                np.average([area.reflectance for area in solids], weights=weights)
            ), "solid"
        if chosen_solid is not None:
            return chosen_solid, "solid"
        if self._strokes is not None:
            return self._strokes, "strokes"
        if self._options.solid_density is not None:
            return 10**-self._options.solid_density, "calibration"
        return 10**-ASSUMED_SOLID_DENSITY, "assumed"


def level_deviations(result: PageResult) -> list[Deviation]:
    """What the page's own levels leave in doubt. An assumed one matters only to thresholds."""
    levels, samples, found = result.levels, result.samples, []
    assert levels is not None
    if levels.r_min_from == "assumed" and samples["background_extraneous_mark"]:
        message = f"no solid or stroke; for marks, ink is taken as density {ASSUMED_SOLID_DENSITY}"
        found.append(Deviation("assumed_solid", message))
    if levels.r_max_from == "assumed" and samples["large_area_void"]:
        message = f"no bare paper in sight; for voids, it is taken as reflectance {ASSUMED_PAPER}"
        found.append(Deviation("assumed_paper", message))
    if levels.r_min < LEAST_REFLECTANCE and levels.r_min_from in ("solid", "strokes"):
        message = (
            "the darkest ink reads as no light at all, so densities and edges read wrong; "
            "switch off the scanner's contrast enhancement"
        )
        found.append(Deviation("clipped_blacks", message))
    is_guess = result.sampling["scheme"] == "whole-page" and not samples["character_void"]
    if is_guess and samples["background_darkness"] and levels.r_max < _DARKEST_USUAL_PAPER:
        message = f"reflectance {levels.r_max:.2f} was taken for paper; if it is a tint, use --roi"
        found.append(Deviation("dark_paper", message))
    if any(each.value >= density(LEAST_REFLECTANCE) for each in samples["large_area_darkness"]):
        message = (
            "an area reads density 3, which only means 3 or more; check the exposure and bit depth"
        )
        found.append(Deviation("beyond_density_range", message))
    return found
