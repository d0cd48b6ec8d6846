"""Writing our document target for a print shop, with its layout."""

from pathlib import Path

import numpy as np
import pikepdf

from ...imaging.artwork import INK, PAPER, paint
from ...imaging.geometry import Rect
from ...imaging.oecf import Oecf
from ...imaging.units import MM_PER_INCH, Floats, Integers
from ..layout_file import layout_text
from ..patterns import DOT_MM, DPI, dots
from ..print_files import stencil_pdf, write_files
from .drawing import line_work
from .layout import COLOURS, SIZE_MM, document_layout, our_picture

_TILE_DOTS = 256
_POINTS_PER_MM = 72 / MM_PER_INCH
_PICTURE_PX_PER_MM = 12


def write_document_target(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those kept because they may hold a lab's measurements."""

    def draw() -> list[Path]:
        path = folder / "document-target.pdf"
        _pdf().save(path, min_version="1.6", deterministic_id=True)
        return [path]

    texts = {folder / "document-target.toml": layout_text(document_layout())}
    return write_files(folder, draw, texts)


def _stencil() -> tuple[Integers, int]:
    """The line work at 2400 dpi, eight dots to a byte and 1 for ink; its width."""
    columns, rows = map(dots, SIZE_MM)
    across, down = (-(-count // _TILE_DOTS) for count in (columns, rows))
    packed = np.zeros((down * _TILE_DOTS, across * _TILE_DOTS // 8), np.uint8)
    elements = line_work()
    x, y, width, height = np.array([element.bounds for element in elements]).T
    side = _TILE_DOTS * DOT_MM
    for row, column in np.ndindex(down, across):
        left, top = column * side, row * side
        near = (x < left + side) & (x + width > left) & (y < top + side) & (y + height > top)
        if near.any():
            canvas = np.full((_TILE_DOTS, _TILE_DOTS), PAPER, np.float32)
            to_sheet = np.array([[DOT_MM, 0, left + DOT_MM / 2], [0, DOT_MM, top + DOT_MM / 2]])
            paint(canvas, [elements[index] for index in np.flatnonzero(near)], to_sheet)
            tile = packed[row * _TILE_DOTS :, column * _TILE_DOTS // 8 :]
            tile[:_TILE_DOTS, : _TILE_DOTS // 8] = np.packbits(canvas < (PAPER + INK) / 2, axis=1)
    return packed[:rows, : -(-columns // 8)], columns


def _pdf() -> pikepdf.Pdf:
    """Greys and colours lie over the stencil as continuous tone, for the printer to render."""
    layout, (packed, columns) = document_layout(), _stencil()
    width, height = (count * 72 / DPI for count in (columns, len(packed)))
    pdf = stencil_pdf(packed, columns, layout.name, (width, height))

    def place(rect: Rect) -> list[str]:
        bottom = height / _POINTS_PER_MM - rect.bottom_mm
        return [f"{mm * _POINTS_PER_MM:.3f}" for mm in (rect.x_mm, bottom, *rect[2:])]

    marks = [
        f"{_grey(10 ** -(step.density or 0)):.4f} g {' '.join(place(step.rect))} re f"
        for step in layout.of_kind("step")
    ]
    for patch in layout.of_kind("colour"):
        colour = " ".join(f"{code / 255:.4f}" for code in COLOURS[patch.name])
        marks.append(f"{colour} rg {' '.join(place(patch.rect))} re f")
    (picture,) = layout.of_kind("photograph")
    across, down = (np.linspace(0, 1, round(mm * _PICTURE_PX_PER_MM)) for mm in picture.rect_mm[2:])
    codes = np.rint(255 * _grey(our_picture(across, down[:, None]))).astype(np.uint8)
    page = pdf.pages[0]
    page.obj.Resources.XObject.Picture = pdf.make_stream(
        codes.tobytes(),
        Type=pikepdf.Name.XObject,
        Subtype=pikepdf.Name.Image,
        Width=len(across),
        Height=len(down),
        BitsPerComponent=8,
        ColorSpace=pikepdf.Name.DeviceGray,
    )
    x, y, wide, tall = place(picture.rect)
    marks.append(f"q {wide} 0 0 {tall} {x} {y} cm /Picture Do Q")
    page.contents_add("\n".join(["", *marks]).encode())
    return pdf


def _grey(reflectance: Floats | float) -> Floats:
    """The sRGB value, from 0 to 1, that gives a reflectance on the paper."""
    light = Oecf.srgb().table[:, 0]
    return np.asarray(np.interp(reflectance / PAPER, light, np.linspace(0, 1, len(light))))
