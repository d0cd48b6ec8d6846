"""Inspecting one page: find its reference, take its regions from there, and list its defects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..attributes.regions.page_map import PageMap
from ..attributes.regions.paper import Paper
from ..attributes.results import PageResult, Progress
from ..attributes.sampling.options import Options
from ..attributes.sampling.page import ReadyScan, finding, sample_page
from ..imaging.deviation import Deviation
from ..imaging.parallel.threads import side_by_side, single_threaded_blas
from ..imaging.scan import AnyScan
from .approved import common_defects, speck_test
from .channels import Channels
from .comparing.compare import Differences, compare
from .comparing.expectation import Expectation
from .comparing.pair import Pair
from .coverage import coverage_of, unaided_coverage
from .defects import MOST_LISTED, list_defects
from .diagnosis.page import diagnose
from .diagnosis.reading import SheetReading, read_sheet
from .laying import Laid, lay
from .matching.choosing import choose_reference
from .matching.recognising import Match, recognise
from .references.candidates import Candidates
from .references.reference import BuiltInReference, Reference
from .regions import NamedRegions, ReferenceRegions
from .results import Coverage, Defect, Inspection, ReferenceUsed
from .unaided.spots import find_spots
from .unaided.streaks import find_streaks

_MOST_UNSCANNED_INK, _MOST_UNSCANNED_AREA = 0.02, 0.1
_MOST_INK_BEYOND_MM2 = 0.2
_DARKEST_WHITE = 0.62
_LEAST_COMPARED = 0.2
_MOST_APPROVED_SHEETS = 3


def inspect_page(
    scan: AnyScan,
    options: Options,
    candidates: Candidates,
    progress: Progress | None = None,
    built_in: BuiltInReference | None = None,
) -> tuple[PageResult, Inspection]:
    tell = progress or (lambda stage, share: None)
    with single_threaded_blas():
        ready = ReadyScan.of(scan, options, tell)
        match, notes = choose_reference(ready.surveyed.survey, candidates, built_in, ready.hue)
        scan, options = ready.scan, ready.options
        if match:
            finding(tell)("comparing with the reference", 0.6)
            with ready.plane.set_aside():
                compared = _compared_page(ready, match, candidates.references)
            del ready  # with the survey's fine image
            result = sample_page(scan, options, compared.page, tell)
            inspection = compared.complete(result, match.reference)
        else:
            page = ready.unaided_regions(tell)
            result, defects = side_by_side(
                lambda: sample_page(scan, options, page, tell),
                lambda: find_streaks(page) + find_spots(page),
            )
            defects.sort(key=lambda each: -each.area_mm2 * each.contrast)
            coverage = unaided_coverage(page, result)
            inspection = Inspection(_unmatched(candidates), coverage, defects[:MOST_LISTED])
    result.deviations += notes
    return result, inspection


def _unmatched(candidates: Candidates) -> ReferenceUsed | None:
    references = candidates.references
    if not references or not candidates.is_required:
        return None
    first = references[0]
    if len({each.spec for each in references}) > 1:
        return ReferenceUsed(None, None, None, False)
    return ReferenceUsed(
        first.name, first.sha256, first.page, False, None, first.spec, first.spec_version
    )


@dataclass(frozen=True, eq=False)
class _ComparedPage:
    """The little that is kept of a comparison while the page is sampled."""

    page: PageMap
    named: NamedRegions
    sheet: SheetReading
    used: ReferenceUsed
    coverage: Coverage
    defects: list[Defect]
    deviations: list[Deviation]

    def complete(self, result: PageResult, reference: Reference) -> Inspection:
        """`result` gets its regions' names, and the comparison's doubts."""
        self.named.name(result)
        result.sampling["regions_from"] = "the reference"
        is_test_page = isinstance(reference, BuiltInReference)
        diagnosis, clues, doubts = diagnose(
            self.sheet, self.defects, result.samples["banding"], reference.feed, is_test_page
        )
        result.deviations += self.deviations + doubts
        return Inspection(self.used, self.coverage, self.defects[:MOST_LISTED], diagnosis, clues)


def _compared_page(
    ready: ReadyScan, match: Match, references: Sequence[Reference]
) -> _ComparedPage:
    channels = Channels.of(ready.scan, ready.options.oecf, ready.surveyed.survey)
    laid, expected = lay(channels, ready.options.oecf, ready.surveyed, match)
    pair = laid.pair
    defects, found = _compared(pair, expected)
    sheet = read_sheet(pair, expected, found)
    regions = ReferenceRegions(pair, expected, found.flags, laid.varying, laid.sheet)
    del expected, found
    for other in (
        _other_approved_sheets(ready, match, references) if pair.is_approved and defects else ()
    ):
        defects = common_defects(defects, _defects_against(channels, ready, other))
    reference = match.reference
    used = ReferenceUsed(
        reference.name,
        reference.sha256,
        match.page,
        True,
        pair.picture.kind,
        reference.spec,
        reference.spec_version,
        match.fit.agreement,
        tuple(pair.mapping.affine.ravel().tolist()),
    )
    coverage = coverage_of(laid.sheet, pair.compared, pair.survey.coarse_pitch, laid.unscanned_mm2)
    deviations = _deviations(laid, regions.paper, defects)
    del channels, laid, pair  # what follows needs their memory
    page = regions.page_map()
    page = replace(page, survey=replace(page.survey, fine=np.empty((0, 0), np.uint8)))
    return _ComparedPage(page, regions.named, sheet, used, coverage, defects, deviations)


def _compared(pair: Pair, expected: Expectation) -> tuple[list[Defect], Differences]:
    found, is_excused = compare(pair, expected), speck_test(pair, expected)
    pitch, skew_deg = pair.seen.pitch, pair.mapping.skew_deg
    return list_defects(found, pitch, expected.black, skew_deg, is_excused), found


def _defects_against(channels: Channels, ready: ReadyScan, match: Match) -> list[Defect]:
    laid, expected = lay(channels, ready.options.oecf, ready.surveyed, match)
    return _compared(laid.pair, expected)[0]


def _other_approved_sheets(
    ready: ReadyScan, match: Match, references: Sequence[Reference]
) -> list[Match]:
    """Of the same spec, and of the same page."""
    others = [
        each
        for each in references
        if each.spec == match.reference.spec and each is not match.reference
    ]
    found: list[Match] = []
    for reference in others:
        if len(found) == _MOST_APPROVED_SHEETS - 1:
            break
        other = recognise(ready.surveyed.survey, [reference])
        is_alike = other and other.fit.agreement > match.fit.agreement - 0.05
        if other and is_alike and reference.analysed(other.page)[0].kind == "approved":
            found.append(other)
    return found


def _deviations(laid: Laid, paper: Paper | None, defects: list[Defect]) -> list[Deviation]:
    found = []
    if laid.unscanned_ink > _MOST_UNSCANNED_INK:
        message = f"{laid.unscanned_ink:.0%} of the reference's print lies outside the scan"
        found.append(Deviation("partly_scanned", message))
    elif laid.unscanned_mm2 > _MOST_UNSCANNED_AREA * np.prod(laid.pair.picture.size_mm):
        message = f"{laid.unscanned_mm2:.0f} mm² of the page lie outside the scan"
        found.append(Deviation("partly_scanned", message))
    if laid.ink_beyond_mm2 > _MOST_INK_BEYOND_MM2:
        message = (
            f"{laid.ink_beyond_mm2:.1f} mm² of ink lie outside the reference's page, where nothing "
            "is compared; give artwork of the sheet's size, with no crop box"
        )
        found.append(Deviation("ink_beyond_reference", message))
    if paper and paper.reflectance < _DARKEST_WHITE and not laid.pair.is_approved:
        message = (
            f"the paper reflects only {paper.reflectance:.2f}, so it may be fogged; "
            "for a dark stock, compare with an approved sheet"
        )
        found.append(Deviation("dark_sheet", message))
    if laid.pair.compared.sum() < _LEAST_COMPARED * laid.sheet.sum():
        found.append(Deviation("nothing_compared", "variable zones cover nearly all of the sheet"))
    if len(defects) > MOST_LISTED:
        found.append(
            Deviation("too_many_defects", f"only the worst {MOST_LISTED} defects are listed")
        )
    return found
