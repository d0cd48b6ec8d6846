"""The kinds of defect and of reference. This is light to import, for settings and commands."""

from typing import Literal

DefectKind = Literal["extra_ink", "missing_ink", "streak", "tone", "ghost"]
ReferenceKind = Literal["artwork", "approved"]

DEFECT_WORDS: dict[DefectKind, str] = {
    "extra_ink": "Extra ink",
    "missing_ink": "Missing ink",
    "streak": "Streak",
    "tone": "Wrong tone",
    "ghost": "Ghost",
}
