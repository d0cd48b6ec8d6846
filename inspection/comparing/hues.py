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
        (0, -4, 22, 0.28),
        (30, 17, 48, 0.35),
        (60, 44, 66, 0.3),
        (90, 53, 107, 0.2),
        (120, 61, 153, 0.12),
        (150, 68, 195, 0.12),
        (165, 100, 212, 0.08),
        (180, 160, 220, 0.1),
        (210, 203, 242, 0.15),
        (240, 230, 295, 0.13),
        (270, 258, 332, 0.15),
        (300, 300, 352, 0.22),
        (330, 330, 367, 0.35),
        (360, 356, 382, 0.28),
    ]
)
_MOST_KEPT = 1.2
_LIGHTNESSES, _LEAST_CHROMAS = (30, 45), (0.8, 2.0)  # a scanner sees little hue in the dark
_WEAKEST_COLOUR = 12.0
_CAST_OF_DARK = 3.5  # a brown reddens as its screens close
_CHROMAS, _CASTS = (0, 15, 25, 45), (12.0, 8.0, 4.0, 2.5)  # in L*: a weak colour takes on more


def has_its_hue(seen: Floats, codes: Floats) -> Mask:
    """Both are (colours, 3): reflectance with paper as 1, and the artwork's sRGB codes."""
    channels = lightness(seen + _STRAY_LIGHT)
    got, level = channels @ _TO_HUE_PLANE, channels.mean(axis=1)
    meant = codes * (100 / 255) @ _TO_HUE_PLANE
    hue_deg, chroma = np.angle(meant, deg=True) % 360, np.abs(meant)
    low, high, kept = (
        np.interp(hue_deg, _HUES_DEG, each) for each in (_LOWEST_DEG, _HIGHEST_DEG, _LEAST_KEPT)
    )
    middle, half = np.radians((low + high) / 2), np.radians((high - low) / 2)
    turned = got * np.exp(-1j * middle)
    way = np.exp(1j * np.clip(np.angle(turned), -half, half))
    along = (turned / way).real
    nearest = way * np.clip(along, kept * chroma, _MOST_KEPT * chroma)
    least_chroma = np.interp(level, _LIGHTNESSES, _LEAST_CHROMAS)
    is_grey = (chroma > _WEAKEST_COLOUR) & (along < least_chroma)
    cast = np.interp(chroma, _CHROMAS, _CASTS)
    cast = np.maximum(cast, (level < _LIGHTNESSES[1]) * _CAST_OF_DARK)
    return np.asarray((np.abs(turned - nearest) <= cast) & ~is_grey)
