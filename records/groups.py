"""A page's samples in groups of like with like: by named region, or else by tone or width.

There are no fixed classes, since a value on a boundary would fall to either side by chance. A
page's samples are parted where they leave a gap. `records.series` finds a group on other pages.
"""

from __future__ import annotations

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ..attributes.catalogue import ATTRIBUTES

if TYPE_CHECKING:
    from .page import LimitOutcome, PageRecord, SampleRecord

TONES = ("solid", "tint")
KINDS = (*TONES, "background", "rule", "stroke", "character")  # in the order that they are shown
_NOUNS = {"solid": "Solid", "tint": "Tint", "background": "Paper", "rule": "Rules"}
_OF_THE_PROGRAM = re.compile(r"(solid|tint|rule|type|banding)(-[a-z\d.]+)+|labels")
_OF_PICK = re.compile(r"\w+:(highest|lowest):\d+")
_WIDEST_IN_GAPS = 6  # or a wedge of fine steps would be one tone
_LEAST_STROKES = 3
DRAWN_WIDTH_ERROR_UM = 5  # it is read from the rendered artwork
_USUAL_STEPS_UM = (50, 25_400 / 72 / 4)  # designers draw in round lengths, or in quarter points

Bounds = tuple[float | None, float | None]


class Figures(NamedTuple):
    n: int
    mean: float
    std: float | None
    min: float
    max: float

    @classmethod
    def of(cls, values: Sequence[float]) -> Figures:
        n, mean = len(values), statistics.fmean(values)
        squares = math.fsum((each - mean) ** 2 for each in values)
        std = _rounded(math.sqrt(squares / (n - 1))) if n > 1 else None
        return cls(n, _rounded(mean), std, min(values), max(values))

    @classmethod
    def pooled(cls, parts: Sequence[Figures]) -> Figures:
        """The sum of squares within the parts plus that between them is that of all samples."""
        counts, means, stds, lows, highs = zip(*parts, strict=True)
        n, mean = sum(counts), statistics.fmean(means, counts)
        squares = math.fsum(
            (count - 1) * (std or 0) ** 2 + count * (own - mean) ** 2
            for count, own, std in zip(counts, means, stds, strict=True)
        )
        return cls(n, mean, math.sqrt(squares / (n - 1)) if n > 1 else None, min(lows), max(highs))


@dataclass(frozen=True, slots=True)
class Group:
    """`level` is its mean density or width in µm, and `span` the least and the greatest.

    `roi_mm` is a sample in its middle. `bands` is the direction of banding, which is grouped apart.
    `limits` has, by attribute, the narrowest bounds that this group's mean had to keep.
    """

    kind: str
    region: str | None = None
    level: float | None = None
    span: tuple[float, float] | None = None
    intended_width_um: float | None = None
    bands: str | None = None
    roi_mm: tuple[float, float, float, float] | None = None
    figures: dict[str, Figures] = field(default_factory=dict)
    limits: dict[str, Bounds] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """Without its tone or width."""
        if self.region is None or self.region == "paper":
            return _NOUNS.get(self.kind, "Type")
        if not _OF_THE_PROGRAM.fullmatch(self.region):
            return self.region
        words = self.region.replace("-percent", " %").replace("-", " ").capitalize()
        return re.sub(r"(\d)(um|pt)$", r"\1 \2", words).replace(" um", " µm")

    @property
    def title(self) -> str:
        return self.title_beside(self)

    def title_beside(self, other: Group) -> str:
        """With the tone or width of both, where they differ."""

        def both(spec: str, *values: float | None) -> str:
            return " and ".join(dict.fromkeys(format(e, spec) for e in values if e is not None))

        notes = []
        if self.intended_width_um and other.intended_width_um:
            drawn = both(".0f", *map(_as_drawn, (self.intended_width_um, other.intended_width_um)))
            notes += [f"drawn {drawn} µm"] * (not self.name.endswith("µm"))
        elif self.level is not None and self.kind in TONES:
            notes.append(f"{both('z.2f', self.level, other.level)} D")
        elif self.level is not None:
            widths = both(".0f", self.level, other.level)
            notes.append("strokes of " * (self.kind == "stroke") + f"{widths} µm")
        notes += [f"{self.bands} bands"] * bool(self.bands)
        return self.name + f" ({', '.join(notes)})" * bool(notes)

    @property
    def order(self) -> tuple[int, str, float, str]:
        """Solids first. Regions by their numbers; else the darkest tone and the finest line."""
        name = re.sub(r"\d+", lambda number: number[0].zfill(6), self.region or "")
        level = (self.level or 0) * (-1 if self.kind in TONES else 1)
        return KINDS.index(self.kind), name, level, self.bands or ""


