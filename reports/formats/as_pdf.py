"""A document as an A4 PDF. Typst sets it by `report.typ`: it shapes and orders any script.

All text reaches Typst as data, so none of it can act as markup.
"""

import json
import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import typst
from PIL import ImageFont

from ...imaging.errors import InputError
from ...records.label_text import isolated, shown
from ..document import (
    SIGNATURE_FIELDS,
    Badge,
    Block,
    Document,
    Facts,
    Grid,
    Notes,
    Plots,
    cell_text,
)
from .fonts import MAIN_FAMILY, MAIN_FOLDER, choose_fonts, installed_fonts, main_fonts
from .plot_picture import draw_png

# As in report.typ.
_WIDTH_PT, _CELL_PT, _TEXT_PT, _TITLE_PT, _PADDING_PT = 493, 7.2, 8, 16, 3
_LONGEST_WHOLE_WORD = 14
_NO_FONT = (
    "This station has no font for some characters, so each is shown as its Unicode number in "
    "brackets. The HTML report has them. To print them, install a font for their script."
)


def as_pdf(document: Document) -> bytes:
    files = {"report.typ": Path(__file__).with_name("report.typ").read_bytes()}

    def attached(content: bytes) -> str:
        name = f"{len(files)}.{'png' if content[1:4] == b'PNG' else 'jpg'}"
        files[name] = content
        return name

    content = _with_text(_described(document, attached), _plain)
    choice = choose_fonts("".join(_texts(content)))
    if choice.lacking:
        numbers = {ord(each): f"[U+{ord(each):04X}]" for each in choice.lacking}
        content = _with_text(content, lambda text: text.translate(numbers))
        content["findings"].append(_NO_FONT)
    # Arabic letters join only within one font, so a font that adds some must set them all.
    content["arabic"] = [
        family
        for family, characters in choice.families.items()
        if any(unicodedata.bidirectional(each) == "AL" for each in characters)
    ]
    content["fonts"] = [MAIN_FAMILY, *choice.families]
    files["report.json"] = json.dumps(_with_text(content, isolated)).encode()
    fonts = installed_fonts() if choice.families else main_fonts()
    try:
        with tempfile.TemporaryDirectory(prefix="printgauge-") as folder:
            for name, each in files.items():
                Path(folder, name).write_bytes(each)
            compiler = typst.Compiler(Path(folder, "report.typ"), font_paths=fonts)
            pdf = compiler.compile(format="pdf", pdf_tags=False)
    except OSError as error:
        cause = f"{error.strerror}; check the folder for temporary files"
        raise InputError(f"the PDF could not be made: {cause}") from error
    except typst.TypstError as error:
        raise InputError(f"the PDF could not be made: {error.message}; ask for HTML") from error
    assert isinstance(pdf, bytes)
    return pdf


def _described(document: Document, attached: Callable[[bytes], str]) -> dict[str, Any]:
    badge = document.badge
    return {
        "kind": document.kind,
        "name": f"{document.kind}: {document.title}",
        "title": _breakable(document.title, _WIDTH_PT / 1.2, _TITLE_PT),
        "footer": document.footer,
        "verdict": badge and {"verdict": badge.tone, "text": badge.text},
        "findings": [_breakable(each, 0.6 * _WIDTH_PT) for each in document.findings],
        "sections": [
            {"title": each.title, "blocks": blocks}
            for each in document.sections
            if (blocks := [b for block in each.blocks if (b := _block(block, attached))])
        ],
        "has_lead": document.has_lead,
        "is_one_sheet": document.is_one_sheet,
        "signature": list(SIGNATURE_FIELDS) * document.is_signed,
    }


