"""What a reference says of a page's line art, so that nothing has to be guessed from the print."""

from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.units import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Intent:
    """Each is as large as the survey's fine image. It is also the plane of the intended print."""

    black: Integers  # the area of black ink, from 0 to 255
    pitch: Pitch
    is_colour: Mask  # any other ink
    allowed: Mask  # where ink of any colour may lie
    lost: Mask  # where ink should lie, and does not
    varying: Mask  # where the reference says nothing, and `black` is the print's own
    has_true_widths: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.black.shape[0], self.black.shape[1]

    def read(self, window: Window) -> Floats:
        return np.asarray(0.85 - self.black[window.slices] * np.float32(0.82 / 255))
