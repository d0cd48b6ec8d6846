"""What is kept beside each record, so that lists, lots and trends never read a record's body."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Text, func, literal, select

from ..imaging.errors import InputError
from ..records.figures import DEFECTS
from ..records.groups import Figures
from ..records.verdicts import WORST_FIRST, doubted, is_defects_only
from .corrections import LABELS, follow_corrections
from .database import Database
from .errors import NotFoundError
from .page_groups import add_groups
from .schema import checks, flags, remarks, scans, summaries

if TYPE_CHECKING:
    from ..records.page import PageRecord

Standing = Literal["counted", "set_aside", "superseded"]

# The doubt on the pages of a batch after which the scanner failed its check.
CHECK_FAILED = "check_failed_after_batch"
IS_FLAGGED = summaries.c.scan_id.in_(select(flags.c.scan_id))
GREATEST_SPOTS = 200
_BATCH = 2000
_SHOWN_ID_LETTERS = 8
_SPOTTED = ("background_extraneous_mark", "large_area_void", "surround_extraneous_mark")


class LimitSummary(NamedTuple):
    text: str
    attribute: str
    verdict: str
    value: float | None


@dataclass(frozen=True)
class PageSummary:
    """`figures` lacks what was not measured; `doubts` and `deviations` are codes."""

    number: int
    id: str
    name: str
    page: int
    measured_at: datetime
    lot: str | None
    operator: str | None
    printer: str | None
    standing: Standing
    verdict: str
    calibration_id: str | None
    method: str  # edition, sampling, resolution and scanner: pages that differ here are not alike
    figures: dict[str, Figures]
    limits: list[LimitSummary]
    doubts: list[str]
    deviations: list[str]
    spec: str | None = None
    defects: int | None = None  # not looked for by 0.1.0
    accepted_doubts: list[str] = field(default_factory=list)
    uncertainties: dict[str, float] = field(default_factory=dict)  # expanded
    paper: str | None = None
    received_at: datetime | None = None
    spec_version: int | None = None  # earlier summaries lack it

    @property
    def is_defects_only(self) -> bool:
        return is_defects_only(self.verdict, (each.attribute for each in self.limits))

    @property
    def title(self) -> str:
        return self.name + (f", page {self.page}" if self.page > 1 else "")


@dataclass(frozen=True)
class Remark:
    """Why a page was set aside, or counted again."""

    at: datetime
    standing: Standing
    reason: str


def add_summary(connection: Connection, number: int, record: PageRecord) -> None:
    """A page that is measured again counts once, by its newest record, and stays set aside."""
    same_page = (summaries.c.scan_id == record.scan_id, summaries.c.page == record.source.page)
    is_current = summaries.c.standing != "superseded"
    standing = connection.scalar(select(summaries.c.standing).where(*same_page, is_current))
    connection.execute(summaries.update().where(*same_page).values(standing="superseded"))
    passed = select(checks.c.id).filter_by(verdict="pass")
    connection.execute(
        flags.delete().where(flags.c.scan_id == record.scan_id, flags.c.check_id.in_(passed))
    )
    scan = connection.execute(select(scans).filter_by(id=record.scan_id)).one()
    row = summary_row(record, scan.origin)
    row |= {"number": number, "standing": standing or "counted", "received_at": scan.received_at}
    connection.execute(summaries.insert().values(row))
    add_groups(connection, number, record)
    follow_corrections(connection, scan.id, record.source.page)


def summary_row(record: PageRecord, origin: dict[str, Any]) -> dict[str, Any]:
    from ..records.judging import judge

    judgement = record.judgement or judge(record, ())
    spots = {
        (spot.x_mm, spot.y_mm, spot.area_um2)
        for key in _SPOTTED
        for sample in record.attributes[key].samples
        for spot in sample.spots or ()
    }
    return {
        **record.model_dump(include={"id", "scan_id", "measured_at", *LABELS}),
        "name": record.source.name,
        "page": record.source.page,
        "verdict": judgement.verdict,
        "glass": _glass(record, origin),
        "facts": {
            "calibration_id": record.calibration.id,
            "method": method_of(record),
            "figures": {
                key: [each.n, each.mean, each.std, each.min, each.max]
                for key, each in record.attributes.items()
                if each.n
            },
            "limits": [
                [each.text, each.limit.attribute, each.verdict, each.value]
                for each in judgement.limits
            ]
            + [
                [each.text, DEFECTS, each.verdict, len(each.defects)]
                for each in judgement.defect_limits
            ],
            "spec": record.reference and record.reference.spec,
            "spec_version": record.reference and record.reference.spec_version,
            "defects": len(record.defects),
            "doubts": [each.code for each in judgement.doubts],
            "accepted_doubts": [each.code for each in judgement.accepted_doubts],
            "uncertainties": {k: u for k in record.attributes if (u := record.uncertainty_of(k))},
            "deviations": list(dict.fromkeys(each.code for each in record.deviations)),
        },
        "messages": {
            each.code: each.message
            for each in (*record.deviations, *judgement.doubts, *judgement.accepted_doubts)
        },
        "spots": sorted(spots, key=lambda spot: -spot[2])[:GREATEST_SPOTS],
    }


def method_of(record: PageRecord) -> str:
    spi = " x ".join(dict.fromkeys(f"{each:.0f}" for each in record.source.spi))
    way = f"edition {record.edition}, {record.sampling['scheme']} sampling"
    return f"{way}, {spi} spi, {record.scanner.model if record.scanner else 'a file'}"


def _glass(record: PageRecord, origin: dict[str, Any]) -> str:
    """The same for scans in which one place means one place on one scanner's glass."""
    source = origin.get("scanner") or origin.get("watch", {}).get("folder")
    frame = json.dumps([source, record.source.size_px, record.source.spi], sort_keys=True)
    return hashlib.sha256(frame.encode()).hexdigest()[:12]


