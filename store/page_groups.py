"""Each page's figures by region, tone or width, kept so that lots and trends read no record."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, Connection, select

from ..records.groups import Figures, Group, groups_of
from ..records.series import GroupedPage
from .database import Database
from .schema import page_groups, records, summaries

if TYPE_CHECKING:
    from ..records.page import PageRecord

_READ_AT_ONCE = 500
_MADE_AT_ONCE = 20
_log = logging.getLogger(__name__)


def add_groups(connection: Connection, number: int, record: PageRecord) -> None:
    connection.execute(page_groups.insert().values(_row(number, record)))


def grouped_pages(database: Database, numbers: Sequence[int]) -> list[GroupedPage]:
    """In the order of `numbers`. A record from before the table is read once."""
    found: dict[int, GroupedPage] = {}
    specs: dict[int, str] = {}
    query = select(page_groups, summaries.c.facts["spec"].as_string()).join(
        summaries, summaries.c.number == page_groups.c.number
    )
    for start in range(0, len(numbers), _READ_AT_ONCE):
        batch = numbers[start : start + _READ_AT_ONCE]
        _make(database, _missing(database, summaries.c.number.in_(batch)))
        with database.reading() as connection:
            rows = connection.execute(query.where(page_groups.c.number.in_(batch)))
            for number, reference, title, groups, spec in rows:
                found[number] = GroupedPage(reference, title, [_group(each) for each in groups])
                if spec and reference:
                    specs[number] = spec
    return [*map(_titled_by_spec(found, specs).__getitem__, numbers)]


def _titled_by_spec(pages: dict[int, GroupedPage], specs: dict[int, str]) -> dict[int, GroupedPage]:
    """The file's name is added only where one spec has several references."""
    counts = Counter(spec for spec, _ in {(e, pages[n].reference) for n, e in specs.items()})
    return pages | {
        number: pages[number]._replace(
            reference_title=spec + f" ({pages[number].reference_title})" * (counts[spec] > 1)
        )
        for number, spec in specs.items()
    }


def group_earlier_records(database: Database) -> bool:
    """A few of those that count, oldest first. False when none is left."""
    numbers = _missing(database, summaries.c.standing == "counted", limit=_MADE_AT_ONCE)
    _make(database, numbers)
    return bool(numbers)


def may_show(reference: str) -> ColumnElement[bool]:
    """For a query of summaries. It holds too for a page that has not been grouped yet."""
    own = page_groups.c.number == summaries.c.number
    return ~select(page_groups.c.number).where(own, page_groups.c.reference != reference).exists()


def _missing(
    database: Database, wanted: ColumnElement[bool], limit: int | None = None
) -> list[int]:
    is_made = select(page_groups.c.number).where(page_groups.c.number == summaries.c.number)
    query = select(summaries.c.number).where(wanted, ~is_made.exists())
    with database.reading() as connection:
        return list(connection.scalars(query.order_by(summaries.c.number).limit(limit)))


def _make(database: Database, numbers: Sequence[int]) -> None:
    for start in range(0, len(numbers), _MADE_AT_ONCE):
        rows = [_row(e, _record(database, e)) for e in numbers[start : start + _MADE_AT_ONCE]]
        with database.writing() as connection:  # another process may have made them meanwhile
            connection.execute(page_groups.insert().prefix_with("OR IGNORE"), rows)


def _record(database: Database, number: int) -> PageRecord | None:
    from pydantic import ValidationError

    from ..records.page import PageRecord

    with database.reading() as connection:
        body = connection.scalars(select(records.c.body).filter_by(number=number)).one()
    try:
        return PageRecord.model_validate_json(body)
    except ValidationError:
        _log.warning("record %d cannot be read, so lots and trends lack its figures", number)
        return None


def _row(number: int, record: PageRecord | None) -> dict[str, Any]:
    reference = title = ""
    if record and (used := record.reference) and used.matched:
        reference = f"{used.sha256}:{used.page}"
        title = (used.name or "") + f", page {used.page}" * (used.page != 1)
    names = [each.name for each in fields(Group)]
    groups = [
        {name: value for name in names if (value := getattr(group, name)) not in (None, {})}
        for group in (groups_of(record) if record else ())
    ]
    return {"number": number, "reference": reference, "reference_title": title, "groups": groups}


def _group(stored: dict[str, Any]) -> Group:
    stored["figures"] = {key: Figures._make(each) for key, each in stored["figures"].items()}
    stored["limits"] = {key: tuple(each) for key, each in stored.get("limits", {}).items()}
    return Group(**stored)
