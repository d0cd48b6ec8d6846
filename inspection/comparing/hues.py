"""The hues that a working printer may give each colour of the artwork.

A print that lacks one of its inks takes a hue that the other two can make, which for most colours
lies outside these bounds. They are wide for greens and violets, where printers differ most.
"""

import numpy as np

from ...imaging.units import Floats, Mask, lightness

_TO_HUE_PLANE = np.exp(2j * np.pi * np.arange(3) / 3) * np.sqrt(2 / 3)  # red lies at 0°
_STRAY_LIGHT = 0.03  # it hides the differences among the darkest tones
# The artwork's hue, the least and greatest printed hue, and the least share of chroma that is kept.
_HUES_DEG, _LOWEST_DEG, _HIGHEST_DEG, _LEAST_KEPT = np.transpose(
    [
        (0, -8, 32, 0.25),
        (30, 8, 55, 0.3),
        (60, 42, 75, 0.3),
        (90, 55, 115, 0.25),
        (120, 66, 155, 0.15),
        (150, 72, 195, 0.1),
        (180, 110, 220, 0.05),
        (210, 190, 255, 0.1),
        (240, 220, 300, 0.1),
        (270, 235, 325, 0.1),
        (300, 270, 355, 0.15),
        (330, 315, 375, 0.25),
        (360, 352, 392, 0.25),
    ]
)
_MOST_KEPT = 1.2
_STRONG_CHROMA = 30.0
_CAST_OF_GREY, _CAST_OF_STRONG = 12.0, 4.0  # in L*


def has_its_hue(seen: Floats, codes: Floats) -> Mask:
    """Both are (colours, 3): reflectance with paper as 1, and the artwork's sRGB codes."""
    got = lightness(seen + _STRAY_LIGHT) @ _TO_HUE_PLANE
    meant = codes * (100 / 255) @ _TO_HUE_PLANE
    hue_deg, chroma = np.angle(meant, deg=True) % 360, np.abs(meant)
    low, high, kept = (
        np.interp(hue_deg, _HUES_DEG, each) for each in (_LOWEST_DEG, _HIGHEST_DEG, _LEAST_KEPT)
    )
    middle, half = np.radians((low + high) / 2), np.radians((high - low) / 2)
    turned = got * np.exp(-1j * middle)
    way = np.exp(1j * np.clip(np.angle(turned), -half, half))
    nearest = way * np.clip((turned / way).real, kept * chroma, _MOST_KEPT * chroma)
    cast = np.interp(chroma, (0, _STRONG_CHROMA), (_CAST_OF_GREY, _CAST_OF_STRONG))
    return np.asarray(np.abs(turned - nearest) <= cast)
