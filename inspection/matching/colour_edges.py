"""Edges between two colours of like darkness, which only their hues can place."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from ...imaging.geometry import Pitch
from ...imaging.morphology import closed, grow, local_range, opened
from ...imaging.units import Floats, Integers, Mask
from ..references.design import MAP_PITCH_MM
from .refining import Ink

_LEAST_STEP = 50  # of a difference of two channels' codes
_MOST_TONE_SHARE = 0.4  # of that step
_FIELD_MM, _AROUND_MM = 0.5, 1.5
_LEAST_MM2 = 20.0


def colour_edges(
    seen: Sequence[Floats], pitch: Pitch, codes: Integers, tone: Integers, compared: Mask
) -> Iterator[tuple[Ink, Ink, Mask]]:
    """Differences of channels for `refine`. `tone` is the one plane that it makes of `codes`."""
    known, map_pitch = cv2.split(codes), Pitch(MAP_PITCH_MM, MAP_PITCH_MM)
    tone_step, field_px = local_range(tone, 2), map_pitch.pixels(_FIELD_MM)
    for first, second in ((0, 1), (2, 1)):
        hue = cv2.addWeighted(known[first], 0.5, known[second], -0.5, 127.5)
        # The planes of fine coloured type miss each other, so only fields count.
        fields = closed(opened(hue, field_px), field_px)
        step = 2 * local_range(fields, 2).astype(np.int16)
        is_edge = (step > _LEAST_STEP) & (tone_step < _MOST_TONE_SHARE * step) & compared
        if np.count_nonzero(is_edge) * MAP_PITCH_MM**2 >= _LEAST_MM2:
            yield (
                Ink(np.sqrt(np.abs(seen[first])) - np.sqrt(np.abs(seen[second])), pitch),
                Ink((hue - np.float32(127.5)) * np.float32(2 / 255), map_pitch),
                grow(is_edge, map_pitch.pixels(_AROUND_MM)) & compared,
            )
