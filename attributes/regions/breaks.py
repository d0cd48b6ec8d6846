"""What was designed into a toned area: steps between tones, and type or rules printed over it.

Whatever is left in counts as a defect. So the tests here are lenient: a finder that took mottle,
streaks or voids for design would measure only the good parts of a bad print.
"""

import cv2
import numpy as np

from ...imaging.morphology import (
    Components,
    closed,
    grow,
    local_max,
    local_mean,
    local_median,
    local_range,
    opened,
    smooth,
    turned_box,
)
from ...imaging.units import Mask, lightness
from .survey import Survey

LARGEST_SPOT_MM = 3.0
_TONE_SIGMA_MM = 0.3
_SHORTEST_STEP_MM = 3.0
_WIDEST_STREAK_MM = 1.2
_SHORTEST_RULE_MM = 8.0
_LEAST_SHARPNESS = 0.1


class Tones:
    """A page's lightness with the screens blurred away."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._sigma = _TONE_SIGMA_MM / survey.coarse_pitch.mean_mm
        # The offset keeps noise in deep blacks from looking like steps.
        self.lightness = lightness(smooth(survey.coarse, self._sigma) + 0.01)
        radius, near = survey.blocks(LARGEST_SPOT_MM / 2 + 0.3), survey.blocks(0.7)
        self._lasting_step = np.minimum(
            local_range(closed(opened(self.lightness, radius), radius), near),
            local_range(opened(closed(self.lightness, radius), radius), near),
        )
        # Scaled so that a sharp step shows its own height.
        scale = self._sigma * np.sqrt(2 * np.pi) / 8
        self._slopes = [
            cv2.Sobel(self.lightness, cv2.CV_32F, *order, scale=scale) for order in ((1, 0), (0, 1))
        ]
        usual = local_median(cv2.magnitude(*self._slopes), survey.blocks(6), 12.0)
        self._usual_slope = local_max(usual, survey.blocks(3))

    def steps(self, least_lightness: float) -> Mask:
        """Long edges between two lasting tones that stand out from the texture round them."""
        scale = 100 / np.maximum(least_lightness, 4.5 * self._usual_slope)
        dx, dy = (np.clip(each * scale, -20000, 20000).astype(np.int16) for each in self._slopes)
        edges = cv2.Canny(dx, dy, 60, 90, L2gradient=True) > 0
        pieces = Components.of(edges & (self._lasting_step >= 0.7 * least_lightness))
        return pieces.mask(pieces.extent_px >= self._survey.blocks(_SHORTEST_STEP_MM))


def find_overprint(survey: Survey, toned: Mask, steps: Mask, paper: float) -> Mask:
    """Type and rules, dark or reversed, on a toned ground."""
    detail = smooth(survey.coarse, 0.15 / survey.coarse_pitch.mean_mm)
    # The paper outside must not pull on the ground near the rim.
    detail = np.where(toned, detail, local_mean(detail, toned, survey.blocks(6)))
    ground = local_median(np.sqrt(np.maximum(detail, 0)), survey.blocks(2.5), 1.0) ** 2
    texture = 5 * 1.48 * local_median(np.abs(detail - ground), survey.blocks(6), 0.25)
    radius = survey.blocks(LARGEST_SPOT_MM / 2 + 0.3)
    # A median rounds corners; the opening and closing say that they are no detail.
    darker = np.minimum(ground, closed(detail, radius)) - detail
    lighter = detail - np.maximum(ground, opened(detail, radius))
    sharpness = np.abs(detail - smooth(detail, 0.3 / survey.coarse_pitch.mean_mm))
    overprint, borders = np.zeros(toned.shape, bool), grow(steps | ~toned, 2)
    for contrast, room, is_dark in ((darker, ground, True), (lighter, paper - ground, False)):
        least = np.maximum(np.clip(texture, 0.22 * room, 0.45 * room), 0.04)
        details = Components.of(toned & (contrast > least) & (room > 0.12))
        is_inked = details.touching(contrast > 0.45 * room)
        # The corner of a skewed patch looks like a small detail.
        least_px = np.where(details.touching(borders), survey.blocks(4), survey.blocks(1.3))
        is_printed = np.zeros(len(least_px), bool)
        # Print has sharp edges; the blotches of mottle have none.
        is_sharp = details.touching(sharpness > _LEAST_SHARPNESS * room)
        for label in details.which(is_sharp & (details.extent_px >= least_px)):
            shape, is_black = details.crop(label)[1], is_dark and is_inked[label]
            is_printed[label] = not _is_defect(shape, survey.coarse_pitch.mean_mm, is_black)
        if is_printed.any():
            overprint |= _with_neighbours(survey, details, is_printed)
    return overprint


def _with_neighbours(survey: Survey, details: Components, is_printed: Mask) -> Mask:
    """Blurred, a small letter or a full stop is a blot; the words round it give it away."""
    letters = details.mask(details.extent_px >= survey.blocks(0.9))
    passages = Components.of(grow(letters, survey.blocks(1.5)))
    return details.mask(
        details.touching(passages.mask(passages.touching(details.mask(is_printed))))
    )


def _is_defect(shape: Mask, pitch_mm: float, is_black: bool) -> bool:
    """A compact blot or void, a scratch, or a long streak that is not full ink."""
    length, breadth, _ = turned_box(shape)
    length_mm, is_thin = length * pitch_mm, breadth * pitch_mm <= _WIDEST_STREAK_MM
    if length_mm >= _SHORTEST_RULE_MM:
        return is_thin and not is_black
    is_compact = length_mm <= LARGEST_SPOT_MM + 0.5 and length < 2.5 * breadth
    return bool((is_compact or is_thin) and shape.sum() > 0.5 * length * breadth)
