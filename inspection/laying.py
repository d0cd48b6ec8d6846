"""Laying a reference that has been recognised exactly over the scan."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..attributes.regions.page_map import SurveyedPage
from ..imaging.geometry import Pitch, Rect
from ..imaging.morphology import grow, reduced, shrink
from ..imaging.oecf import Oecf
from ..imaging.reflectance import LUMINANCE
from ..imaging.units import Floats, Integers, Mask
from .channels import Channels
from .comparing.expectation import Expectation, expect
from .comparing.pair import Pair, greatest, least
from .comparing.redrawn import redraw
from .matching.colour_edges import colour_edges
from .matching.lone_design import follow_lone_design
from .matching.mapping import Mapping
from .matching.recognising import Match, compared_part
from .matching.refining import FINE_LEVELS, Ink, refine
from .references.design import MAP_PITCH_MM, Overview
from .references.picture import resampled
from .references.reference import counts_areas, paper_share

_SURELY_SHEET_MM = 5.0  # this far inside the reference's page, whatever the search for edges says
_RIM_MM = 1.5
_PALEST_INK = 0.7  # of the paper


@dataclass(frozen=True, eq=False)
class Laid:
    """Masks are on the survey's coarse image. `unscanned_ink` is a share of all the page's ink."""

    pair: Pair
    sheet: Mask
    varying: Mask
    unscanned_mm2: float
    unscanned_ink: float
    ink_beyond_mm2: float  # on the sheet, but outside the reference's page


def lay(
    channels: Channels, oecf: Oecf, surveyed: SurveyedPage, match: Match
) -> tuple[Laid, Expectation]:
    picture, design = match.reference.analysed(match.page)
    overview, zones = Overview.of(picture), match.reference.zones_on(match.page)
    mapping = _refined(channels, overview, zones, match.fit.mapping)
    sheet, inspected, varying = _parts_of_scan(surveyed, overview, zones, mapping)
    pair = Pair(channels, overview, design, mapping, inspected & ~varying)
    small = resampled(overview.codes, (MAP_PITCH_MM,) * 2, 4 * MAP_PITCH_MM)
    grey = paper_share(picture, small)
    ink = np.maximum(0.9 - grey / max(np.percentile(grey, 95), 100), 0)
    scanned = np.ones(sheet.shape, np.float32)
    unscanned = (
        mapping.onto_reference(scanned, surveyed.survey.coarse_pitch, ink.shape, 4 * MAP_PITCH_MM)
        == 0
    )
    unscanned_mm2 = float(unscanned.mean() * np.prod(picture.size_mm) * np.prod(mapping.scales))
    unscanned_ink = float(ink[unscanned].sum() / max(ink.sum(), 1e-6))
    redrawn = redraw(pair, picture, oecf)
    del picture
    beyond_mm2 = _ink_beyond_mm2(channels, surveyed, sheet)
    laid = Laid(pair, sheet, varying & inspected, unscanned_mm2, unscanned_ink, beyond_mm2)
    return laid, expect(pair, redrawn)


def _ink_beyond_mm2(channels: Channels, surveyed: SurveyedPage, page: Mask) -> float:
    """A PDF may be cropped, or be printed on a larger sheet. Edges and shadows do not count."""
    survey = surveyed.survey
    margin = survey.blocks(_SURELY_SHEET_MM)
    beyond = shrink(np.pad(surveyed.on_sheet[1:-1, 1:-1], 1), margin) & ~grow(page, margin)
    beyond &= ~grow(surveyed.hidden, margin)
    if not beyond.any():
        return 0.0
    tones = least([reduced(each, channels.coarse_step) for each in channels.planes])
    # A white lid may be lighter than the stock, and the page may be printed all over.
    outside, inside = (np.percentile(tones[e], 90) if e.any() else 1 for e in (beyond, page))
    inked = np.count_nonzero(tones[beyond] < _PALEST_INK * np.clip(inside, 0.6 * outside, outside))
    return float(inked * survey.coarse_pitch.area_um2 / 1e6)


def _refined(channels: Channels, picture: Overview, zones: list[Rect], mapping: Mapping) -> Mapping:
    codes = picture.codes
    if codes.ndim == 3:
        codes = _tone(cv2.split(codes)) if len(channels.planes) == 3 else _printed_grey(codes)
    is_by_area = counts_areas(picture.kind, picture.codes)
    known = codes / np.float32(255) if is_by_area else Oecf.srgb().lookup(8)[1][codes]
    planes = [reduced(each, channels.coarse_step) for each in channels.planes]
    seen = _tone(planes)
    scan, reference = (
        Ink(1 - each / np.float32(max(np.percentile(each[::4, ::4], 95), 0.4)), pitch)
        for each, pitch in (
            (seen, channels.survey.coarse_pitch),
            (known, Pitch(MAP_PITCH_MM, MAP_PITCH_MM)),
        )
    )
    compared = compared_part(known.shape, MAP_PITCH_MM, zones, _RIM_MM / 3)
    mapping = follow_lone_design(scan, reference, mapping)
    is_colour = picture.codes.ndim == len(planes) == 3
    hues = [*colour_edges(planes, scan.pitch, picture.codes, codes, compared)] if is_colour else []
    del planes
    return refine(scan, reference, compared, mapping, FINE_LEVELS, hues).mapping


def _tone(planes: Sequence[Floats]) -> Floats:
    """Yellow shows only in the darkest channel, and black on a pure colour only in the others."""
    return cv2.addWeighted(least(planes), 0.6, greatest(planes), 0.4, 0)


def _printed_grey(codes: Integers) -> Integers:
    """Some printers weigh the codes, and some the light. A bright green is far paler by light."""
    squares = cv2.LUT(codes, np.arange(256, dtype=np.float32) ** 2)
    by_light = cv2.convertScaleAbs(cv2.sqrt(cv2.transform(squares, np.array([LUMINANCE]))))
    return cv2.addWeighted(cv2.cvtColor(codes, cv2.COLOR_RGB2GRAY), 0.5, by_light, 0.5, 0)


def _parts_of_scan(
    surveyed: SurveyedPage, picture: Overview, zones: list[Rect], mapping: Mapping
) -> tuple[Mask, Mask, Mask]:
    """The coarse blocks that are sheet, those that are inspected, and those in variable zones."""
    survey, pitch = surveyed.survey, Pitch(MAP_PITCH_MM, MAP_PITCH_MM)
    window = pitch.window(Rect(0, 0, *picture.size_mm))
    parts = np.ones((window.height, window.width), np.uint8)
    for zone in zones:
        parts[pitch.window(zone).clipped(parts.shape).slices] = 2
    parts = mapping.onto_scan(
        parts, MAP_PITCH_MM, survey.coarse.shape, survey.coarse_pitch, nearest=True
    )
    page = parts > 0
    sheet = (
        (page & surveyed.on_sheet) | shrink(page, survey.blocks(_SURELY_SHEET_MM))
    ) & ~surveyed.hidden
    # No filter can tell what lies beyond the scan's own edge.
    is_inside = shrink(page, survey.blocks(_RIM_MM)) & np.pad(page[2:-2, 2:-2], 2)
    return sheet, sheet & is_inside, parts == 2
