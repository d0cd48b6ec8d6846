"""Learning limits from good sheets, as docs/methods/learning.md sets it out."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..attributes.catalogue import ATTRIBUTES
from ..imaging.errors import InputError
from .criteria import Criteria, Learnt, ReferencePage, SpecLimit
from .figures import unit_of
from .judging import across_calibrations, lies_in, page_shown
from .limits import region_title
from .page import PageRecord, UncertaintyQuoted
from .recalibration import CalibrationBasis, Recalibration

LEAST_PAGES = 3
FALSE_ALARMS = 0.05  # of good sheets, by all the limits of a page together
_USUAL_WEIGHT = 4  # in degrees of freedom, so as much as five sheets have
_LEAST_STROKES = 3  # fewer may be none on the next sheet
_CAUGHT = 0.95  # the share of faulty sheets that must fail, for a fault to count as caught
_NAMED = 4


class _Usual(NamedTuple):
    """The standard deviation from sheet to sheet that is assumed before any is seen."""

    constant: float
    share: float
    has_min: bool = False
    has_max: bool = True


_USUAL = {
    "large_area_darkness": _Usual(0.005, 0.005, has_min=True),
    "background_darkness": _Usual(0.003, 0),
    "graininess": _Usual(0.02, 0.05),
    "mottle": _Usual(0.02, 0.08),
    "background_extraneous_mark": _Usual(0.0001, 0.2),
    "large_area_void": _Usual(0.0001, 0.2),
    "banding": _Usual(0.05, 0.08),
    "line_width": _Usual(2, 0, has_min=True),
    "character_darkness": _Usual(0, 0.02, has_min=True),
    "blurriness": _Usual(1, 0.03),
    "raggedness": _Usual(0.3, 0.08),
    "character_void": _Usual(0.002, 0.2),
    "surround_extraneous_mark": _Usual(0.002, 0.2),
    "surround_haze": _Usual(0.005, 0, has_min=True, has_max=False),
}


class _Fault(NamedTuple):
    """What limits should catch: the greater of a constant and a share of the value."""

    constant: float
    share: float
    words: str


_FAULTS = {
    "large_area_darkness": _Fault(0.1, 0, "0.1 D of lost density"),
    "line_width": _Fault(20, 0, "20 µm of line growth"),
    # A smooth solid shows only the scanner's noise.
    "graininess": _Fault(0.3, 1, "doubled graininess"),
}


class Subject(NamedTuple):
    """What one limit is about. Only a drawn region can hold samples of several kinds."""

    attribute: str
    region: str
    kind: str | None = None
    of: Literal["mean", "each"] = "mean"

    def __str__(self) -> str:
        return f"{ATTRIBUTES[self.attribute].title.lower()} of {region_title(self.region)}"


@dataclass(frozen=True)
class GoodSheet:
    """The little that learning needs of a record, which may be megabytes."""

    title: str
    shows: ReferencePage
    method: tuple[str, int]  # the edition and the resolution
    calibration_id: str | None
    uncertainty: UncertaintyQuoted | None
    means: dict[Subject, float]
    extremes: dict[Subject, tuple[float, float]]  # of darkness, in regions with several samples

    @classmethod
    def of(cls, record: PageRecord, criteria: Criteria, title: str) -> "GoodSheet":
        shows = page_shown(record)
        assert shows
        drawn, found = criteria.regions_on(shows), defaultdict(list)
        for key, attribute in record.attributes.items():
            for sample in attribute.samples + attribute.undrawn:
                if sample.region and sample.region not in drawn:
                    found[Subject(key, sample.region)].append(sample)
                for name, region in drawn.items():
                    if lies_in(record, sample, region):
                        found[Subject(key, name, sample.kind)].append(sample)
        means = {
            subject: statistics.fmean(each.value for each in samples)
            for subject, samples in found.items()
            if len(samples) >= _LEAST_STROKES or any(each.kind != "stroke" for each in samples)
        }
        extremes = {
            subject: (min(e.value for e in samples), max(e.value for e in samples))
            for subject, samples in found.items()
            if subject.attribute == "large_area_darkness" and len(samples) > 1
        }
        method = (record.edition, round(record.source.spi[0]))
        return cls(title, shows, method, record.calibration.id, record.uncertainty, means, extremes)

    def span(self, subject: Subject) -> tuple[float, float]:
        """What a limit's lower and upper bound would be held against."""
        whole = subject._replace(of="mean")
        mean = self.means[whole]
        return self.extremes.get(whole, (mean, mean)) if subject.of == "each" else (mean, mean)

    @property
    def recalibration(self) -> Recalibration | None:
        return self.uncertainty.recalibration if self.uncertainty else None


@dataclass(frozen=True)
class Catch:
    """Two changes from the good sheets' mean, in the attribute's unit.

    Half of the sheets that are off by `passes_up_to` still pass. Of those off by `fails_from`,
    19 in 20 fail, also after a new calibration.
    """

    passes_up_to: float
    fails_from: float


