"""Choosing the stored pages that a spec's limits are learnt from, and keeping what is learnt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..imaging.errors import InputError
from ..records.criteria import ReferencePage, SpecLimit
from ..records.judging import page_shown
from ..records.learning import LEAST_PAGES, Catch, GoodSheet, learn_limits
from ..records.page import PageRecord
from .specs import Spec
from .store import Store
from .summaries import CHECK_FAILED, PageSummary

MOST_PAGES = 200
_NAMED = 5


@dataclass(frozen=True)
class Proposal:
    """Limits for the version after `version`, from the records in `pages`."""

    spec: str
    version: int
    pages: list[str]
    limits: list[SpecLimit]
    warnings: list[str]
    catches: list[Catch]  # one for each limit
    summary: list[str]


def propose(store: Store, name: str, ids: Sequence[str] = (), lot: str | None = None) -> Proposal:
    """A page that is named must serve. Those of a lot that cannot are left out, and listed."""
    if bool(ids) == bool(lot):
        raise InputError("name the good pages: either by their records' ids, or by their lot")
    spec = store.specs.in_use(name)
    found = store.summaries.of_lot(lot) if lot else map(store.summaries.find, ids)
    pages = list({each.id: each for each in found}.values())
    warnings = [f"Only the last {MOST_PAGES} pages were read."] * (len(pages) > MOST_PAGES)
    groups: dict[ReferencePage, dict[str, GoodSheet]] = defaultdict(dict)
    left_out: dict[str, list[str]] = defaultdict(list)
    failed = []
    for page in pages[-MOST_PAGES:]:
        record = store.record(page.number)
        why = _why_unfit(page, record, spec)
        if why and not lot:
            raise InputError(f"{page.title}: {why}")
        if lot and (why := why or _why_not_good(record)):
            left_out[why].append(page.title)
            continue
        sheet = GoodSheet.of(record, spec.criteria, page.title)
        groups[sheet.shows][page.id] = sheet
        failed += [page.title] * (page.verdict == "fail")
    warnings += [f"Left out {_some(titles)}: {why}." for why, titles in left_out.items()]
    if failed:
        warnings.append(f"These pages failed, and are now taken as good: {_some(failed)}.")
    used, limits, catches, summary = list[str](), list[SpecLimit](), list[Catch](), list[str]()
    for shows, sheets in groups.items():
        where = f"{spec.title_of(shows)}: " * (len(groups) > 1)
        if len(sheets) < LEAST_PAGES:
            warnings += [f"{where}too few pages show it, so it gets no new limits."] * bool(where)
            continue
        lesson = learn_limits(list(sheets.values()))
        used += sheets
        limits += lesson.limits
        catches += lesson.catches
        summary += [where + each for each in lesson.summary]
        warnings += [where + each for each in lesson.warnings]
    if not limits:
        most = max(map(len, groups.values()), default=0)
        cause = f"limits need at least {LEAST_PAGES} good sheets of one page, and there are {most}"
        raise InputError(" ".join([f"{cause}; scan more.", *warnings]))
    return Proposal(name, spec.version, used, limits, warnings, catches, summary)


def adopt(store: Store, proposal: Proposal, by: str | None) -> Spec:
    """The new limits take the place of those learnt before for the same pages. Others stay."""
    spec = store.specs.get(proposal.spec, proposal.version)
    taught = {each.on for each in proposal.limits}
    kept = [
        each
        for each in spec.criteria.limits
        if not each.learnt or (each.on not in taught and spec.has(each.on))
    ]
    return store.specs.add(
        spec.name,
        spec.references,
        spec.variable_zones,
        by,
        criteria=spec.criteria.model_copy(update={"limits": (*kept, *proposal.limits)}),
        change=f"Limits learnt from {len(proposal.pages)} pages",
        learnt_from=proposal.pages,
        after=spec.version,
    )


def _why_unfit(page: PageSummary, record: PageRecord, spec: Spec) -> str | None:
    shown = page_shown(record)
    if page.standing != "counted":
        return "it is set aside" if page.standing == "set_aside" else "it has a newer record"
    if not (shown and page.spec == spec.name and spec.has(shown)):
        return (
            f"it was not matched with the present reference of {spec.name}; "
            "if it shows that page, judge it again first"
        )
    if record.calibration.state == "other_settings":
        return (
            "the scanner's calibration did not hold for it, since that was made with other "
            "settings; scan the target and the sheets alike"
        )
    if CHECK_FAILED in page.doubts or record.calibration.state == "failed":
        return "the scanner's calibration did not hold for it"
    if "partly_scanned" in page.deviations:
        return "part of it lies outside the scan"
    return None


def _why_not_good(record: PageRecord) -> str | None:
    outcomes = record.judgement.defect_limits if record.judgement else []
    return "it failed for its defects" if any(e.verdict == "fail" for e in outcomes) else None


def _some(titles: list[str]) -> str:
    return ", ".join(titles[:_NAMED]) + f" and {len(titles) - _NAMED} more" * (len(titles) > _NAMED)
