"""Text for a PDF: each letter comes out right, or is visibly replaced by its code."""

import unicodedata
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"


@cache
def register_fonts() -> frozenset[int]:
    """Returns the code points that both fonts have."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    fonts = [TTFont(name, folder / f"{name}.ttf") for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    regular, bold = (frozenset(font.face.charToGlyph) for font in fonts)
    return regular & bold


def markup(text: str) -> str:
    return escape("".join(map(_letter, unicodedata.normalize("NFC", text))))


def _letter(letter: str) -> str:
    # The font has Arabic and Hebrew, but they would be set backwards and unjoined.
    is_right_to_left = unicodedata.bidirectional(letter) in ("R", "AL", "AN")
    can_be_set = ord(letter) in register_fonts() and ord(letter) <= 0xFFFF
    if can_be_set and letter.isprintable() and not is_right_to_left:
        return letter
    return f"[U+{ord(letter):04X}]"
