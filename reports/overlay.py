"""A picture of what was measured where."""

import math
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from ..imaging.artwork import load_font
from ..imaging.errors import InputError
from ..imaging.scan import Scan
from ..inspection.kinds import DEFECT_WORDS
from ..inspection.references.reference import Reference
from ..records.judging_defects import is_plainly_visible
from ..records.page import PageRecord, SampleRecord
from .defect_crops import DEFECT_COLOUR, defect_crop, reference_picture

MOST_SHOWN = 24  # defects with a number and a crop
LONGEST_SIDE_PX, SHORTEST_LONG_SIDE_PX = 3500, 1200

# Okabe and Ito's palette, which stays apart for colour-blind eyes; each kind has its own shape too.
_COLOURS = {
    "sheet": (0, 0, 0),
    "background": (0, 158, 115),
    "solid": (230, 159, 0),
    "tint": (0, 114, 178),
    "mottle": (86, 180, 233),
    "banding": (204, 121, 167),
    "rule or stroke": (160, 82, 0),
    "glyph": (0, 190, 190),
    "surround": (150, 110, 220),
    "mark or void": (213, 0, 120),
    "left out": (120, 120, 120),
    "not inspected": (150, 135, 95),
    "defect": DEFECT_COLOUR,
}


def write_overlay(path: Path, scan: Scan, record: PageRecord, reference: Reference | None) -> None:
    image = _with_crops(draw_overlay(scan, record), scan, record, reference)
    try:
        image.save(path, "PNG", compress_level=3)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def draw_overlay(scan: Scan, record: PageRecord) -> Image.Image:
    """The scan, paled, under its samples, with a key below."""
    width_mm, height_mm = scan.size_mm
    longest_px = int(np.clip(max(scan.pixels.shape), SHORTEST_LONG_SIDE_PX, LONGEST_SIDE_PX))
    per_mm = longest_px / max(width_mm, height_mm)
    size = (max(1, round(width_mm * per_mm)), max(1, round(height_mm * per_mm)))
    small = cv2.resize(scan.pixels, size, interpolation=cv2.INTER_AREA)
    image = Image.fromarray(cv2.convertScaleAbs(small, alpha=175 / scan.full_scale, beta=80))
    pen = _Pen(image.convert("RGB"), per_mm)
    if record.coverage:
        pen.shade(record.coverage.uninspected_mm)
    _draw_samples(pen, record)
    for number, defect in enumerate(record.defects, start=1):
        pen.defect(
            defect.roi_mm, number if number <= MOST_SHOWN else None, is_plainly_visible(defect)
        )
    return _with_key(pen)


class _Pen:
    def __init__(self, image: Image.Image, per_mm: float) -> None:
        self.image, self.used = image, set[str]()
        self.unit = max(1, round(max(image.size) / 1100))
        self._draw, self._per_mm = ImageDraw.Draw(image), per_mm

    def line(self, points_mm: list[float], what: str, weight: float = 1) -> None:
        self.used.add(what)
        points = [value * self._per_mm for value in points_mm]
        self._draw.line(points, _COLOURS[what], max(1, round(weight * self.unit)))

    def box(
        self, roi_mm: tuple[float, ...], what: str, inset: float = 0, weight: float = 1
    ) -> None:
        margin = inset * self.unit / self._per_mm
        left, top = roi_mm[0] + margin, roi_mm[1] + margin
        right, bottom = roi_mm[0] + roi_mm[2] - margin, roi_mm[1] + roi_mm[3] - margin
        self.line([left, top, right, top, right, bottom, left, bottom, left, top], what, weight)

    def shade(self, outlines_mm: list[list[tuple[float, float]]]) -> None:
        if outlines_mm:
            self.used.add("not inspected")
            mask = np.zeros(self.image.size[::-1], np.uint8)
            cv2.fillPoly(
                mask,
                [np.rint(np.array(e) * self._per_mm).astype(np.int32) for e in outlines_mm],
                (70,),
            )
            # Hatched, so that it is not taken for a printed tone.
            rows, columns = np.ogrid[: mask.shape[0], : mask.shape[1]]
            stripes = (rows.astype(np.int16) + columns.astype(np.int16)) // self.unit % 8 < 2
            mask[stripes & (mask > 0)] = 170
            self.image.paste(_COLOURS["not inspected"], mask=Image.fromarray(mask))

    def defect(self, roi_mm: tuple[float, ...], number: int | None, is_plain: bool) -> None:
        self.box(roi_mm, "defect", inset=-6 if is_plain else -4, weight=2 if is_plain else 0.7)
        if number:
            font, edge = load_font("DejaVuSans-Bold.ttf", 15 * self.unit), 22 * self.unit
            x = min((roi_mm[0] + roi_mm[2]) * self._per_mm + 9 * self.unit, self.image.width - edge)
            place = (x, max(roi_mm[1] * self._per_mm - 6 * self.unit, edge))
            self._draw.text(
                place,
                str(number),
                DEFECT_COLOUR,
                font,
                "ls",
                stroke_width=self.unit,
                stroke_fill="white",
            )

    def ring(self, x_mm: float, y_mm: float, area_um2: float) -> None:
        self.used.add("mark or void")
        radius = (area_um2 / np.pi) ** 0.5 / 1000 * self._per_mm + 4 * self.unit
        x, y = x_mm * self._per_mm, y_mm * self._per_mm
        corners = (x - radius, y - radius, x + radius, y + radius)
        self._draw.ellipse(corners, outline=_COLOURS["mark or void"], width=self.unit)

    def beside(self, sample: SampleRecord, distance_mm: float, what: str) -> None:
        """A frame along a line, at a distance from its edges."""
        start, end = np.reshape(sample.axis_mm or (), (2, 2))
        x, y = (end - start) / np.hypot(*(end - start))
        out = np.array([-y, x]) * (distance_mm + (sample.width_um or 0) / 2000)
        corners = [start - out, end - out, end + out, start + out, start - out]
        self.line(np.ravel(corners).tolist(), what, 0.5)


