"""A lot's statistics and verdict (ISO/IEC 24790, 4.1), from its pages' summaries."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from ...attributes.catalogue import ATTRIBUTES
from ...records.groups import Figures
from ...records.series import Series, series_of
from ...records.verdicts import Verdict, doubted, worst
from ..database import Database
from ..jobs import IS_REFUSAL
from ..page_groups import grouped_pages
from ..schema import LIMITS_ARE_OF_DEFECTS, jobs, records, scans, summaries
from ..summaries import IS_FLAGGED, LimitSummary, PageSummary


@dataclass(frozen=True)
class LotFigures:
    """`mean` and `std` are of all samples; `page_mean` and `page_std`, of the pages' means."""

    pages: int
    n: int
    n_per_page: tuple[int, int]
    mean: float
    std: float | None
    min: float
    max: float
    page_mean: float
    page_std: float | None


@dataclass(frozen=True)
class LotGroup:
    """One region, tone or width through a lot. `level` is its density, or its width in µm."""

    title: str
    kind: str
    region: str | None
    level: float | None
    intended_width_um: float | None
    attributes: dict[str, LotFigures]


@dataclass(frozen=True)
class LotLimit:
    """`low` and `high` are the least and greatest value that was judged."""

    text: str
    attribute: str
    verdict: Verdict
    verdicts: dict[str, int]
    low: float | None
    high: float | None


@dataclass(frozen=True)
class LotSpec:
    """A version of a spec, and how many of the lot's pages it judged."""

    name: str
    version: int | None
    pages: int


@dataclass(frozen=True)
class Lot:
    """Only counted pages enter it. `verdicts` and `doubts` count pages.

    `unmeasured` counts its scans that wait, are held or were refused. `attributes` pools all
    that the pages carry; `groups` keeps like with like.
    """

    lot: str
    verdict: Verdict
    pages: int
    set_aside: int
    unmeasured: int
    first_at: datetime
    last_at: datetime
    operators: list[str]
    printers: list[str]
    papers: list[str]
    verdicts: dict[str, int]
    doubts: dict[str, int]
    warnings: list[str]
    limits: list[LotLimit]
    attributes: dict[str, LotFigures]
    uncertainties: dict[str, float]  # expanded; the greatest of any page
    groups: list[LotGroup]
    specs: list[LotSpec]
    is_defects_only: bool


@dataclass(frozen=True)
class LotEntry:
    lot: str
    verdict: Verdict
    pages: int
    set_aside: int
    last_at: datetime
    is_defects_only: bool


def pooled(pages: Sequence[Figures]) -> LotFigures:
    counts, means = [each.n for each in pages], [each.mean for each in pages]
    page_mean = statistics.fmean(means)
    between = math.fsum((each - page_mean) ** 2 for each in means)
    return LotFigures(
        pages=len(pages),
        n_per_page=(min(counts), max(counts)),
        page_mean=page_mean,
        page_std=math.sqrt(between / (len(pages) - 1)) if len(pages) > 1 else None,
        **Figures.pooled(pages)._asdict(),
    )


def lot_series(database: Database, pages: Sequence[PageSummary]) -> list[Series]:
    """Its members are counted into `pages`."""
    return series_of(grouped_pages(database, [each.number for each in pages]))


def lot_group(series: Series) -> LotGroup:
    group = series.typical
    figures = {key: pooled(list(series.figures(key).values())) for key in series.attributes}
    about = (group.kind, group.region, group.level, group.intended_width_um)
    return LotGroup(series.title, *about, figures)


def lot_of(
    database: Database, every_page: Sequence[PageSummary], series: list[Series] | None = None
) -> Lot:
    """`series` are those of the counted pages, if the caller has them."""
    name = every_page[0].lot or ""
    unmeasured = _unmeasured(database).get(name, 0)
    pages = [each for each in every_page if each.standing == "counted"]
    figures = {key: [p.figures[key] for p in pages if key in p.figures] for key in ATTRIBUTES}
    verdict, warnings = worst(each.verdict for each in pages), unlikeness(pages, "The pages")
    if len({each.printer for each in pages}) > 1:
        warnings.append("The pages do not all name the same printer.")
    if len({each.paper for each in pages}) > 1:
        warnings.append("The pages do not all name the same paper.")
    if len({each.spec for each in pages}) > 1:
        warnings.append("The pages do not all belong to the same spec.")
    if unmeasured:
        warnings.append(f"Scans of this lot that wait, are held or were refused: {unmeasured}.")
    return Lot(
        lot=name,
        verdict=doubted(verdict) if unmeasured else verdict,
        unmeasured=unmeasured,
        pages=len(pages),
        set_aside=len(every_page) - len(pages),
        first_at=min(each.measured_at for each in every_page),
        last_at=max(each.measured_at for each in every_page),
        operators=sorted({each.operator for each in pages if each.operator}),
        printers=sorted({each.printer for each in pages if each.printer}),
        papers=sorted({each.paper for each in pages if each.paper}),
        verdicts=dict(Counter(each.verdict for each in pages)),
        doubts=dict(Counter(code for each in pages for code in each.doubts)),
        warnings=warnings,
        limits=_limits(pages),
        attributes={key: pooled(each) for key, each in figures.items() if each},
        uncertainties={
            key: max(known)
            for key in ATTRIBUTES
            if (known := [p.uncertainties[key] for p in pages if key in p.uncertainties])
        },
        groups=[lot_group(each) for each in series or lot_series(database, pages)],
        specs=_specs(database, pages),
        is_defects_only=has_only_defects_judged(pages),
    )


