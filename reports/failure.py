"""Why a page did not pass, in one sentence, and where. Screens, lists and PDFs all show this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..attributes.catalogue import ATTRIBUTES
from ..records.criteria import DrawnRegion
from ..records.figures import decimals, uncertainty_figure, unit_of
from ..records.judging import judged_samples, margin_of, page_shown
from ..records.judging_defects import PLAINLY_VISIBLE_MM2
from ..records.limits import Limit, sample_kinds
from ..records.page import DefectOutcome, DefectRecord, LimitOutcome, PageRecord, SampleRecord
from ..store.errors import NotFoundError
from ..store.store import Store
from .attribute_words import TOO_LOW_OR_HIGH, region_words
from .defect_words import defect_kind_words, failure_words
from .findings import missed_words
from .parts import sentence

Box = tuple[float, float, float, float]

_MOST_PLACES = 200
_LETTERS = "ABCDEFGHIJKL"
_THIRDS = (
    ("at the top left", "at the top", "at the top right"),
    ("on the left", "in the middle", "on the right"),
    ("at the bottom left", "at the bottom", "at the bottom right"),
)
_KIND_WORDS = {"solid": "the solid", "tint": "the tint", "background": "the paper"} | {
    "rule": "a rule",
    "stroke": "the type",
    "character": "the type",
}
_GAP_MM, _LEAST_FILLED, _NEIGHBOURS_TRIED = 0.5, 0.78, 40
_ORDER = ("fail", "not_measured", "too_close")
# These measure a blot or a hole over again, so they never outweigh it.
_OF_SPOTS = {key for key in ATTRIBUTES if key.endswith(("_mark", "_void"))}


@dataclass(frozen=True)
class FailingPlace:
    """A defect, or the samples of one region that missed a limit.

    `marks_mm` are to be marked, and `worst_mm` is to be enlarged. `defect` counts into the
    record's defects, and `sample` into the samples of `attribute`, both from 0. The worst places
    have a `letter`, since defects have numbers.
    """

    verdict: str
    words: str
    worst_mm: Box
    marks_mm: list[Box]
    defect: int | None = None
    attribute: str | None = None
    sample: int | None = None
    letter: str | None = None


@dataclass(frozen=True)
class Failure:
    """`places` are the worst first. A page that could not be compared or measured has none."""

    verdict: str
    reason: str
    size_mm: tuple[float, float]
    places: list[FailingPlace]
    unlisted_places: int


def failure_of(store: Store, record: PageRecord) -> Failure | None:
    """None for a page that missed no limit."""
    return explain_failure(record, _drawn_regions(store, record))


def explain_failure(record: PageRecord, drawn: Mapping[str, DrawnRegion]) -> Failure | None:
    if not (judgement := record.judgement):
        return None
    broken = [each for each in judgement.defect_limits if each.verdict != "pass"]
    missed = [each for each in judgement.limits if each.verdict != "pass"]
    if not broken and not missed:
        return None
    missed.sort(key=lambda each: (_ORDER.index(each.verdict), -_excess(each)))
    of_defects = _defect_places(record, broken)
    gross = _outweighing(record, broken, missed)
    missed = gross + [each for each in missed if each not in gross]
    first, later = (
        [place for each in outcomes for place in _sample_places(record, each, drawn)]
        for outcomes in (gross, missed[len(gross) :])
    )
    places, others = _each_once(first + of_defects + later), len(missed)
    if unmatched := next((each.reason for each in broken if each.reason), None):
        reason = sentence(f"The page was not compared: {unmatched}")
    elif broken and not gross:
        reason = _defect_reason(record, broken, of_defects[0])
    else:
        reason, others = _limit_reason(record, missed[0]), others - 1
    if others:
        reason += f" {others} more limit{'s are' if others > 1 else ' is'} not met."
    if gross:
        count = len(of_defects)
        reason += f" It also has {f'{count} defects' if count > 1 else 'a defect'}."
    listed = [replace(each, letter=c) for each, c in zip(places, _LETTERS, strict=False)]
    listed += places[len(listed) : _MOST_PLACES]
    return Failure(judgement.verdict, reason, size_of(record), listed, len(places) - len(listed))


def _each_once(places: list[FailingPlace]) -> list[FailingPlace]:
    """A region may miss a limit on its mean and one on each sample, in the same place."""
    kept: dict[object, FailingPlace] = {}
    for each in places:
        kept.setdefault((each.defect, each.attribute, each.worst_mm, *each.marks_mm), each)
    return list(kept.values())


def limit_findings(record: PageRecord) -> list[str]:
    """Those of `page_findings` that a failure's reason sums up."""
    if not (judgement := record.judgement):
        return []
    lines = [failure_words(record, e) for e in judgement.defect_limits if e.verdict != "pass"]
    return lines + [missed_words(each) for each in judgement.limits if each.verdict != "pass"]


