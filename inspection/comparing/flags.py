"""What the comparisons find, before it is joined into defects."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Mask
from .tiles import Tile

Found = Iterable[tuple[Floats | Mask, Floats]]  # shares and differences


@dataclass(frozen=True, eq=False)
class Flags:
    """On the middle grid. `difference` is the scan less what was wanted, with paper as 1."""

    share: Floats  # of each pixel that is flagged
    difference: Floats

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Flags":
        return cls(np.zeros(shape, np.float32), np.zeros(shape, np.float32))

    def add(self, share: Floats | Mask, difference: Floats) -> None:
        """What a finer comparison flagged stays as it is. `difference` may be coarser."""
        rows, columns = np.divmod(np.flatnonzero((share > 0) & (self.share == 0)), share.shape[1])
        step = len(share) // len(difference)
        self.share[rows, columns] = share[rows, columns]
        self.difference[rows, columns] = difference[rows // step, columns // step]

    def add_from(self, find: Callable[[Tile], Found], tiles: Sequence[Tile]) -> None:
        """Every tile is searched before any is added, so their order does not matter."""
        found = list(in_parallel(lambda tile: list(find(tile)), tiles))
        for tile, parts in zip(tiles, found, strict=True):
            own = Flags(tile.core_of(self.share), tile.core_of(self.difference))
            for share, difference in parts:
                own.add(tile.trimmed(share), tile.trimmed(difference))
