"""A whole scan in coarse cells, small enough to store, and free of any one tone curve."""

import base64
import zlib
from typing import Self

import numpy as np

from ...imaging.light import coarse_reflectance
from ...imaging.oecf import Oecf
from ...imaging.reflectance import LUMINANCE
from ...imaging.scan import Scan
from ...imaging.units import Floats
from ..results import Frozen

CELL_MM = 2.0
_LEVELS = 4095


class CodeMap(Frozen):
    """Each cell holds the code value of the grey that is as light as the cell's mean."""

    size_mm: tuple[float, float]
    origin_mm: tuple[float, float]
    shape: tuple[int, int]
    is_rgb: bool
    packed: str  # 16-bit integers, through zlib and base 64

    @classmethod
    def of(cls, scan: Scan, oecf: Oecf) -> Self:
        """`scan` has no light gain. The tone curve only weights the pixels within a cell."""
        curve = _grey_curve(oecf.table, scan.is_rgb)
        # A slight tilt gives the level ends of the curve an inverse.
        tilted = curve + np.linspace(0, 1e-6, len(curve))
        seen = coarse_reflectance(scan, oecf, CELL_MM)
        codes = np.rint(np.interp(seen, tilted, np.linspace(0, _LEVELS, len(curve))))
        return cls(
            size_mm=scan.size_mm,
            origin_mm=scan.origin_mm,
            shape=codes.shape,
            is_rgb=scan.is_rgb,
            packed=base64.b64encode(zlib.compress(codes.astype("<u2").tobytes())).decode(),
        )

    def seen(self, table: Floats) -> Floats:
        """Reflectance, through a table of R, G and B."""
        codes = np.frombuffer(zlib.decompress(base64.b64decode(self.packed)), "<u2")
        steps = np.linspace(0, _LEVELS, len(table))
        return np.asarray(
            np.interp(codes.reshape(self.shape), steps, _grey_curve(table, self.is_rgb))
        )


def _grey_curve(table: Floats, is_rgb: bool) -> Floats:
    return np.asarray(table @ LUMINANCE if is_rgb else table[:, 1])