def has_only_defects_judged(pages: Sequence[PageSummary]) -> bool:
    """They pass, and one at least by its defects alone."""
    passes = worst(each.verdict for each in pages).startswith("pass")
    return passes and any(each.is_defects_only for each in pages)


def _specs(database: Database, pages: Sequence[PageSummary]) -> list[LotSpec]:
    recorded = select(func.json_extract(records.c.body, "$.reference.spec_version"))
    with database.reading() as connection:
        used = Counter(
            (
                e.spec,
                e.spec_version or connection.scalar(recorded.where(records.c.number == e.number)),
            )
            for e in pages
            if e.spec
        )
    return [LotSpec(name, version, count) for (name, version), count in used.items()]


def unlikeness(pages: Sequence[PageSummary], subject: str) -> list[str]:
    """The standard asks for one homogeneous lot, measured in one way."""
    found = []
    if len(methods := sorted({each.method for each in pages})) > 1:
        found.append(f"{subject} were measured in different ways: {'; '.join(methods)}.")
    if len({each.calibration_id for each in pages}) > 1:
        found.append(f"{subject} were not all measured under the same calibration.")
    if len({frozenset(limit.text for limit in each.limits) for each in pages}) > 1:
        found.append(f"{subject} were not all judged against the same limits.")
    return found


def _limits(pages: Sequence[PageSummary]) -> list[LotLimit]:
    by_text: dict[str, list[LimitSummary]] = defaultdict(list)
    for page in pages:
        for each in page.limits:
            by_text[each.text].append(each)
    found = []
    for text, outcomes in by_text.items():
        values = [each.value for each in outcomes if each.value is not None]
        verdicts = dict(Counter(each.verdict for each in outcomes))
        low, high = min(values, default=None), max(values, default=None)
        found.append(LotLimit(text, outcomes[0].attribute, worst(verdicts), verdicts, low, high))
    return found


def _unmeasured(database: Database) -> dict[str, int]:
    unfinished = select(jobs.c.scan_id).where(
        jobs.c.state.in_(("queued", "running", "held")) | IS_REFUSAL, jobs.c.lane == "measure"
    )
    query = select(scans.c.lot).where(scans.c.id.in_(unfinished))
    with database.reading() as connection:
        return Counter(lot for lot in connection.scalars(query) if lot)


def list_lots(database: Database) -> list[LotEntry]:
    """The latest first."""
    keys = (summaries.c.lot, summaries.c.standing, summaries.c.verdict)
    query = select(*keys, func.count(), func.max(summaries.c.measured_at)).group_by(*keys)
    groups = defaultdict(list)
    flagged = select(summaries.c.lot, summaries.c.standing).where(IS_FLAGGED)
    doubtful = set(_unmeasured(database))
    bare = select(summaries.c.lot, summaries.c.standing).where(LIMITS_ARE_OF_DEFECTS).distinct()
    with database.reading() as connection:
        of_defects = {lot for lot, standing in connection.execute(bare) if standing == "counted"}
        doubtful |= {lot for lot, standing in connection.execute(flagged) if standing == "counted"}
        for lot, standing, verdict, count, last_at in connection.execute(query):
            if lot is not None and standing != "superseded":
                now = doubted(verdict) if lot in doubtful else verdict
                groups[lot].append((standing == "counted", now, count, last_at))
    verdicts = {lot: worst(e[1] for e in rows if e[0]) for lot, rows in groups.items()}
    entries = [
        LotEntry(
            lot,
            verdicts[lot],
            sum(count for counts, _, count, _ in rows if counts),
            sum(count for counts, _, count, _ in rows if not counts),
            max(last_at for *_, last_at in rows),
            verdicts[lot].startswith("pass") and lot in of_defects,
        )
        for lot, rows in groups.items()
    ]
    return sorted(entries, key=lambda each: each.last_at, reverse=True)
