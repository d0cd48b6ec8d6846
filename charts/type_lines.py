"""Where the ink of a line of type falls, for drawing it and for reading it back."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw

from ..imaging.artwork import load_font
from ..imaging.errors import InputError
from ..imaging.geometry import Rect
from ..imaging.units import MM_PER_INCH, Integers

EM_PX = 256
MM_PER_POINT = MM_PER_INCH / 72


@cache
def glyph(sign: str, font: str) -> tuple[Integers, int, int]:
    """Its ink, cut close, and that picture's left and top from the pen, at `EM_PX`."""
    try:
        face = load_font(font, EM_PX)
    except OSError as error:
        raise InputError(f"{font}: not a font that can be read; name a TrueType file") from error
    image = Image.new("L", (3 * EM_PX, 3 * EM_PX))
    ImageDraw.Draw(image).text((EM_PX, 2 * EM_PX), sign, 255, face, anchor="ls")
    box = image.getbbox()
    if box is None:
        raise InputError(f"{font}: it draws nothing for {sign!r}; name the face that was printed")
    return np.asarray(image.crop(box)), box[0] - EM_PX, box[1] - 2 * EM_PX


def glyph_boxes(text: str, font: str, size_pt: float) -> list[tuple[str, Rect]]:
    """The ink of each character but spaces, in mm from the left end of the baseline."""
    mm, boxes = size_pt * MM_PER_POINT / EM_PX, []
    for index, sign in enumerate(text):
        if not sign.isspace():
            ink, left, top = glyph(sign, font)
            pen = load_font(font, EM_PX).getlength(text[:index])
            boxes.append((sign, Rect(*(mm * px for px in (pen + left, top, *ink.shape[::-1])))))
    return boxes


def ink_box(text: str, font: str, size_pt: float) -> Rect:
    boxes = [box for _, box in glyph_boxes(text, font, size_pt)]
    left, top = boxes[0].x_mm, min(box.y_mm for box in boxes)
    return Rect(left, top, boxes[-1].right_mm - left, max(box.bottom_mm for box in boxes) - top)
