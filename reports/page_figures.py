"""A page's figures by region, tone or width, for its screen and its report."""

from dataclasses import dataclass, replace

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import NO_FIGURE, figure, unit_of
from ..records.groups import headlines
from ..records.page import PageRecord
from .document import Block, Cell, Grid, Notes, Plots
from .parts import histogram

_MOST_GROUPS = 12
_MOST_PLOTS = 15


@dataclass(frozen=True)
class GroupFigures:
    """`uncertainty` is expanded, at this mean."""

    title: str
    n: int
    mean: float
    std: float | None
    min: float
    max: float
    uncertainty: float | None


def page_figures(record: PageRecord) -> dict[str, list[GroupFigures]]:
    """By attribute, of those that were measured."""
    known = record.uncertainty
    return {
        key: [
            GroupFigures(
                e.title, *e.figures, known.expanded(key, e.figures.mean) if known else None
            )
            for e in groups
        ]
        for key, groups in headlines(record).items()
    }


def distribution_blocks(record: PageRecord) -> list[Block]:
    """Each is of one group. The largest group of each attribute comes before a second of any."""
    ranked = [
        (rank, key, each)
        for key, groups in headlines(record).items()
        for rank, each in enumerate(sorted(groups, key=lambda each: -each.figures.n))
        if each.figures.min < each.figures.max
    ]
    chosen = sorted(sorted(range(len(ranked)), key=lambda i: ranked[i][0])[:_MOST_PLOTS])
    plots = [
        replace(
            histogram(key, [sample.value for sample in each.samples], "Samples"),
            title=f"{ATTRIBUTES[key].title}: {each.title}",
        )
        for _, key, each in map(ranked.__getitem__, chosen)
    ]
    return [Plots(plots, 3)] if plots else []


def attribute_blocks(record: PageRecord) -> list[Block]:
    measured = page_figures(record)
    rows: list[list[Cell]] = []
    notes, lacking = [], dict[str, list[str]]()
    for key, (title, _, clause, _) in ATTRIBUTES.items():
        about, groups = [clause, title, unit_of(key)], measured.get(key, [])
        for each in groups[:_MOST_GROUPS]:
            values = (each.mean, each.std, each.min, each.max)
            figures = (figure(key, value, 0, each.uncertainty) for value in values)
            rows.append([*about, each.title, str(each.n), *figures])
            about = ["", "", ""]
        if not groups:
            rows.append([*about, NO_FIGURE, "0", *[NO_FIGURE] * 4])
        if len(groups) > _MOST_GROUPS:
            notes.append(
                f"{title}: these are {_MOST_GROUPS} of {len(groups)} groups. "
                "The CSV of samples has them all."
            )
        if reason := record.attributes[key].reason:
            lacking.setdefault(reason, []).append(title.lower())
    notes += [f"Not measured: {', '.join(names)}: {why}." for why, names in lacking.items()]
    headings = ("Clause", "Attribute", "Unit", "Of", "Samples", "Mean", "Std", "Min", "Max")
    return [Grid(headings, (6, 24, 4, 26, 8, 8, 8, 8, 8), rows, (4, 5, 6, 7, 8)), Notes(notes)]
