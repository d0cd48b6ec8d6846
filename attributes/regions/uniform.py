"""Large areas that were meant to be of one tone, and the pictures that only look so in places."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from ...imaging.geometry import Rect, Window
from ...imaging.morphology import (
    Components,
    as_bytes,
    closed,
    covered_from,
    fitting_corners,
    grow,
    holes_in,
    local_mean,
    local_median,
    local_range,
    opened,
    shrink,
    smooth,
    turned_box,
)
from ...imaging.units import Mask, lightness
from ..banding import ALONG_MM
from ..results import SampleKind
from .breaks import Tones, find_overprint
from .cells import LARGE_AREA_MM, blocks_for
from .survey import Survey

# In L*. A band may have a sharp edge, so only a larger step ends a banding field.
LEAST_STEP, LEAST_STEP_IN_BANDING_FIELD = 1.5, 4.0
GREATEST_DRIFT = 10.0
GREATEST_TEXTURE = 7.0
_SCREENED_INK = (
    0.045  # a grainy solid has less fine contrast, and a screen of void-sized holes more
)
_CLEAR_OF_EDGE_MM = 0.35
_LIGHTEST_INK = 40.0  # in L*; the voids of a solid come in clusters too


@dataclass(frozen=True, eq=False)
class Area:
    """`mask` covers `window` of the survey's coarse image."""

    window: Window
    mask: Mask
    reflectance: float
    is_screened: bool
    kind: SampleKind | None = None  # where a reference says


@dataclass
class TonedAreas:
    covered: Mask  # every toned block, and the highlights within pictures
    uniform: list[Area] = field(default_factory=list)
    banding_fields: list[Area] = field(default_factory=list)
    left_out: list[tuple[str, Rect]] = field(default_factory=list)

    def without_overlaps(self) -> Iterator[tuple[Area, Mask]]:
        """Each uniform area, with the part of it that no earlier one has."""
        taken = np.zeros_like(self.covered)
        for area in self.uniform:
            yield area, area.mask & ~taken[area.window.slices]
            taken[area.window.slices] |= area.mask


def find_areas(survey: Survey, toned: Mask, hue_steps: Mask, paper: float) -> TonedAreas:
    found = TonedAreas(toned.copy())
    patches = Components.of(toned)
    large = patches.which(patches.boxes[:, 2:].min(axis=1) >= survey.blocks(8))
    if not large:
        return found
    finder = _Finder(survey, toned, hue_steps, paper)
    for label in large:
        finder.sort(*patches.crop(label), found)
    return found


