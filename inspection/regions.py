"""A page's regions, as its reference gives them."""

from dataclasses import replace

import cv2
import numpy as np

from ..attributes.regions.elements import BARE, Elements, find_elements
from ..attributes.regions.intent import ALLOWED, COLOUR, LOST, VARYING, Intent
from ..attributes.regions.page_map import PageMap
from ..attributes.regions.paper import Paper
from ..attributes.regions.survey import Survey
from ..attributes.regions.toned import WIDEST_LINE_MM
from ..attributes.regions.uniform import Area, TonedAreas
from ..attributes.results import PageResult, Sample
from ..imaging.geometry import Rect, Window
from ..imaging.morphology import as_bytes, enlarged, grow, local_min, reduced, shrink
from ..imaging.parallel.threads import in_parallel
from ..imaging.units import Integers, Mask
from .comparing.expectation import Expectation
from .comparing.flags import Flags
from .comparing.line_art import LineArt
from .comparing.pair import Pair, disc, within
from .comparing.tiles import Tile, all_tiles, gathered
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


class ReferenceRegions:
    """It keeps little of the comparison, whose memory is needed for `page_map`."""

    def __init__(
        self, pair: Pair, expected: Expectation, flags: Flags, varying: Mask, sheet: Mask
    ) -> None:
        survey, art = pair.survey, expected.art
        self.named, self._survey, self._sheet = NamedRegions(pair), survey, sheet
        toned = _toned(pair, art)
        self._excluded = grow(toned, survey.blocks(_RIM_MM)) | ~(pair.compared | varying)
        self._areas = TonedAreas(toned, _areas(pair, self.named.areas))
        self._areas.banding_fields = self._areas.uniform
        self.paper, self._outward_mm = _paper(survey, expected), art.outward_mm
        self._intent = _intent(pair, art, flags, varying)
        self._is_flagged, self._loose = grow(flags.share > 0, 1), art.loose

    def page_map(self) -> PageMap:
        elements = self._elements() if self.paper else None
        return PageMap(self._survey, self._sheet, self.paper, self._areas, elements)

    def _elements(self) -> Elements:
        """In a variable zone the print is its own reference, and is sorted unaided."""
        survey, intent, pitch = self._survey, self._intent, self._survey.fine_pitch
        elements = find_elements(
            replace(survey, fine=cv2.bitwise_not(intent.black)),
            Paper(1.0, np.ones_like(survey.coarse)),
            self._excluded,
            (intent.black > 0) & (intent.flags & VARYING == 0) if intent.has_true_widths else None,
        )

        def flags(tile: Tile) -> list[Integers]:
            known = tile.of(intent.flags)
            is_ink = (tile.of(elements.kinds) != BARE) | (known & ALLOWED > 0)
            near = within(is_ink, disc(self._outward_mm / pitch.mean_mm))
            # Close to the design, only what the comparison holds against the sheet is a mark.
            flagged = tile.of(self._is_flagged)
            flagged = enlarged(flagged, len(near) // len(flagged), near.shape)
            unsure = grow(near, pitch.pixels(_UNSURE_MM)) & ~flagged | (tile.of(self._loose) > 0)
            return [known | (near | unsure & (known & VARYING == 0)) * np.uint8(ALLOWED)]

        tiles = all_tiles(survey.coarse.shape, survey.blocks(self._outward_mm + _UNSURE_MM) + 2)
        return replace(elements, intent=replace(intent, flags=gathered(flags, tiles)[0]))


def _toned(pair: Pair, art: LineArt) -> Mask:
    survey = pair.survey
    step = survey.coarse_factor // survey.fine_factor
    wide = survey.fine_pitch.pixels(WIDEST_LINE_MM / 2)

    def in_tile(tile: Tile) -> list[Mask]:
        is_solid = grow(local_min(tile.of(art.black), wide) > 128, wide)
        return [_blocks_with(tile.of(art.is_colour) | is_solid, step)]

    (toned,) = gathered(in_tile, all_tiles(survey.coarse.shape, 2 * wide // step + 1))
    return toned | (laid_map(pair, as_bytes(pair.design.toned)) > 0) if pair.is_approved else toned


def _paper(survey: Survey, expected: Expectation) -> Paper | None:
    if not expected.paper.any():
        return None
    level, light = (np.median(each[expected.paper]) for each in (survey.coarse, expected.light))
    # A sheet that is mostly blot has no say in its own paper.
    return Paper(float(max(level, 0.9 * light)), expected.light)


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


def _intent(pair: Pair, art: LineArt, flags: Flags, varying: Mask) -> Intent:
    """So far, only the artwork's own ink is allowed. `art` is used up, to save memory."""
    gain, black = 255 / max(int(art.black.max()), 255 - BLACK_CODE), art.black
    step = len(black) // len(varying)

    def fill(tile: Tile) -> None:
        own, known = tile.of(black), tile.of(art.wanted)
        known[:] = (known > (255 if pair.is_approved else 64)) * np.uint8(ALLOWED)
        if tile.of(varying).any():
            zone = enlarged(tile.of(varying), step, own.shape)
            own[zone], known[zone] = art.seen(tile)[zone], VARYING
        own[:] = cv2.convertScaleAbs(own, alpha=gain)
        known |= tile.of(art.is_colour) * np.uint8(COLOUR)
        lost = (tile.of(flags.share) > 0) & (tile.of(flags.difference) > _LOST_CONTRAST)
        if lost.any():
            known |= enlarged(lost, pair.seen.fine_step, own.shape) * np.uint8(LOST)

    list(in_parallel(fill, all_tiles(varying.shape, 0)))
    return Intent(black, pair.survey.fine_pitch, art.wanted, not pair.is_approved)
