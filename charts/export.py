"""Writing our chart for a print shop, with the files that describe it."""

import zlib
from collections.abc import Callable
from pathlib import Path

import imagecodecs
import pikepdf
import tifffile

from ..imaging.errors import InputError
from ..imaging.units import Integers
from .chart import load_chart
from .densities import densities_text
from .drawing import station_bitmap
from .layout_file import layout_text
from .patterns import DPI

_STRIP_ROWS = 256
_POINTS_PER_INCH = 72
# A4's width and Letter's height, so that the page goes on either without being scaled.
_PAGE_POINTS = (595, 792)


def write_chart(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those kept because they may hold a lab's measurements."""
    chart = load_chart()
    assert chart.reference is not None
    texts = {
        folder / "chart.toml": layout_text(chart.layout),
        folder / "chart-densities.csv": densities_text(chart.reference),
    }

    def draw() -> list[Path]:
        packed, columns = station_bitmap()
        _write_tiff(folder / "chart.tif", packed, columns)
        stencil_pdf(packed, columns, chart.layout.name, _PAGE_POINTS).save(
            folder / "chart.pdf", min_version="1.6", deterministic_id=True
        )
        return [folder / "chart.tif", folder / "chart.pdf"]

    return write_files(folder, draw, texts)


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


def _write_tiff(path: Path, packed: Integers, columns: int) -> None:
    strips = (
        bytes(imagecodecs.lzw_encode(packed[top : top + _STRIP_ROWS].tobytes()))
        for top in range(0, len(packed), _STRIP_ROWS)
    )
    tifffile.imwrite(
        path,
        strips,
        shape=(len(packed), columns),
        dtype="uint8",
        bitspersample=None,
        photometric="miniswhite",
        compression="lzw",
        rowsperstrip=_STRIP_ROWS,
        resolution=(DPI, DPI),
        resolutionunit="inch",
        metadata=None,
    )
    # tifffile compresses no bilevel images itself, so the strips went in as opaque bytes.
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages.first.tags["BitsPerSample"].overwrite(1)


def stencil_pdf(
    packed: Integers, columns: int, title: str, page_points: tuple[float, float]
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
    width, height = (count * _POINTS_PER_INCH / DPI for count in (columns, len(packed)))
    # Three points are 100 dots: the chart's dots fall on the printer's.
    x, y = ((page_points[0] - width) // 6 * 3, (page_points[1] - height) // 6 * 3)
    page = pdf.add_blank_page(page_size=page_points)
    page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Chart=stencil))
    page.obj.Contents = pdf.make_stream(
        f"q 0 g {width:.2f} 0 0 {height:.2f} {x:g} {y:g} cm /Chart Do Q".encode()
    )
    pdf.Root.ViewerPreferences = pikepdf.Dictionary(PrintScaling=pikepdf.Name("/None"))
    pdf.docinfo["/Title"] = title
    return pdf
