"""Which characters a person's label may hold."""

import unicodedata

# Joiners and direction marks, without which Persian, Indic scripts and Hebrew are misspelt.
_INVISIBLE_LETTERS = "\u200c\u200d\u200e\u200f"


def is_label_text(text: str) -> bool:
    return all(
        c.isprintable() or c in _INVISIBLE_LETTERS or unicodedata.category(c) == "Zs" for c in text
    )


def shown(text: str) -> str:
    """With nothing that could steer a terminal."""
    return "".join(c if is_label_text(c) else "\N{REPLACEMENT CHARACTER}" for c in text)
