"""A page's R_max and R_min (ISO/IEC 24790, 5.2.2), and which of its areas are solids."""

import numpy as np

from ..imaging.deviation import Deviation
from ..imaging.units import density
from .options import Options
from .regions.page_map import ASSUMED_PAPER, PageMap
from .regions.uniform import Area
from .results import LevelOrigin, Levels, SampleKind

ASSUMED_SOLID_DENSITY = 1.3
_LIGHTEST_SOLID = 0.25
_SOLIDS_WITHIN_DENSITY = 0.25


class PageInk:
    """`ink_levels` are the R_min of the page's strokes."""

    def __init__(self, page: PageMap, ink_levels: list[float], options: Options) -> None:
        self._page, self._options = page, options
        # Thin strokes never reach the ink's own level, so the darkest ones speak for it.
        self._strokes = float(np.percentile(ink_levels, 10)) if ink_levels else None
        self._darkest = min((area.reflectance for area in page.areas.uniform), default=1.0)

    def kind_of(self, area: Area) -> SampleKind:
        """A solid is unscreened, and about as dark as anything on the page."""
        lightest = (
            _LIGHTEST_SOLID if self._strokes is None else min(_LIGHTEST_SOLID, self._strokes + 0.1)
        )
        is_darkest = (
            density(self._darkest) - density(area.reflectance) <= _SOLIDS_WITHIN_DENSITY
            or area.reflectance - self._darkest <= 0.01
        )
        return (
            "solid"
            if is_darkest and area.reflectance <= lightest and not area.is_screened
            else "tint"
        )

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
        solids = [area for area in self._page.areas.uniform if self.kind_of(area) == "solid"]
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


def level_deviations(
    levels: Levels, *, marks_measured: bool, voids_measured: bool
) -> list[Deviation]:
    """An assumed level matters only to the thresholds of marks and voids."""
    found = []
    if levels.r_min_from == "assumed" and marks_measured:
        message = f"no solid or stroke; for marks, ink is taken as density {ASSUMED_SOLID_DENSITY}"
        found.append(Deviation("assumed_solid", message))
    if levels.r_max_from == "assumed" and voids_measured:
        message = f"no bare paper in sight; for voids, it is taken as reflectance {ASSUMED_PAPER}"
        found.append(Deviation("assumed_paper", message))
    return found
