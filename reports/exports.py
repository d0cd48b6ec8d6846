"""Records as CSV and JSON Lines, and their JSON Schema."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Literal

from ..attributes.catalogue import ATTRIBUTES
from ..records.figures import DEFECTS
from ..records.groups import grouped_samples
from ..store.corrections import LABELS
from ..store.page_groups import grouped_pages
from ..store.store import Store
from ..store.summaries import PageSummary

Rows = Literal["pages", "groups", "samples", "limits"]  # what one row of a CSV file stands for

_ABOUT = ("id", "measured_at", "name", "page", "lot", "operator", "printer", "standing", "verdict")
_FIGURES = ("n", "mean", "std", "min", "max")
_PLACE = ("x_mm", "y_mm", "width_mm", "height_mm")
_OF_SAMPLE = ("kind", "region", "density", "width_um", "intended_width_um", "angle_deg")
_OF_LIMIT = ("of", "region", "kind", "min", "max")
_OF_OUTCOME = ("n", "value", "uncertainty", "margin", "verdict", "reason")
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_BYTE_ORDER_MARK = "\ufeff".encode()  # it tells a spreadsheet that the file is UTF-8


def as_csv(pages: Iterable[PageSummary]) -> Iterator[bytes]:
    """One row a page."""
    columns = [f"{key}_{figure}" for key in ATTRIBUTES for figure in _FIGURES]
    columns += ["spec", "defects", "paper", "limits_missed"]
    yield _BYTE_ORDER_MARK + _line([*_ABOUT, "doubts", "deviations", "calibration_id", *columns])
    for page in pages:
        notes = (" ".join(page.doubts), " ".join(page.deviations), page.calibration_id)
        none = (0, None, None, None, None)
        figures = [each for key in ATTRIBUTES for each in page.figures.get(key, none)]
        missed = " | ".join(
            f"{each.text} ({'no value' if each.value is None else f'found {each.value:g}'})"
            for each in page.limits
            if each.verdict != "pass"
        )
        yield _line([*_about(page), *notes, *figures, page.spec, page.defects, page.paper, missed])


def csv_of(store: Store, pages: Iterable[PageSummary], rows: Rows) -> Iterator[bytes]:
    """A chunk for each page. Every row starts with its page's labels, standing and verdict."""
    if rows == "pages":
        yield from as_csv(pages)
        return
    columns, rows_of = {
        "groups": (("group", "kind", "region", "attribute", "unit", *_FIGURES), _group_rows),
        "samples": (
            ("group", "attribute", "unit", "value", *_PLACE, *_OF_SAMPLE, "in_draw"),
            _sample_rows,
        ),
        "limits": (("limit", "attribute", "unit", *_OF_LIMIT, *_OF_OUTCOME), _limit_rows),
    }[rows]
    about = [f"page_{each}" if each == "verdict" else each for each in _ABOUT]
    yield _BYTE_ORDER_MARK + _line([*about, "paper", "spec", *columns])
    for page in pages:
        start = [*_about(page), page.paper, page.spec]
        yield b"".join(_line(start + each) for each in rows_of(store, page))


def _about(page: PageSummary) -> list[object]:
    about = vars(page) | {"measured_at": page.measured_at.isoformat(timespec="seconds")}
    return [about[key] for key in _ABOUT]


def _group_rows(store: Store, page: PageSummary) -> Iterator[list[object]]:
    for group in grouped_pages(store.database, [page.number])[0].groups:
        for key, figures in group.figures.items():
            yield [group.title, group.kind, group.region, key, ATTRIBUTES[key].unit, *figures]


def _sample_rows(store: Store, page: PageSummary) -> Iterator[list[object]]:
    record = store.record(page.number)
    undrawn = {id(sample) for each in record.attributes.values() for sample in each.undrawn}
    for group, members in grouped_samples(record):
        title = group.title
        for key, samples in members.items():
            for each in samples:
                found = [each.value, *each.roi_mm, *(getattr(each, name) for name in _OF_SAMPLE)]
                yield [title, key, ATTRIBUTES[key].unit, *found, int(id(each) not in undrawn)]


def _limit_rows(store: Store, page: PageSummary) -> Iterator[list[object]]:
    judgement = store.record(page.number).judgement if page.limits else None
    for each in judgement.limits if judgement else ():
        key, limit = each.limit.attribute, [getattr(each.limit, name) for name in _OF_LIMIT]
        outcome = [getattr(each, name) for name in _OF_OUTCOME]
        yield [each.text, key, ATTRIBUTES[key].unit, *limit, *outcome]
    for rule in judgement.defect_limits if judgement else ():
        known = {"verdict": rule.verdict, "reason": rule.reason}
        count = {} if rule.reason else {"value": len(rule.defects)}
        yield [rule.text, DEFECTS, "count", *map((known | count).get, (*_OF_LIMIT, *_OF_OUTCOME))]


def as_json_lines(store: Store, pages: Iterable[PageSummary]) -> Iterator[bytes]:
    """Each record as it was written, with `now`: what has been learnt of it since."""
    for page in pages:
        now = {"standing": page.standing, "verdict": page.verdict, "doubts": page.doubts}
        now |= {key: getattr(page, key) for key in LABELS}
        yield f'{store.body(page.number)[:-1]},"now":{json.dumps(now)}}}\n'.encode()


def record_schema() -> str:
    from ..records.page import PageRecord

    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | PageRecord.model_json_schema(), indent=1) + "\n"


def _line(cells: list[object]) -> bytes:
    text = io.StringIO()
    # Text is always quoted, for a spreadsheet that splits at semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerow(map(_inert, cells))
    return text.getvalue().encode()


def _inert(cell: object) -> object:
    """A spreadsheet would run a name such as =A1; an apostrophe keeps it text."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
