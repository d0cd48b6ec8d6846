"""Laying a layout over a scan, wherever and however the chart lies."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..imaging.errors import InputError
from ..imaging.geometry import Rect
from ..imaging.scan import AnyScan
from ..imaging.units import Floats
from .fiducials import Thumbnail, candidates, exact_centre, thumbnail
from .layout import (
    LEAST_FIDUCIAL_SPREAD_MM,
    BoughtLayout,
    Layout,
    Region,
    bounding,
    corners,
    spread_mm,
)
from .pattern_search import find_pattern

GREATEST_SKEW_DEG = 5.0
_MARGIN_SHARE = 0.15
_SEARCHED_SKEW_DEG = 8.0
_SEARCHED_SCALE = 0.08  # wide, so that a chart printed to fit the page is found, and failed
_GREATEST_SHEAR_DEG = 1.5
_GREATEST_MISFIT_MM = 0.8
_LEAST_WEDGE_CORRELATION = 0.8
_LEAST_WEDGE_RANGE = 0.1
_LEAST_FALLING_SHARE = 0.55


class ChartNotFoundError(InputError):
    """A scan does not show the chart."""


@dataclass(frozen=True, eq=False)
class Registration:
    """`matrix` is the 2 × 3 map from the layout's mm to the scan's, at its nominal resolution."""

    layout: Layout
    matrix: Floats
    size_mm: tuple[float, float]
    found_mm: dict[int, Floats]  # by index in the layout's fiducials

    def to_scan(self, points_mm: Floats) -> Floats:
        return np.asarray(points_mm @ self.matrix[:, :2].T + self.matrix[:, 2])

    @property
    def angle_deg(self) -> float:
        """The chart's turn, anticlockwise, from −45 to 315."""
        (a, b), (c, d) = self.matrix[:, :2]
        return (math.degrees(math.atan2(b - c, a + d)) + 45) % 360 - 45

    @property
    def quarter_turns(self) -> int:
        return round(self.angle_deg / 90) % 4

    @property
    def skew_deg(self) -> float:
        return (self.angle_deg + 45) % 90 - 45

    @property
    def spi_scale(self) -> tuple[float, float]:
        """True over nominal resolution, along the scan's x and y."""
        if self.layout.fiducials is None:  # patches are not placed finely enough to tell
            return 1.0, 1.0
        x, y = np.linalg.norm(self.matrix[:, :2] / self.layout.marks.print_scale, axis=1)
        return float(x), float(y)

    @property
    def misfit_mm(self) -> float:
        """The greatest distance of a fiducial from where the map puts it."""
        expected = self.to_scan(np.array(self.layout.marks.centres_mm)[list(self.found_mm)])
        return float(np.linalg.norm(expected - list(self.found_mm.values()), axis=1).max())

    def around(self, rect: Rect) -> Rect:
        """The least upright box on the scan that holds a rectangle of the layout."""
        return bounding(self.to_scan(corners(rect)))

    def outline_mm(self) -> Floats:
        """The corners of a bought target on the scan, with room for its margins and its words."""
        layout = self.layout
        rects = [each.rect_mm for each in layout.regions]
        rects += [box[:4] for box in layout.boxes] if isinstance(layout, BoughtLayout) else []
        whole = bounding(np.concatenate([corners(Rect(*each)) for each in rects]))
        return self.to_scan(corners(whole.grown(_MARGIN_SHARE * max(whole[2:]))))

    def within(self, rect: Rect, skew_deg: float = 0.0) -> Rect:
        """An upright box inside a rectangle of the layout, with room for `skew_deg` at least."""
        outline = self.to_scan(corners(rect))
        sides = np.linalg.norm(outline[[1, 3]] - outline[0], axis=1)
        sides = sides[::-1] if self.quarter_turns % 2 else sides
        skew = math.radians(max(abs(self.skew_deg), skew_deg))
        turn = np.array([[math.cos(skew), math.sin(skew)], [math.sin(skew), math.cos(skew)]])
        size = np.linalg.solve(turn, sides)
        if size.min() < sides.min() / 2:  # long and thin: keep its proportions
            size = sides * (sides / (turn @ sides)).min()
        return Rect(*map(float, outline.mean(axis=0) - size / 2), *map(float, size))

    def shows(self, box: Rect) -> bool:
        """Whether a box on the scan lies wholly inside it."""
        width, height = self.size_mm
        return min(box.x_mm, box.y_mm, width - box.right_mm, height - box.bottom_mm) >= 0

    def patch_box(self, patch: Region) -> Rect:
        """The middle of a patch, clear of its neighbours' light."""
        return self.within(patch.rect.grown(-0.15 * min(patch.rect_mm[2:])), GREATEST_SKEW_DEG)


def register(scan: AnyScan, layout: Layout) -> Registration:
    """The scan holds three fiducials or more and, if the chart has a wedge, half of it or more."""
    if layout.fiducials is None:
        matrix = find_pattern(scan, layout)
        if matrix is None:
            raise ChartNotFoundError(
                f"the target {layout.name} was not found; lay all of it on the glass within 5° of "
                "square, and check the scan's area and resolution, and the target's file"
            )
        return Registration(layout, matrix, scan.size_mm, {})
    small = thumbnail(scan, layout.marks)
    marks = candidates(small, layout.marks)
    rough = _best_fit(layout, marks, small, scan.size_mm)
    found = {i: exact_centre(scan, layout.marks, near) for i, near in rough.found_mm.items()}
    return _fit(layout, found, scan.size_mm)