def _block(block: Block, attached: Callable[[bytes], str]) -> dict[str, Any] | None:
    """None for one that is empty."""
    if isinstance(block, Facts):
        rows = [
            [_breakable(name, 0.22 * _WIDTH_PT), _breakable(text, 0.74 * _WIDTH_PT)]
            for name, text in block.rows
        ]
        return {"type": "facts", "rows": rows} if rows else None
    if isinstance(block, Notes):
        lines = [_breakable(each, 0.9 * _WIDTH_PT) for each in block.lines]
        return {"type": "notes", "lines": lines} if lines else None
    if isinstance(block, Grid):
        return _grid(block)
    if isinstance(block, Plots):
        pictures = [[attached(draw_png(each, block.columns)), ""] for each in block.plots]
        height_mm = 150
    else:
        width_pt = _WIDTH_PT / block.columns - 10
        pictures = [[attached(e.content), _breakable(e.caption, width_pt)] for e in block.pictures]
        height_mm = 150 if block.columns == 1 else 85 if block.is_tall else 45
    about = {"type": "pictures", "columns": block.columns, "height_mm": height_mm}
    return {**about, "pictures": pictures} if pictures else None


def _grid(grid: Grid) -> dict[str, Any]:
    widths = _column_widths(grid)
    room = [each - 3 * _PADDING_PT for each in widths]
    cells = [
        {"verdict": each.tone, "text": cell_text(each)}
        if isinstance(each, Badge)
        else _breakable(each, room[column], _CELL_PT)
        for row in grid.rows
        for column, each in enumerate(row)
    ]
    headings = [_breakable(e, pt, _CELL_PT) for e, pt in zip(grid.headings, room, strict=True)]
    about = {"type": "grid", "widths": widths, "numeric": list(grid.numeric)}
    return {**about, "headings": headings, "cells": cells}


def _column_widths(grid: Grid) -> list[float]:
    """The grid's shares, but wide enough that no short word breaks. Those with room pay."""
    widths = [_WIDTH_PT * each / sum(grid.widths) for each in grid.widths]
    least = []
    for column, heading in enumerate(grid.headings):
        cells = [heading, *(row[column] for row in grid.rows)]
        words = {word for each in cells for word in cell_text(each).split()}
        size_pt = _CELL_PT * (1.15 if any(isinstance(each, Badge) for each in cells) else 1)
        longest = max((_length_pt(e[:_LONGEST_WHOLE_WORD], size_pt) for e in words), default=0)
        least.append(longest + 3 * _PADDING_PT + 0.5)
    spare = [width - needed for width, needed in zip(widths, least, strict=True)]
    if sum(spare) <= 0:
        return [_WIDTH_PT * each / sum(least) for each in least]
    kept = sum(spare) / sum(each for each in spare if each > 0)
    return [needed + kept * max(each, 0) for needed, each in zip(least, spare, strict=True)]


def _breakable(text: str, width_pt: float, size_pt: float = _TEXT_PT) -> str:
    """A word that is wider than its column may break between any two of its letters."""

    def opened(word: re.Match[str]) -> str:
        if _length_pt(word[0], size_pt) <= width_pt:
            return word[0]
        # Only in scripts that are neither joined nor built of marks.
        return re.sub("(?<=[!-\u02ff\u0370-\u052f])(?=[!-\u02ff\u0370-\u052f])", "\u200b", word[0])

    return re.sub(rf"\S{{{max(int(width_pt / size_pt), 2)},}}", opened, text)


def _length_pt(text: str, size_pt: float) -> float:
    return _measuring_font().getlength(_plain(text)) * size_pt / 100


@cache
def _measuring_font() -> ImageFont.FreeTypeFont:
    path = MAIN_FOLDER / "DejaVuSans.ttf"
    return ImageFont.truetype(path, 100, layout_engine=ImageFont.Layout.BASIC)


def _plain(text: str) -> str:
    """With nothing invisible that could hide or reverse the words round it."""
    if text.isascii() and text.isprintable():
        return text
    spaced = re.sub(r"[\t\r\n]+", " ", unicodedata.normalize("NFC", text))
    return "\u200b".join(map(shown, spaced.split("\u200b")))


def _texts(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    elif isinstance(content, dict | list):
        for each in content.values() if isinstance(content, dict) else content:
            yield from _texts(each)


def _with_text(content: Any, change: Callable[[str], str]) -> Any:
    if isinstance(content, dict):
        return {key: _with_text(each, change) for key, each in content.items()}
    if isinstance(content, list):
        return [_with_text(each, change) for each in content]
    return change(content) if isinstance(content, str) else content