class _Finder:
    def __init__(self, survey: Survey, toned: Mask, hue_steps: Mask, paper: float) -> None:
        self._survey, self._tones, self._hue_steps = survey, Tones(survey), hue_steps
        self._clear = survey.blocks(_CLEAR_OF_EDGE_MM)
        self._inside = shrink(toned, self._clear + 1)
        self._steps = self._tones.steps(LEAST_STEP)
        self._overprint = find_overprint(survey, self._inside, self._steps, paper)
        self._side = blocks_for(survey, LARGE_AREA_MM)

    def sort(self, window: Window, patch: Mask, found: TonedAreas) -> None:
        """Add one connected patch of tone to what was found."""
        pitch = self._survey.coarse_pitch
        if self._has_only_bands(window, patch):
            self._steps[window.slices] &= ~patch
            self._overprint[window.slices] &= ~patch
        spaces = list(self._spaces(window, patch, self._steps))
        even = [space for space in spaces if self._is_even(*space)]
        graded = [space for space in spaces if not any(space is each for each in even)]
        if self._is_picture(window, patch, even, graded):
            even = [space for space in even if self._is_framed(*space)]
            found.covered[window.slices] |= _with_highlights(patch)
            if min(patch.shape) >= self._side:
                found.left_out.append(("picture or gradient", pitch.rect(window)))
        else:
            found.left_out += [("uneven tone", pitch.rect(space[0])) for space in graded]
            if not spaces and patch.mean() > 0.6 and min(patch.shape) >= 1.5 * self._side:
                found.left_out.append(("no room for a cell", pitch.rect(window)))
            overprint = self._overprint[window.slices] & patch
            if overprint.any() and min(patch.shape) >= self._side:
                x, y, width, height = cv2.boundingRect(as_bytes(overprint))
                left, top = window.left + x, window.top + y
                rect = pitch.rect(Window(left, top, left + width, top + height))
                found.left_out.append(("type or rules on a tone", rect))
            if min(patch.shape) >= blocks_for(self._survey, ALONG_MM):
                steps = self._tones.steps(LEAST_STEP_IN_BANDING_FIELD) & grow(self._steps, 1)
                fields = self._spaces(window, patch, steps)
                found.banding_fields += [self._area(*f) for f in fields if self._is_even(*f)]
        found.uniform += [self._area(*space) for space in even]

    def _has_only_bands(self, window: Window, patch: Mask) -> bool:
        """Each break runs right across the patch, is not black, and has one tone on both sides."""
        survey, tone = self._survey, self._tones.lightness[window.slices]
        inside = patch & shrink(self._inside[window.slices], survey.blocks(1.0))
        breaks = inside & grow(self._steps[window.slices] | self._overprint[window.slices], 1)
        if not breaks.any() or min(patch.shape) < self._side:
            return False
        parts = Components.of(breaks)
        for label in parts.which():
            length, breadth, _ = turned_box(parts.crop(label)[1])
            if length < 0.75 * min(patch.shape) or breadth > survey.blocks(4):
                return False
        reflectance = survey.coarse[window.slices]
        darkest = np.percentile(smooth(reflectance, 0.7)[breaks], 5)
        usual = inside & (np.abs(tone - np.median(tone[inside])) < 2)
        reach = self._side // 2
        bridged = shrink(grow(np.pad(usual, reach), reach), reach)[reach:-reach, reach:-reach]
        is_one_tone = usual[inside].mean() > 0.6 and bridged[inside].mean() > 0.95
        return bool(is_one_tone and darkest > 0.35 * np.median(reflectance[inside]))

    def _spaces(self, window: Window, patch: Mask, steps: Mask) -> Iterator[tuple[Window, Mask]]:
        """Each stretch in which a 12.7 mm square can move without meeting a break."""
        breaks = grow(steps[window.slices], self._clear) | self._hue_steps[window.slices]
        breaks |= grow(self._overprint[window.slices], 2 * self._clear)
        free = patch & self._inside[window.slices] & ~breaks
        corners = Components.of(fitting_corners(free, self._side, self._side))
        for label in corners.which():
            box, shape = corners.crop(label)
            mask = covered_from(np.pad(shape, (0, self._side - 1)), self._side, self._side)
            left, top = window.left + box.left, window.top + box.top
            yield Window(left, top, left + mask.shape[1], top + mask.shape[0]), mask

    def _is_even(self, window: Window, mask: Mask) -> bool:
        tone = self._tones.lightness[window.slices]
        slow = local_mean(tone, mask, self._survey.blocks(8))
        darkest, lightest = np.percentile(slow[mask], [2, 98])
        texture = 1.48 * np.median(np.abs(tone - slow)[mask])
        is_even = lightest - darkest <= GREATEST_DRIFT and texture <= GREATEST_TEXTURE
        return bool(is_even and not self._is_engraved(window, mask))

    def _is_engraved(self, window: Window, mask: Mask) -> bool:
        """A tint is as grainy in one place as in another. A drawing has calm and busy parts."""
        survey = self._survey
        tone, sigma = (
            lightness(survey.coarse[window.slices] + 0.01),
            0.15 / survey.coarse_pitch.mean_mm,
        )
        detail = np.abs(smooth(tone, sigma) - smooth(tone, 2 * sigma))
        calm, busy = np.percentile(local_median(detail, survey.blocks(1.0), 10.0)[mask], [10, 70])
        return bool(busy > max(1.0, 2.5 * calm) and np.median(tone[mask]) > _LIGHTEST_INK)

    def _is_picture(
        self,
        window: Window,
        patch: Mask,
        even: list[tuple[Window, Mask]],
        graded: list[tuple[Window, Mask]],
    ) -> bool:
        """Much of it is neither flat nor of the tone of one of its even spaces."""
        survey, tone = self._survey, self._tones.lightness[window.slices]
        flat = patch & (local_range(tone, survey.blocks(1.5)) < 2.5)
        plain = grow(flat, survey.blocks(2.5))
        # The ground under noise, under dark type, and under reversed type.
        radius = survey.blocks(2.5)
        grounds = np.array(
            [local_median(tone, radius, 102.0), closed(tone, radius), opened(tone, radius)]
        )
        for box, mask in graded:
            plain[box.within(window).slices] &= ~mask
        for box, mask in even:
            own_tone = np.median(self._tones.lightness[box.slices][mask])
            plain |= (np.abs(grounds - own_tone) < 3).any(axis=0)
            plain[box.within(window).slices] |= mask
        inside = patch & shrink(self._inside[window.slices], survey.blocks(1.0))
        return bool((inside & ~plain).sum() > 0.15 * inside.sum())

    def _is_framed(self, window: Window, mask: Mask) -> bool:
        """A rectangle with a true edge all round: a tint that touches a picture, not its sky."""
        outline = mask | holes_in(mask)
        length, breadth, _ = turned_box(outline)
        around = window.grown(self._survey.blocks(1.5)).clipped(self._steps.shape)
        edges = self._steps[around.slices] | ~self._inside[around.slices]
        near_edge = grow(edges, self._survey.blocks(1.5))[window.within(around).slices]
        rim = outline & ~shrink(np.pad(outline, 1), 1)[1:-1, 1:-1]
        return bool(outline.sum() > 0.95 * length * breadth and near_edge[rim].mean() > 0.9)

    def _area(self, window: Window, mask: Mask) -> Area:
        places = np.argwhere(shrink(np.pad(mask, 1), self._survey.blocks(1.0))[1:-1, 1:-1])
        contrast = self._survey.fine_contrast(places + np.array([window.top, window.left]))
        # The median, so that voids do not lighten R_min.
        reflectance = float(np.median(self._survey.coarse[window.slices][mask]))
        return Area(window, mask, reflectance, contrast > _SCREENED_INK)


def _with_highlights(picture: Mask) -> Mask:
    """A picture's whole frame, unless it fills so little of it that type may run there."""
    length, breadth, corners = turned_box(picture)
    if picture.sum() < 0.5 * length * breadth:
        return picture
    frame = np.zeros(picture.shape, np.uint8)
    cv2.fillConvexPoly(frame, np.rint(corners).astype(np.int32), (1,))
    return np.asarray(picture | frame.view(bool))
