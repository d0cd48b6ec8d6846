"""Thin straight lines that no designer would draw: off the sheet's edges, or through its print."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...attributes.regions.page_map import ASSUMED_PAPER, PageMap
from ...imaging.geometry import Rect
from ...imaging.morphology import Components, as_bytes, shrink
from ...imaging.units import Floats, Integers, Mask, lightness
from ..results import Defect

_SEGMENT_MM = 2.0
_WIDEST_DARK_MM, _WIDEST_LIGHT_MM = 3.0, 1.4
_IN_FIELDS = ((_WIDEST_LIGHT_MM, False), (4.0, False), (4.0, True))  # width, and whether darker
_LEAST_ON_PAPER, _LEAST_ON_TONE = 2.0, 4.0  # in L*
_TONE_BELOW_PAPER = 6.0
_GREATEST_SLOPE = 0.09
_MARGIN_MM = 4.5  # with the rim that is left out, what most printers leave bare
_WHOLE_SHEET_MM = 140.0  # a rule may well run off both ends of a smaller crop
_MOST_TRIED = 400


@dataclass(frozen=True, eq=False)
class _View:
    """The page as segments by columns, turned so that the streaks looked for are upright."""

    coarse: Floats  # reflectance, before it was cut into segments
    tone: Floats
    on_sheet: Mask
    paper: float
    column_mm: float
    segment_mm: float

    def columns(self, length_mm: float) -> int:
        return max(1, round(length_mm / self.column_mm))

    def across(self, image: Floats, operation: int, width_mm: float) -> Floats:
        return cv2.morphologyEx(
            image, operation, np.ones((1, self.columns(width_mm) | 1), np.uint8)
        )


@dataclass(frozen=True, eq=False)
class _Line:
    """The column in each segment, and the segments in which it stands out."""

    columns: Integers
    hits: Mask

    @property
    def rows(self) -> Integers:
        return np.arange(len(self.columns))

    def of(self, image: Floats, aside: int = 0) -> Floats:
        return np.asarray(image[self.rows, np.clip(self.columns + aside, 0, image.shape[1] - 1)])


def find_streaks(page: PageMap) -> list[Defect]:
    survey, dark, in_fields = page.survey, list[Defect](), list[list[Defect]]()
    paper = float(lightness(np.array(page.paper.reflectance if page.paper else ASSUMED_PAPER)))
    # The sheet's own edge is a streak too, where it was not found.
    inside = shrink(np.pad(page.on_sheet, 1), survey.blocks(2.0))[1:-1, 1:-1]
    length, pitch_mm = survey.blocks(_SEGMENT_MM), survey.coarse_pitch.mean_mm
    for is_level in (False, True):
        image, mask = (each.T if is_level else each for each in (survey.coarse, inside))
        if (count := len(image) // length) < 6:
            in_fields.append([])
            continue
        means = image[: count * length].reshape(count, length, -1).mean(axis=1)
        on_sheet = mask[length // 2 : count * length : length]
        view = _View(image, lightness(means + 0.01), on_sheet, paper, pitch_mm, length * pitch_mm)
        dark += [_defect(view, each, True, is_level) for each in _dark_streaks(view)]
        in_fields.append(
            [
                _defect(view, each, is_darker, is_level)
                for width_mm, is_darker in _IN_FIELDS
                for each in _streaks_in_fields(view, width_mm, is_darker)
            ]
        )
    found: list[Defect] = []
    for each in dark + _without_grids(
        *in_fields
    ):  # a wide one is found at several places across it
        if not any(
            other.roi_mm.grown(0.7).holds(*each.roi_mm.centre_mm)
            and _is_level(other) == _is_level(each)
            for other in found
        ):
            found.append(each)
    return found


def _is_level(streak: Defect) -> bool:
    return streak.roi_mm.width_mm > streak.roi_mm.height_mm


def _dark_streaks(view: _View) -> Iterator[_Line]:
    ground = view.across(view.tone, cv2.MORPH_CLOSE, _WIDEST_DARK_MM + 0.4)
    is_toned, depth = ground < view.paper - _TONE_BELOW_PAPER, ground - view.tone
    # Type is full of ridges; beside it a faint streak cannot show.
    is_busy = _usual(view, depth) > _LEAST_ON_PAPER
    is_ridge = _ridges(view, depth, np.where(is_toned, _LEAST_ON_TONE, _LEAST_ON_PAPER))
    darkest = view.across(view.tone, cv2.MORPH_ERODE, 0.8)
    is_whole_sheet = len(view.tone) * view.segment_mm >= _WHOLE_SHEET_MM or _has_margins(view)
    for line, seed in _lines(view, is_ridge):
        own, toned, busy = (
            float(np.median(line.of(darkest)[seed])),
            line.of(is_toned),
            line.of(is_busy),
        )
        on_sheet = line.of(view.on_sheet)
        is_hidden = toned & on_sheet & (line.of(ground) < own + 8)
        run = _run_through(line.hits, is_hidden | (busy & on_sheet), seed)
        hits, sheet = line.hits & run, np.flatnonzero(on_sheet)
        is_faint = own > float(np.median(line.of(ground)[seed])) - 15
        if hits.sum() < 6 or not _is_unbroken(view, line, hits, is_faint):
            continue
        seen = np.flatnonzero(hits | (is_hidden & run))
        near_mm, far_mm = np.sort([seen[0] - sheet[0], sheet[-1] - seen[-1]]) * view.segment_mm
        # A table's rule has tone on one side only, and a tint's moiré is no darker than the streak.
        beside = [line.of(is_toned, each * view.columns(2.0)) for each in (-1, 1)]
        is_in_tone, is_bare = toned & beside[0] & beside[1], ~(toned | busy | beside[0] | beside[1])
        is_on_unlike = (
            min((hits & is_in_tone & (line.of(darkest) < own + 5)).sum(), (hits & is_bare).sum())
            >= 3
        )
        is_on_unlike &= hits.sum() >= 0.85 * (run & ~is_hidden & ~(busy & ~toned)).sum()
        is_through_print = (run & toned).sum() >= 3 or (run & busy).sum() >= 2
        if (far_mm == 0 and (is_whole_sheet or is_faint or is_through_print)) or (
            is_on_unlike and (near_mm == 0 or far_mm <= _MARGIN_MM)
        ):
            yield _Line(line.columns, hits)


def _has_margins(view: _View) -> bool:
    """Both ends of the view are almost bare, and there is print between them."""
    rows = np.flatnonzero(view.on_sheet.any(axis=1))
    printed = (view.on_sheet & (view.tone < view.paper - 10)).mean(axis=1)[rows]
    return bool(rows.size and printed[[0, -1]].max() < min(0.06, printed.max() / 4))


def _is_unbroken(view: _View, line: _Line, hits: Mask, is_faint: bool) -> bool:
    """A row or a margin of type is dark and straight too, but has spaces."""
    length = view.columns(view.segment_mm)
    rows = np.flatnonzero(hits)[1:-1, None, None] * length + np.arange(length)[:, None]
    columns = line.columns[hits][1:-1, None, None] + np.arange(-3, 4)
    strip = view.coarse[rows, np.clip(columns, 0, view.coarse.shape[1] - 1)]
    if is_faint:
        return bool(np.median(strip.mean(axis=2).std(axis=1)) < 0.04)
    darkest, paper = strip.min(axis=2), ((view.paper + 16) / 116) ** 3
    return bool(np.mean(darkest > (paper + np.median(darkest)) / 2) < 0.02)


def _streaks_in_fields(view: _View, width_mm: float, is_darker: bool) -> Iterator[_Line]:
    """Lines within even tone, which cut all such tone in their way."""
    ground = view.across(
        view.tone, cv2.MORPH_CLOSE if is_darker else cv2.MORPH_OPEN, width_mm + 0.3
    )
    smoothed = cv2.blur(ground, (view.columns(0.7) | 1, 1))
    is_even = view.across(smoothed, cv2.MORPH_GRADIENT, 5.6 + width_mm) < 5
    is_toned = ground < view.paper - _TONE_BELOW_PAPER
    height, least = np.abs(view.tone - ground), np.where(ground < 30, 8, _LEAST_ON_TONE)
    # Bars and rules that stand close together are no field.
    is_calm = _usual(view, height, 60 if width_mm > _WIDEST_LIGHT_MM else 80) < 8
    is_field = is_even & is_toned & view.on_sheet & is_calm
    if width_mm > _WIDEST_LIGHT_MM:  # a wide band of bare paper, or of full ink, is design
        is_band = (view.tone < view.paper - 3) & (view.tone > 30)
        height, least = view.across(height * is_band, cv2.MORPH_OPEN, 1.0), least + 2
    for line, _ in _lines(view, _ridges(view, height, least) & is_field):
        if line.hits.sum() < max(5, 0.8 * line.of(is_field).sum()):
            continue
        # The gap between two bars of a chart ends where only one of them does.
        ends = np.clip(np.flatnonzero(line.hits)[[0, -1]] + (-2, 2), 0, len(line.hits) - 1)
        left, right = (line.of(is_toned, each * view.columns(2.5))[ends] for each in (-1, 1))
        if (left == right).all():
            yield line


def _usual(view: _View, image: Floats, percentile: float = 50) -> Floats:
    """Over 12 mm of each segment."""
    side, columns = view.columns(4.0), image.shape[1]
    padded = np.pad(image, ((0, 0), (side, side + -columns % side)), "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 3 * side, axis=1)[:, ::side]
    return np.asarray(np.percentile(windows, percentile, axis=2).repeat(side, axis=1)[:, :columns])


def _ridges(view: _View, height: Floats, least: Floats) -> Mask:
    noise = np.minimum(4 * _usual(view, height), 20)
    is_crest = height >= 0.8 * view.across(height, cv2.MORPH_DILATE, 1.0)
    return np.asarray((height > np.maximum(least, noise)) & is_crest & view.on_sheet)


def _lines(view: _View, is_ridge: Mask) -> Iterator[tuple[_Line, Integers]]:
    """Each long piece of ridge, drawn on over the page; and the piece's own segments."""
    near = view.across(as_bytes(is_ridge), cv2.MORPH_DILATE, 0.9) > 0
    stems = cv2.morphologyEx(as_bytes(near), cv2.MORPH_OPEN, np.ones((3, 1), np.uint8)) > 0
    pieces, taken = (
        Components.of(stems & view.across(as_bytes(is_ridge), cv2.MORPH_DILATE, 0.5).view(bool)),
        np.zeros_like(near),
    )
    rows, width = np.arange(len(near)), near.shape[1]
    per_segment = view.segment_mm / view.column_mm
    for label in sorted(
        pieces.which(pieces.boxes[:, 3] >= 3), key=lambda each: -pieces.boxes[each, 3]
    )[:_MOST_TRIED]:
        y, x = pieces.places(label).T
        if taken[y, x].mean() > 0.3:
            continue
        own, span = np.polyfit(y, x, 1)[0], np.ptp(y) + 1
        slopes = own + np.linspace(-1, 1, 2 * len(rows) // span + 1) * 3 / span
        slopes = slopes[np.abs(slopes) <= _GREATEST_SLOPE * per_segment]
        if not slopes.size:
            continue
        columns = np.clip(
            np.rint(x.mean() + slopes[:, None] * (rows - y.mean())), 0, width - 1
        ).astype(int)
        scores = near[rows, columns].sum(axis=1) + 0.5 * is_ridge[rows, columns].sum(axis=1)
        best = columns[(scores - 1e-3 * np.abs(slopes - own)).argmax()]
        for aside in range(-view.columns(1.0), view.columns(1.0) + 1):
            taken[rows, np.clip(best + aside, 0, width - 1)] = True
        if (seed := np.unique(y[near[y, best[y]] & view.on_sheet[y, best[y]]])).size:
            yield _Line(best, near[rows, best]), seed


def _run_through(hits: Mask, is_hidden: Mask, seed: Integers) -> Mask:
    """The stretch round the seed that is never refuted for more than one segment."""
    is_kept = hits | is_hidden
    is_kept[1:-1] |= is_kept[:-2] & is_kept[2:]
    stretch = np.cumsum(~is_kept)
    return np.asarray(is_kept & (stretch == stretch[seed[len(seed) // 2]]))


def _defect(view: _View, line: _Line, is_darker: bool, is_level: bool) -> Defect:
    rows, reach = np.flatnonzero(line.hits), view.columns(_WIDEST_DARK_MM)
    profiles = np.array([line.of(view.tone, aside)[rows] for aside in range(-reach, reach + 1)])
    reflectance = ((profiles + 16) / 116) ** 3
    change = (reflectance - np.median(reflectance, axis=0)) * (-1 if is_darker else 1)
    middle = change[reach // 3 : -reach // 3]
    peaks = np.maximum(middle.max(axis=0), 1e-6)
    width_mm = float(np.median((middle > peaks / 2).sum(axis=0))) * view.column_mm
    low, high = (np.array([f(line.columns[rows]) for f in (np.min, np.max)]) + 0.5) * view.column_mm
    box = (
        low - width_mm / 2,
        rows[0] * view.segment_mm,
        high - low + width_mm,
        (np.ptp(rows) + 1) * view.segment_mm,
    )
    x, y, width, height = map(float, box)
    rect = Rect(y, x, height, width) if is_level else Rect(x, y, width, height)
    contrast = float(np.percentile(peaks, 75)) / ((view.paper + 16) / 116) ** 3 / 0.95
    return Defect(
        "streak",
        "unaided",
        rect,
        len(rows) * view.segment_mm * width_mm,
        min(contrast, 1.0),
        is_darker,
    )


def _without_grids(upright: list[Defect], level: list[Defect]) -> list[Defect]:
    """White lines that cross several others are the gutters of a table."""
    crossings = [
        (a, b)
        for a in upright
        for b in level
        if min(a.roi_mm.grown(4).clipped(b.roi_mm.grown(4))[2:]) > 0
    ]
    gutters = {each for pair in crossings for each in pair} if len(crossings) > 1 else set()
    return [each for each in upright + level if each not in gutters]
