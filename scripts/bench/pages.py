"""The benchmark's pages: A4, RGB, 1200 spi. They are drawn once and kept."""

import sys
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import tifffile

from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import bands, landscape, paragraph, specks, waves
from printgauge.imaging.artwork import PAPER, Element, Halftone, Patch, Rule, Sheet
from printgauge.imaging.geometry import Rect

SPI, GAMMA, BLUR_UM = 1200, 2.0, 20.0
ENCODINGS = [(8, None), (16, None), (8, "lzw"), (16, "lzw")]


def text_page() -> list[Element]:
    return paragraph(Rect(15, 15, 180, 267))


def tint_page() -> list[Element]:
    grain = waves(0.6, 0.01, (0.1, 1.4))
    return [
        Halftone(Rect(15, 15, 180, 160), bands(0.35, 0.004, 12.5)),
        Halftone(Rect(15, 180, 56, 102), 0.15),
        Halftone(Rect(77, 180, 56, 102), grain),
        Patch(Rect(139, 180, 56, 102)),
        *specks(Rect(141, 182, 52, 98), 40, 220, PAPER),
    ]


def mixed_page() -> list[Element]:
    picture = Rect(130, 15, 65, 50)
    return [
        *paragraph(Rect(15, 15, 110, 85)),
        Halftone(picture, landscape(picture)),
        *specks(Rect(132, 70, 60, 28), 12, 200),
        *(Rule(105, 105 + 6 * i, 180, width_um) for i, width_um in enumerate((100, 200, 400))),
        Patch(Rect(15, 124, 56, 45)),
        *specks(Rect(17, 126, 52, 41), 20, 220, PAPER),
        Halftone(Rect(77, 124, 56, 45), waves(0.6, 0.01, (0.1, 1.4))),
        Halftone(Rect(139, 124, 56, 45), 0.15),
        Halftone(Rect(15, 175, 180, 107), bands(0.35, 0.004, 12.5)),
    ]


PAGES: dict[str, Callable[[], list[Element]]] = {
    "text": text_page,
    "tint": tint_page,
    "mixed": mixed_page,
}


def page_path(folder: Path, name: str, bits: int = 8, compression: str | None = None) -> Path:
    return folder / f"{name}-{bits}-{compression or 'raw'}.tif"


def write_page(folder: Path, name: str) -> None:
    """Every encoding of one page, unless they are there already."""
    if all(page_path(folder, name, *encoding).exists() for encoding in ENCODINGS):
        return
    scanner = Flatbed(gamma=GAMMA, blur_um=(BLUR_UM, BLUR_UM))
    sheet, placement = Sheet(210, 297, PAGES[name]()), Placement(angle_deg=0.3)
    deep = scanner.scan(sheet, SPI, placement=placement, bits=16, rgb=True).pixels
    shallow = np.rint(np.arange(65536) / 257).astype(np.uint8)[deep]
    for bits, compression in ENCODINGS:
        unfinished = folder / f"{name}.part"
        tifffile.imwrite(
            unfinished,
            deep if bits == 16 else shallow,
            photometric="rgb",
            resolution=(SPI, SPI),
            compression=compression,
            predictor=bool(compression),
            rowsperstrip=16,
            metadata=None,
        )
        unfinished.replace(page_path(folder, name, bits, compression))


def write_tables(folder: Path) -> tuple[Path, Path]:
    """The simulated scanner's true OECF and MTF."""
    oecf, mtf = folder / "oecf.csv", folder / "mtf.csv"
    np.savetxt(oecf, np.tile(np.linspace(0, 1, 256)[:, None] ** GAMMA, 3), delimiter=",")
    frequency = np.linspace(0, 23.6, 60)
    modulation = np.exp(-2 * (np.pi * BLUR_UM / 1000 * frequency) ** 2)
    np.savetxt(mtf, np.column_stack([frequency, *[modulation] * 4]), delimiter=",")
    return oecf, mtf


def write_hard_pages(folder: Path) -> None:
    """A tenth of the text page; and in grey, a page of noise and pages of 130 µm specks."""
    if (folder / "noise.tif").exists():
        return

    def write(name: str, pixels: np.ndarray) -> None:
        tifffile.imwrite(folder / f"{name}.tif", pixels, resolution=(SPI, SPI), metadata=None)

    text = tifffile.imread(page_path(folder, "text"))
    rows, columns = text.shape[:2]
    write("text-tenth", text[rows // 2 : rows // 2 + rows // 10])
    random = np.random.default_rng(0)
    for count in (100_000, 1_000_000):
        page = np.full((rows, columns), 232, np.uint8)
        page[random.integers(rows, size=count), random.integers(columns, size=count)] = 36
        write(
            f"specks-{count}", cv2.erode(page, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (6, 6)))
        )
    write("noise", random.integers(0, 256, (rows, columns), np.uint8))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write_tables(folder)
    for name in PAGES:
        write_page(folder, name)
    write_hard_pages(folder)
