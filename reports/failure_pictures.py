"""A page with its failing places marked, and each of them enlarged."""

import io
import math
from collections.abc import Callable, Sequence

from PIL import Image, ImageDraw

from ..imaging.artwork import load_font
from ..imaging.errors import InputError
from ..imaging.scan import Scan
from ..inspection.references.reference import Reference
from ..records.page import PageRecord
from ..records.verdicts import WORST_FIRST
from ..store.open_page import png_of
from ..store.page_pixels import calibration_of, read_page, reference_of, true_to_scale
from ..store.store import Store
from ..store.summaries import PageSummary
from ..store.thumbnails import kept_thumbnail, thumbnail_path
from .defect_crops import DEFECT_COLOUR, place_views, reduced, reference_picture
from .document import Block, Notes, Picture, Pictures
from .failure import FailingPlace, Failure, failure_of
from .parts import sentence

_TOO_CLOSE_COLOUR = (214, 125, 0)
_PAGE_PX, _CROP_PX = 1100, 520
_MOST_THUMBNAILS = 12


def scan_of(store: Store, record: PageRecord) -> Scan:
    return true_to_scale(read_page(store, record), calibration_of(store, record))


def failure_blocks(
    store: Store,
    record: PageRecord,
    pixels: Callable[[], Scan] | None = None,
    is_named: bool = True,
) -> list[Block]:
    """Empty for a page that missed no limit. `pixels` is for a caller that holds the scan.

    The caption names the page and its reason, unless the document has said both.
    """
    if not (failure := failure_of(store, record)):
        return []
    lines = [f"{each.letter}. {each.words}." for each in failure.places if each.letter]
    if more := len(failure.places) + failure.unlisted_places - len(lines):
        lines.append(f"Further places: {more}.")
    try:
        scan = pixels() if pixels else scan_of(store, record)
    except InputError as error:
        small = _marked_thumbnail(store, record, failure)
        shown: list[Block] = [Pictures([Picture(small, failure.reason)], 3)] if small else []
        return [*shown, Notes([*lines, sentence(str(error))])]
    caption = f"{record.source.name}. {failure.reason}" if is_named else "The whole page"
    page = Picture(_marked(Image.fromarray(reduced(scan, _PAGE_PX)), failure), caption)
    if not failure.places:
        return [Pictures([page], 2)]
    worst, notes = enlarged(scan, record, reference_of(store, record), failure.places[0])
    return [Pictures([page, *worst], 3, is_tall=True), Notes([*lines, *notes])]


def enlarged(
    scan: Scan, record: PageRecord, reference: Reference | None, place: FailingPlace
) -> tuple[list[Picture], list[str]]:
    """The place on the scan and on the reference, or else why the reference cannot be shown."""
    picture, notes = None, []
    try:
        picture = reference_picture(record, reference)
    except InputError as error:
        notes.append(sentence(str(error)))
    is_streak = place.defect is not None and record.defects[place.defect].kind == "streak"
    views, side_mm = place_views(
        scan, record, place.worst_mm, is_streak, picture, _CROP_PX, _colour(place)
    )
    is_approved = bool(record.reference and record.reference.kind == "approved")
    captions = (
        f"{place.letter or 'The place'} on this sheet, {side_mm:.0f} mm across",
        "The same place on the " + ("approved sheet" if is_approved else "artwork"),
    )
    return [Picture(png_of(v), text) for v, text in zip(views, captions, strict=False)], notes


def failure_thumbnails(store: Store, pages: Sequence[PageSummary]) -> list[Block]:
    """The worst of the pages that missed a limit, each with its reason. No scan is read."""
    missed = [each for each in pages if any(limit.verdict != "pass" for limit in each.limits)]
    missed.sort(key=lambda each: -sum(limit.verdict != "pass" for limit in each.limits))
    missed.sort(key=lambda each: [*map(str, WORST_FIRST)].index(each.verdict))
    pictures, lines = [], []
    for page in missed[:_MOST_THUMBNAILS]:
        record = store.record(page.number)
        if failure := failure_of(store, record):
            caption = f"{page.title}: {failure.reason}"
            if small := _marked_thumbnail(store, record, failure):
                pictures.append(Picture(small, caption))
            else:
                lines.append(caption)
    if len(missed) > _MOST_THUMBNAILS:
        lines.append(f"These are {_MOST_THUMBNAILS} of the {len(missed)} that missed a limit.")
    blocks: list[Block] = [Pictures(pictures, 4)] if pictures else []
    return [*blocks, Notes(lines)] if lines else blocks


def _marked_thumbnail(store: Store, record: PageRecord, failure: Failure) -> bytes | None:
    kept = kept_thumbnail(thumbnail_path(store.folder, record.scan_id or "", record.source.page))
    if not kept:
        return None
    try:
        small = Image.open(io.BytesIO(kept)).convert("RGB")
    except OSError:
        return None
    return _marked(small.resize((2 * small.width, 2 * small.height)), failure, has_letters=False)


def _colour(place: FailingPlace) -> tuple[int, int, int]:
    return DEFECT_COLOUR if place.verdict == "fail" else _TOO_CLOSE_COLOUR


def _marked(image: Image.Image, failure: Failure, has_letters: bool = True) -> bytes:
    image = image.convert("RGB")
    draw, per_mm = ImageDraw.Draw(image), image.width / failure.size_mm[0]
    unit = max(2, round(max(image.size) / 220))
    font = load_font("DejaVuSans-Bold.ttf", 8 * unit)

    def corners(box: Sequence[float], margin: int) -> tuple[float, ...]:
        x, y, width, height = (mm * per_mm for mm in box)
        return x - margin, y - margin, x + width + margin, y + height + margin

    draw.rectangle((0, 0, image.width - 1, image.height - 1), outline="#aab1b8", width=unit // 2)
    for place in reversed(failure.places):  # so that the worst lies on top
        margin = unit if place.defect is None else 3 * unit
        for box in place.marks_mm:
            draw.rectangle(corners(box, margin), outline=_colour(place), width=unit)
    taken: list[tuple[float, float]] = []
    for place in (each for each in failure.places if has_letters and each.letter):
        _, top, right, _ = corners(place.marks_mm[0], 0)
        x, y = min(right + 10 * unit, image.width - 7 * unit), max(top, 7 * unit)
        while any(math.dist(each, (x, y)) < 12 * unit for each in taken):
            y += 12 * unit
        taken.append((x, y))
        draw.ellipse((x - 6 * unit, y - 6 * unit, x + 6 * unit, y + 6 * unit), _colour(place))
        draw.text((x, y), str(place.letter), "white", font, "mm")
    content = io.BytesIO()
    image.save(content, "JPEG", quality=88, subsampling=0)
    return content.getvalue()