def find_chart(scan: AnyScan, layout: Layout) -> Registration | None:
    """None for any other page. It is cheap enough to ask of every scan."""
    try:
        return register(scan, layout)
    except ChartNotFoundError:
        return None


def _best_fit(
    layout: Layout, marks: Floats, small: Thumbnail, size_mm: tuple[float, float]
) -> Registration:
    def absent(cause: str) -> ChartNotFoundError:
        return ChartNotFoundError(f"the chart {layout.name} was not found: {cause}")

    if len(marks) < 3:
        raise absent(
            f"the scan shows {len(marks)} of its corner marks, and 3 are needed; "
            "lay the chart on the glass, and check the scan's area and resolution"
        )
    fits = [
        fit
        for pairing in set(_pairings(layout, marks))
        if (fit := _plausible_fit(layout, {i: marks[j] for i, j in pairing}, size_mm))
    ]
    if not fits:
        raise absent(
            "its corner marks are not in their places; lay it within 5° of square, "
            "and check the scan's resolution and the layout's centres_mm"
        )
    scores = [(len(fit.found_mm), _wedge_likeness(fit, small), fit) for fit in fits]
    scores = [score for score in scores if score[1] >= _LEAST_WEDGE_CORRELATION]
    if not scores:
        raise absent(
            "the patches do not run from light to dark as the layout lists them; "
            "scan the whole wedge, and check the layout's patches"
        )
    count, likeness, best = max(scores, key=lambda score: score[:2])
    if any(
        n == count and other > likeness - 0.05 and fit.quarter_turns != best.quarter_turns
        for n, other, fit in scores
    ):
        raise absent("it looks the same turned round; list its patches, or an off-centre fiducial")
    return best


def _pairings(layout: Layout, marks: Floats) -> Iterator[tuple[tuple[int, int], ...]]:
    """Take any two marks for any two fiducials, and see which others then fall on marks."""
    planned, seen = np.array(layout.marks.centres_mm) @ (1, 1j), marks @ (1, 1j)
    for a, b in itertools.combinations(range(len(planned)), 2):
        turns = (seen - seen[:, None]) / (planned[b] - planned[a])
        skew = (np.angle(turns, deg=True) + 45) % 90 - 45
        likely = (np.abs(np.abs(turns) - 1) < _SEARCHED_SCALE) & (np.abs(skew) < _SEARCHED_SKEW_DEG)
        # Far from the two, unequal scales in x and y move a fiducial further.
        slack = 1 + 0.05 * np.abs(planned[:, None] - planned[[a, b]]).min(axis=1)
        for i, j in np.argwhere(likely):
            expected = seen[i] + turns[i, j] * (planned - planned[a])
            distance = np.abs(expected[:, None] - seen)
            hits = np.flatnonzero(distance.min(axis=1) < slack)
            if len(hits) >= 3:
                yield tuple((int(k), int(distance[k].argmin())) for k in hits)


def _fit(layout: Layout, found: dict[int, Floats], size_mm: tuple[float, float]) -> Registration:
    planned = np.array(layout.marks.centres_mm)[list(found)]
    design = np.column_stack([planned, np.ones(len(planned))])
    matrix = np.linalg.lstsq(design, np.array(list(found.values())))[0].T
    return Registration(layout, matrix, size_mm, found)


def _plausible_fit(
    layout: Layout, found: dict[int, Floats], size_mm: tuple[float, float]
) -> Registration | None:
    planned = np.array(layout.marks.centres_mm)
    if spread_mm(planned[list(found)]) < LEAST_FIDUCIAL_SPREAD_MM:
        return None
    fit = _fit(layout, found, size_mm)
    across, down = fit.matrix[:, :2].T
    scales = np.linalg.norm([across, down], axis=1)
    in_view = sum(
        fit.shows(Rect(x, y, 0, 0).grown(layout.marks.size_mm * 0.7))
        for x, y in fit.to_scan(planned)
    )
    # A fiducial that the scan's edge cuts has a false centre.
    whole = {
        index: centre
        for index, centre in found.items()
        if fit.shows(Rect(centre[0], centre[1], 0, 0).grown(layout.marks.size_mm * 0.55))
    }
    if len(whole) < len(found):
        return _plausible_fit(layout, whole, size_mm) if len(whole) >= 3 else None
    plausible = (
        np.linalg.det(fit.matrix[:, :2]) > 0
        and np.abs(scales - 1).max() < _SEARCHED_SCALE
        and abs(across @ down) < math.sin(math.radians(_GREATEST_SHEAR_DEG))
        and fit.misfit_mm < _GREATEST_MISFIT_MM
        and len(found) >= 0.75 * in_view
    )
    return fit if plausible else None


def _wedge_likeness(fit: Registration, small: Thumbnail) -> float:
    """The correlation of the patches' darkness with their order."""
    patches = fit.layout.patches
    if len(patches) < 3:
        return 1.0
    tones = {}
    for rank, patch in enumerate(patches):
        box = fit.patch_box(patch)
        values = small.values[small.pitch.window(box).clipped(small.values.shape).slices]
        if fit.shows(box) and values.size:
            tones[rank] = float(values.mean())
    if len(tones) < max(3, len(patches) / 2) or np.ptp(list(tones.values())) < _LEAST_WEDGE_RANGE:
        return 0.0
    # Any light area beside a dark one correlates well; only a wedge falls step by step.
    steps = -np.diff(list(tones.values())) / np.ptp(list(tones.values()))
    if np.mean(steps > 0.1 / len(tones)) < _LEAST_FALLING_SHARE:
        return 0.0
    return -float(np.corrcoef(list(tones), list(tones.values()))[0, 1])
