"""The same places on a typical page of each side of a comparison, at one scale."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..imaging.errors import InputError
from ..imaging.scan import Scan
from ..imaging.units import Floats
from ..records.groups import TONES, Group
from ..records.page import PageRecord
from ..records.series import Series
from ..store.open_page import png_of
from ..store.page_pixels import calibration_of, read_page, true_to_scale
from ..store.statistics.comparison import Pairing, Row
from ..store.store import Store
from .defect_crops import view_of
from .document import Block, Notes, Picture, Pictures
from .parts import sentence

_MOST_PLACES = 4
_SIDE_PX = 420
_PAGES_TRIED = 5


def comparison_crops(store: Store, pairing: Pairing, rows: Sequence[Row]) -> list[Block]:
    """Of the groups of the first `rows`. One scan is held at a time."""
    chosen = _places(pairing, rows)
    if not chosen:
        return []
    sides: list[list[Picture | None]] = []
    notes = []
    centres: dict[int, Floats] = {}  # on the reference, as the first side had them
    for side, letter in enumerate("AB"):
        halves = [pairing.halves(each)[side] for each in chosen]
        misses_limit = any((row.first, row.second)[side].missed for row in rows)
        try:
            index, record, scan = _typical_page(store, pairing, halves, misses_limit)
        except InputError as error:
            return [Notes([f"{letter} has no picture. {sentence(str(error))}"])]
        notes.append(f"{letter} is shown by {[*pairing.pages[0], *pairing.pages[1]][index].title}")
        sides.append([])
        for place, half in enumerate(halves):
            if not (group := half.members.get(index)) or not group.roi_mm:
                sides[-1].append(None)
                continue
            x, y, width, height = group.roi_mm
            centre, to_scan = np.array([x + width / 2, y + height / 2, 1]), np.eye(3)
            if half.reference and record.reference and record.reference.to_reference:
                to_reference = np.reshape([*record.reference.to_reference, 0, 0, 1], (3, 3))
                centre = centres.setdefault(place, to_reference @ centre)
                to_scan = np.linalg.inv(to_reference)
            side_mm = _side_mm(chosen[place].typical)
            left, top, step = centre[0] - side_mm / 2, centre[1] - side_mm / 2, side_mm / _SIDE_PX
            to_mm = to_scan @ np.array([[step, 0, left], [0, step, top], [0, 0, 1]])
            content = png_of(view_of(scan.pixels, scan.pitch, to_mm[:2], _SIDE_PX))
            title = replace(group, intended_width_um=half.typical.intended_width_um).title
            sides[-1].append(Picture(content, f"{letter}: {title}, {side_mm:g} mm across"))
        del scan
    pictures = [each for a, b in zip(*sides, strict=True) if a and b for each in (a, b)]
    note = (
        f"{', and '.join(notes)}. Each is the page nearest to its side's mean, "
        "or the nearest that fails if its side misses a limit."
    )
    return [Pictures(pictures, 4), Notes([note])] if pictures else []


def _places(pairing: Pairing, rows: Sequence[Row]) -> list[Series]:
    """One of each kind before a second of any, and all on the same page of a reference."""
    by_title = {pairing.halves(e)[0].title: e for e in pairing.series if pairing.is_shared(e)}
    titles = dict.fromkeys(row.first.group for row in rows)
    ranked = [by_title[title] for title in titles]
    ranked = [
        each
        for each in ranked
        if each.reference == ranked[0].reference
        and each.typical.kind != "character"
        and not each.typical.bands
    ]
    kinds = [each.typical.kind for each in ranked]
    turns = [kinds[:i].count(kind) + (kind == "background") for i, kind in enumerate(kinds)]
    return [ranked[i] for i in sorted(range(len(ranked)), key=turns.__getitem__)[:_MOST_PLACES]]


def _side_mm(group: Group) -> float:
    if group.kind in (*TONES, "background"):
        return 8
    return 5 if group.kind == "stroke" or (group.level or 0) > 600 else 2


def _typical_page(
    store: Store, pairing: Pairing, halves: Sequence[Series], misses_limit: bool
) -> tuple[int, PageRecord, Scan]:
    """The page that is nearest to the means, of those whose scans are still kept."""
    pages = [*pairing.pages[0], *pairing.pages[1]]
    distances = {index: 0.0 for each in halves for index in each.members}
    for half in halves:
        for key in half.attributes:
            means = {index: each.mean for index, each in half.figures(key).items()}
            mean, std = np.mean(list(means.values())), np.std(list(means.values()))
            for index in distances:
                distances[index] += abs(means[index] - mean) / (std or 1) if index in means else 3
    ranked = sorted(distances, key=distances.__getitem__)
    if misses_limit:  # a sound page would contradict the finding above its picture
        ranked.sort(key=lambda index: pages[index].verdict != "fail")
    # Retention removes the oldest scans first, so the latest page is the last resort.
    *earlier, last = dict.fromkeys([*ranked[:_PAGES_TRIED], max(ranked)])
    for index in earlier:
        try:
            return index, *_opened(store, pages[index].number)
        except InputError:
            continue
    return last, *_opened(store, pages[last].number)


def _opened(store: Store, number: int) -> tuple[PageRecord, Scan]:
    record = store.record(number)
    return record, true_to_scale(read_page(store, record), calibration_of(store, record))
