"""Tests 5, 6 and 13: an estimate of legibility, by matching glyphs against their look-alikes."""

import string
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from ....charts.layout import STRIPE_SIGNS, Region
from ....charts.shapes import octagon
from ....charts.type_lines import EM_PX, MM_PER_POINT, glyph, glyph_boxes, ink_box
from ....imaging.units import Floats
from ..view import View

# Ours. A glyph is read if it is this like itself, and this far from its look-alike towards itself.
LEAST_LIKENESS = 0.7
LEAST_LEAD = 0.25
LEAST_SHARE_READ = 7 / 8

_UNIT_PX = 32  # an em, or an ISO character's height
_CELL_PX = 44
_PLAY_PX = 2
_SLACK_MM = 0.8
_LEAST_CONTRAST = 0.1
_RIVALS = 5
_SMOOTHING_PX = 0.8
_LETTERS = string.ascii_letters + string.digits
_SIGNS = ".,:;+×÷=°*-"


@dataclass(frozen=True, eq=False)
class _Model:
    """A glyph and its look-alikes, each with its likeness to the glyph."""

    picture: Floats
    rivals: tuple[tuple[Floats, float], ...]


def share_read(view: View, region: Region) -> float:
    """Of the characters of an `iso_characters`, `type` or `sign` region."""
    (width, height), text = region.rect_mm[2:], region.text or ""
    if region.kind == "iso_characters":
        places = np.linspace(-1, 1, len(text)) * (width - height) / 2
        glyphs = [(_octagon_model(s), float(x), 0.0) for s, x in zip(text, places, strict=True)]
        return _share_read(view, region, glyphs, height)
    font, size_pt = region.font or "", region.size_pt or 0
    whole = ink_box(text, font, size_pt)
    (x, y), stretch = whole.centre_mm, width / whole.width_mm
    glyphs = [
        (_type_model(sign, font), (box.centre_mm[0] - x) * stretch, box.centre_mm[1] - y)
        for sign, box in glyph_boxes(text, font, size_pt)
    ]
    return _share_read(view, region, glyphs, size_pt * MM_PER_POINT)


def smallest_legible(view: View, sized: Sequence[tuple[float, Region]]) -> float | None:
    """The smallest size that is legible, with all the larger ones."""
    smallest = None
    for size in sorted({size for size, _ in sized}, reverse=True):
        shares = [share_read(view, region) for each, region in sized if each == size]
        if np.mean(shares) < LEAST_SHARE_READ:
            break
        smallest = size
    return smallest


def _share_read(
    view: View, region: Region, glyphs: list[tuple[_Model, float, float]], unit_mm: float
) -> float:
    """`glyphs` have their centres in mm from the region's."""
    step = unit_mm / _UNIT_PX
    places = np.array([place for _, *place in glyphs]) / step
    origin = places.min(axis=0)
    corners = np.rint(places - origin).astype(int)
    columns, rows = corners.max(axis=0) + _CELL_PX
    line = np.zeros((rows, columns), np.float32)
    for (model, _, _), (left, top) in zip(glyphs, corners, strict=True):
        line[top : top + _CELL_PX, left : left + _CELL_PX] += model.picture
    slack = round(_SLACK_MM / step) + _PLAY_PX
    along, across = (
        (np.arange(-slack, size + slack) + start - (_CELL_PX - 1) / 2) * step
        for size, start in zip((columns, rows), origin, strict=True)
    )
    seen = _smoothed(view.grid(region, along, across, crisp=True))
    inner = seen[_PLAY_PX:-_PLAY_PX, _PLAY_PX:-_PLAY_PX]
    shift = cv2.minMaxLoc(cv2.matchTemplate(inner, line, cv2.TM_CCOEFF_NORMED))[3]
    side = _CELL_PX + 2 * _PLAY_PX
    read = [
        _is_read(seen[top : top + side, left : left + side], model)
        for (model, _, _), (left, top) in zip(glyphs, corners + shift, strict=True)
    ]
    return float(np.mean(read))


def _is_read(cell: Floats, model: _Model) -> bool:
    """Only the glyph's own neighbourhood counts, so that close-set neighbours do not."""
    columns = np.flatnonzero(model.picture.max(axis=0) > 0.05)
    first, last = max(columns[0] - 3, 0), columns[-1] + 4
    near = cell[:, first : last + 2 * _PLAY_PX]
    if np.ptp(near) < _LEAST_CONTRAST:
        return False
    own = _likeness(near, model.picture[:, first:last])
    return own >= LEAST_LIKENESS and all(
        own - _likeness(near, rival[:, first:last]) >= LEAST_LEAD * (1 - alike)
        for rival, alike in model.rivals
    )


def _likeness(cell: Floats, picture: Floats) -> float:
    return float(cv2.matchTemplate(cell, picture, cv2.TM_CCOEFF_NORMED).max())


def _smoothed(picture: Floats) -> Floats:
    return cv2.GaussianBlur(picture.astype(np.float32), (0, 0), _SMOOTHING_PX)


def _model(picture: Floats, others: list[Floats]) -> _Model:
    padded = np.pad(picture, _PLAY_PX)
    rivals = sorted(((each, _likeness(padded, each)) for each in others), key=lambda r: -r[1])
    # Some faces draw two letters alike, as I and l; no scanner can part those.
    return _Model(picture, tuple(rival for rival in rivals if rival[1] < 0.99)[:_RIVALS])


@cache
def _octagon_model(sign: str) -> _Model:
    x = (np.arange(_CELL_PX) - (_CELL_PX - 1) / 2) / _UNIT_PX
    pictures = [_smoothed(octagon(x, x[:, None], 1 / _UNIT_PX, turns)) for turns in range(4)]
    return _model(pictures.pop(STRIPE_SIGNS.index(sign)), pictures)


@cache
def _type_model(sign: str, font: str) -> _Model:
    others = (_LETTERS if sign.isalnum() else _SIGNS).replace(sign, "")
    return _model(_picture(sign, font), [_picture(other, font) for other in others])


@cache
def _picture(sign: str, font: str) -> Floats:
    side = _CELL_PX * EM_PX // _UNIT_PX
    ink = glyph(sign, font)[0][:side, :side]
    spare = [((side - size) // 2, (side - size + 1) // 2) for size in ink.shape]
    small = cv2.resize(np.pad(ink, spare), (_CELL_PX, _CELL_PX), interpolation=cv2.INTER_AREA)
    return _smoothed(small / 255)
