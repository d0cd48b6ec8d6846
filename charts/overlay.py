"""A picture of a scan with a layout drawn over it, for checking the layout by eye."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..imaging.artwork import load_font
from ..imaging.scan import Scan
from ..imaging.units import Integers
from .fiducials import candidates, thumbnail
from .layout import Layout
from .registration import Registration

_LONGEST_SIDE_PX = 1800
_REGION, _FOUND, _MISSED = "#0072ff", "#00a050", "#e02020"


def draw_overlay(scan: Scan, layout: Layout, registration: Registration | None) -> Image.Image:
    """With no registration, each mark like a fiducial is shown with its place in mm."""
    per_mm = _LONGEST_SIDE_PX / max(scan.size_mm)
    width, height = (max(1, round(mm * per_mm)) for mm in scan.size_mm)
    pixels: Integers = cv2.resize(scan.pixels, (width, height), interpolation=cv2.INTER_AREA)
    image = Image.fromarray((pixels >> (scan.bits - 8)).astype(np.uint8)).convert("RGB")
    draw, font = ImageDraw.Draw(image), load_font("DejaVuSans.ttf", 15)
    marks = layout.fiducials
    radius = 0.65 * marks.size_mm * per_mm if marks else 0

    def write(x: float, y: float, words: str, colour: str) -> None:
        half = font.getlength(words) / 2 + 2
        place = (min(max(x, half), width - half), y)
        draw.text(place, words, colour, font, "mm", stroke_width=2, stroke_fill="white")

    def ring(x: float, y: float, words: str, colour: str) -> None:
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), outline=colour, width=3)
        write(x, y, words, colour)

    if registration is None:
        for x, y in candidates(thumbnail(scan, marks), marks) if marks else ():
            ring(x * per_mm, y * per_mm, f"{x:.1f}, {y:.1f}", _MISSED)
        return image
    for index, (x, y) in enumerate(
        registration.to_scan(np.array(marks.centres_mm)) if marks else ()
    ):
        colour = _FOUND if index in registration.found_mm else _MISSED
        ring(x * per_mm, y * per_mm, str(index + 1), colour)
    for region in layout.regions:
        outline = registration.to_scan(region.corners_mm) * per_mm
        draw.polygon(outline.ravel().tolist(), outline=_REGION, width=2)
        x, y = outline.mean(axis=0)
        across, down = np.ptp(outline, axis=0)
        if down > 1.5 * across:
            _write_upright(image, x, y, region.name, font)
        elif 0 <= x < width:
            write(x, y, region.name, _REGION)
    return image


def _write_upright(
    image: Image.Image, x: float, y: float, words: str, font: ImageFont.FreeTypeFont
) -> None:
    label = Image.new("RGBA", (round(font.getlength(words)) + 6, round(font.size) + 8))
    middle = label.width / 2, label.height / 2
    ImageDraw.Draw(label).text(
        middle, words, _REGION, font, "mm", stroke_width=2, stroke_fill="white"
    )
    label = label.rotate(90, expand=True)
    image.paste(label, (round(x - label.width / 2), round(y - label.height / 2)), label)
