"""Bought targets drawn in colour with Pillow, which shares no code with the simulator."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from printgauge.imaging.scan import Scan

_XYZ_TO_RGB = np.array([[3.134, -1.617, -0.491], [-0.979, 1.916, 0.033], [0.072, -0.229, 1.405]])


def maker_colours(path):
    """Code values of a gamma of 2.2, from a file whose columns start with X, Y and Z."""
    lines = path.read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0].splitlines()
    xyz = {words[0]: np.array(words[1:4], float) / 100 for words in map(str.split, lines) if words}
    return {name: code_of(_XYZ_TO_RGB @ each) for name, each in xyz.items()}


def code_of(linear):
    return tuple(np.rint(255 * np.clip(linear, 0.003, 1) ** (1 / 2.2)).astype(int).tolist())


def it8_picture(colours, patch_px):
    image = Image.new("RGB", (27 * patch_px, 19 * patch_px), colours["GS0"])
    draw = ImageDraw.Draw(image)

    def box(column, row, width, height, colour):
        left, top = (column + 1.5) * patch_px, (row + 1) * patch_px
        draw.rectangle(
            (left, top, left + width * patch_px - 1, top + height * patch_px - 1), colour
        )

    box(0, 0, 24, 14, (120, 120, 120))
    for row, letter in enumerate("ABCDEFGHIJKL", start=1):
        draw.text((1.9 * patch_px, (row + 1.3) * patch_px), letter, "white", font_size=patch_px / 2)
        for column in range(1, 23):
            box(column, row, 1, 1, colours[f"{letter}{column}"])
    for step in range(24):
        box(step, 14, 1, 2, colours[f"GS{step}"])
    draw.text((2 * patch_px, 17.5 * patch_px), "IT8.7/2-1993", "black", font_size=patch_px / 2)
    return image


def laid(picture, spi, angle_deg=0, corner_mm=(15, 30), lid=235, glass_mm=(216, 297), noise=1.5):
    per_mm = spi / 25.4
    glass = Image.new("RGB", [round(mm * per_mm) for mm in glass_mm], (lid,) * 3)
    turned = picture.convert("RGBA").rotate(angle_deg, Image.BICUBIC, expand=True)
    glass.paste(turned, [round(mm * per_mm) for mm in corner_mm], turned)
    pixels = np.asarray(glass.filter(ImageFilter.GaussianBlur(0.7)), np.float32)
    pixels = pixels + noise * np.random.default_rng(0).standard_normal(pixels.shape, np.float32)
    return Scan(np.rint(pixels).clip(0, 255).astype(np.uint8), (spi, spi))
