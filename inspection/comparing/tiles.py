"""Working on a page piece by piece, so that little is held at once and blank paper is skipped."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from ...imaging.geometry import Window
from ...imaging.morphology import as_bytes
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats, Mask

_SIDE_BLOCKS = 256


@dataclass(frozen=True)
class Tile:
    """Windows on the coarse grid, whose `shape` it knows. It cuts images of the finer grids too.

    Filters read `whole`, and their results hold in `core`.
    """

    core: Window
    whole: Window
    shape: tuple[int, ...]

    def of(self, image: Floats) -> Floats:
        return _cut(image, self.whole, len(image) // self.shape[0])

    def core_of(self, image: Floats) -> Floats:
        return _cut(image, self.core, len(image) // self.shape[0])

    def trimmed(self, part: Floats) -> Floats:
        """An image of the whole tile, without its rim."""
        return _cut(part, self.core.within(self.whole), len(part) // self.whole.height)


def _cut(image: Floats, blocks: Window, step: int) -> Floats:
    left, top, right, bottom = blocks
    return image[top * step : bottom * step, left * step : right * step]


Plane = Callable[[Tile], Floats]  # an image that is worked out only where it is read


def tiles_over(where: Mask, rim_blocks: int) -> list[Tile]:
    """Their cores cover the mask, and do not overlap."""
    rows, columns = (
        np.linspace(0, size, -(-size // _SIDE_BLOCKS) + 1).astype(int).tolist()
        for size in where.shape
    )
    tiles = []
    for row, column in product(range(len(rows) - 1), range(len(columns) - 1)):
        cell = Window(columns[column], rows[row], columns[column + 1], rows[row + 1])
        left, top, width, height = cv2.boundingRect(as_bytes(where[cell.slices]))
        if width:
            left, top = left + cell.left, top + cell.top
            core = Window(left, top, left + width, top + height)
            tiles.append(Tile(core, core.grown(rim_blocks).clipped(where.shape), where.shape))
    return tiles


def all_tiles(shape: tuple[int, ...], rim_blocks: int) -> list[Tile]:
    return tiles_over(np.ones(shape, bool), rim_blocks)


def gathered(work: Callable[[Tile], Sequence[Floats]], tiles: Sequence[Tile]) -> list[Floats]:
    """Whole images from those that `work` makes of each tile. They are 0 outside the tiles."""
    images: list[Floats] = []
    for tile, parts in zip(tiles, in_parallel(work, tiles), strict=True):
        images = images or [*_empty_like(parts, tile)]
        for image, part in zip(images, parts, strict=True):
            tile.core_of(image)[:] = tile.trimmed(part)
    return images


def _empty_like(parts: Sequence[Floats], tile: Tile) -> Iterator[Floats]:
    for part in parts:
        step = len(part) // tile.whole.height
        yield np.zeros((tile.shape[0] * step, tile.shape[1] * step, *part.shape[2:]), part.dtype)
