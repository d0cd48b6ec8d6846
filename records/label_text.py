"""Which characters a person's label may hold."""

import re
import unicodedata

# Joiners and direction marks, without which Persian, Indic scripts and Hebrew are misspelt.
_INVISIBLE_LETTERS = "\u200c\u200d\u200e\u200f"
_RTL = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
# Words that run from the right, with the numbers and brackets that belong to them.
_RTL_RUN = re.compile(
    rf"[{_RTL}](?:[{_RTL}\d\u200c-\u200f]|[ ./_-]+(?=[{_RTL}\d])| ?\([{_RTL}\d ]+\))*"
)


def is_label_text(text: str) -> bool:
    return all(
        c.isprintable() or c in _INVISIBLE_LETTERS or unicodedata.category(c) == "Zs" for c in text
    )


def isolated(text: str) -> str:
    """So that a name in Arabic or Hebrew does not carry off the figures beside it."""
    return _RTL_RUN.sub("\N{RIGHT-TO-LEFT ISOLATE}\\g<0>\N{POP DIRECTIONAL ISOLATE}", text)


def shown(text: str) -> str:
    """With nothing that could steer a terminal."""
    return "".join(c if is_label_text(c) else "\N{REPLACEMENT CHARACTER}" for c in text)
