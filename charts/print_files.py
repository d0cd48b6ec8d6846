"""Writing a target's files for a print shop."""

import zlib
from collections.abc import Callable
from pathlib import Path

import pikepdf

from ..imaging.errors import InputError
from ..imaging.units import Integers
from .patterns import DPI

# A4's width and Letter's height, so that the page goes on either without being scaled.
PAGE_POINTS = (595, 792)
_POINTS_PER_INCH = 72


def write_files(
    folder: Path, draw: Callable[[], list[Path]], texts: dict[Path, str]
) -> tuple[list[Path], list[Path]]:
    """`draw` writes the pictures. No text is overwritten."""
    kept = [path for path in texts if path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        pictures = draw()
        for path, text in texts.items():
            if path not in kept:
                path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written: {error.strerror}; name another folder"
        ) from error
    return [*pictures, *(path for path in texts if path not in kept)], kept


def stencil_pdf(
    packed: Integers, columns: int, title: str, page_points: tuple[float, float], dpi: int = DPI
) -> pikepdf.Pdf:
    """One stencil of pure black, which a RIP neither screens nor colour-manages."""
    pdf = pikepdf.new()
    stencil = pdf.make_stream(
        zlib.compress(packed.tobytes(), 3),
        Type=pikepdf.Name.XObject,
        Subtype=pikepdf.Name.Image,
        Filter=pikepdf.Name.FlateDecode,
        Width=columns,
        Height=len(packed),
        BitsPerComponent=1,
        ImageMask=True,
        Decode=[1, 0],
    )
    width, height = (count * _POINTS_PER_INCH / dpi for count in (columns, len(packed)))
    # Three points are a whole number of dots: the chart's dots fall on the printer's.
    x, y = ((page_points[0] - width) // 6 * 3, (page_points[1] - height) // 6 * 3)
    page = pdf.add_blank_page(page_size=page_points)
    page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Chart=stencil))
    page.obj.Contents = pdf.make_stream(
        f"q 0 g {width:.2f} 0 0 {height:.2f} {x:g} {y:g} cm /Chart Do Q".encode()
    )
    pdf.Root.ViewerPreferences = pikepdf.Dictionary(PrintScaling=pikepdf.Name("/None"))
    pdf.docinfo["/Title"] = title
    return pdf
