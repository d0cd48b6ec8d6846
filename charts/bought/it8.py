"""Where the patches of an IT8.7/2 lie (ISO 12641-1), and a picture of one for the simulator."""

from collections.abc import Mapping

from ...imaging.artwork import Element, Patch, Sheet
from ...imaging.geometry import Rect

NAME = "IT8.7/2"
PATCH_MM = 6.5  # on the 5 × 7 inch size

GREY_SCALE = {f"GS{step}": Rect(step * PATCH_MM, 91, PATCH_MM, 13) for step in range(24)}
# Columns 20 to 22 differ between makers, and some have a picture there.
BOXES = {
    f"{letter}{column}": Rect(column * PATCH_MM, row * PATCH_MM, PATCH_MM, PATCH_MM)
    for row, letter in enumerate("ABCDEFGHIJKL", start=1)
    for column in range(1, 23)
} | GREY_SCALE


def it8_sheet(reflectances: Mapping[str, float]) -> Sheet:
    """A 5 × 7 inch print in grey: each patch has its colour's luminance."""
    left_mm, top_mm = 11, 8
    tones = [
        (Rect(0, 0, 156, 91), 0.2),
        *((box, reflectances.get(n, 0.2)) for n, box in BOXES.items()),
    ]
    # Each overlaps its next neighbours a little, so that no seam of the ground shows.
    patches: list[Element] = [
        Patch(Rect(x + left_mm, y + top_mm, width + 0.1, height + 0.1), tone)
        for (x, y, width, height), tone in tones
    ]
    return Sheet(178, 127, patches, reflectances["GS0"])
