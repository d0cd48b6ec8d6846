"""The fonts for a text: DejaVu Sans, and those of the system for whatever it lacks."""

import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import typst
from fontTools.ttLib import TTFont

MAIN_FAMILY = "DejaVu Sans"
MAIN_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
# Plain faces of Linux, Windows and macOS. Any other font serves after these.
_PREFERRED = (
    *("Noto Sans CJK", "Noto Sans", "Segoe UI", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Nirmala UI", "Leelawadee UI", "PingFang", "Hiragino Sans", "WenQuanYi", "Lohit", "Loma"),
)


@dataclass(frozen=True)
class FontChoice:
    """`families` has the characters that each is wanted for. No font has those `lacking`."""

    families: dict[str, frozenset[str]]
    lacking: frozenset[str]


def choose_fonts(text: str, fonts: typst.Fonts | None = None) -> FontChoice:
    """The system's fonts are opened only until every character has one."""
    wanted = frozenset(each for each in set(text) if _needs_a_glyph(each)) - _main_characters()
    families: dict[str, frozenset[str]] = {}
    for font in sorted((fonts or installed_fonts()).fonts(), key=_rank) if wanted else ():
        is_boxes = "lastresort" in font.family.lower().replace(" ", "")
        if not font.path or font.family in (MAIN_FAMILY, *families) or is_boxes:
            continue
        if found := wanted & _characters(font.path, font.index):
            families[font.family] = found
            if not (wanted := wanted - found):
                break
    return FontChoice(families, wanted)


def families_for(text: str) -> list[str]:
    """For matplotlib, which also falls back by character."""
    return [MAIN_FAMILY, *choose_fonts(text).families]


def installed_fonts() -> typst.Fonts:
    """Not kept, so that a font that was just installed is found."""
    return typst.Fonts(include_embedded_fonts=False, font_paths=[MAIN_FOLDER])


def main_fonts() -> typst.Fonts:
    return typst.Fonts(False, False, [MAIN_FOLDER])


def _needs_a_glyph(character: str) -> bool:
    is_selector = "VARIATION SELECTOR" in unicodedata.name(character, "")
    return unicodedata.category(character) != "Cf" and not is_selector


def _rank(font: typst.FontInfo) -> tuple[int, str, bool, int]:
    place = next((i for i, name in enumerate(_PREFERRED) if font.family.startswith(name)), 99)
    return place, font.family, font.style != "normal", abs(font.weight - 400)


@cache
def _main_characters() -> frozenset[str]:
    regular, bold = (str(MAIN_FOLDER / f"DejaVuSans{each}.ttf") for each in ("", "-Bold"))
    return _characters(regular, 0) & _characters(bold, 0)


def _characters(path: str, index: int) -> frozenset[str]:
    try:
        with TTFont(path, fontNumber=index, lazy=True) as font:
            return frozenset(map(chr, font.getBestCmap() or ()))
    except Exception:  # a damaged font fails in many ways, and must not cost the report
        return frozenset()
