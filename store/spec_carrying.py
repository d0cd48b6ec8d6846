"""Taking a spec's limits to a new reference, whose regions may have other names.

No limit is dropped. One whose region is not there is kept as lost, so that no page passes unjudged.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..imaging.errors import InputError
from ..imaging.geometry import Rect
from ..inspection.references.likeness import PageContent, likeness_of
from ..inspection.references.reference import Reference
from ..records.criteria import Criteria, ReferencePage, SpecLimit
from .specs import Specs, StoredReference

_SAME_PAGE = 0.7  # the likeness from which a further page is taken for another form of a known one


class Carried(NamedTuple):
    criteria: Criteria
    words: str  # for the version's change; empty if there was nothing to carry


def carry_limits(specs: Specs, name: str, references: Sequence[StoredReference]) -> Carried:
    """The criteria for the spec's next version, which will have these references."""
    versions = specs.versions(name)
    before = versions[-1].criteria if versions else Criteria()
    limited = dict.fromkeys(each.on for each in before.limits if each.on)
    if not limited:
        return Carried(before, "")
    known = {e.sha256: specs.reference(e) for spec in versions for e in spec.references}
    known |= {each.sha256: specs.reference(each) for each in references}
    last = next(each.references for each in reversed(versions) if each.references)
    old = list(dict.fromkeys([*limited, *_pages(specs, last)]))
    new = _pages(specs, references)

    @cache
    def content(page: ReferencePage) -> PageContent:
        return PageContent(*known[page.sha256].analysed(page.page))

    regions = list(before.regions)

    def moved(limit: SpecLimit, to: ReferencePage) -> SpecLimit:
        origin, region = limit.lost_from or limit.on, limit.region
        assert origin
        drawn = before.regions_on(origin).get(region or "")
        try:
            if drawn:
                copy = drawn.model_copy(update={"on": to})
                is_taken = any((e.name, e.on) == (copy.name, to) and e != copy for e in regions)
                if is_taken or not content(origin).is_same_in(Rect(*drawn.rect_mm), content(to)):
                    region = None
                elif copy not in regions:
                    regions.append(copy)
            elif region not in (None, "paper"):
                region = content(origin).counterpart(str(region), content(to))
        except InputError:  # a reference that cannot be read must stay replaceable
            region = None
        if limit.region and not region:
            return limit.model_copy(update={"on": to, "lost_from": origin})
        return limit.model_copy(update={"on": to, "region": region, "lost_from": None})

    kept = [each for each in before.limits if each.on is None or each.on in new]
    made = dict.fromkeys(
        moved(limit, to)
        for source, to in _pairs(known, old, new)
        for limit in before.limits
        if limit.on == source
    )
    lost = sum(bool(each.lost_from) for each in made)
    words = f". Limits carried over: {len(made) - lost}" + f"; lost: {lost}" * bool(lost)
    limits = (*kept, *(each for each in made if each not in kept))
    criteria = before.model_copy(update={"regions": tuple(regions), "limits": limits})
    return Carried(criteria, words * bool(made))


def _pages(specs: Specs, references: Sequence[StoredReference]) -> list[ReferencePage]:
    return [
        ReferencePage(sha256=each.sha256, page=page)
        for each in references
        for page in _fingerprinted(specs.reference(each))
    ]


def _fingerprinted(reference: Reference) -> list[int]:
    try:
        return list(reference.fingerprints())
    except InputError:
        return []


def _pairs(
    known: dict[str, Reference], old: list[ReferencePage], new: list[ReferencePage]
) -> list[tuple[ReferencePage, ReferencePage]]:
    """Each page that goes gets a successor, and each that comes may be like one that was there."""

    def thumbnails(pages: list[ReferencePage]) -> list[np.ndarray | None]:
        return [
            known[e.sha256].fingerprints()[e.page].ink()
            if e.page in _fingerprinted(known[e.sha256])
            else None
            for e in pages
        ]

    likeness = likeness_of(thumbnails(old), thumbnails(new))
    # Pages that look alike keep their order.
    likeness += 1e-3 * np.equal.outer([e.page for e in old], [e.page for e in new])
    gone = [i for i, each in enumerate(old) if each not in new]
    come = [j for j, each in enumerate(new) if each not in old]
    rows, columns = linear_sum_assignment(likeness[np.ix_(gone, come)], maximize=True)
    matched = {gone[i]: come[j] for i, j in zip(rows, columns, strict=True)}
    pairs = [(i, matched.get(i, int(likeness[i].argmax()))) for i in gone]
    for j in sorted(set(come) - set(matched.values())):
        if likeness[:, j].max() >= _SAME_PAGE:
            pairs.append((int(likeness[:, j].argmax()), j))
    return [(old[i], new[j]) for i, j in pairs]