def _has_word(word: str) -> ColumnElement[bool]:
    """Within its name, a label or its spec. Eight letters or more may also start its id."""
    texts = [*(summaries.c[each] for each in LABELS), summaries.c.facts["spec"].as_string()]
    joined: ColumnElement[str] = summaries.c.name
    for each in texts:
        joined = joined.concat(" ").concat(func.coalesce(each, ""))
    is_within = func.instr(func.casefold(joined, type_=Text), literal(word)) > 0
    # A short number, such as a lot's, starts many ids by chance.
    is_id = summaries.c.id.startswith(word, autoescape=True)
    return is_within | is_id if len(word) >= _SHOWN_ID_LETTERS else is_within


def _is_shown_as(state: str) -> ColumnElement[bool]:
    """Lists show a page's verdict as of now, or its standing if it does not count."""
    if state not in WORST_FIRST:
        return summaries.c.standing == state
    has_it, passed = summaries.c.verdict == state, summaries.c.verdict == "pass"
    now = {"pass": passed & ~IS_FLAGGED, "pass_with_doubts": has_it | (passed & IS_FLAGGED)}
    return (summaries.c.standing == "counted") & now.get(state, has_it)


class Summaries:
    def __init__(self, database: Database) -> None:
        self._database = database

    def newest(
        self,
        last: int,
        *,
        lot: str | None = None,
        since: datetime | None = None,
        before: int | None = None,
        search: str | None = None,
        shown_as: str | None = None,
    ) -> list[PageSummary]:
        """Newest first, below the number `before`. `shown_as` is a verdict or a standing."""
        wanted = [] if lot is None else [summaries.c.lot == lot]
        wanted += [] if since is None else [summaries.c.measured_at >= since]
        wanted += [] if before is None else [summaries.c.number < before]
        wanted += [_has_word(word) for word in (search or "").casefold().split()]
        wanted += [] if shown_as is None else [_is_shown_as(shown_as)]
        return self.select(*wanted, order=summaries.c.number.desc(), limit=last)

    def of_lot(self, lot: str) -> list[PageSummary]:
        """Each page once, set aside or not, in the order of arrival."""
        pages = self.select(summaries.c.lot == lot, summaries.c.standing != "superseded")
        if not pages:
            raise NotFoundError(f"lot {lot!r}: it has no page; `printgauge report` lists the lots")
        return pages

    def of_scan(self, scan_id: str) -> list[PageSummary]:
        """Each page once."""
        return self.select(summaries.c.scan_id == scan_id, summaries.c.standing != "superseded")

    def every(self, lot: str | None = None, since: datetime | None = None) -> Iterator[PageSummary]:
        """Oldest first, a batch at a time."""
        wanted = [] if lot is None else [summaries.c.lot == lot]
        wanted += [] if since is None else [summaries.c.measured_at >= since]
        number, after = summaries.c.number, 0
        while batch := self.select(*wanted, number > after, order=number.asc(), limit=_BATCH):
            yield from batch
            after = batch[-1].number

    def message(self, page: PageSummary, code: str) -> str:
        """The words of one of the page's doubts or deviations."""
        query = select(summaries.c.messages).filter_by(number=page.number)
        with self._database.reading() as connection:
            return str(connection.scalars(query).one()[code])

    def numbered(self, number: int) -> PageSummary:
        return self.select(summaries.c.number == number)[0]

    def find(self, id_start: str) -> PageSummary:
        starts_so = (summaries.c.id >= id_start, summaries.c.id < id_start + "~")
        found = self.select(*starts_so, order=summaries.c.id.asc(), limit=2) if id_start else []
        if len(found) != 1:
            cause = "several records start so" if found else "no record starts so"
            raise NotFoundError(f"{id_start!r}: {cause}; `printgauge records` lists their ids")
        return found[0]

    def set_standing(
        self, page: PageSummary, standing: Literal["counted", "set_aside"], reason: str
    ) -> None:
        with self._database.writing() as connection:
            row = connection.execute(select(summaries).filter_by(number=page.number)).one()
            if row.standing == "superseded":
                raise InputError(f"{page.title}: it was measured again; name its newest record")
            if row.standing == standing:
                state = "set aside already" if standing == "set_aside" else "not set aside"
                raise InputError(f"{page.title}: it is {state}; check the record's id")
            change = summaries.update().filter_by(number=page.number).values(standing=standing)
            connection.execute(change)
            remark = {"at": self._database.clock(), "standing": standing, "reason": reason}
            connection.execute(
                remarks.insert().values(scan_id=row.scan_id, page=row.page, **remark)
            )

    def give_way(self, number: int, name: str) -> None:
        """To the same page in a file that states another resolution."""
        if (page := self.numbered(number)).standing == "counted":
            self.set_standing(page, "set_aside", f"it came again at another resolution, in {name}")

    def remarks_on(self, page: PageSummary) -> list[Remark]:
        """Oldest first."""
        scan_id = select(summaries.c.scan_id).filter_by(number=page.number).scalar_subquery()
        query = select(remarks.c.at, remarks.c.standing, remarks.c.reason).where(
            remarks.c.scan_id == scan_id, remarks.c.page == page.page
        )
        with self._database.reading() as connection:
            return [Remark(*row) for row in connection.execute(query.order_by(remarks.c.number))]

    def count_by_verdict(self) -> dict[str, int]:
        """Of the pages that count."""
        query = select(summaries.c.verdict, func.count()).filter_by(standing="counted")
        states = select(summaries.c.standing, summaries.c.verdict).where(IS_FLAGGED)
        with self._database.reading() as connection:
            counts = dict(connection.execute(query.group_by(summaries.c.verdict)).all())
            flagged = sum(tuple(row) == ("counted", "pass") for row in connection.execute(states))
        counts = dict.fromkeys(WORST_FIRST, 0) | counts
        counts["pass"] -= flagged
        counts["pass_with_doubts"] += flagged
        return counts

    def select(
        self,
        *conditions: ColumnElement[bool],
        order: ColumnElement[Any] | None = None,
        limit: int | None = None,
        backwards: bool = False,
    ) -> list[PageSummary]:
        """By default in the order of arrival, which measuring again does not change."""
        keys = (summaries.c.received_at, summaries.c.page, summaries.c.number)
        arrival = [each.desc() if backwards else each.asc() for each in keys]
        query = select(IS_FLAGGED, *_COLUMNS).where(*conditions).limit(limit)
        query = query.order_by(*arrival) if order is None else query.order_by(order)
        with self._database.reading() as connection:
            return [_summary(*row) for row in connection.execute(query)]


_COLUMNS = [
    summaries.c[name]
    for name in (
        *("facts", "paper", "received_at", "number", "id", "name", "page", "measured_at"),
        *("lot", "operator", "printer", "standing", "verdict"),
    )
]


def _summary(
    is_flagged: bool, facts: dict[str, Any], paper: str | None, received_at: datetime, *columns: Any
) -> PageSummary:
    facts.pop("as_recorded", None)
    facts |= {"paper": paper, "received_at": received_at}
    if is_flagged:
        facts["doubts"].append(CHECK_FAILED)
        columns = (*columns[:-1], doubted(columns[-1]))
    facts["figures"] = {key: Figures._make(each) for key, each in facts["figures"].items()}
    facts["limits"] = [LimitSummary._make(each) for each in facts["limits"]]
    return PageSummary(*columns, **facts)
