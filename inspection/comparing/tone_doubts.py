"""How far a gradient or a whole field may rightly be from its learnt tones.

Tones are learnt in steps of the artwork's codes, and a screen has steps of its own. So a place in a
gradient may have the tone of the next step to either side.
"""

import cv2
import numpy as np
from scipy.ndimage import median

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, as_bytes, local_max, local_min, local_range
from ...imaging.units import Floats, Integers, Mask
from ..references.design import PAPER_CODE
from .inks import colour_numbers, darker_colours
from .lightness import BYTES_PER_LIGHTNESS, lightness_bytes, visible
from .pair import greatest, least

_REACH_MM = 4.0
_GREATEST_SPREAD = 6  # of the codes close round a place; more is an edge
_GREATEST_FIELD_STEP = _GREATEST_SCREEN_STEP = 5.0  # in L*
_STRIDE_PX = 2  # less than an edge is wide, so that no tone is carried across one


def step_doubt(tones: Floats, codes: Integers, spread: Integers, pitch: Pitch) -> Floats:
    """In L*. `tones` is by channel and colour number. It is 0 on a field of one colour."""
    numbers, is_smooth = colour_numbers(codes), as_bytes(spread <= _GREATEST_SPREAD)
    table = [lightness_bytes(each) for each in tones]
    # A field's own rim is a little uneven too, so a step counts only well inside smooth ground.
    steps = greatest([local_range(e.take(numbers), 1) for e in table]) * local_min(is_smooth, 1)
    # A screen may take a step at any change of the codes, however small.
    next_steps = greatest([cv2.absdiff(each, each[darker_colours()]).ravel() for each in table])
    next_steps = np.minimum(next_steps, int(BYTES_PER_LIGHTNESS * _GREATEST_SCREEN_STEP))
    is_graded = greatest(cv2.split(local_range(codes, 1))) > 0
    darkest = least(cv2.split(codes))
    is_graded |= (darkest >= PAPER_CODE) & (darkest < 255)  # it may get a few dots, or none
    steps = np.maximum(steps, next_steps.take(numbers) * is_graded * is_smooth)
    for _ in range(pitch.pixels(_REACH_MM) // _STRIDE_PX):
        steps = local_max(steps, _STRIDE_PX) * is_smooth
    return np.asarray(steps * np.float32(1 / BYTES_PER_LIGHTNESS))


def field_doubt(
    seen: list[Floats], tones: Floats, numbers: Integers, is_field: Mask, pitch: Pitch
) -> Floats:
    """In L*, from each channel's error. A printer treats drawings and pictures differently."""
    fields = Components.of(is_field)
    offsets = np.zeros(len(fields.area_px), np.float32)
    if labels := fields.which(fields.area_px * pitch.area_um2 >= 3e6):
        own = fields.labels[is_field][::3]
        colours = numbers[is_field][::3]
        medians = [
            median(visible(each[is_field][::3]) - visible(meant)[colours], own, labels)
            for each, meant in zip(seen, tones, strict=True)
        ]
        offsets[labels] = np.minimum(np.abs(medians).max(axis=0), _GREATEST_FIELD_STEP)
    return np.asarray(local_max(fields.paint(offsets), pitch.pixels(0.4)))
