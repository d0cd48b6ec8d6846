"""The test page as a reference that needs no file."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from threading import Lock

import numpy as np

from ...imaging.geometry import Pitch, Rect
from ...imaging.units import Floats, Integers
from ...inspection.references.design import BLACK_CODE, MAP_PITCH_MM, Design
from ...inspection.references.fingerprint import Fingerprint
from ...inspection.references.pdf import PdfRenderer
from ...inspection.references.picture import FINEST_PITCH_MM, Picture
from ...inspection.references.reference import BuiltInReference
from . import layout
from .finding import LEAST_LIKENESS, likeness
from .identity import FILE_NAME, NAME, SHA256

_AROUND_LINE_ART_MM = 1.0
_RENDERING = Lock()  # the renderer is not safe in threads


class _TestPageReference(BuiltInReference):
    def resembles(self, reflectance: Floats, pitch: Pitch) -> bool:
        return likeness(reflectance, pitch) >= LEAST_LIKENESS

    def fingerprints(self) -> dict[int, Fingerprint]:
        return {1: _fingerprint()}

    def analysed(self, page: int) -> tuple[Picture, Design]:
        return _analysed()


TEST_PAGE = _TestPageReference(Path(FILE_NAME), NAME, SHA256, 1, "artwork", feed="y")


def _rendered(pitch_mm: float) -> Picture:
    """The file is our own, so it needs no child process."""
    from .drawing import drawn_test_page  # slow to import, and most pages never need it

    with _RENDERING:
        renderer = PdfRenderer(drawn_test_page())
        try:
            return renderer.render(1, pitch_mm, "artwork")
        finally:
            renderer.close()


@cache
def _fingerprint() -> Fingerprint:
    return Fingerprint.of(_rendered(MAP_PITCH_MM).codes, (MAP_PITCH_MM, MAP_PITCH_MM))


@cache
def _analysed() -> tuple[Picture, Design]:
    picture, names = _with_screened_tints(_rendered(FINEST_PITCH_MM)), [""]
    pitch, shape = Pitch(MAP_PITCH_MM, MAP_PITCH_MM), picture.at_pitch(MAP_PITCH_MM).shape

    def numbered(places: Iterator[tuple[str, Rect]]) -> Integers:
        numbers = np.zeros(shape, np.uint16)
        for name, rect in places:
            if name not in names:
                names.append(name)
            numbers[pitch.window(rect).clipped(shape).slices] = names.index(name)
        return numbers

    areas = numbered((tone.name, part) for tone in layout.TONES for part in tone.parts)
    line_art = numbered((name, rect.grown(_AROUND_LINE_ART_MM)) for name, rect in _line_art())
    return picture, Design(areas, line_art, np.zeros(shape, bool), names)


def _with_screened_tints(picture: Picture) -> Picture:
    """Artwork's darkest greys pass for black ink. Here they are tints, whose holes are no voids."""
    pitch, codes = Pitch(picture.pitch_mm, picture.pitch_mm), np.arange(256)
    lifted = np.interp(codes, (0, 128, 255), (BLACK_CODE, 128, 255)).round().astype(np.uint8)
    for tint in layout.TINTS:
        patch = picture.codes[pitch.window(tint.parts[0].grown(0.2)).slices]
        patch[:] = lifted[patch]
    return picture


def _line_art() -> Iterator[tuple[str, Rect]]:
    from ..type_lines import ink_box

    yield from ((each.name, each.rect) for each in layout.RULES)
    for name, words in (*(("labels", each) for each in layout.LABELS), *layout.TYPE.items()):
        x, y, width, height = ink_box(words.text, f"{words.font}.ttf", words.size_pt)
        yield name, Rect(words.x_mm + x, words.y_mm + y, width, height)
