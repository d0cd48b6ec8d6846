"""Rendering a PDF. It runs in a child process, since a file can crash or hang the renderer."""

import ctypes
import re
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...imaging.errors import InputError
from ...imaging.morphology import Components, closed, grow, local_min
from ...imaging.units import MM_PER_INCH, Integers, Mask
from ..kinds import ReferenceKind
from .picture import (
    FINEST_PITCH_MM,
    OTHER_PLACE,
    OTHER_SHAPE,
    Picture,
    as_grey,
    check_size,
    kind_of,
    without_needless_colour,
)

_MM_PER_POINT = MM_PER_INCH / 72
_PLAIN_SEGMENTS = 8
_DARKEST_TRACE, _SHORTEST_SLIVER_PX = 215, 8
_LEAN = 2e-5
# The fourteen that the PDF standard asks of every printer, and those of the same widths.
_STANDARD_FONT = re.compile(
    r"(Helvetica|Arial|Times(NewRoman)?|Courier(New)?|Symbol|ZapfDingbats)"
    r"(PS)?([-,]?(Roman|Bold|Italic|Oblique))*(MT)?"
)


class PdfRenderer:
    def __init__(self, source: Path | bytes) -> None:
        import pypdfium2

        try:
            self._pdf = pypdfium2.PdfDocument(source)
        except pypdfium2.PdfiumError as error:
            if "password" in str(error).lower() or "security" in str(error).lower():
                raise InputError("it is locked; save it again without its password") from None
            raise InputError("it is damaged, or has no page; export it again") from None
        self._pdf.init_forms()

    def close(self) -> None:
        self._pdf.close()

    def count_pages(self) -> int:
        return len(self._pdf)

    def missing_fonts(self, number: int) -> set[str]:
        """The names of those that the page shows text in, and the file does not hold."""
        from pypdfium2 import raw

        page, names = self._page(number), set()
        for each in page.get_objects([raw.FPDF_PAGEOBJ_TEXT]):
            is_shown = raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
            if is_shown and not _has_its_font(each):
                name = ctypes.create_string_buffer(128)
                raw.FPDFFont_GetBaseFontName(raw.FPDFTextObj_GetFont(each), name, len(name))
                names.add(name.value.decode(errors="replace") or "unnamed")
        return names

    def check_fonts(self, number: int) -> None:
        missing = self.missing_fonts(number)
        if names := sorted(e for e in missing if not _STANDARD_FONT.fullmatch(e.replace(" ", ""))):
            raise InputError(
                f"its page {number} lacks its fonts ({', '.join(names)}), so what it should show "
                "is not known; export it with its fonts embedded, or use an approved sheet"
            )

    def _page(self, number: int) -> Any:
        import pypdfium2

        try:
            page = self._pdf[number - 1]
            if _flatten_fields(page):
                page.close()
                page = self._pdf[number - 1]
        except pypdfium2.PdfiumError:
            raise InputError(f"its page {number} is damaged; export it again") from None
        return page

    def render(self, number: int, pitch_mm: float, kind: ReferenceKind | None) -> Picture:
        page = self._page(number)
        size_mm = [each * _MM_PER_POINT for each in page.get_size()]
        check_size(*size_mm)
        objects = list(page.get_objects())
        for each in objects:
            _keep_true_width(each)
        codes, kind = without_needless_colour(_drawn(page, pitch_mm)), kind or _kind(objects)
        is_final = pitch_mm <= FINEST_PITCH_MM and kind == "artwork"
        loose = _loose(page, objects, codes, pitch_mm) if is_final else None
        return Picture(codes, pitch_mm, kind, loose)


def _drawn(page: Any, pitch_mm: float) -> Integers:
    """The library rounds a page up to whole pixels and stretches it to fit, by under a pixel."""
    scale = _MM_PER_POINT / pitch_mm * (1 - 1e-9)
    return np.array(
        page.render(scale, optimize_mode="print", rev_byteorder=True).to_numpy()[..., :3]
    )


def _flatten_fields(page: Any) -> bool:
    """The library draws a form as a viewer does: tinted, with its buttons, or not at all.

    So the fields that print become part of the page, which must then be loaded again.
    """
    from pypdfium2 import raw

    has_fields = False
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        if annotation := raw.FPDFPage_GetAnnot(page, index):
            has_fields |= raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_WIDGET
            if not raw.FPDFAnnot_GetFlags(annotation) & raw.FPDF_ANNOT_FLAG_PRINT:
                raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_HIDDEN)
            raw.FPDFPage_CloseAnnot(annotation)
    return has_fields and raw.FPDFPage_Flatten(page, raw.FLAT_PRINT) == raw.FLATTEN_SUCCESS


