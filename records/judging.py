"""Judging a page against limits, with its uncertainty as a guard band."""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from ..attributes.catalogue import ATTRIBUTES
from .criteria import Criteria, DrawnRegion, ReferencePage, SpecLimit
from .judging_defects import defect_outcomes, unjudged_defects
from .limits import DefectLimit, Limit
from .page import (
    DeviationNote,
    Judgement,
    LimitOutcome,
    PageRecord,
    SampleRecord,
    UncertaintyQuoted,
)
from .recalibration import LEARN_AGAIN
from .verdicts import doubted, worst

# Student's t for 95 %, for 1 to 15 degrees of freedom. The last serves for more.
_COVERAGE = (
    12.71,
    4.3,
    3.18,
    2.78,
    2.57,
    2.45,
    2.36,
    2.31,
    2.26,
    2.23,
    2.2,
    2.18,
    2.16,
    2.14,
    2.13,
)


_OF_LINES = {key for key, each in ATTRIBUTES.items() if each.clause.startswith("5.3")}
# Their thresholds are set from the line's own levels, so a gain does not move them.
_BY_THRESHOLD = {"line_width", "blurriness", "raggedness"}
_SAME_DOUBT = {"no_mtf_compensation": "no_mtf"}
# The attributes that a deviation casts doubt on. One that is not listed casts it on all.
_REACH: dict[str, set[str]] = {
    "drift_corrected": set(),
    "resolution_raised": set(),
    "depth_raised": set(),
    "mtf_not_used": set(),
    "oecf_not_used": set(),
    "oecf_second_table": set(),
    "profile_ignored": set(),
    "no_mtf": _OF_LINES,
    "nominal_geometry": _OF_LINES,
    "light_not_corrected": set(ATTRIBUTES) - _BY_THRESHOLD,
    "evenness_not_corrected": set(ATTRIBUTES) - _BY_THRESHOLD,
    "no_mtf_compensation": _OF_LINES,
    "assumed_solid": {"background_extraneous_mark"},
    "assumed_paper": {"large_area_void"},
}
_PART_WORDS = {"tones": "tints, solids or pictures", "line_art": "type or rules", "paper": "paper"}
_OF_TONES = set(ATTRIBUTES) - _OF_LINES - {"background_darkness", "background_extraneous_mark"}
_FIELDS_LOST = {"uneven tone", "no room for a cell"}

# Defects are found by the sheet's own paper and inks, so these cast no doubt on them.
_OF_ATTRIBUTES_ALONE = {
    *("uncalibrated", "calibration_overdue", "calibration_other_settings", "calibrated_later"),
    *("embedded_profile", "low_resolution", "lossy_compression", "resampled", "colour_page"),
    *("clipped_blacks", "beyond_density_range", "dark_paper", "region_not_measured"),
}


def judge(
    record: PageRecord,
    limits: Sequence[Limit],
    defect_limits: Sequence[DefectLimit] = (),
    accepted_doubts: Collection[str] = (),
    criteria: Criteria | None = None,
) -> Judgement:
    """`criteria` are those of the spec that the page matched. They add to the other limits."""
    outcomes = [_outcome(record, e, {}) for e in limits if e.printer in (None, record.printer)]
    shown, spec_defect_limits, is_passed_over = page_shown(record), list[DefectLimit](), False
    if criteria and shown:
        own, drawn = criteria.limits_on(shown), criteria.regions_on(shown)
        outcomes += [_outcome(record, e, drawn) for e in own if e.printer in (None, record.printer)]
        spec_defect_limits = list(criteria.defect_limits)
        is_passed_over = any(e.on for e in criteria.limits) and not any(e.on for e in own)
    of_defects = defect_outcomes(record, [*defect_limits, *spec_defect_limits])
    for outcome in of_defects:
        outcome.of_spec = any(outcome.limit is each for each in spec_defect_limits)
    doubts = _doubts(record, outcomes) if outcomes or not of_defects else _inspection_doubts(record)
    if is_passed_over:
        doubts["limits_of_other_page"] = (
            "the spec's limits were set for another page or reference; learn them for this one"
        )
    if change := next(filter(None, (_why_learn_again(record, each) for each in outcomes)), None):
        doubts["learnt_under_other_calibration"] = f"{change}; {LEARN_AGAIN}"
    if not record.reference and (unjudged := unjudged_defects(record, defect_limits)):
        doubts["unaided_defects"] = (
            f"streaks, holes or blots that are unlikely to be design: {len(unjudged)}; look at them"
        )
    if of_defects and not record.reference and _has_lost_a_field(record):
        doubts.setdefault("partly_inspected", "a field that is uneven or broken was left out")
    verdicts = [each.verdict for each in outcomes] + [each.verdict for each in of_defects]
    verdict = worst(verdicts) if verdicts else "no_limits"
    notes = [DeviationNote(code=code, message=message) for code, message in doubts.items()]
    accepted = [e for e in notes if _SAME_DOUBT.get(e.code, e.code) in accepted_doubts]
    return Judgement(
        verdict=doubted(verdict) if len(accepted) < len(notes) else verdict,
        limits=outcomes,
        doubts=[each for each in notes if each not in accepted],
        defect_limits=of_defects,
        accepted_doubts=accepted,
    )


