"""Every kind of check."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from .calibration import CALIBRATION
from .conformance import CONFORMANCE
from .document_scanner import DOCUMENT
from .film_digitiser import FILM
from .light import LIGHT
from .repeatability import REPEATABILITY
from .sharpness import SHARPNESS
from .size import SIZE

if TYPE_CHECKING:
    from ....calibration.results import CheckResult
    from ....store.checks import StoredCheck
    from ....store.store import Store

_PARTS = (CALIBRATION, LIGHT, SHARPNESS, SIZE)
# In the order in which they run when several are due.
KINDS = {each.name: each for each in (*_PARTS, CONFORMANCE, REPEATABILITY, DOCUMENT, FILM)}
# In the order in which a lab first does them, for menus and help.
LISTED_KINDS = {each.name: each for each in (*_PARTS, REPEATABILITY)} | KINDS
VOUCHING_KINDS = tuple(each for each in KINDS.values() if each.vouches_for_pages)


def parse_result(body: str) -> CheckResult:
    fields = json.loads(body)
    return KINDS[fields["check"]].result_type().model_validate(fields)


def find_check(store: Store, kind_or_id: str) -> StoredCheck:
    """A kind stands for its latest run, whatever came of it."""
    from ....store.errors import NotFoundError

    if kind_or_id in KINDS:
        if not (found := store.checks.history(kind_or_id, limit=1)):
            raise NotFoundError(f"{kind_or_id}: never run; run `printgauge check {kind_or_id}`")
    elif len(found := store.checks.history(id_start=kind_or_id, limit=2)) != 1:
        raise NotFoundError(
            f"{kind_or_id!r}: not the id of one check; give one, or {', '.join(LISTED_KINDS)}"
        )
    return found[0]
