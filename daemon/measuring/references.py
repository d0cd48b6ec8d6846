"""The references that a stored scan may show."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...store.scans import StoredScan
from ...store.store import Store
from ..settings.model import Settings
from ..shared.labels import labels_of
from ..shared.measure_options import folder_of

if TYPE_CHECKING:
    from ...inspection.references.candidates import Candidates


def candidates_for(scan: StoredScan, settings: Settings, store: Store) -> Candidates:
    """Those of the spec that it names, or else of all. Raises `InputError` for an unknown one."""
    from ...inspection.references.candidates import Candidates

    name = labels_of(scan).get("spec")
    if name and not store.specs.versions(name):  # a misspelling that has been mended since
        folder = folder_of(scan, settings)
        name = folder.spec if folder else settings.scanner.spec
    if not name:
        references = [r for spec in store.specs.newest() for r in store.specs.references_of(spec)]
        return Candidates(references, settings.measure.require_spec)
    return Candidates(store.specs.references_of(store.specs.in_use(name)), built_in="doubted")
