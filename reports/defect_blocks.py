"""The part of a report that lists a page's defects."""

from ..imaging.errors import InputError
from ..imaging.scan import Scan
from ..inspection.kinds import DEFECT_WORDS
from ..inspection.references.reference import Reference
from ..records.judging_defects import is_plainly_visible
from ..records.page import PageRecord
from ..store.open_page import png_of
from .defect_crops import defect_crop, reference_picture
from .defect_words import defect_words
from .document import Block, Cell, Grid, Notes, Picture, Pictures
from .overlay import MOST_SHOWN
from .parts import sentence

_MOST_LISTED = 50
_CROP_PX = 300


def defect_table(record: PageRecord) -> list[Block]:
    rows: list[list[Cell]] = []
    for number, each in enumerate(record.defects[:_MOST_LISTED], start=1):
        x, y, width, height = each.roi_mm
        figures = (x + width / 2, y + height / 2, width, height)
        rows.append(
            [
                str(number),
                DEFECT_WORDS[each.kind],
                *(f"{mm:.1f}" for mm in figures),
                f"{each.area_mm2:.2f}",
                f"{each.contrast:.2f}",
                "yes" if is_plainly_visible(each) else "no",
            ]
        )
    headings = (
        "#",
        "Kind",
        "x, mm",
        "y, mm",
        "Width",
        "Height",
        "Area, mm²",
        "Contrast",
        "Plain to see",
    )
    grid = Grid(headings, (5, 17, 10, 10, 10, 10, 13, 11, 14), rows, (0, 2, 3, 4, 5, 6, 7))
    more = [f"The worst {len(rows)} of {len(record.defects)}; the record has them all."]
    return [grid, Notes(more * (len(record.defects) > len(rows)))] if rows else []


def defect_pictures(
    scan: Scan, record: PageRecord, reference: Reference | None, indices: range = range(MOST_SHOWN)
) -> list[Block]:
    if not record.defects:
        return []
    picture, notes = None, []
    try:
        picture = reference_picture(record, reference)
    except InputError as error:
        notes.append(sentence(str(error)))
    notes += ["In each pair the scan is on the left, and the reference on the right."] * bool(
        picture
    )
    pictures = [
        Picture(
            png_of(defect_crop(scan, record, each, picture, _CROP_PX)),
            f"{index + 1}. {defect_words(each)}",
        )
        for index, each in enumerate(record.defects)
        if index in indices
    ]
    return (
        [Pictures(pictures, min(len(indices), 2 if picture else 4)), Notes(notes)]
        if pictures
        else []
    )
