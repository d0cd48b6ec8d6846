"""A test page that is pale or fogged all over.

Defects are found against a sheet's own paper and inks, so they do not show this. But the test
page's solids are known to be full black, and its paper to be white.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ...imaging.deviation import Deviation
from ..diagnosis_results import Clues, Diagnosis
from .words import FOGGING, PALE_ALL_OVER

# Such a solid reflects a tenth of the light, which is L* 38 and looks dark grey.
PALEST_BLACK = 1.0
GRAINIEST_PAPER = 0.04
_USUAL_PAPER_DENSITY = 0.08
_LEAST_DENSITY_LOST, _LEAST_FOG, _LEAST_GRAIN_RATIO = 0.25, 0.02, 2.0


@dataclass(frozen=True)
class AllOver:
    diagnosis: Diagnosis
    doubt: Deviation


def faults_all_over(solid_density: float, clues: Clues) -> Iterator[AllOver]:
    """`solid_density` is above the paper."""
    density = solid_density + (clues.paper_density or _USUAL_PAPER_DENSITY)
    if density < PALEST_BLACK:
        yield _pale(
            f"the print is pale all over: even its best black has a density of {density:.2f}, "
            f"and under {PALEST_BLACK:.1f} it looks grey"
        )
    if (grain := clues.paper_grain or 0) > GRAINIEST_PAPER:
        yield _fogged(
            f"the bare paper is speckled all over: its tone scatters by {100 * grain:.1f} %, "
            f"and clean paper stays under {100 * GRAINIEST_PAPER:.0f} %"
        )


def faults_since(first: Clues, now: Clues) -> Iterator[AllOver]:
    """Against the printer's first test page. A darker stock is smooth, and toner lies in grains."""
    since = "since this printer's first test page"
    lost = (
        first.solid_density - now.solid_density if first.solid_density and now.solid_density else 0
    )
    if lost >= _LEAST_DENSITY_LOST:
        yield _pale(f"the black has lost {lost:.2f} of density {since}")
    if first.paper_density and now.paper_density and first.paper_grain and now.paper_grain:
        gained = now.paper_density - first.paper_density
        if gained >= _LEAST_FOG and now.paper_grain >= _LEAST_GRAIN_RATIO * first.paper_grain:
            yield _fogged(f"bare paper has become grainy, and {gained:.2f} denser, {since}")


def _pale(seen: str) -> AllOver:
    found = Diagnosis(kind="fading", points_to="unknown", message=_message(seen, PALE_ALL_OVER))
    return AllOver(found, Deviation("pale_print", seen))


def _fogged(seen: str) -> AllOver:
    found = Diagnosis(kind="fog", points_to="printer", message=_message(seen, FOGGING))
    return AllOver(found, Deviation("fogged_paper", seen))


def _message(seen: str, cause: str) -> str:
    return f"{seen[0].upper()}{seen[1:]}. {cause}"
