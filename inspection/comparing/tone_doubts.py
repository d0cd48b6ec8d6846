"""How far a gradient or a whole field may rightly be from its learnt tones.

Tones are learnt in steps of the artwork's codes, and a screen has steps of its own. So a place in a
gradient may have the tone of the next step to either side.
"""

import numpy as np
from scipy.ndimage import median

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, as_bytes, local_max, local_min, local_range
from ...imaging.units import Floats, Integers, Mask
from .lightness import lightness_bytes, visible
from .pair import greatest

_REACH_MM = 4.0
_GREATEST_SPREAD = 6  # of the codes close round a place; more is an edge
_GREATEST_FIELD_STEP = 5.0  # in L*
_STRIDE_PX = 2  # less than an edge is wide, so that no tone is carried across one


def step_doubt(tones: Floats, numbers: Integers, spread: Integers, pitch: Pitch) -> Floats:
    """In L*. `tones` is by channel and colour number. It is 0 on a field of one colour."""
    # A field's own rim is a little uneven too, so a step counts only well inside smooth ground.
    inside = local_min(as_bytes(spread <= _GREATEST_SPREAD), 1)
    planes = (lightness_bytes(each).take(numbers) for each in tones)
    steps = greatest([local_range(each, 1) for each in planes]) * inside
    for _ in range(pitch.pixels(_REACH_MM) // _STRIDE_PX):
        steps = local_max(steps, _STRIDE_PX) * inside
    return np.asarray(steps * np.float32(1 / 2.5))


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