@dataclass(frozen=True)
class Lesson:
    limits: list[SpecLimit]
    warnings: list[str]
    catches: list[Catch]  # one for each limit
    summary: list[str]  # of the catches, for the faults that limits should catch


def learn_limits(sheets: Sequence[GoodSheet]) -> Lesson:
    """From sheets of one page of a reference."""
    if len(sheets) < LEAST_PAGES:
        raise InputError(f"limits need at least {LEAST_PAGES} good pages, and five are better")
    if len({each.method for each in sheets}) > 1:
        raise InputError(
            "the pages differ in resolution or edition; choose pages that were measured alike"
        )
    every = dict.fromkeys(subject for each in sheets for subject in each.means)
    subjects = [s for s in every if all(s in each.means for each in sheets)]
    if not subjects:
        raise InputError("no region gave a sample on every page; choose pages that are whole")
    # A field that is too dark at one end and too pale at the other has a good mean.
    uneven = [s._replace(of="each") for s in subjects if any(s in e.extremes for e in sheets)]
    limited = sorted(
        subjects + uneven, key=lambda s: (*_in_order(s.region), list(_USUAL).index(s.attribute))
    )
    bounds = sum(_USUAL[s.attribute].has_min + _USUAL[s.attribute].has_max for s in limited)
    basis = _common_basis(sheets)
    made = {each: _limit(each, sheets, bounds, basis) for each in limited}
    of_means = {each: made[each] for each in made if each.of == "mean"}
    warnings = [*_odd_sheets(sheets, subjects, bounds), *_too_wide(of_means)]
    if patchy := [each for each in every if each not in made]:
        warnings.append(f"Not every page has enough samples for a limit on {_some(patchy)}.")
    warnings += _on_calibration(sheets, basis)
    limits, catches = zip(*made.values(), strict=True)
    return Lesson(list(limits), warnings, list(catches), _summary(of_means))


def prediction_factor(pages: int, bounds: int) -> float:
    """Student's prediction bound for one more sheet, with Bonferroni's share of the risk."""
    return _student_factor(pages, FALSE_ALARMS / bounds)


def _student_factor(pages: int, risk: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(pages - 1 + _USUAL_WEIGHT, 1 - risk)) * math.sqrt(1 + 1 / pages)


def _scatter(attribute: str, mean: float, variance: float, pages: int) -> float:
    """A few sheets may agree by luck, so their variance is pooled with the usual one."""
    usual = _USUAL[attribute].constant + _USUAL[attribute].share * abs(mean)
    squares = (pages - 1) * variance + _USUAL_WEIGHT * usual**2
    return math.sqrt(squares / (pages - 1 + _USUAL_WEIGHT))


def _common_basis(sheets: Sequence[GoodSheet]) -> CalibrationBasis | None:
    bases = [each.recalibration.basis for each in sheets if each.recalibration]
    if len(bases) < len(sheets) or any(each.change_from(bases[-1]) for each in bases):
        return None
    return bases[-1]


def _on_calibration(sheets: Sequence[GoodSheet], basis: CalibrationBasis | None) -> list[str]:
    calibrations = {each.calibration_id for each in sheets}
    if calibrations == {None}:
        return ["The pages had no calibration. Learn again once the scanner has one."]
    if basis is None and len(calibrations) > 1:
        return ["The pages had different calibrations, so the limits are wider."]
    if basis is None:
        return ["Learn these limits again after the scanner's next calibration."]
    if basis.is_even:
        return []
    unless = ", unless its target lies at the same place" * bool(basis.target_mm)
    cure = "scan the whole glass" if "light" in basis.parts else "run the light check first"
    return [
        f"Uneven light is not corrected, so these limits must be learnt again after each "
        f"calibration{unless}. To avoid that, {cure}."
    ]


def _guard_band(
    attribute: str, value: float, sheets: Sequence[GoodSheet], basis: CalibrationBasis | None
) -> float:
    """The U with which a further page will be judged, once the scanner is calibrated again."""
    is_relative = len({each.calibration_id for each in sheets}) == 1
    known = (
        across_calibrations(each.uncertainty, attribute, value)
        if basis
        else each.uncertainty.expanded(attribute, value, is_relative)
        for each in sheets
        if each.uncertainty
    )
    return max((each or 0 for each in known), default=0)


