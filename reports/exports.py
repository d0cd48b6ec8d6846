"""Records as CSV and JSON Lines, and their JSON Schema."""

import csv
import io
import json
from collections.abc import Iterable, Iterator

from ..attributes.catalogue import ATTRIBUTES
from ..store.corrections import LABELS
from ..store.store import Store
from ..store.summaries import PageSummary

_ABOUT = ("id", "measured_at", "name", "page", "lot", "operator", "printer", "standing", "verdict")
_FIGURES = ("n", "mean", "std", "min", "max")
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def as_csv(pages: Iterable[PageSummary]) -> Iterator[bytes]:
    """One row a page. The byte order mark tells a spreadsheet that it is UTF-8."""
    columns = [f"{key}_{figure}" for key in ATTRIBUTES for figure in _FIGURES]
    yield "\ufeff".encode() + _line(
        [*_ABOUT, "doubts", "deviations", "calibration_id", *columns, "spec", "defects", "paper"]
    )
    for page in pages:
        about = vars(page) | {"measured_at": page.measured_at.isoformat(timespec="seconds")}
        notes = (" ".join(page.doubts), " ".join(page.deviations), page.calibration_id)
        none = (0, None, None, None, None)
        figures = [each for key in ATTRIBUTES for each in page.figures.get(key, none)]
        added = (page.spec, page.defects, page.paper)
        yield _line([*(about[key] for key in _ABOUT), *notes, *figures, *added])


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