def _draw_samples(pen: _Pen, record: PageRecord) -> None:
    samples = {key: attribute.samples for key, attribute in record.attributes.items()}
    if outline := record.sampling.get("sheet_mm"):
        pen.line(np.ravel([*outline, outline[0]]).tolist(), "sheet", 0.5)
    for each in record.sampling.get("left_out", []):
        x, y, width, height = each["roi_mm"]
        pen.box(each["roi_mm"], "left out")
        pen.line([x, y, x + width, y + height], "left out", 0.5)
        pen.line([x + width, y, x, y + height], "left out", 0.5)
    for sample in samples["surround_extraneous_mark"]:
        if sample.axis_mm:
            pen.beside(sample, 0.5, "surround")
        else:
            pen.box(sample.roi_mm, "surround", weight=0.3)
    for sample in samples["background_extraneous_mark"] + samples["large_area_darkness"]:
        pen.box(sample.roi_mm, sample.kind, inset=1)
    for sample in samples["mottle"]:
        pen.box(sample.roi_mm, "mottle", inset=5)
    for sample in samples["banding"]:
        pen.box(sample.roi_mm, "banding", inset=-1, weight=2)
    for sample in samples["character_void"]:
        if sample.kind == "character":
            pen.box(
                sample.roi_mm,
                "mark or void" if sample.value else "glyph",
                weight=1 if sample.value else 0.3,
            )
        elif sample.value:
            pen.beside(sample, 0.15, "mark or void")
    for sample in samples["line_width"]:
        pen.line(list(sample.axis_mm or ()), "rule or stroke")
    for spot in (s for each in samples.values() for sample in each for s in sample.spots or ()):
        pen.ring(spot.x_mm, spot.y_mm, spot.area_um2)


def _with_key(pen: _Pen) -> Image.Image:
    size = max(16, 14 * pen.unit)
    font = load_font("DejaVuSans.ttf", size)
    width = max(pen.image.width, 12 * size)
    places, x, y = [], size, pen.image.height + size
    for what in (each for each in _COLOURS if each in pen.used):
        length = round(font.getlength(what)) + 3 * size
        if x + length > width:
            x, y = size, y + 2 * size
        places.append((x, y, what))
        x += length
    page = Image.new("RGB", (width, y + 2 * size), "white")
    page.paste(pen.image)
    draw = ImageDraw.Draw(page)
    for x, y, what in places:
        draw.rectangle((x, y, x + size, y + size), outline=_COLOURS[what], width=size // 5)
        draw.text((x + 1.4 * size, y + size / 2), what, "black", font, anchor="lm")
    return page


def _with_crops(
    image: Image.Image, scan: Scan, record: PageRecord, reference: Reference | None
) -> Image.Image:
    """Below the key: each defect, with the same place on the reference to its right."""
    if not (defects := record.defects[:MOST_SHOWN]):
        return image
    picture = reference_picture(record, reference)
    width, columns = max(image.width, 900), 3 if picture else 6
    cell, size = width // columns, max(13, width // 95)
    side_px = (cell - size) * columns // 6 - 2
    row_px, font = side_px + 3 * size, load_font("DejaVuSans.ttf", size)
    page = Image.new(
        "RGB", (width, image.height + math.ceil(len(defects) / columns) * row_px), "white"
    )
    page.paste(image)
    for index, defect in enumerate(defects):
        x, y = index % columns * cell + size // 2, image.height + index // columns * row_px
        caption = f"{index + 1}. {DEFECT_WORDS[defect.kind]}, {defect.size_mm:.1f} mm"
        ImageDraw.Draw(page).text((x, y), caption, "black", font)
        if picture:
            ImageDraw.Draw(page).text((x + 2 * side_px, y), "reference", "grey", font, "ra")
        page.paste(
            Image.fromarray(defect_crop(scan, record, defect, picture, side_px)),
            (x, y + 3 * size // 2),
        )
    return page
