"""A page record as a table for people."""

import statistics
from collections import defaultdict

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from ...attributes.catalogue import ATTRIBUTES
from ...records import label_text
from ...records.figures import BANDING_NOTE
from ...records.figures import decimals as supported
from ...records.groups import Headline, headlines
from ...records.page import PageRecord, SampleRecord
from ...reports.defect_words import defect_words, inspection_words
from .lot_tables import print_judgement

_MOST_DEFECTS = 10
_UNITS = {"um": "µm", "1": ""}
_MOST_GROUPS = 16
_DRAW_NOTE = "The table counts every cell, as limits do. --json has the figures of the draw."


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
    found = headlines(record)
    for key, attribute in record.attributes.items():
        (title, unit, *_), decimals = ATTRIBUTES[key], supported(key, record.uncertainty_of(key))
        groups = found.get(key, [])
        table.add_row(title, _UNITS.get(unit, unit), *([] if groups else _figures([], decimals)))
        largest = sorted(range(len(groups)), key=lambda i: -groups[i].figures.n)[:_MOST_GROUPS]
        for group in (groups[index] for index in sorted(largest)):
            table.add_row(plain(f"  {group.title}"), "", *_figures(group.samples, decimals))
            for direction, alike in _directions(group):
                table.add_row(f"    {direction}", "", *_figures(alike, decimals), style="dim")
        if more := len(groups) - len(largest):
            table.add_row(f"  and {more} smaller ones", style="dim")
        if attribute.reason:
            notes.append((title, attribute.reason))
    is_drawn = any(each.undrawn for each in record.attributes.values())
    return Group(
        Text.assemble(plain(f"{source.name}{page}", "bold"), f"  {about}"),
        table,
        *_section("Not measured", _merged(notes)),
        *_section("Left out", _left_out(record)),
        *_section("Inspection", inspection_words(record)),
        *_section("Defects", _defects(record), "red"),
        *_section("Diagnosis", [each.message for each in record.diagnosis]),
        *_section("Deviations", [each.message for each in record.deviations], "yellow"),
        *_section("Note", [BANDING_NOTE] * ("banding" in found) + [_DRAW_NOTE] * is_drawn),
        Text(),
    )


def _figures(samples: list[SampleRecord], decimals: int) -> list[str]:
    values = [each.value for each in samples]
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


def _directions(headline: Headline) -> list[tuple[str, list[SampleRecord]]]:
    """Of rules, which a printer draws unlike along and across; none if all run one way."""
    found = defaultdict(list)
    for sample in headline.samples:
        if sample.angle_deg is not None and sample.kind == "rule":
            off_upright = abs(sample.angle_deg - 90)
            name = "upright" if off_upright < 8 else "level" if off_upright > 82 else "slanted"
            found[name].append(sample)
    return sorted(found.items()) if len(found) > 1 else []
