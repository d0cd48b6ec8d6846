"""The child's side of the Specs screen. Each function is one call to the viewer's process."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inspection.kinds import ReferenceKind
from ..records.criteria import Edit
from ..records.judging import judge
from ..records.verdicts import doubted
from ..store.errors import NotFoundError
from ..store.specs import NewReference, Spec, StoredReference
from ..store.summaries import CHECK_FAILED
from .viewer import Viewer

if TYPE_CHECKING:
    from ..daemon.settings.judging import LimitSettings

_REASONS = 3


@dataclass(frozen=True)
class TriedPage:
    """`verdict` is the one that it has, and `would_be` the one that the edit gives."""

    id: str
    title: str
    lot: str | None
    verdict: str
    would_be: str
    reasons: list[str]


def add_file(
    viewer: Viewer, new: NewReference, path: Path, name: str, kind: ReferenceKind | None
) -> Spec:
    from ..store import spec_editing

    return spec_editing.add_file(viewer.store, new, path, name, kind)


def approve(viewer: Viewer, new: NewReference, record_id: str) -> Spec:
    from ..store import spec_editing

    return spec_editing.approve(viewer.store, new, viewer.store.summaries.find(record_id))


def save(viewer: Viewer, edit: Edit, by: str) -> Spec:
    from ..store.spec_editing import save_edit

    return save_edit(viewer.store, edit, by)


def try_out(viewer: Viewer, edit: Edit, limits: LimitSettings) -> list[TriedPage]:
    from ..reports.defect_words import failure_words
    from ..reports.findings import missed_words
    from ..store.spec_editing import edited, past_pages

    spec, criteria, _ = edited(viewer.store, edit)
    criteria, tried = spec.in_force(criteria), []
    for page, record in past_pages(viewer.store, spec):
        record.printer = page.printer  # which may have been corrected
        found = judge(record, limits.rules, limits.defects, limits.accepted_doubts, criteria)
        missed = [each for each in found.limits if each.verdict != "pass"]
        reasons = [failure_words(record, e) for e in found.defect_limits if e.verdict != "pass"]
        reasons += map(missed_words, sorted(missed, key=lambda each: each.verdict != "fail"))
        if len(reasons) > _REASONS:
            reasons[_REASONS:] = [f"Further limits that are not met: {len(reasons) - _REASONS}."]
        verdict = doubted(found.verdict) if CHECK_FAILED in page.doubts else found.verdict
        tried.append(TriedPage(page.id, page.title, page.lot, page.verdict, verdict, reasons))
    return tried


def pages_of(viewer: Viewer, references: list[StoredReference]) -> list[dict[str, Any]]:
    return [
        {"name": each.name, "sha256": each.sha256, "kind": each.kind, "page": page}
        for each in references
        for page in viewer.store.specs.reference(each).fingerprints()
    ]


def layout(viewer: Viewer, stored: StoredReference, page: int) -> dict[str, Any]:
    """The page's size and tiles, and the box round each region that the reference names."""
    import numpy as np
    from scipy.ndimage import find_objects

    from ..inspection.references.design import MAP_PITCH_MM
    from ..store.open_page import TILE_PX

    picture, design = viewer.store.specs.reference(stored).analysed(page)
    boxes = {
        design.names[number]: np.multiply(
            (x.start, y.start, x.stop - x.start, y.stop - y.start), MAP_PITCH_MM
        ).tolist()
        for numbers in (design.areas, design.line_art)
        for number, found in enumerate(find_objects(numbers), start=1)
        for y, x in [found] * bool(found)
    }
    rows, columns = picture.codes.shape[:2]
    return {
        "kind": picture.kind,
        "size_mm": picture.size_mm,
        "size_px": (columns, rows),
        "levels": 1 + ((max(rows, columns) - 1) // TILE_PX).bit_length(),
        "tile_px": TILE_PX,
        "regions": boxes,
    }


def tile(
    viewer: Viewer, stored: StoredReference, page: int, level: int, column: int, row: int
) -> bytes:
    import cv2

    from ..store.open_page import TILE_PX, png_of

    codes, step = viewer.store.specs.reference(stored).analysed(page)[0].codes, 2**level
    side = TILE_PX * step
    part = codes[row * side : (row + 1) * side, column * side : (column + 1) * side]
    rows, columns = (each // step for each in part.shape[:2])
    if not (rows and columns):
        raise NotFoundError(f"tile {level}/{column}/{row}: it lies outside the reference")
    whole = part[: rows * step, : columns * step]
    return png_of(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA))
