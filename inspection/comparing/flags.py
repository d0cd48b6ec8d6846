"""What the comparisons find, before it is joined into defects."""

from dataclasses import dataclass

import numpy as np

from ...imaging.units import Floats, Mask


@dataclass(frozen=True, eq=False)
class Flags:
    """On the middle grid. `difference` is the scan less what was wanted, with paper as 1."""

    share: Floats  # of each pixel that is flagged
    difference: Floats

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Flags":
        return cls(np.zeros(shape, np.float32), np.zeros(shape, np.float32))

    def add(self, share: Floats | Mask, difference: Floats) -> None:
        """What a finer comparison flagged stays as it is."""
        is_new = (share > 0) & (self.share == 0)
        self.share[is_new], self.difference[is_new] = share[is_new], difference[is_new]
