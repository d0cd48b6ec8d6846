"""What each attribute means, for a person who has not read the standard."""

import re

from ..records.limits import REFERENCE_REGION

EXPLANATIONS = {
    "large_area_darkness": "How dark a solid or a tint is, as its density. Higher is darker.",
    "background_darkness": "How dark the unprinted paper is, as its density. Lower is whiter.",
    "graininess": (
        "Fine, sandy unevenness in a solid or a tint, with grains of about 1 mm or less. "
        "Lower is smoother."
    ),
    "mottle": (
        "Cloudy unevenness in a solid or a tint, with patches of about 1 to 10 mm. "
        "Lower is more even."
    ),
    "background_extraneous_mark": (
        "The share of the unprinted paper that stray specks of ink cover. Lower is cleaner."
    ),
    "large_area_void": "The share of a solid in which ink is missing. Lower is better.",
    "banding": (
        "How visible the light and dark stripes across a large, even area are. Lower is better."
    ),
    "line_width": (
        "How wide a line or a letter's stroke was printed. The nearer to its design, the better."
    ),
    "character_darkness": (
        "How dark a line or a letter looks, from its density and its width. Higher is darker."
    ),
    "blurriness": "How gradually the edge of a line fades from ink to paper. Lower is sharper.",
    "raggedness": "How far the edge of a line strays from straight. Lower is smoother.",
    "character_void": "The share of a line or a letter in which ink is missing. Lower is better.",
    "surround_extraneous_mark": (
        "The share of the paper within 0.5 mm of a line or a letter that specks of ink cover. "
        "Lower is cleaner."
    ),
    "surround_haze": (
        "How light the paper next to a line or a letter is, beside the paper further out. "
        "A clean edge gives just under 1, and a haze of ink gives less."
    ),
}

# What is wrong with a part of the page where the value is under its limit, and where it is over.
TOO_LOW_OR_HIGH = {
    "large_area_darkness": ("is too light", "is too dark"),
    "background_darkness": ("is too light", "is too dark"),
    "graininess": ("has less grain than expected", "is too grainy"),
    "mottle": ("has less mottle than expected", "is too cloudy"),
    "background_extraneous_mark": ("has fewer specks than expected", "has too many specks"),
    "large_area_void": ("has fewer holes than expected", "has too many holes"),
    "banding": ("has less banding than expected", "has too much banding"),
    "line_width": ("is too thin", "is too thick"),
    "character_darkness": ("is too light", "is too dark"),
    "blurriness": ("is sharper than expected", "is too blurred"),
    "raggedness": ("is smoother than expected", "is too ragged"),
    "character_void": ("has fewer holes than expected", "has too many holes"),
    "surround_extraneous_mark": ("has fewer specks than expected", "has too many specks round it"),
    "surround_haze": ("has too much haze round it", "has less haze than expected"),
}


def region_words(name: str | None) -> str | None:
    """A name that a person gave is quoted. One that only says how a cell was picked is none."""
    if name is None or re.fullmatch(r"\w+:(highest|lowest):\d+", name):
        return None
    if name == "paper":
        return "the paper"
    return (
        name.replace("-", " ").capitalize() if re.fullmatch(REFERENCE_REGION, name) else f"“{name}”"
    )
