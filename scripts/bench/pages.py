"""The benchmark's pages: A4, RGB, 1200 spi. They are drawn once and kept."""

import sys
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFont

from printgauge.drivers.simulator.flatbed import Flatbed, Placement
from printgauge.drivers.simulator.pages import bands, landscape, paragraph, specks, waves
from printgauge.imaging.artwork import PAPER, Element, Halftone, Patch, Rule, Sheet
from printgauge.imaging.geometry import Rect
from printgauge.imaging.pixels import bands as row_bands

SPI, GAMMA, BLUR_UM, SKEW_DEG, NOISE, INK = 1200, 2.0, 20.0, 0.3, 0.003, 0.02
PER_MM = SPI / 25.4
SHAPE = (round(297 * PER_MM), round(210 * PER_MM))
ENCODINGS = [(16, None), (8, "lzw"), (16, "lzw")]
FONT = "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc"


def simulated(elements: list[Element]) -> np.ndarray:
    scanner = Flatbed(gamma=GAMMA, blur_um=(BLUR_UM, BLUR_UM), noise=0)
    placement = Placement(angle_deg=SKEW_DEG)
    return scanner.scan(Sheet(210, 297, elements), SPI, placement=placement, bits=16).pixels


def drawn(ink: np.ndarray) -> np.ndarray:
    """The same from a picture in which 255 is full ink."""
    turn = cv2.getRotationMatrix2D((SHAPE[1] / 2, SHAPE[0] / 2), SKEW_DEG, 1)
    ink = cv2.GaussianBlur(cv2.warpAffine(ink, turn, SHAPE[::-1]), (0, 0), BLUR_UM / 1000 * PER_MM)
    return np.rint(65535 * np.linspace(PAPER, INK, 256) ** (1 / GAMMA)).astype(np.uint16)[ink]


def text_page() -> np.ndarray:
    return simulated(paragraph(Rect(15, 15, 180, 267)))


def tint_page() -> np.ndarray:
    return simulated(
        [
            Halftone(Rect(15, 15, 180, 160), bands(0.35, 0.004, 12.5)),
            Halftone(Rect(15, 180, 56, 102), 0.15),
            Halftone(Rect(77, 180, 56, 102), waves(0.6, 0.01, (0.1, 1.4))),
            Patch(Rect(139, 180, 56, 102)),
            *specks(Rect(141, 182, 52, 98), 40, 220, PAPER),
        ]
    )


def mixed_page() -> np.ndarray:
    picture = Rect(130, 15, 65, 50)
    return simulated(
        [
            *paragraph(Rect(15, 15, 110, 85)),
            Halftone(picture, landscape(picture)),
            *specks(Rect(132, 70, 60, 28), 12, 200),
            *(Rule(105, 105 + 6 * i, 180, um) for i, um in enumerate((100, 200, 400))),
            Patch(Rect(15, 124, 56, 45)),
            *specks(Rect(17, 126, 52, 41), 20, 220, PAPER),
            Halftone(Rect(77, 124, 56, 45), waves(0.6, 0.01, (0.1, 1.4))),
            Halftone(Rect(139, 124, 56, 45), 0.15),
            Halftone(Rect(15, 175, 180, 107), bands(0.35, 0.004, 12.5)),
        ]
    )


def rules_page() -> np.ndarray:
    """46 rules of 180 mm. The lower 23 are a table, with seven uprights and a number a cell."""
    page, random = Image.new("L", SHAPE[::-1]), np.random.default_rng(0)
    pen, font = ImageDraw.Draw(page), ImageFont.truetype(FONT, 9 * SPI / 72)
    rows_mm, columns_mm = np.linspace(15, 282, 46), np.linspace(15, 195, 7)
    for index, y_mm in enumerate(rows_mm):
        width_mm = (0.1, 0.2, 0.4)[index % 3]
        pen.rectangle([PER_MM * mm for mm in (15, y_mm, 195, y_mm + width_mm)], 255)
    for x_mm in columns_mm:
        pen.rectangle([PER_MM * mm for mm in (x_mm, rows_mm[23], x_mm + 0.2, 282)], 255)
    for y_mm in rows_mm[23:-1]:
        for x_mm in columns_mm[:-1]:
            figure = f"{random.uniform(0, 99999):,.2f}"
            pen.text((PER_MM * (x_mm + 4), PER_MM * (y_mm + 1.4)), figure, 255, font)
    return drawn(np.asarray(page))