def _bound(
    key: str,
    values: Sequence[float],
    side: Literal[-1, 1],
    sheets: Sequence[GoodSheet],
    bounds: int,
    basis: CalibrationBasis | None,
) -> tuple[float, Catch]:
    """The lower or the upper one, from one value of each sheet."""
    pages, scale = len(values), 10 ** ATTRIBUTES[key].decimals
    mean, std = statistics.fmean(values), statistics.stdev(values)
    scatter = _scatter(key, mean, std**2, pages)
    shifts = [each.recalibration.shift(key, mean) for each in sheets if each.recalibration]
    shift = max(shifts) if basis else 0

    def reach(risk: float) -> float:
        """Of one more sheet, under a later calibration. Its shift is known, so it needs no t."""
        normal = statistics.NormalDist().inv_cdf(1 - risk)
        return math.hypot(_student_factor(pages, risk) * scatter, normal * shift)

    def band(value: float) -> float:
        return _guard_band(key, value, sheets, basis)

    # A page passes only if it is inside by U, so U lies outside of what good sheets reach.
    good = reach(FALSE_ALARMS / bounds)
    outermost = mean + side * (good + band(mean + side * good))
    bound = side * math.ceil(side * outermost * scale) / scale
    catch = Catch(
        passes_up_to=math.ceil((abs(bound - mean) - band(bound)) * scale) / scale,
        fails_from=math.ceil((abs(bound - mean) + band(bound) + reach(1 - _CAUGHT)) * scale)
        / scale,
    )
    return bound, catch


def _limit(
    subject: Subject, sheets: Sequence[GoodSheet], bounds: int, basis: CalibrationBasis | None
) -> tuple[SpecLimit, Catch]:
    """Each sheet's lightest and darkest sample already show the samples' number and pattern."""
    key, usual = subject.attribute, _USUAL[subject.attribute]
    lows, highs = zip(*(each.span(subject) for each in sheets), strict=True)
    low, of_low = _bound(key, lows, -1, sheets, bounds, basis)
    high, of_high = _bound(key, highs, 1, sheets, bounds, basis)
    values = [each.means[subject._replace(of="mean")] for each in sheets]
    calibrations = {each.calibration_id for each in sheets}
    learnt = Learnt(
        pages=len(values),
        mean=float(f"{statistics.fmean(values):.6g}"),
        std=float(f"{statistics.stdev(values):.3g}"),
        spi=sheets[0].method[1],
        calibration_id=calibrations.pop() if len(calibrations) == 1 else None,
        basis=basis,
    )
    sides = {"min": low if usual.has_min else None, "max": high if usual.has_max else None}
    fields = {**subject._asdict(), **sides, "on": sheets[0].shows, "learnt": learnt}
    return SpecLimit.model_validate(fields), of_high if usual.has_max else of_low


def _odd_sheets(sheets: Sequence[GoodSheet], subjects: list[Subject], bounds: int) -> list[str]:
    """One bad sheet among the good would widen the limits until its like passes."""
    rest, odd = len(sheets) - 1, defaultdict(list)
    factor = prediction_factor(rest, bounds)
    for subject in subjects:
        values = [each.means[subject] for each in sheets]
        mean = statistics.fmean(values)
        index = max(range(len(values)), key=lambda i: abs(values[i] - mean))
        value = values.pop(index)
        mean = statistics.fmean(values)
        scatter = _scatter(subject.attribute, mean, statistics.variance(values), rest)
        if abs(value - mean) > factor * scatter:
            odd[index].append(subject)
    return [
        f"{sheets[index].title} is unlike the other pages in {_some(found)}. "
        "If it is not a good sheet, learn without it."
        for index, found in odd.items()
    ]


def _too_wide(made: dict[Subject, tuple[SpecLimit, Catch]]) -> list[str]:
    wide = defaultdict(list)
    for subject, (limit, catch) in made.items():
        fault = _FAULTS.get(subject.attribute)
        mean = limit.learnt.mean if limit.learnt else 0
        if fault and catch.fails_from > max(fault.constant, fault.share * mean):
            wide[fault.words].append(region_title(subject.region))
    return [
        f"The limits on {_some(regions)} are too wide to fail {words} for certain. "
        "More good sheets may narrow them."
        for words, regions in wide.items()
    ]


def _summary(made: dict[Subject, tuple[SpecLimit, Catch]]) -> list[str]:
    """Of the region where each is caught least well."""
    lines = []
    for key in _FAULTS:
        found = [(catch, each.region) for each, (_, catch) in made.items() if each.attribute == key]
        if found:
            catch, region = max(found, key=lambda each: each[0].fails_from)
            about = ATTRIBUTES[key]
            fails, passes = (
                f"{change:.{about.decimals}f} {unit_of(key)}"
                for change in (catch.fails_from, catch.passes_up_to)
            )
            lines.append(
                f"{about.title} of {region_title(region)}: a change of {fails} fails, "
                f"and one under {passes} usually passes."
            )
    return lines


def _some(things: Iterable[object]) -> str:
    names = list(dict.fromkeys(map(str, things)))
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _in_order(region: str) -> tuple[str, int]:
    """So that rule-10 comes after rule-9."""
    stem, _, number = region.rpartition("-")
    return (stem, int(number)) if number.isdecimal() else (region, 0)
