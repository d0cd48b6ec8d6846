"""What two references have in common: which pages are alike, and which regions are the same."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import find_objects

from ...imaging.geometry import Pitch, Rect
from ...imaging.units import Floats, Integers
from .design import MAP_PITCH_MM, Design
from .picture import Picture

_THUMBNAIL_PX = 32
_SAME_PLACE_MM = 1.0
_SAME_CODES = 1.5  # under 1 % of a tint
_SAME_WIDTH_UM = 3.0


def likeness_of(firsts: Sequence[Floats | None], seconds: Sequence[Floats | None]) -> Floats:
    """The correlation of each thumbnail with each. A missing or blank one is like none."""

    def unit(ink: Floats | None) -> Floats:
        if ink is None:
            return np.zeros(_THUMBNAIL_PX**2, np.float32)
        small = cv2.resize(ink, (_THUMBNAIL_PX,) * 2, interpolation=cv2.INTER_AREA).ravel()
        return np.asarray((small - small.mean()) / (small.std() * _THUMBNAIL_PX + 1e-6))

    return np.asarray(np.array([*map(unit, firsts)]) @ np.array([*map(unit, seconds)]).T)


class _Region(NamedTuple):
    edges_mm: Floats  # left, top, right and bottom
    codes: Floats  # of its ink, by channel
    width_um: float  # of its strokes; 0 for an area


class PageContent:
    """The tone or width of each region of one page of a reference."""

    def __init__(self, picture: Picture, design: Design) -> None:
        self._kind, self._codes = picture.kind, _in_colour(picture.at_pitch(MAP_PITCH_MM))
        self._regions = {
            design.names[number]: _region(picture, numbers, number, found, numbers is design.areas)
            for numbers in (design.areas, design.line_art)
            for number, found in enumerate(find_objects(numbers), start=1)
            if found
        }

    def counterpart(self, name: str, other: "PageContent") -> str | None:
        """The name that `other` has for the region at that place, with that tone and width."""
        mine = self._regions.get(name)
        if mine is None or self._kind != other._kind:
            return None
        return next(
            (
                key
                for key, each in other._regions.items()
                if key.partition("-")[0] == name.partition("-")[0]
                and np.abs(each.edges_mm - mine.edges_mm).max() <= _SAME_PLACE_MM
                and np.abs(each.codes - mine.codes).max() <= _SAME_CODES
                and abs(each.width_um - mine.width_um) <= _SAME_WIDTH_UM
            ),
            None,
        )

    def is_same_in(self, rect: Rect, other: "PageContent") -> bool:
        window = Pitch(MAP_PITCH_MM, MAP_PITCH_MM).window(rect)
        mine, theirs = (e._codes[window.clipped(e._codes.shape[:2]).slices] for e in (self, other))
        if mine.shape != theirs.shape or not mine.size:
            return False
        return bool(cv2.absdiff(mine, theirs).mean() <= _SAME_CODES)


def _in_colour(codes: Integers) -> Integers:
    return codes if codes.ndim == 3 else np.asarray(cv2.cvtColor(codes, cv2.COLOR_GRAY2RGB))


def _region(
    picture: Picture, numbers: Integers, number: int, box: tuple[slice, ...], is_area: bool
) -> _Region:
    rows, columns = box
    edges_mm = np.array([columns.start, rows.start, columns.stop, rows.stop]) * MAP_PITCH_MM
    left, top, right, bottom = np.rint(edges_mm / picture.pitch_mm).astype(int)
    codes = _in_colour(picture.codes[top:bottom, left:right])
    mask = (numbers[box] == number).astype(np.uint8)
    inside = cv2.resize(mask, codes.shape[1::-1], interpolation=cv2.INTER_NEAREST) > 0
    if is_area:
        return _Region(edges_mm, np.median(codes[inside][::7], axis=0), 0)
    ink = (255 - codes.min(axis=2)).astype(np.float32) * inside
    darkest = codes.reshape(-1, 3)[ink.argmax()].astype(np.float32)
    # A stroke's width is twice its area over its outline.
    outline = np.hypot(*np.gradient(np.pad(ink, 2))).sum()
    return _Region(edges_mm, darkest, float(2000 * picture.pitch_mm * ink.sum() / max(outline, 1)))
