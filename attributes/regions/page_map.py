"""Everything that was found on a page."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.errors import InputError
from ...imaging.geometry import Rect, Window
from ...imaging.morphology import as_bytes, distance_to, grow, shrink
from ...imaging.parallel.threads import side_by_side
from ...imaging.reflectance import Plane
from ...imaging.units import Mask
from ..results import Progress
from ..surround import SURROUND_MM
from .elements import Elements, find_elements
from .hue import Hue
from .paper import Paper, find_paper
from .screened import find_screened
from .sheet import find_sheet
from .survey import Survey, survey_page
from .toned import find_toned
from .uniform import TonedAreas, find_areas

ASSUMED_PAPER = 0.83  # density 0.08, as on the standard's chart
_CLEAR_OF_FIXTURE_MM = 1.5
_RIM_MM = 0.5  # a screen's outermost dots stand this far out of its tone


@dataclass(frozen=True, eq=False)
class PageMap:
    """Masks are on the survey's coarse image. With no bare paper there are no elements."""

    survey: Survey
    on_sheet: Mask
    paper: Paper | None
    areas: TonedAreas
    elements: Elements | None

    def background(self) -> Mask:
        """Bare paper at least 500 µm from every element."""
        if self.elements is None:
            return np.zeros_like(self.on_sheet)
        step = self.survey.coarse_factor // self.survey.fine_factor
        printed = cv2.dilate(self.elements.kinds, np.ones((step, step), np.uint8), anchor=(0, 0))
        clearance = SURROUND_MM / self.survey.coarse_pitch.mean_mm + 1
        return np.asarray(distance_to(printed[::step, ::step] > 0) >= clearance)

    def sheet_outline_mm(self) -> list[list[float]]:
        outlines, _ = cv2.findContours(
            as_bytes(self.on_sheet), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        corners = cv2.approxPolyDP(max(outlines, key=len), 2, True)[:, 0] + 0.5
        pitch = self.survey.coarse_pitch
        return [[round(x * pitch.x_mm, 1), round(y * pitch.y_mm, 1)] for x, y in corners.tolist()]


@dataclass(frozen=True, eq=False)
class SurveyedPage:
    """A scan before its regions are known. `hidden` holds the blocks of fixtures on the glass."""

    survey: Survey
    on_sheet: Mask
    hidden: Mask

    @classmethod
    def of(cls, plane: Plane, ignored: tuple[Rect, ...], progress: Progress) -> "SurveyedPage":
        survey = survey_page(plane, lambda stage, share: progress(stage, 0.5 * share))
        progress("finding regions", 0.5)
        hidden = np.zeros(survey.coarse.shape, bool)
        for rect in ignored:
            hidden[_paint_over(survey, rect).slices] = True
        on_sheet = find_sheet(survey) & ~hidden
        if not on_sheet.any():
            raise InputError("the scan shows nothing but the reference strip; scan a larger area")
        return cls(survey, on_sheet, hidden)


def map_page(plane: Plane, ignored: tuple[Rect, ...], progress: Progress) -> PageMap:
    return find_regions(SurveyedPage.of(plane, ignored, progress), progress)


def find_regions(
    surveyed: SurveyedPage, progress: Progress, find_hue: Callable[[], Hue | None] = lambda: None
) -> PageMap:
    survey, on_sheet = surveyed.survey, surveyed.on_sheet

    def paper_and_tones() -> tuple[Paper | None, Mask]:
        paper = find_paper(survey, on_sheet)
        return paper, find_toned(survey, paper, on_sheet) if paper else on_sheet

    found, hue = side_by_side(paper_and_tones, find_hue)
    paper, toned = found
    coloured = np.zeros_like(on_sheet)
    hue_steps = hue.steps() if hue else coloured
    if paper is None:
        areas = find_areas(survey, on_sheet, hue_steps, ASSUMED_PAPER)
        return PageMap(survey, on_sheet, None, areas, None)
    if hue:
        coloured = on_sheet & hue.coloured(on_sheet & (survey.coarse > 0.97 * paper.surface))
        toned |= grow(shrink(coloured, survey.blocks(1.5)), survey.blocks(1.5))
    areas = find_areas(survey, toned, hue_steps, paper.reflectance)
    progress("finding regions", 0.75)
    excluded = grow(areas.covered, survey.blocks(_RIM_MM)) | ~on_sheet
    elements = find_elements(
        survey,
        paper,
        excluded,
        find_unsure=lambda: grow(coloured, 1) | find_screened(survey, paper, excluded),
    )
    return PageMap(survey, on_sheet, paper, areas, elements)


def _paint_over(survey: Survey, rect: Rect) -> Window:
    """Give a fixture the tone round it, so that the search for the sheet passes over it."""
    shape, step = survey.coarse.shape, survey.coarse_factor // survey.fine_factor
    window = survey.coarse_pitch.window(rect.grown(_CLEAR_OF_FIXTURE_MM)).clipped(shape)
    around = window.grown(survey.blocks(1.0)).clipped(shape)
    ring = np.ones((around.height, around.width), bool)
    ring[window.within(around).slices] = False
    if ring.any():
        tone = float(np.median(survey.coarse[around.slices][ring]))
        survey.coarse[window.slices] = tone
        survey.fine[window.in_pixels(step).slices] = min(round(255 * tone), 255)
    return window
