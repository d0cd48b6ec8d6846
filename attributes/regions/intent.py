"""What a reference says of a page's line art, so that nothing has to be guessed from the print."""

from dataclasses import dataclass

import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.reflectance import ArrayPlane
from ...imaging.units import Floats, Integers, Mask
from ..normals import Normals

COLOUR = 1  # any ink but black
ALLOWED = 2  # ink of any colour may lie here
LOST = 4  # ink should lie here, and does not
VARYING = 8  # the reference says nothing, and `black` is the print's own


@dataclass(frozen=True, eq=False)
class Intent:
    """Its images are like the survey's fine one. It is also the plane of the intended print."""

    black: Integers  # the area of black ink, from 0 to 255
    pitch: Pitch
    flags: Integers  # the sum of those above
    has_true_widths: bool

    @property
    def shape(self) -> tuple[int, int]:
        return self.black.shape[0], self.black.shape[1]

    def read(self, window: Window) -> Floats:
        return np.asarray(0.85 - self.black[window.slices] * np.float32(0.82 / 255))

    def has(self, flag: int, blocks: Window) -> Mask:
        return np.asarray(self.flags[blocks.slices] & flag > 0)

    def has_along(self, flag: int, normals: Normals) -> Mask:
        return np.asarray(normals.read(ArrayPlane(self.flags, self.pitch)) & flag > 0)
