"""What a PDF page draws: a scan's images and where they lie, or something that is no scan."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal

import pikepdf
from pikepdf import Matrix, Rectangle

from ..errors import InputError

LAYERED = (
    "the page is in layers (MRC), which redraw its edges; "
    "switch off the scanner's compact or high-compression PDF, or scan to TIFF"
)
_VECTOR = "the page has vector text or drawing, so it is not a scan; print it and scan the print"
_PAINTING = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh"}
_SHOWING_TEXT = {"Tj", "TJ", "'", '"'}
_INVISIBLE_TEXT_MODES = (3, 7)  # how recognised text is laid over a scan
_DEEPEST_FORM = 8
_GREATEST_IMAGES = 2000


@dataclass(frozen=True)
class Placed:
    """`matrix` takes the image's unit square to the page, in points."""

    image: Any
    matrix: Matrix


def placed_images(page: pikepdf.Page) -> list[Placed]:
    images: list[Placed] = []
    has_marks_beneath = False
    has_ink = cache(partial(_text_has_ink, page))
    for mark in _marks(page, page.obj.get("/Resources", {}), Matrix(), 0, 0):
        if mark == "text" and not has_ink():
            continue
        if isinstance(mark, Placed):
            images.append(mark)
        elif images:
            raise InputError(_VECTOR)
        else:
            has_marks_beneath = True
        if len(images) > _GREATEST_IMAGES:
            raise InputError(LAYERED)
    if not images:
        raise InputError(_VECTOR if has_marks_beneath else "the page is empty; scan it again")
    for each in images:
        is_masked = "/Mask" in each.image or "/SMask" in each.image
        if is_masked or (len(images) > 1 and each.image.get("/ImageMask")):
            raise InputError(LAYERED)
    # Recognised text may also lie hidden under the scan; beside a picture, it is a document.
    sheet = Rectangle(page.cropbox)
    covered = sum(abs(m.a * m.d - m.b * m.c) for m in (each.matrix for each in images))
    if has_marks_beneath and covered < 0.95 * sheet.width * sheet.height:
        raise InputError(_VECTOR)
    return images


def _text_has_ink(page: pikepdf.Page) -> bool:
    """Word processors put a blank glyph beside a picture. Only its font says that it is."""
    import pypdfium2
    from pypdfium2 import raw

    alone, content = pikepdf.new(), io.BytesIO()
    alone.pages.append(page)
    alone.save(content, compress_streams=False)
    with pypdfium2.PdfDocument(content) as document:
        texts = list(document[0].get_objects([raw.FPDF_PAGEOBJ_TEXT]))
        for text in texts:
            left, bottom, right, top = text.get_bounds()
            is_hidden = raw.FPDFTextObj_GetTextRenderMode(text) in _INVISIBLE_TEXT_MODES
            if min(right - left, top - bottom) > 0.05 and not is_hidden:
                return True
    return not texts  # PDFium drops text that has no font, so nothing shows that it is blank


def _marks(
    content: Any, resources: Any, matrix: Matrix, text_mode: int, depth: int
) -> Iterator[Placed | Literal["text", "path"]]:
    """In drawing order, without hidden text."""
    if depth > _DEEPEST_FORM:
        raise InputError(_VECTOR)
    with warnings.catch_warnings(action="ignore"):
        instructions: list[Any] = pikepdf.parse_content_stream(content)
    saved = []
    for instruction in instructions:
        operator, operands = str(instruction.operator), instruction.operands
        if operator == "q":
            saved.append((matrix, text_mode))
        elif operator == "Q" and saved:
            matrix, text_mode = saved.pop()
        elif operator == "cm":
            matrix = _matrix(operands) @ matrix
        elif operator == "Tr":
            text_mode = int(operands[0])
        elif operator == "INLINE IMAGE":
            raise InputError(LAYERED)
        elif operator in _PAINTING:
            yield "path"
        elif operator in _SHOWING_TEXT and text_mode not in _INVISIBLE_TEXT_MODES:
            yield "text"
        elif operator == "Do":
            drawn = resources["/XObject"][operands[0]]
            if drawn.Subtype == "/Image":
                yield Placed(drawn, matrix)
            else:
                inner = _matrix(drawn.get("/Matrix", (1, 0, 0, 1, 0, 0))) @ matrix
                own = drawn.get("/Resources", resources)
                yield from _marks(drawn, own, inner, text_mode, depth + 1)


def _matrix(numbers: Any) -> Matrix:
    a, b, c, d, e, f = map(float, numbers)
    return Matrix(a, b, c, d, e, f)