def _as_drawn(width_um: float) -> float:
    """Each sheet reads it up to 2 µm differently, and one rule must keep one title."""
    usual = min(
        (step * round(width_um / step) for step in _USUAL_STEPS_UM), key=lambda e: abs(e - width_um)
    )
    is_usual = abs(usual - width_um) <= 2
    return usual if is_usual else DRAWN_WIDTH_ERROR_UM * round(width_um / DRAWN_WIDTH_ERROR_UM)


class Headline(NamedTuple):
    """One attribute of one group."""

    title: str
    figures: Figures
    group: Group
    samples: list[SampleRecord]


Members = dict[str, list["SampleRecord"]]  # by attribute


def headlines(record: PageRecord) -> dict[str, list[Headline]]:
    """For each attribute that was measured, the figures of each group of like samples."""
    found = grouped_samples(record)
    return {
        key: rows
        for key in ATTRIBUTES
        if (rows := [Headline(g.title, g.figures[key], g, m[key]) for g, m in found if key in m])
    }


def groups_of(record: PageRecord) -> list[Group]:
    groups = [group for group, _ in grouped_samples(record)]
    regions = {each.region for each in groups}
    for outcome in record.judgement.limits if record.judgement else ():
        limit = outcome.limit
        for group in groups:
            if _is_about(outcome, group, is_drawn=limit.region not in regions | {None}):
                low, high = group.limits.get(limit.attribute, (None, None))
                group.limits[limit.attribute] = (
                    max((each for each in (low, limit.min) if each is not None), default=None),
                    min((each for each in (high, limit.max) if each is not None), default=None),
                )
    return groups


def _is_about(outcome: LimitOutcome, group: Group, is_drawn: bool) -> bool:
    """A limit on the mean of several groups is no limit on any one of them."""
    limit, figures = outcome.limit, group.figures.get(outcome.limit.attribute)
    if figures is None or (limit.of == "mean" and outcome.n != figures.n):
        return False
    if is_drawn:  # samples do not name a region that a person drew, so it is told by its value
        return bool(outcome.value) and limit.of == "mean" and outcome.value == figures.mean
    if limit.tone and not limit.tone[0] <= (group.level or -1) <= limit.tone[1]:
        return False
    return limit.region in (None, group.region) and limit.kind in (None, group.kind)


def grouped_samples(record: PageRecord) -> list[tuple[Group, Members]]:
    """As with limits, the cells that a random draw left out count too."""
    sorts: dict[tuple[str, str | None], Members] = defaultdict(lambda: defaultdict(list))
    for key in ATTRIBUTES:
        attribute = record.attributes[key]
        for sample in attribute.samples + attribute.undrawn:
            is_named = sample.region and not _OF_PICK.fullmatch(sample.region)
            sorts[sample.kind, sample.region if is_named else None][key].append(sample)
    found = []
    for (kind, region), members in sorts.items():
        for alike in _parted(kind, region, members):
            by_direction: dict[str | None, Members] = defaultdict(dict)
            for sample in alike.pop("banding", ()):
                by_direction[_direction(record, sample)].setdefault("banding", []).append(sample)
            if alike:
                by_direction[None] |= alike
            found += [(_group(kind, region, e, bands), e) for bands, e in by_direction.items()]
    return sorted(found, key=lambda each: each[0].order)


def least_gap(kind: str, level: float) -> float:
    """Two tones or widths that are closer than this are alike. It is beyond a print's scatter."""
    if kind in TONES:
        return 0.015 + 0.03 * abs(level)
    return 8 + 0.05 * level if kind == "rule" else 0.25 * level


def _level(sample: SampleRecord) -> float | None:
    return sample.density if sample.kind in TONES else sample.width_um


