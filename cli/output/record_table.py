"""A page record as a table for people."""

import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...attributes.catalogue import ATTRIBUTES
from ...records import label_text
from ...records.figures import BANDING_NOTE
from ...records.figures import decimals as supported
from ...records.page import AttributeRecord, PageRecord, SampleRecord
from ...reports.defect_words import defect_words, inspection_words
from .lot_tables import print_judgement

_MOST_DEFECTS = 10
_UNITS = {"um": "µm", "1": ""}
_MOST_GROUPS = 16


def plain(text: str, style: str = "") -> Text:
    """Users' text, with no markup or terminal codes in it."""
    return Text(label_text.shown(text), style)


def print_record(record: PageRecord) -> None:
    Console().print(_record_table(record))
    if (judgement := record.judgement) and (judgement.limits or judgement.defect_limits):
        print_judgement(judgement)


def _record_table(record: PageRecord) -> RenderableType:
    source = record.source
    page = f", page {source.page}" if source.page > 1 else ""
    spi = " x ".join(dict.fromkeys(f"{each:g}" for each in source.spi))
    about = f"{spi} spi, {source.bits} bits, edition {record.edition}, {record.sampling['scheme']}"
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Attribute")
    for heading in ("Unit", "n", "Mean", "Std", "Min", "Max"):
        table.add_column(heading, justify="right", no_wrap=True)
    notes = []
    for key, attribute in record.attributes.items():
        (title, unit, *_), decimals = ATTRIBUTES[key], supported(key, record.uncertainty_of(key))
        values = [sample.value for sample in attribute.samples]
        table.add_row(title, _UNITS.get(unit, unit), *_figures(values, decimals))
        for label, group in _groups(attribute):
            table.add_row(plain(f"  {label}"), "", *_figures(group, decimals), style="dim")
        if attribute.reason:
            notes.append((title, attribute.reason))
    return Group(
        Text.assemble(plain(f"{source.name}{page}", "bold"), f"  {about}"),
        table,
        *_section("Not measured", _merged(notes)),
        *_section("Left out", _left_out(record)),
        *_section("Inspection", inspection_words(record)),
        *_section("Defects", _defects(record), "red"),
        *_section("Deviations", [each.message for each in record.deviations], "yellow"),
        *_section("Note", [BANDING_NOTE] * bool(record.attributes["banding"].n)),
        Text(),
    )


def _figures(values: list[float], decimals: int) -> list[str]:
    if not values:
        return ["0", "-", "-", "-", "-"]
    spread = statistics.stdev(values) if len(values) > 1 else None
    figures = (statistics.fmean(values), spread, min(values), max(values))
    return [
        str(len(values)),
        *("-" if each is None else f"{each:.{decimals}f}" for each in figures),
    ]


def _section(title: str, lines: list[str], style: str = "") -> list[RenderableType]:
    bullets = Table.grid(padding=(0, 1))
    for line in lines:
        bullets.add_row(" -", plain(line, style))
    return [Text(f"\n{title}", "bold"), bullets] if lines else []


def _merged(notes: list[tuple[str, str]]) -> list[str]:
    titles = defaultdict(list)
    for title, reason in notes:
        titles[reason].append(title.lower())
    return [f"{', '.join(names)}: {reason}" for reason, names in titles.items()]


def _defects(record: PageRecord) -> list[str]:
    lines = [
        f"{n}. {defect_words(each)}" for n, each in enumerate(record.defects[:_MOST_DEFECTS], 1)
    ]
    more = len(record.defects) - len(lines)
    return lines + [f"and {more} smaller ones; --json has them all"] * bool(more)


def _left_out(record: PageRecord) -> list[str]:
    return [
        "{why}: {2:.0f} x {3:.0f} mm at {0:.0f}, {1:.0f}".format(*each["roi_mm"], why=each["why"])
        for each in record.sampling.get("left_out", [])
    ]


def _groups(attribute: AttributeRecord) -> list[tuple[str, list[float]]]:
    """Unlike samples apart: the mean of a hairline and a bar, or of two tints, says little."""
    by_kind: dict[str, list[SampleRecord]] = defaultdict(list)
    for sample in attribute.samples:
        by_kind[str(sample.region) if _is_named(sample) else sample.kind].append(sample)
    groups = [
        (label, [sample.value for sample in samples])
        for kind, alike in by_kind.items()
        for label, samples in _split(kind, alike)
    ]
    if len(groups) > _MOST_GROUPS:
        groups = [(kind, [sample.value for sample in alike]) for kind, alike in by_kind.items()]
    return groups if len(groups) > 1 else []


def _is_named(sample: SampleRecord) -> bool:
    """Blocks of type and rules are too many to list by name."""
    return bool(sample.region) and not re.fullmatch(r"(type|rule)-\d+", sample.region or "")


def _split(kind: str, samples: list[SampleRecord]) -> Iterator[tuple[str, list[SampleRecord]]]:
    if kind in ("solid", "tint"):
        for tone, cluster in _clusters(
            samples, lambda s: s.density or 0, lambda d: 0.015 + 0.03 * d
        ):
            for direction, alike in _directions(cluster):
                yield f"{kind} of {tone:.2f} D{direction}", alike
    elif kind == "rule":
        for width, cluster in _clusters(samples, lambda s: s.width_um or 0, lambda w: 8 + 0.05 * w):
            for direction, alike in _directions(cluster):
                yield f"rules of {width:.0f} µm{direction}", alike
    elif kind == "stroke":
        for direction, alike in _directions(samples):
            yield f"strokes{direction}", alike
    else:
        yield {"character": "characters"}.get(kind, kind), samples


def _clusters(
    samples: list[SampleRecord], key: Callable[[SampleRecord], float], gap: Callable[[float], float]
) -> list[tuple[float, list[SampleRecord]]]:
    clusters: list[list[SampleRecord]] = []
    for sample in sorted(samples, key=key):
        if not clusters or key(sample) - key(clusters[-1][-1]) > gap(key(sample)):
            clusters.append([])
        clusters[-1].append(sample)
    return [(statistics.fmean(map(key, cluster)), cluster) for cluster in clusters]


def _directions(samples: list[SampleRecord]) -> list[tuple[str, list[SampleRecord]]]:
    groups = defaultdict(list)
    for sample in samples:
        if sample.angle_deg is None:
            groups[""].append(sample)
        else:
            off_upright = abs(sample.angle_deg - 90)
            name = "upright" if off_upright < 8 else "level" if off_upright > 82 else "slanted"
            groups[f", {name}"].append(sample)
    return sorted(groups.items())
