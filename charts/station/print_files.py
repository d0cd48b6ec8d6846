"""Writing our chart for a print shop, with the files that describe it."""

from pathlib import Path

import imagecodecs
import tifffile

from ...imaging.units import Integers
from ..densities import densities_text, nominal_reference
from ..layout_file import layout_text
from ..patterns import DPI
from ..print_files import PAGE_POINTS, stencil_pdf, write_files
from .drawing import station_bitmap
from .layout import station_layout

_STRIP_ROWS = 256


def write_chart(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files written, and those kept because they may hold a lab's measurements."""
    layout = station_layout()
    reference = nominal_reference(layout)
    assert reference is not None
    texts = {
        folder / "chart.toml": layout_text(layout),
        folder / "chart-densities.csv": densities_text(reference),
    }

    def draw() -> list[Path]:
        packed, columns = station_bitmap()
        _write_tiff(folder / "chart.tif", packed, columns)
        stencil_pdf(packed, columns, layout.name, PAGE_POINTS).save(
            folder / "chart.pdf", min_version="1.6", deterministic_id=True
        )
        return [folder / "chart.tif", folder / "chart.pdf"]

    return write_files(folder, draw, texts)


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
