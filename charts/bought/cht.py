"""The `BOXES` of an ArgyllCMS `.cht` file, which say where a target's patches lie."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from ...imaging.errors import InputError
from ...imaging.geometry import Rect
from ...imaging.text.tables import read_text
from .maker_file import patch_name

GREATEST_BOXES = 2000
_WORDS_IN_A_LINE = 11


def read_boxes(path: Path) -> dict[str, Rect]:
    """By patch name, in the file's own units."""
    found = re.search(r"\bBOXES\s+\d+\s(.*?)\bBOX_SHRINK\b", read_text(path), re.DOTALL)
    if not found:
        raise InputError(f"{path.name}: it has no BOXES; give a chart file of ArgyllCMS")
    boxes: dict[str, Rect] = {}
    for words in map(str.split, found[1].splitlines()):
        if not words or words[0] not in ("X", "Y"):  # the others are marks and outlines
            continue
        try:
            boxes |= itertools.islice(_grid(words), GREATEST_BOXES + 1)
        except ValueError:
            raise InputError(
                f"{path.name}: the line {' '.join(words)[:80]!r} is no grid of boxes; "
                "copy the file again"
            ) from None
        if len(boxes) > GREATEST_BOXES:
            raise InputError(f"{path.name}: past the limit of {GREATEST_BOXES:,} boxes")
    return boxes


def _grid(words: list[str]) -> Iterator[tuple[str, Rect]]:
    """The letter that opens the line says which of a box's two labels comes first in its name."""
    width, height, left, top, step_x, step_y = numbers = [*map(float, words[5:_WORDS_IN_A_LINE])]
    if min(width, height) <= 0 or not math.isfinite(sum(numbers)):
        raise ValueError
    across, down = _labels(*words[1:3]), _labels(*words[3:5])
    for (row, y), (column, x) in itertools.product(enumerate(down), enumerate(across)):
        name = patch_name(x + y if words[0] == "X" else y + x)
        yield name, Rect(left + column * step_x, top + row * step_y, width, height)


def _labels(first: str, last: str) -> list[str]:
    """Such as 01 to 22, A to L, 2A to 2D, or GS00 to GS23. An underscore is no label."""
    if first == last:
        return [first.strip("_")]
    start, end = (re.fullmatch(r"(.*?)(\d{1,4}|[A-Za-z])", each) for each in (first, last))
    if not start or not end or start[1] != end[1]:
        raise ValueError
    if start[2].isdigit():
        return [f"{start[1]}{number}" for number in range(int(start[2]), int(end[2]) + 1)]
    if len(end[2]) > 1:
        raise ValueError
    return [start[1] + chr(code) for code in range(ord(start[2]), ord(end[2]) + 1)]