def size_of(record: PageRecord) -> tuple[float, float]:
    (width_px, height_px), (across_spi, along_spi) = record.source.size_px, record.source.spi
    return 25.4 * width_px / across_spi, 25.4 * height_px / along_spi


def _drawn_regions(store: Store, record: PageRecord) -> Mapping[str, DrawnRegion]:
    used, shown = record.reference, page_shown(record)
    if not (used and used.spec and shown):
        return {}
    try:
        return store.specs.get(used.spec, used.spec_version).criteria.regions_on(shown)
    except NotFoundError:
        return {}


def gravity(record: PageRecord) -> float:
    """How badly the page fails, only to rank it among others."""
    if not (judgement := record.judgement):
        return 0
    broken = [each for each in judgement.defect_limits if each.verdict != "pass"]
    if any(each.reason for each in broken):
        return math.inf
    failed = [each for each in judgement.limits if each.verdict == "fail"]
    return _defect_weight(record, broken) + sum(
        min(_excess(each), 1 if each.limit.attribute in _OF_SPOTS else 10) for each in failed
    )


def _excess(outcome: LimitOutcome) -> float:
    """How far outside, in a measure that unlike attributes share.

    That is the limit's window, from its min or from zero. A min alone is set against the value.
    """
    limit = outcome.limit
    if outcome.value is None or outcome.margin is None:
        return 0
    room = abs(outcome.value if limit.max is None else limit.max - (limit.min or 0))
    return -outcome.margin / room if room else math.inf


def _defect_weight(record: PageRecord, broken: list[DefectOutcome]) -> float:
    """To set beside `_excess`: 1 for ten times what is plainly visible, and 2 for a hundred."""
    blamed = [record.defects[i] for i in {i for each in broken for i in _to_blame(record, each)}]
    if not blamed:
        return 0
    visible = sum(each.area_mm2 * each.contrast for each in blamed) / PLAINLY_VISIBLE_MM2
    return math.log10(max(visible, 2))


def _outweighing(
    record: PageRecord, broken: list[DefectOutcome], missed: list[LimitOutcome]
) -> list[LimitOutcome]:
    """The failed limit that is worse than the page's defects, if there is one."""
    if not (weight := _defect_weight(record, broken)) or any(each.reason for each in broken):
        return []
    failed = [e for e in missed if e.verdict == "fail" and e.limit.attribute not in _OF_SPOTS]
    return [each for each in failed[:1] if _excess(each) > weight]


def _nearer_bound(limit: Limit, value: float) -> tuple[float, bool]:
    """And whether it is the upper one."""
    if limit.max is not None and (limit.min is None or value > (limit.min + limit.max) / 2):
        return limit.max, True
    return limit.min or 0.0, False


def _defect_places(record: PageRecord, broken: list[DefectOutcome]) -> list[FailingPlace]:
    indices = sorted({index for each in broken for index in _to_blame(record, each)})
    return [
        FailingPlace("fail", _defect_words(record, each), each.roi_mm, [each.roi_mm], index)
        for index, each in ((index, record.defects[index]) for index in indices)
    ]


def _to_blame(record: PageRecord, outcome: DefectOutcome) -> list[int]:
    """Where the count is allowed, only those that are too large."""
    if outcome.limit is None or len(outcome.defects) > outcome.limit.allowed[0]:
        return outcome.defects
    return [i for i in outcome.defects if record.defects[i].size_mm > outcome.limit.allowed[1]]


def _defect_words(record: PageRecord, defect: DefectRecord) -> str:
    size = f"{defect.size_mm:.{0 if defect.size_mm >= 10 else 1}f} mm"
    is_long = defect.size_mm > 3 * min(defect.roi_mm[2:])
    where = _where(record, defect.roi_mm)
    return f"{defect_kind_words(defect)}, {size} {'long' if is_long else 'wide'}, {where}"


def _where(record: PageRecord, box: Box) -> str:
    """As the scan is shown."""
    column, row = (
        min(max(int(3 * (box[i] + box[i + 2] / 2) / side_mm), 0), 2)
        for i, side_mm in enumerate(size_of(record))
    )
    return _THIRDS[row][column]


def _defect_reason(record: PageRecord, broken: list[DefectOutcome], worst: FailingPlace) -> str:
    more = len({index for each in broken for index in _to_blame(record, each)}) - 1
    return worst.words + f", and {more} more defect{'s' * (more > 1)}" * bool(more) + "."