def _keep_true_width(drawn: Any) -> None:
    """The library widens an upright rectangle to whole pixels. One that leans a little is exact.

    Only black rules lean, since fields that touch would then show a seam.
    """
    from pypdfium2 import raw

    if drawn.type != raw.FPDF_PAGEOBJ_PATH or raw.FPDFPath_CountSegments(drawn) > 5:
        return
    colour, box = [ctypes.c_uint() for _ in range(4)], [ctypes.c_float() for _ in range(4)]
    if not (
        raw.FPDFPageObj_GetFillColor(drawn, *colour) and raw.FPDFPageObj_GetBounds(drawn, *box)
    ):
        return
    left, bottom, right, top = (each.value for each in box)
    width_mm, length_mm = sorted(each * _MM_PER_POINT for each in (right - left, top - bottom))
    is_rule = 1.99 * FINEST_PITCH_MM < width_mm < 1.2 and length_mm > 3
    if is_rule and max(each.value for each in colour[:3]) <= 64:
        raw.FPDFPageObj_Transform(drawn, 1, _LEAN, _LEAN, 1, -_LEAN * bottom, -_LEAN * left)


def _loose(page: Any, objects: list[Any], codes: Integers, pitch_mm: float) -> Integers | None:
    """Printers differ in their own fonts, in where dashes fall, and in slivers thinner than a dot.

    The page is drawn again with those changed, and whatever moved is marked.
    """
    first = as_grey(codes)
    marks = _slivers(first) * np.uint8(OTHER_PLACE)
    if sum(map(_change, objects)):
        second = as_grey(_drawn(page, pitch_mm))
        marks = np.maximum(marks, (cv2.subtract(second, first) > 64) * np.uint8(OTHER_SHAPE))
        marks[cv2.subtract(local_min(first, 2), second) > 24] = OTHER_PLACE
    return marks if marks.any() else None


def _slivers(grey: Integers) -> Mask:
    """A shape with next to no width leaves a trace. A printer fills each dot that it touches."""
    is_trace = (grey < 255) & (closed(grey, 1) == 255) & (local_min(grey, 4) > _DARKEST_TRACE)
    if not is_trace.any():
        return np.asarray(is_trace)
    traces = Components.of(grow(is_trace, 1))
    return np.asarray(traces.mask(traces.extent_px >= _SHORTEST_SLIVER_PX) & is_trace)


def _change(drawn: Any) -> bool:
    from pypdfium2 import raw

    if drawn.type == raw.FPDF_PAGEOBJ_TEXT and not _has_its_font(drawn):
        return bool(raw.FPDFTextObj_SetTextRenderMode(drawn, raw.FPDF_TEXTRENDERMODE_INVISIBLE))
    if drawn.type == raw.FPDF_PAGEOBJ_TEXT:
        is_outlined = raw.FPDFTextObj_GetTextRenderMode(drawn) == raw.FPDF_TEXTRENDERMODE_STROKE
        return is_outlined and _without_dashes(drawn)
    if drawn.type != raw.FPDF_PAGEOBJ_PATH:
        return False
    fill_mode, is_stroked = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(drawn, fill_mode, is_stroked)
    if is_stroked.value:
        return _without_dashes(drawn)
    colour = [ctypes.c_uint() for _ in range(4)]
    if raw.FPDFPath_CountSegments(drawn) <= _PLAIN_SEGMENTS or not fill_mode.value:
        return False
    if not raw.FPDFPageObj_GetFillColor(drawn, *colour) or min(c.value for c in colour[:3]) > 200:
        return False
    raw.FPDFPageObj_SetStrokeColor(drawn, *(each.value for each in colour))
    raw.FPDFPageObj_SetStrokeWidth(drawn, 0)
    return bool(raw.FPDFPath_SetDrawMode(drawn, fill_mode.value, True))


def _without_dashes(drawn: Any) -> bool:
    from pypdfium2 import raw

    is_dashed = raw.FPDFPageObj_GetDashCount(drawn) > 0
    return is_dashed and bool(raw.FPDFPageObj_SetDashArray(drawn, None, 0, 0))


def _kind(objects: list[Any]) -> ReferenceKind:
    """A scan saved as PDF is one image, perhaps under hidden text, or a few strips."""
    from pypdfium2 import raw

    images = [each for each in objects if each.type == raw.FPDF_PAGEOBJ_IMAGE]
    texts = [each for each in objects if each.type == raw.FPDF_PAGEOBJ_TEXT]
    shows_text = any(
        raw.FPDFTextObj_GetTextRenderMode(each) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
        for each in texts
    )
    if not images or shows_text or any(each.type == raw.FPDF_PAGEOBJ_PATH for each in objects):
        return "artwork"
    largest = max(images, key=lambda each: int(np.prod(each.get_px_size())))
    codes = largest.get_bitmap().to_numpy()
    return kind_of(codes[..., :3] if codes.ndim == 3 else codes)


def _has_its_font(drawn: Any) -> bool:
    from pypdfium2 import raw

    font = raw.FPDFTextObj_GetFont(drawn)
    # A font that is made of drawings has no name, and needs no file.
    has_name = raw.FPDFFont_GetBaseFontName(font, None, 0) > 1
    return bool(raw.FPDFFont_GetIsEmbedded(font)) or not has_name
