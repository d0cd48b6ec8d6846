"""A person's changes to a spec, and what they would make of its past pages.

These read references and whole records: call them in a process of their own.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from re import fullmatch

from pydantic import ValidationError

from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from ..imaging.geometry import Rect
from ..inspection.kinds import ReferenceKind
from ..inspection.references.reference import Reference, Zone
from ..records.criteria import Criteria, Edit, SpecLimit
from ..records.judging import page_shown
from ..records.limits import REFERENCE_REGION, sample_kinds, why_never_met
from ..records.page import PageRecord
from .errors import NotFoundError
from .schema import summaries
from .spec_carrying import carry_limits
from .specs import NewReference, Spec, StoredReference
from .store import Store
from .summaries import PageSummary

PAST_PAGES = 50
_LINE_ART = {"rule", "stroke", "character"}
_KINDS_IN = {"paper": {"background"}, "solid": {"solid"}, "tint": {"tint"}}


def add_file(
    store: Store, new: NewReference, path: Path, name: str, kind: ReferenceKind | None
) -> Spec:
    reference = Reference(path, name, file_sha256(path), None, kind)
    return _add(store, new, reference, f"New reference: {name}")


def approve(store: Store, new: NewReference, page: PageSummary) -> Spec:
    """The spec gets a copy of the scan, which retention does not remove."""
    record = store.record(page.number)
    scan = store.scans.get(record.scan_id or "")
    if scan is None or scan.removed_at:
        raise NotFoundError(f"{page.title}: its scan is no longer kept; scan the sheet again")
    reference = Reference(store.scans.file(scan), scan.name, scan.sha256, page.page, "approved")
    return _add(store, new, reference, f"Page approved: {page.title}")


def _add(store: Store, new: NewReference, reference: Reference, change: str) -> Spec:
    """A zone must not hide a part of other artwork, so it goes when its references do."""
    last = next((each for each in store.specs.newest() if each.name == new.spec), None)
    kept = last.references if last and new.beside else []
    zones = last.variable_zones if last and kept else []
    replace(reference, zones=tuple(map(Zone.parse, zones))).verify()
    stored = store.specs.store_file(reference)
    others = [each for each in kept if (each.sha256, each.page) != (stored.sha256, stored.page)]
    after = last.version if last else 0
    references = [*others, stored]
    criteria, carried = carry_limits(store.specs, new.spec, references)
    return store.specs.add(
        new.spec, references, zones, new.by, criteria=criteria, change=change + carried, after=after
    )


def save_edit(store: Store, edit: Edit, by: str) -> Spec:
    spec, criteria, zones = edited(store, edit)
    before = spec.criteria
    parts = {
        "variable zones": zones != spec.variable_zones,
        "regions": criteria.regions != before.regions,
        "limits": (criteria.limits, criteria.defect_limits)
        != (before.limits, before.defect_limits),
    }
    if not (changed := [name for name, differs in parts.items() if differs]):
        raise InputError("nothing was changed, so there is no new version to save")
    change = f"Changed: {', '.join(changed)}"
    return store.specs.add(
        spec.name, spec.references, zones, by, criteria=criteria, change=change, after=spec.version
    )


def edited(store: Store, edit: Edit) -> tuple[Spec, Criteria, list[str]]:
    """The version that was edited, with its new criteria and variable zones."""
    store.specs.in_use(edit.spec)
    spec = store.specs.get(edit.spec, edit.version)
    before = spec.criteria
    if any(isinstance(each, int) and each >= len(before.limits) for each in edit.limits):
        raise InputError(f"version {spec.version} has {len(before.limits)} limits; count from 0")
    limits = [
        before.limits[each] if isinstance(each, int) else SpecLimit(**dict(each))
        for each in edit.limits
    ]
    try:
        criteria = Criteria(
            regions=edit.regions, limits=tuple(limits), defect_limits=edit.defect_limits
        )
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    for limit in limits:
        is_new = limit not in before.limits
        if why := _why_unusable(limit, spec, criteria, is_new):
            raise InputError(f"the limit “{limit}” cannot be used: {why}")
    for region in set(criteria.regions) - set(before.regions):
        stored = spec.reference_with(region.on)
        if not (stored and _lies_on(store, stored, region.on.page, Rect(*region.rect_mm))):
            raise InputError(f"the region {region.name!r} lies on no page of the spec")
    zones = tuple(map(Zone.parse, edit.variable_zones))
    for each in spec.references:
        replace(store.specs.reference(each), zones=zones).verify()
    return spec, criteria, list(map(str, zones))


def _lies_on(store: Store, stored: StoredReference, page: int, rect: Rect) -> bool:
    found = store.specs.reference(stored).fingerprints().get(page)
    return found is not None and min(rect.clipped(Rect(0, 0, *found.size_mm))[2:]) > 0


def _why_unusable(limit: SpecLimit, spec: Spec, criteria: Criteria, is_new: bool) -> str | None:
    if is_new and not spec.has(limit.on):
        return "it is for a page that the spec does not have"
    if limit.lost_from:
        return None
    now, then = (
        [e for e in each.regions if e.name == limit.region and limit.on in (None, e.on)]
        for each in (criteria, spec.criteria)
    )
    if limit.learnt and now != then:
        return "its region has changed since it was learnt; remove it, and learn again"
    is_known = not limit.region or now or fullmatch(REFERENCE_REGION, limit.region)
    if (is_new or then) and not is_known:
        return "the page has no region of that name"
    if is_new and limit.region and not now:
        kinds = _KINDS_IN.get(limit.region.partition("-")[0], _LINE_ART)
        if kinds.isdisjoint(sample_kinds(limit.attribute)):
            return "that attribute is not measured in such a region; choose another"
    return why_never_met(limit)


def past_pages(store: Store, spec: Spec) -> Iterator[tuple[PageSummary, PageRecord]]:
    """The latest that count, newest first, but for those of a reference that it no longer has."""
    of_spec = summaries.c.facts["spec"].as_string() == spec.name
    counts = summaries.c.standing == "counted"
    for page in store.summaries.select(of_spec, counts, limit=PAST_PAGES, backwards=True):
        if spec.has(page_shown(record := store.record(page.number))):
            yield page, record