def _sample_places(
    record: PageRecord, outcome: LimitOutcome, drawn: Mapping[str, DrawnRegion]
) -> list[FailingPlace]:
    """One for each region. If a mean missed, the samples that pull it out are marked."""
    if outcome.value is None:
        return []
    limit, is_upper = outcome.limit, _nearer_bound(outcome.limit, outcome.value)[1]
    band = 0 if outcome.verdict == "fail" else outcome.uncertainty or 0
    samples = judged_samples(record, limit, drawn)
    outside = [
        each
        for each in sorted(samples, key=lambda each: margin_of(each.value, limit))
        if margin_of(each.value, limit) < band
        and (limit.of == "each" or _nearer_bound(limit, each.value)[1] == is_upper)
    ]
    by_region: dict[str | None, list[SampleRecord]] = {}
    for each in outside:
        by_region.setdefault(region_words(limit.region or each.region), []).append(each)
    indices = {id(each): i for i, each in enumerate(record.attributes[limit.attribute].samples)}
    return [
        FailingPlace(
            outcome.verdict,
            _sample_words(outcome, worst.value, region, len(rest)),
            worst.roi_mm,
            _joined([each.roi_mm for each in (worst, *rest)]),
            attribute=limit.attribute,
            sample=indices.get(id(worst)),
        )
        for region, (worst, *rest) in by_region.items()
    ]


def _sample_words(outcome: LimitOutcome, value: float, region: str | None, others: int) -> str:
    subject = ATTRIBUTES[outcome.limit.attribute].title
    subject += f" of {region}" if region else ""
    found, bound = _figures(outcome, value)
    return f"{subject}: {found}{f' at the worst of {others + 1} samples' * bool(others)}; {bound}"


def _limit_reason(record: PageRecord, outcome: LimitOutcome) -> str:
    limit, title = outcome.limit, ATTRIBUTES[outcome.limit.attribute].title.lower()
    part = _part_words(record, outcome)
    if outcome.value is None:
        return sentence(f"{title} of {part} was not measured: {outcome.reason}")
    found, bound = _figures(outcome, outcome.value)
    fault = TOO_LOW_OR_HIGH[limit.attribute][_nearer_bound(limit, outcome.value)[1]]
    if outcome.verdict == "too_close":
        fault = "is too close to its limit to call"
        found += f" ± {uncertainty_figure(limit.attribute, outcome.uncertainty)}"
    found += " on average" * (limit.of == "mean" and outcome.n > 1)
    return sentence(f"{part} {fault}: {title} is {found}; {bound}")


def _part_words(record: PageRecord, outcome: LimitOutcome) -> str:
    """What the limit is about. For a limit on each sample, that is the worst one's own region."""
    limit, attribute = outcome.limit, record.attributes[outcome.limit.attribute]
    worst = next(
        (e for e in attribute.samples + attribute.undrawn if e.roi_mm == outcome.roi_mm), None
    )
    if region := region_words(limit.region) or (worst and region_words(worst.region)):
        return region
    if limit.tone:
        return f"the tone of {limit.tone[0]:g} to {limit.tone[1]:g} D"
    kinds = [worst.kind] if worst else [limit.kind] if limit.kind else sample_kinds(limit.attribute)
    return _KIND_WORDS[kinds[0]] if len(kinds) == 1 else "the print"


def _joined(boxes: list[Box]) -> list[Box]:
    """Neighbours that fill one rectangle get one mark. The first still holds the first box."""
    ranked = [(rank, box, box[2] * box[3]) for rank, box in enumerate(boxes)]
    for axis in (0, 1):
        kept: list[tuple[int, Box, float]] = []
        for rank, box, area in sorted(ranked, key=lambda each: each[1][axis]):
            for index in reversed(range(max(len(kept) - _NEIGHBOURS_TRIED, 0), len(kept))):
                other_rank, other, other_area = kept[index]
                if not _touch(box, other):
                    continue
                low = [min(box[i], other[i]) for i in (0, 1)]
                size = [max(box[i] + box[i + 2], other[i] + other[i + 2]) - low[i] for i in (0, 1)]
                if size[0] * size[1] * _LEAST_FILLED <= area + other_area:
                    whole = (low[0], low[1], size[0], size[1])
                    kept[index] = (min(rank, other_rank), whole, area + other_area)
                    break
            else:
                kept.append((rank, box, area))
        ranked = kept
    return [box for _, box, _ in sorted(ranked)]


def _touch(one: Box, other: Box) -> bool:
    (x, y, width, height), (left, top, across, along) = one, other
    return (
        -width - _GAP_MM <= x - left <= across + _GAP_MM
        and -height - _GAP_MM <= y - top <= along + _GAP_MM
    )


def _figures(outcome: LimitOutcome, value: float) -> tuple[str, str]:
    """The value has enough digits to differ from its bound."""
    key, unit = outcome.limit.attribute, unit_of(outcome.limit.attribute)
    bound, is_upper = _nearer_bound(outcome.limit, value)
    least = decimals(key, outcome.uncertainty)
    places = next(
        (n for n in range(least, 7) if (round(value, n) - bound) * (value - bound) > 0), least
    )
    stated = f"{bound:.9f}".rstrip("0").rstrip(".")
    return (
        f"{value:z.{places}f} {unit}".strip(),
        f"the limit is at {'most' if is_upper else 'least'} {stated} {unit}".strip(),
    )
