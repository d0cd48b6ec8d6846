"""The same group of samples on many pages.

A named region is known by its name. Tones and widths are matched in their order, not by classes,
so one that drifts stays in its series, even when it reaches the value that its neighbour had.
"""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from ..attributes.catalogue import ATTRIBUTES
from .groups import DRAWN_WIDTH_ERROR_UM, TONES, Bounds, Figures, Group, least_gap

_TYPE = ("stroke", "character")
_FOLLOWED_PAGES = 5
_JOINED_SHARE = 0.1  # of the pages, on which two series are one group

Members = dict[int, Group]  # by the page's index


class GroupedPage(NamedTuple):
    """`reference` tells one page of one reference from any other, and is empty with none."""

    reference: str
    reference_title: str
    groups: list[Group]


@dataclass(frozen=True)
class Series:
    """`prefix` names the reference, where the pages have several.

    `drawn_um` stands for its members' intended widths, which each sheet reads a little differently.
    """

    reference: str
    members: Members
    prefix: str = ""
    drawn_um: float | None = None

    @cached_property
    def typical(self) -> Group:
        """Its middlemost member, with the mean tone or width of all."""
        groups = sorted(self.members.values(), key=_level)
        levels = [each.level for each in groups if each.level is not None]
        level = statistics.fmean(levels) if levels else None
        drawn = [each.intended_width_um for each in groups if each.intended_width_um]
        intended = self.drawn_um or (round(statistics.fmean(drawn), 1) if drawn else None)
        return replace(groups[(len(groups) - 1) // 2], level=level, intended_width_um=intended)

    @property
    def title(self) -> str:
        return self.prefix + self.typical.title

    @cached_property
    def attributes(self) -> list[str]:
        found = {key for each in self.members.values() for key in each.figures}
        return [key for key in ATTRIBUTES if key in found]

    def figures(self, attribute: str) -> dict[int, Figures]:
        return {i: e.figures[attribute] for i, e in self.members.items() if attribute in e.figures}

    def within(self, pages: range) -> "Series":
        members = {index: each for index, each in self.members.items() if index in pages}
        drawn_um = self.typical.intended_width_um if self.reference else None
        return replace(self, members=members, drawn_um=drawn_um)


def series_of(pages: Sequence[GroupedPage]) -> list[Series]:
    """The pages come in the order of their arrival."""
    families: dict[tuple[str, ...], dict[int, list[Group]]] = defaultdict(lambda: defaultdict(list))
    for index, page in enumerate(pages):
        for group in page.groups:
            families[page.reference, *_family(group)][index].append(group)
    prefixes = _prefixes(pages)
    found = [
        Series(reference, members, prefixes[reference])
        for (reference, *_), family in families.items()
        for members in _joined(_followed(family))
    ]
    return sorted(found, key=lambda each: (each.prefix, each.typical.order))


def without_names(page: GroupedPage) -> GroupedPage:
    """By tone and width alone, to set it beside pages of another reference."""
    groups = [replace(each, region=None, limits={}) for each in page.groups]
    groups.sort(key=lambda each: (_family(each), each.level or 0))
    runs: list[list[Group]] = []
    for _, family in groupby(groups, _family):
        below = None
        for group in family:
            level = group.level or 0
            if below is None or level - below > least_gap(group.kind, below):
                runs.append([])
                below = level
            runs[-1].append(group)
    return GroupedPage("", "", [_merged(each) for each in runs])


def across_references(series: Sequence[Series]) -> list[Series]:
    """Those of several jobs, joined only where they were drawn alike, as far as that is known.

    Type stays apart, since its face and size are not known.
    """
    runs: list[list[Series]] = []
    for each in sorted(series, key=lambda e: (_sort(e.typical), _drawn_level(e.typical))):
        if runs and _are_drawn_alike(runs[-1][0].typical, each.typical):
            runs[-1].append(each)
        else:
            runs.append([each])
    found = [
        replace(run[0], prefix="") if run[0].typical.kind in _TYPE else _as_one(run) for run in runs
    ]
    return sorted(found, key=lambda each: each.typical.order)


def _sort(group: Group) -> tuple[str, str, bool]:
    return group.kind, group.bands or "", bool(group.intended_width_um)


def _drawn_level(group: Group) -> float:
    return group.intended_width_um or group.level or 0


def _are_drawn_alike(lower: Group, upper: Group) -> bool:
    if _sort(lower) != _sort(upper) or lower.kind in _TYPE:
        return False
    level, gap = _drawn_level(lower), _drawn_level(upper) - _drawn_level(lower)
    if lower.intended_width_um:
        return gap <= DRAWN_WIDTH_ERROR_UM
    if lower.kind == "solid":  # further apart, they may well be of two inks
        return gap <= level / 4
    return lower.kind == "background" or gap <= 2 * least_gap(lower.kind, level)


def _as_one(run: Sequence[Series]) -> Series:
    pages: dict[int, list[Group]] = defaultdict(list)
    for series in run:
        for index, group in series.members.items():
            pages[index].append(replace(group, region=None))
    return Series(
        "", {i: replace(_merged(e), limits=_widest_limits(e)) for i, e in sorted(pages.items())}
    )


def _widest_limits(groups: Sequence[Group]) -> dict[str, Bounds]:
    """Outside these, the mean of the groups shows that one of them is outside its own."""

    def widest(
        ends: Sequence[float | None], choose: Callable[[list[float]], float]
    ) -> float | None:
        known = [each for each in ends if each is not None]
        return choose(known) if len(known) == len(ends) else None

    return {
        key: (
            widest([each.limits[key][0] for each in groups], min),
            widest([each.limits[key][1] for each in groups], max),
        )
        for key in groups[0].limits
        if all(key in each.limits for each in groups)
    }


def _family(group: Group) -> tuple[str, str, str]:
    """A solid that fades becomes a tint, and must not leave its series by that."""
    return group.region or "", "tone" if group.kind in TONES else group.kind, group.bands or ""


def _prefixes(pages: Sequence[GroupedPage]) -> dict[str, str]:
    titles = {e.reference: e.reference_title or "No reference" for e in pages if e.groups}
    prefixes, uses = {}, Counter[str]()
    for reference, title in titles.items():
        uses[title] += 1
        prefixes[reference] = f"{title}{f' ({uses[title]})' * (uses[title] > 1)}: "
    return prefixes if len(titles) > 1 else dict.fromkeys(titles, "")


def _level(group: Group) -> float:
    return (group.region and group.intended_width_um) or group.level or 0


def _size(group: Group) -> int:
    return max(each.n for each in group.figures.values())


class _Track:
    def __init__(self) -> None:
        self.members: Members = {}
        self._recent: list[tuple[float, int]] = []
        self.level = self.size = 0.0

    def add(self, index: int, group: Group) -> None:
        self.members[index] = group
        self._recent = [*self._recent, (_level(group), _size(group))][-_FOLLOWED_PAGES:]
        self.level, self.size = map(statistics.median, zip(*self._recent, strict=True))

    def gain(self, group: Group, level: float, size: int) -> float:
        """A track that most pages have wins over a nearer one that a stray sample began."""
        larger = max(level, self.level)
        reach = 0.06 + 0.35 * larger if group.kind in TONES else max(50, larger / 3)
        distance = abs(level - self.level) / reach
        if distance > 1 and group.region is None:
            return 0
        likeness = min(size, self.size) / max(size, self.size)
        return len(self.members) * (1 + likeness) * (1 - 0.3 * distance / (1 + distance))


def _followed(family: dict[int, list[Group]]) -> list[Members]:
    first = next(iter(family.values()))[0]
    if first.region and all(len(each) == 1 for each in family.values()):
        return [{index: group for index, (group,) in family.items()}]
    tracks: list[_Track] = []
    for index, groups in family.items():
        groups = sorted(groups, key=_level)
        tracks.sort(key=lambda each: each.level)
        matches = _matched_in_order(tracks, groups)
        for place, group in enumerate(groups):
            if place not in matches:
                tracks.append(_Track())
            tracks[matches.get(place, -1)].add(index, group)
    return [each.members for each in tracks]


def _matched_in_order(tracks: list[_Track], groups: list[Group]) -> dict[int, int]:
    """From each group's place to its track's: the pairs that do not cross, and gain most."""
    best: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0, ())] * (len(groups) + 1)
    sized = [(each, _level(each), _size(each)) for each in groups]
    for row, track in enumerate(tracks):
        before, best = best, best[:1]
        for place, group in enumerate(sized):
            options = [best[place], before[place + 1]]
            if gain := track.gain(*group):
                options.append((before[place][0] + gain, (*before[place][1], (place, row))))
            best.append(max(options, key=lambda each: each[0]))
    return dict(best[-1][1])