def page_shown(record: PageRecord) -> ReferencePage | None:
    used = record.reference
    if used and used.matched and used.sha256 and used.page:
        return ReferencePage(sha256=used.sha256, page=used.page)
    return None


def lies_in(record: PageRecord, sample: SampleRecord, region: DrawnRegion) -> bool:
    """By its centre, on the reference."""
    if not (record.reference and record.reference.to_reference):
        return False
    a, b, c, d, e, f = record.reference.to_reference
    x, y = (sample.roi_mm[i] + sample.roi_mm[i + 2] / 2 for i in (0, 1))
    left, top, width, height = region.rect_mm
    return 0 <= a * x + b * y + c - left <= width and 0 <= d * x + e * y + f - top <= height


def _inspection_doubts(record: PageRecord) -> dict[str, str]:
    """For a page that is judged by its defects alone."""
    return {
        each.code: each.message
        for each in record.deviations
        if each.code not in _OF_ATTRIBUTES_ALONE and each.code not in _REACH
    }


def judged_samples(
    record: PageRecord, limit: Limit, drawn: Mapping[str, DrawnRegion]
) -> list[SampleRecord]:
    if _is_lost(limit):
        return []
    attribute, region = record.attributes[limit.attribute], drawn.get(limit.region or "")
    return [
        each
        for each in attribute.samples + attribute.undrawn
        if (lies_in(record, each, region) if region else limit.region in (None, each.region))
        and _is_chosen(each, limit)
    ]


def _is_lost(limit: Limit) -> bool:
    return isinstance(limit, SpecLimit) and limit.lost_from is not None


def _why_no_sample(record: PageRecord, limit: Limit) -> str:
    if _is_lost(limit):
        return (
            "the limit was set for an earlier reference, and the new one has no such region; "
            "learn the limits again, or remove this one from the spec"
        )
    if any(each.code == "partly_scanned" for each in record.deviations):
        return "part of the sheet lies outside the scan, and the rest has no sample of it"
    return record.attributes[limit.attribute].reason or "no sample is of that tone, kind or region"


def _outcome(record: PageRecord, limit: Limit, drawn: Mapping[str, DrawnRegion]) -> LimitOutcome:
    samples = judged_samples(record, limit, drawn)
    of_spec = isinstance(limit, SpecLimit)
    if not samples:
        reason = _why_no_sample(record, limit)
        return LimitOutcome(
            limit=limit, text=str(limit), verdict="not_measured", reason=reason, of_spec=of_spec
        )
    values = [each.value for each in samples]
    place_mm = None
    if limit.of == "mean":
        value = float(f"{statistics.fmean(values):.6g}")
    else:
        nearest = min(samples, key=lambda each: margin_of(each.value, limit))
        value, place_mm = nearest.value, nearest.roi_mm
    uncertainty = _instrument_uncertainty(record, limit, value)
    margin, band = margin_of(value, limit), uncertainty or 0
    return LimitOutcome(
        limit=limit,
        text=str(limit),
        verdict="pass" if margin >= band else "fail" if margin < -band else "too_close",
        n=len(values),
        value=value,
        uncertainty=uncertainty,
        margin=margin,
        roi_mm=place_mm,
        unsampled=_unsampled(record, limit),
        of_spec=of_spec,
        is_relative=uncertainty is not None and _likeness(record, limit) is not None,
    )


def across_calibrations(known: UncertaintyQuoted, attribute: str, value: float) -> float | None:
    """U against good sheets that had another calibration on the same basis."""
    scatter = known.expanded(attribute, value, is_relative=True)
    if scatter is None or known.recalibration is None:
        return scatter
    return float(f"{math.hypot(scatter, 2 * known.recalibration.shift(attribute, value)):.3g}")


def _likeness(record: PageRecord, limit: Limit) -> Literal["same_calibration", "same_basis"] | None:
    """How far the page shares its errors with the sheets that a limit was learnt from."""
    learnt = limit.learnt if isinstance(limit, SpecLimit) else None
    if not learnt or learnt.spi != round(record.source.spi[0]):
        return None
    if learnt.calibration_id and learnt.calibration_id == record.calibration.id:
        return "same_calibration"
    now = record.uncertainty and record.uncertainty.recalibration
    is_alike = now and learnt.basis and not now.basis.change_from(learnt.basis)
    return "same_basis" if is_alike else None