def japanese_page() -> np.ndarray:
    """53 lines of 51 characters in 10 pt, half of them kana and half common kanji."""
    page, random = Image.new("L", SHAPE[::-1]), np.random.default_rng(0)
    pen, font = ImageDraw.Draw(page), ImageFont.truetype(FONT, 10 * SPI / 72)
    kana = [chr(code) for code in range(0x3042, 0x3094)]
    kanji = [bytes([a, b]).decode("euc_jp") for a in range(0xB0, 0xCF) for b in range(0xA1, 0xFF)]
    for line in range(53):
        text = "".join(random.choice((random.random() < 0.5 and kana) or kanji) for _ in range(51))
        pen.text((PER_MM * 15, PER_MM * (15 + 5 * line)), text, 255, font)
    return drawn(np.asarray(page))


def specks_page(count: int = 100_000) -> np.ndarray:
    """Specks of 130 µm. None touches another, so that each one is a mark."""
    ink, random = np.zeros(SHAPE, np.uint8), np.random.default_rng(0)
    step, margin = 14, round(3 * PER_MM)
    across, down = ((size - 2 * margin) // step for size in SHAPE[::-1])
    places = np.divmod(random.choice(across * down, count, replace=False), across)
    ink[tuple(margin + step * each + random.integers(5, size=count) for each in places)] = 255
    return drawn(cv2.dilate(ink, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))))


PAGES: dict[str, Callable[[], np.ndarray]] = {
    "text": text_page,
    "tint": tint_page,
    "mixed": mixed_page,
    "rules": rules_page,
    "japanese": japanese_page,
    "specks": specks_page,
}


def page_path(folder: Path, name: str, bits: int = 8, compression: str | None = None) -> Path:
    return folder / f"{name}-{bits}-{compression or 'raw'}.tif"


def write(path: Path, grey: np.ndarray, bits: int, compression: str | None, spi: int) -> None:
    """As RGB, with each channel's own noise. At this gamma it is the same in every code value."""
    full_scale = 2**bits - 1
    pixels = np.empty((*grey.shape, 3), f"u{bits // 8}")
    cv2.setRNGSeed(0)
    for band in row_bands(grey):
        codes = np.empty((*grey[band].shape, 3), np.float32)
        cv2.randn(codes.reshape(len(codes), -1), 0.5, full_scale * NOISE / 2)
        codes += cv2.merge([grey[band] * np.float32(full_scale / 65535)] * 3)
        pixels[band] = codes.clip(0, full_scale)
    tifffile.imwrite(
        path.with_suffix(".part"),
        pixels,
        photometric="rgb",
        resolution=(spi, spi),
        compression=compression,
        predictor=bool(compression),
        rowsperstrip=16,
        metadata=None,
    )
    path.with_suffix(".part").replace(path)


def write_page(folder: Path, name: str) -> None:
    """The page of text also comes in every encoding, as a tenth, and at 2400 spi."""
    if page_path(folder, name).exists():
        return
    grey = PAGES[name]()
    if name == "text":
        for bits, compression in ENCODINGS:
            write(page_path(folder, name, bits, compression), grey, bits, compression, SPI)
        write(page_path(folder, "tenth"), np.array_split(grey, 10)[5], 8, None, SPI)
        doubled = cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
        write(page_path(folder, "text-2400"), doubled, 8, None, 2 * SPI)
    if name == "specks":
        write(page_path(folder, "few-specks"), specks_page(10_000), 8, None, SPI)
    write(page_path(folder, name), grey, 8, None, SPI)


def write_tables(folder: Path) -> tuple[Path, Path]:
    """The simulated scanner's true OECF and MTF."""
    oecf, mtf = folder / "oecf.csv", folder / "mtf.csv"
    np.savetxt(oecf, np.tile(np.linspace(0, 1, 256)[:, None] ** GAMMA, 3), delimiter=",")
    frequency = np.linspace(0, 23.6, 60)
    modulation = np.exp(-2 * (np.pi * BLUR_UM / 1000 * frequency) ** 2)
    np.savetxt(mtf, np.column_stack([frequency, *[modulation] * 4]), delimiter=",")
    return oecf, mtf


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    write_tables(folder)
    for name in PAGES:
        write_page(folder, name)
    if not page_path(folder, "noise").exists():
        noise = np.random.default_rng(0).integers(0, 65536, SHAPE, np.uint16)
        write(page_path(folder, "noise"), noise, 8, None, SPI)