def _leading(members: Members) -> list[SampleRecord]:
    """Darkness and width are sampled everywhere; the other attributes follow them."""
    samples = members.get("large_area_darkness") or members.get("line_width")
    return samples or [sample for each in members.values() for sample in each]


def _parted(kind: str, region: str | None, members: Members) -> list[Members]:
    """A named region is whole, but for line work such as a table with rules of two weights."""
    if region and kind != "rule":
        return [members]
    leading = [each for each in _leading(members) if _level(each) is not None]
    is_drawn = all(each.intended_width_um for each in leading)
    keys = sorted((e.intended_width_um if is_drawn else _level(e)) or 0 for e in leading)
    runs = _runs("stroke" if region and not is_drawn else kind, keys)
    if len(runs) < 2:
        return [members]
    # Some samples lack the intended width, and are placed by the measured one.
    measured = sorted(_level(each) or 0 for each in leading)
    starts = [sum(map(len, runs[:index])) for index in range(1, len(runs))]
    by_key, by_level = ([(e[i - 1] + e[i]) / 2 for i in starts] for e in (keys, measured))
    largest = max(range(len(runs)), key=lambda index: len(runs[index]))
    parts: list[Members] = [defaultdict(list) for _ in runs]
    for key, samples in members.items():
        for sample in samples:
            if is_drawn and sample.intended_width_um:
                index = sum(sample.intended_width_um > each for each in by_key)
            elif (level := _level(sample)) is not None:
                index = sum(level > each for each in by_level)
            else:
                index = largest
            parts[index][key].append(sample)
    return [each for each in parts if each]


def _runs(kind: str, levels: list[float]) -> list[list[float]]:
    """Sorted levels, cut at each gap. The strokes of type have all widths, so few cuts hold."""
    least = max(_LEAST_STROKES, len(levels) // 50) if kind == "stroke" else 1
    cuts = [0]
    for index in range(least, len(levels) - least + 1):
        is_gap = levels[index] - levels[index - 1] > least_gap(kind, levels[index - 1])
        if is_gap and index - cuts[-1] >= least:
            cuts.append(index)
    runs = [levels[start:end] for start, end in pairwise([*cuts, len(levels)]) if end > start]
    return runs if kind == "stroke" else [part for run in runs for part in _narrow(kind, run)]


def _narrow(kind: str, run: list[float]) -> list[list[float]]:
    if run[-1] - run[0] <= _WIDEST_IN_GAPS * least_gap(kind, run[-1]):
        return [run]
    third = (run[-1] - run[0]) / 3
    inner = [i for i in range(1, len(run)) if run[i] > run[0] + third > run[i - 1] - third]
    cut = max(inner, key=lambda index: run[index] - run[index - 1])
    return _narrow(kind, run[:cut]) + _narrow(kind, run[cut:])


def _direction(record: PageRecord, sample: SampleRecord) -> str | None:
    """As on the reference, if there is one, however the sheet was laid."""
    if sample.angle_deg is None:
        return None
    turn = record.reference and record.reference.to_reference
    is_turned = bool(turn and abs(turn[1]) > abs(turn[0]))
    return "upright" if (45 < sample.angle_deg < 135) != is_turned else "level"


def _group(kind: str, region: str | None, members: Members, bands: str | None) -> Group:
    leading = _leading(members)
    levels = [level for each in leading if (level := _level(each)) is not None]
    drawn = [each.intended_width_um for each in leading if each.intended_width_um]
    is_drawn = kind == "rule" and drawn
    return Group(
        kind=kind,
        region=region,
        level=_rounded(statistics.fmean(levels)) if levels else None,
        span=(min(levels), max(levels)) if levels else None,
        intended_width_um=round(statistics.median(drawn), 1) if is_drawn else None,
        bands=bands,
        roi_mm=_middlemost(each.roi_mm for each in leading),
        figures={key: Figures.of([e.value for e in each]) for key, each in members.items()},
    )


def _middlemost(
    places: Iterable[tuple[float, float, float, float]],
) -> tuple[float, float, float, float]:
    centres = {(x + w / 2, y + h / 2): (x, y, w, h) for x, y, w, h in places}
    middle = [statistics.fmean(each) for each in zip(*centres, strict=True)]
    return centres[min(centres, key=lambda each: math.dist(each, middle))]


def _rounded(value: float) -> float:
    return float(f"{value:z.6g}")