def _joined(tracks: list[Members]) -> list[Members]:
    """Two that are apart on some pages and one group on others become one on all."""
    joined: list[Members] = []
    for track in sorted(tracks, key=_median_level):
        if joined and _are_often_one(joined[-1], track):
            both = (joined[-1], track)
            pages = sorted(joined[-1].keys() | track.keys())
            joined[-1] = {i: _merged([each[i] for each in both if i in each]) for i in pages}
        else:
            joined.append(track)
    return joined


def _median_level(track: Members) -> float:
    return statistics.median(each.level or 0 for each in track.values())


def _are_often_one(lower: Members, upper: Members) -> bool:
    both = lower.keys() & upper.keys()
    if not both:
        return False
    low, high = (_median_level({i: each[i] for i in both}) for each in (lower, upper))
    inset = (high - low) / 4
    alone = [each[i].span for each in (lower, upper) for i in each.keys() - both]
    bridges = sum(e[0] <= low + inset and e[1] >= high - inset for e in alone if e)
    return bridges > _JOINED_SHARE * (len(both) + len(alone))


def _merged(groups: list[Group]) -> Group:
    if len(groups) == 1:
        return groups[0]
    sizes, largest = [_size(each) for each in groups], max(groups, key=_size)
    ends = [end for each in groups for end in each.span or ()]
    drawn = [each.intended_width_um or 0 for each in groups]
    return replace(
        largest,
        level=statistics.fmean([each.level or 0 for each in groups], sizes) if ends else None,
        span=(min(ends), max(ends)) if ends else None,
        intended_width_um=statistics.fmean(drawn, sizes) if all(drawn) else None,
        figures={
            key: Figures.pooled(parts)
            for key in ATTRIBUTES
            if (parts := [each.figures[key] for each in groups if key in each.figures])
        },
        limits={
            k: v for k, v in largest.limits.items() if all(e.limits.get(k) == v for e in groups)
        },
    )