def _why_learn_again(record: PageRecord, outcome: LimitOutcome) -> str | None:
    """A known change may have moved every value, so it puts a pass in doubt too."""
    learnt = outcome.limit.learnt if isinstance(outcome.limit, SpecLimit) else None
    if not learnt or not outcome.n or learnt.calibration_id == record.calibration.id:
        return None
    now = record.uncertainty and record.uncertainty.recalibration
    if now and learnt.basis:
        return now.basis.change_from(learnt.basis)
    if now and not learnt.calibration_id:
        return "the good sheets had no calibration, or unlike ones"
    is_missed = outcome.verdict in ("too_close", "fail")
    return "a limit that was missed was learnt under another calibration" if is_missed else None


def _unsampled(record: PageRecord, limit: Limit) -> str | None:
    if record.coverage is None or record.sampling.get("scheme") == "discretionary":
        return None
    part = "paper" if limit.attribute.startswith("background") else "tones"
    part = "line_art" if limit.attribute in _OF_LINES else part
    area_mm2 = record.coverage.unsampled_mm2.get(part, 0)
    return f"{area_mm2:.0f} mm² of {_PART_WORDS[part]} gave no sample" if area_mm2 >= 10 else None


def _is_chosen(sample: SampleRecord, limit: Limit) -> bool:
    if limit.tone and not (
        sample.density is not None and limit.tone[0] <= sample.density <= limit.tone[1]
    ):
        return False
    return limit.kind in (None, sample.kind)


def margin_of(value: float, limit: Limit) -> float:
    """To the nearer bound, negative outside. Rounded, so that 0.3 − 0.1 is 0.2."""
    above = math.inf if limit.min is None else value - limit.min
    below = math.inf if limit.max is None else limit.max - value
    return round(min(above, below), 12)


def _instrument_uncertainty(record: PageRecord, limit: Limit, value: float) -> float | None:
    """Expanded. It is not divided by the root of n, since a scan's drift is common to all."""
    if limit.uncertainty is not None:
        return limit.uncertainty
    known = record.uncertainty
    if known is None or limit.attribute not in known.standard:
        return None
    if limit.attribute in known.terms:
        likeness = _likeness(record, limit)
        if likeness == "same_basis":
            return across_calibrations(known, limit.attribute, value)
        return known.expanded(limit.attribute, value, likeness == "same_calibration")
    expanded = (
        _coverage(known.degrees_of_freedom[limit.attribute]) * known.standard[limit.attribute]
    )
    return float(f"{expanded:.6g}")


def _coverage(degrees_of_freedom: int) -> float:
    return _COVERAGE[min(degrees_of_freedom, len(_COVERAGE)) - 1]


def _doubts(record: PageRecord, outcomes: list[LimitOutcome]) -> dict[str, str]:
    judged = {each.limit.attribute for each in outcomes} or set(ATTRIBUTES)
    doubts: dict[str, str] = {}
    for each in record.deviations:
        if judged & _REACH.get(each.code, judged):
            doubts.setdefault(each.code, each.message)
    state = record.calibration.state
    is_said = "uncalibrated" in doubts if state == "none" else f"calibration_{state}" in doubts
    if state != "valid" and not is_said:
        doubts[f"calibration_{state}"] = (
            "the station has no calibration of its own for this page"
            if state == "none"
            else f"the calibration's state was: {state.replace('_', ' ')}"
        )
    measured = [each for each in outcomes if each.n]
    bare = [each for each in measured if each.uncertainty is None]
    if bare:
        doubts["no_uncertainty"] = (
            f"no uncertainty is known for {_titles(bare)}, so the bare value was judged"
        )
    if _has_lost_a_field(record) and (
        of_tones := [e for e in measured if e.unsampled and e.limit.attribute in _OF_TONES]
    ):
        doubts["partly_inspected"] = (
            f"a field that is uneven or broken gave no sample of {_titles(of_tones)}"
        )
    is_picked = bool(record.sampling.get("choice", {}).get("picks"))
    partial = [each for each in measured if is_picked and each.limit.region is None]
    if partial:
        doubts["partly_sampled"] = f"only some cells of the page were judged for {_titles(partial)}"
    return doubts


def _has_lost_a_field(record: PageRecord) -> bool:
    return any(each["why"] in _FIELDS_LOST for each in record.sampling.get("left_out", []))


def _titles(outcomes: list[LimitOutcome]) -> str:
    titles = (ATTRIBUTES[each.limit.attribute].title.lower() for each in outcomes)
    return ", ".join(dict.fromkeys(titles))
