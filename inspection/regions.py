"""A page's regions, as its reference gives them."""

from dataclasses import replace

import cv2
import numpy as np

from ..attributes.regions.elements import BARE, Elements, find_elements
from ..attributes.regions.intent import Intent
from ..attributes.regions.page_map import PageMap
from ..attributes.regions.paper import Paper
from ..attributes.regions.toned import WIDEST_LINE_MM
from ..attributes.regions.uniform import Area, TonedAreas
from ..attributes.results import PageResult, Sample
from ..imaging.geometry import Rect, Window
from ..imaging.morphology import as_bytes, enlarged, grow, local_min, reduced, shrink
from ..imaging.units import Integers, Mask
from .comparing.expectation import Expectation
from .comparing.flags import Flags
from .comparing.line_art import LineArt
from .comparing.pair import Pair, disc
from .references.design import BLACK_CODE, MAP_PITCH_MM

_CLEAR_OF_EDGE_MM = 0.35
_RIM_MM = 0.5  # a screen's outermost dots stand this far out of its tone
_LOST_CONTRAST = 0.5
_UNSURE_MM = 0.08


class NamedRegions:
    """The reference's maps of regions, laid on the survey's coarse image."""

    def __init__(self, pair: Pair) -> None:
        self._names, self._pitch = pair.design.names, pair.survey.coarse_pitch
        self.areas, self._line_art = (
            laid_map(pair, e) for e in (pair.design.areas, pair.design.line_art)
        )

    def name(self, result: PageResult) -> None:
        """A region that a person chose keeps that person's name."""
        known: dict[tuple[str, Rect], str | None] = {}
        for samples in (*result.samples.values(), *result.undrawn.values()):
            for index, sample in enumerate(samples):
                if sample.region is None:
                    key = (sample.kind, sample.roi_mm)
                    if key not in known:
                        known[key] = self._name_of(sample)
                    samples[index] = sample._replace(region=known[key])

    def _name_of(self, sample: Sample) -> str | None:
        if sample.kind == "background":
            return "paper"
        numbers, rect = (
            self.areas if sample.kind in ("solid", "tint") else self._line_art,
            sample.roi_mm,
        )
        if sample.axis_mm:
            x0, y0, x1, y1 = sample.axis_mm
            rect = Rect((x0 + x1) / 2, (y0 + y1) / 2, 0, 0).grown(0.2)
        found = numbers[self._pitch.window(rect).clipped(numbers.shape).slices]
        found = found[found > 0]
        if sample.kind == "character":  # a cell of type may hold more of a rule beside it
            of_type = [n for n in np.unique(found) if not self._names[n].startswith("rule")]
            found = found[np.isin(found, of_type)] if of_type else found
        return self._names[int(np.bincount(found).argmax())] if found.size else None


def laid_map(pair: Pair, numbers: Integers) -> Integers:
    shape, pitch = pair.survey.coarse.shape, pair.survey.coarse_pitch
    return pair.mapping.onto_scan(numbers, MAP_PITCH_MM, shape, pitch, nearest=True)


def regions_from_reference(
    pair: Pair,
    expected: Expectation,
    flags: Flags,
    named: NamedRegions,
    varying: Mask,
    sheet: Mask,
) -> PageMap:
    survey, art = pair.survey, expected.art
    step = survey.coarse_factor // survey.fine_factor
    wide = survey.fine_pitch.pixels(WIDEST_LINE_MM / 2)
    toned = _blocks_with(art.is_colour | grow(local_min(art.black, wide) > 128, wide), step)
    if pair.is_approved:
        toned |= laid_map(pair, as_bytes(pair.design.toned)) > 0
    excluded = grow(toned, survey.blocks(_RIM_MM)) | ~(pair.compared | varying)
    areas = TonedAreas(toned, _areas(pair, named.areas))
    areas.banding_fields = areas.uniform
    if not expected.paper.any():
        return PageMap(survey, sheet, None, areas, None)
    level = float(np.percentile(survey.coarse[expected.paper], 50))
    # A sheet that is mostly blot has no say in its own paper.
    level = max(level, 0.9 * float(np.median(expected.light[expected.paper])))
    elements = _elements(pair, art, flags, excluded, enlarged(varying, step, survey.fine.shape))
    return PageMap(survey, sheet, Paper(level, expected.light), areas, elements)


def _blocks_with(mask: Mask, step: int) -> Mask:
    return np.asarray(reduced(mask * np.uint8(255), step) > 0)


def _areas(pair: Pair, numbers: Integers) -> list[Area]:
    survey, areas = pair.survey, []
    for number in np.unique(numbers[::8, ::8][numbers[::8, ::8] > 0]).tolist():
        mask = shrink(numbers == number, survey.blocks(_CLEAR_OF_EDGE_MM)) & pair.compared
        if mask.any():
            left, top, width, height = cv2.boundingRect(as_bytes(mask))
            window, is_solid = (
                Window(left, top, left + width, top + height),
                pair.design.names[number].startswith("solid"),
            )
            reflectance = float(np.median(survey.coarse[mask]))
            areas.append(
                Area(
                    window,
                    mask[window.slices],
                    reflectance,
                    not is_solid,
                    "solid" if is_solid else "tint",
                )
            )
    return areas


def _elements(pair: Pair, art: LineArt, flags: Flags, excluded: Mask, varying: Mask) -> Elements:
    """In a variable zone the print is its own reference, and is sorted as if there were none."""
    survey, pitch = pair.survey, pair.survey.fine_pitch
    darkest = max(int(art.black.max()), 255 - BLACK_CODE)
    black = cv2.convertScaleAbs(np.where(varying, art.seen, art.black), alpha=255 / darkest)
    drawn = replace(survey, fine=cv2.bitwise_not(black))
    meant = None if pair.is_approved else ~varying
    elements = find_elements(drawn, Paper(1.0, np.ones_like(survey.coarse)), excluded, meant)
    is_ink = (elements.kinds != BARE) | (meant is not None and meant & (art.wanted > 64))
    allowed = cv2.dilate(as_bytes(is_ink), disc(art.outward_mm / pitch.mean_mm)).view(bool)
    # Close to the design, only what the comparison holds against the sheet is a mark.
    is_flagged = enlarged(grow(flags.share > 0, 1), pair.seen.fine_step, black.shape)
    allowed |= (grow(allowed, pitch.pixels(_UNSURE_MM)) & ~is_flagged | (pair.loose > 0)) & ~varying
    lost = enlarged(
        (flags.share > 0) & (flags.difference > _LOST_CONTRAST), pair.seen.fine_step, black.shape
    )
    return replace(
        elements,
        intent=Intent(black, pitch, art.is_colour, allowed, lost, varying, not pair.is_approved),
    )
