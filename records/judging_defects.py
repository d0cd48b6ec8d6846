"""Judging a page's defects: by the lab's limits, and by a built-in rule where it has set none."""

from collections.abc import Sequence

from .limits import DefectLimit
from .page import DefectOutcome, DefectRecord, PageRecord, ReferenceRecord

# Area times contrast: that of a black dot 0.2 mm wide.
PLAINLY_VISIBLE_MM2 = 0.03
# A blot in a tint has little contrast in reflectance, and yet is as plain.
_SPOT_MM2, _SPOT_CONTRAST = 0.045, 0.2
_BUILT_IN = "Plainly visible defects: none allowed"
_MATCHES = "The page matches its reference"


def is_plainly_visible(defect: DefectRecord) -> bool:
    """Streaks and ghosts are listed only when the eye would see them."""
    return (
        defect.kind in ("streak", "ghost")
        or (defect.area_mm2 >= _SPOT_MM2 and defect.contrast >= _SPOT_CONTRAST)
        or defect.area_mm2 * defect.contrast >= PLAINLY_VISIBLE_MM2
    )


def defect_outcomes(record: PageRecord, limits: Sequence[DefectLimit]) -> list[DefectOutcome]:
    applying = [each for each in limits if each.printer in (None, record.printer)]
    outcomes, reference = [_outcome(record, each) for each in applying], record.reference
    if reference and not reference.matched:
        # A sheet that is spoilt past recognition must do no better than one with a single blot.
        return [
            DefectOutcome(text=_MATCHES, verdict="fail", reason=_why_unmatched(reference)),
            *outcomes,
        ]
    if reference and all(each.kind for each in applying):
        visible = unjudged_defects(record, limits)
        text = _BUILT_IN.replace(":", " of other kinds:") if applying else _BUILT_IN
        outcomes.append(
            DefectOutcome(text=text, verdict="fail" if visible else "pass", defects=visible)
        )
    return outcomes


def unjudged_defects(record: PageRecord, limits: Sequence[DefectLimit]) -> list[int]:
    """The plainly visible ones that no limit is about."""
    kinds = {each.kind for each in limits if each.printer in (None, record.printer)}
    return [
        index
        for index, each in enumerate(record.defects)
        if is_plainly_visible(each) and not kinds & {None, each.kind}
    ]


def _outcome(record: PageRecord, limit: DefectLimit) -> DefectOutcome:
    counted = {
        index: each.size_mm
        for index, each in enumerate(record.defects)
        if limit.kind in (None, each.kind)
        and each.size_mm >= limit.min_size_mm
        and each.contrast >= limit.min_contrast
    }
    most, largest_mm = limit.allowed
    is_met = len(counted) <= most and max(counted.values(), default=0) <= largest_mm
    return DefectOutcome(
        limit=limit, text=str(limit), verdict="pass" if is_met else "fail", defects=list(counted)
    )


def _why_unmatched(reference: ReferenceRecord) -> str:
    expected = (
        f"spec {reference.spec}"
        if reference.spec
        else reference.name or "any of the station's specs"
    )
    return f"it does not match {expected}; it is another page or size, or is badly spoilt"
