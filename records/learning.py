"""Learning limits from good sheets, as docs/methods/learning.md sets it out."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..attributes.catalogue import ATTRIBUTES
from ..imaging.errors import InputError
from .criteria import Criteria, Learnt, ReferencePage, SpecLimit
from .judging import lies_in, page_shown
from .page import PageRecord, UncertaintyQuoted

LEAST_PAGES = 3
FALSE_ALARMS = 0.05  # of good sheets, by all the limits of a page together
_USUAL_WEIGHT = 4  # in degrees of freedom, so as much as five sheets have
_LEAST_STROKES = 3  # fewer may be none on the next sheet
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
# What limits should catch: the greater of a constant and a share of the value, and in words.
_FAULTS = {
    "large_area_darkness": (0.1, 0, "0.1 D of lost density"),
    "line_width": (20, 0, "20 µm of line growth"),
    "graininess": (0.3, 1, "doubled graininess"),  # a smooth solid shows only the scanner's noise
}


class Subject(NamedTuple):
    """What one limit is about. Only a drawn region can hold samples of several kinds."""

    attribute: str
    region: str
    kind: str | None = None

    def __str__(self) -> str:
        return f"{ATTRIBUTES[self.attribute].title.lower()} of {self.region}"


@dataclass(frozen=True)
class GoodSheet:
    """The little that learning needs of a record, which may be megabytes."""

    title: str
    shows: ReferencePage
    method: tuple[str, int]  # the edition and the resolution
    calibration_id: str | None
    uncertainty: UncertaintyQuoted | None
    means: dict[Subject, float]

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
        method = (record.edition, round(record.source.spi[0]))
        return cls(title, shows, method, record.calibration.id, record.uncertainty, means)


@dataclass(frozen=True)
class Lesson:
    limits: list[SpecLimit]
    warnings: list[str]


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
    subjects.sort(key=lambda each: (*_in_order(each.region), list(_USUAL).index(each.attribute)))
    if not subjects:
        raise InputError("no region gave a sample on every page; choose pages that are whole")
    bounds = sum(_USUAL[s.attribute].has_min + _USUAL[s.attribute].has_max for s in subjects)
    factor = prediction_factor(len(sheets), bounds)
    limits = {each: _limit(each, sheets, factor) for each in subjects}
    warnings = [*_odd_sheets(sheets, subjects, bounds), *_too_wide(limits, sheets)]
    if patchy := [each for each in every if each not in limits]:
        warnings.append(f"Not every page has enough samples for a limit on {_some(patchy)}.")
    if len({each.calibration_id for each in sheets}) > 1:
        warnings.append("The pages had different calibrations, so the limits are wider.")
    elif sheets[0].calibration_id is None:
        warnings.append("The pages had no calibration. Learn again once the scanner has one.")
    return Lesson(list(limits.values()), warnings)


def prediction_factor(pages: int, bounds: int) -> float:
    """Student's prediction bound for one more sheet, with Bonferroni's share of the risk."""
    from scipy.special import stdtrit

    quantile = stdtrit(pages - 1 + _USUAL_WEIGHT, 1 - FALSE_ALARMS / bounds)
    return float(quantile) * math.sqrt(1 + 1 / pages)


def _scatter(attribute: str, mean: float, variance: float, pages: int) -> float:
    """A few sheets may agree by luck, so their variance is pooled with the usual one."""
    usual = _USUAL[attribute].constant + _USUAL[attribute].share * abs(mean)
    squares = (pages - 1) * variance + _USUAL_WEIGHT * usual**2
    return math.sqrt(squares / (pages - 1 + _USUAL_WEIGHT))


def _guard_band(attribute: str, value: float, sheets: Sequence[GoodSheet]) -> float:
    """The U with which a further page will be judged."""
    is_relative = len({each.calibration_id for each in sheets}) == 1
    known = (e.uncertainty.expanded(attribute, value, is_relative) for e in sheets if e.uncertainty)
    return max((each or 0 for each in known), default=0)


def _limit(subject: Subject, sheets: Sequence[GoodSheet], factor: float) -> SpecLimit:
    key, values = subject.attribute, [each.means[subject] for each in sheets]
    mean, std = statistics.fmean(values), statistics.stdev(values)
    reach, scale = factor * _scatter(key, mean, std**2, len(values)), 10 ** ATTRIBUTES[key].decimals
    # A page passes only if it is inside by U, so U lies outside of what good sheets reach.
    low = mean - reach - _guard_band(key, mean - reach, sheets)
    high = mean + reach + _guard_band(key, mean + reach, sheets)
    calibrations = {each.calibration_id for each in sheets}
    return SpecLimit.model_validate(
        {
            **subject._asdict(),
            "min": math.floor(low * scale) / scale if _USUAL[key].has_min else None,
            "max": math.ceil(high * scale) / scale if _USUAL[key].has_max else None,
            "on": sheets[0].shows,
            "learnt": Learnt(
                pages=len(values),
                mean=float(f"{mean:.6g}"),
                std=float(f"{std:.3g}"),
                spi=sheets[0].method[1],
                calibration_id=calibrations.pop() if len(calibrations) == 1 else None,
            ),
        }
    )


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


def _too_wide(limits: dict[Subject, SpecLimit], sheets: Sequence[GoodSheet]) -> list[str]:
    wide = defaultdict(list)
    for subject, limit in limits.items():
        if subject.attribute in _FAULTS and limit.learnt and limit.max is not None:
            constant, share, words = _FAULTS[subject.attribute]
            fails_from = limit.max + _guard_band(subject.attribute, limit.max, sheets)
            if fails_from - limit.learnt.mean >= max(constant, share * limit.learnt.mean):
                wide[words].append(subject.region)
    return [
        f"The limits on {_some(regions)} are too wide to fail {words}. "
        "Learn from more pages, or narrow them."
        for words, regions in wide.items()
    ]


def _some(things: Iterable[object]) -> str:
    names = list(dict.fromkeys(map(str, things)))
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _in_order(region: str) -> tuple[str, int]:
    """So that rule-10 comes after rule-9."""
    stem, _, number = region.rpartition("-")
    return (stem, int(number)) if number.isdecimal() else (region, 0)
