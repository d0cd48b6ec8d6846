"""Where each point of a scan lies on its reference."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.geometry import Pitch, Window
from ...imaging.parallel.threads import in_parallel
from ...imaging.units import Floats

NODE_MM = 4.0
_BAND_ROWS = 256


@dataclass(frozen=True, eq=False)
class Mapping:
    """A point p of the scan, in mm, lies at affine @ (p + shift(p), 1) on the reference.

    `shift_mm` is (rows, columns, 2), at nodes `NODE_MM` apart from the scan's corner on.
    """

    affine: Floats
    shift_mm: Floats

    @classmethod
    def rigid(cls, affine: Floats, size_mm: tuple[float, float]) -> "Mapping":
        columns, rows = (math.ceil(mm / NODE_MM) + 2 for mm in size_mm)
        return cls(affine, np.zeros((rows, columns, 2)))

    def nodes_mm(self) -> Floats:
        rows, columns = self.shift_mm.shape[:2]
        return np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), -1) * NODE_MM

    def straightened(self, weights: Floats) -> "Mapping":
        """The same map, with all that is affine about the weighted nodes' shifts in `affine`."""
        nodes, targets = self.nodes_mm().reshape(-1, 2), self._targets_mm().reshape(-1, 2)
        root = np.sqrt(weights.reshape(-1, 1) + 1e-6)
        terms = np.column_stack([nodes, np.ones(len(nodes))])
        affine = np.linalg.lstsq(terms * root, targets * root)[0].T
        shift_mm = (targets - affine[:, 2]) @ np.linalg.inv(affine[:, :2]).T - nodes
        return Mapping(affine, shift_mm.reshape(self.shift_mm.shape))

    @property
    def scales(self) -> Floats:
        """The print's size over the reference's, in its two main directions."""
        return np.asarray(1 / np.linalg.svd(self.affine[:, :2], compute_uv=False))

    @property
    def skew_deg(self) -> float:
        """From the nearest quarter turn."""
        return (math.degrees(math.atan2(self.affine[1, 0], self.affine[0, 0])) + 45) % 90 - 45

    def onto_scan(
        self,
        image: Floats,
        image_pitch_mm: float,
        shape: tuple[int, ...],
        pitch: Pitch,
        outside: float = 0,
        *,
        nearest: bool = False,
    ) -> Floats:
        """An image of the reference, redrawn on a grid of the scan."""
        return self.warp(image_pitch_mm, shape, pitch).whole(image, outside, nearest)

    def warp(self, image_pitch_mm: float, shape: tuple[int, ...], pitch: Pitch) -> "Warp":
        return Warp(self._targets_mm() / image_pitch_mm - 0.5, shape, pitch)

    def onto_reference(
        self, image: Floats, image_pitch: Pitch, shape: tuple[int, ...], pitch_mm: float
    ) -> Floats:
        """An image of the scan, redrawn on a grid of the reference; 0 where there is none."""
        size_mm = (shape[1] * pitch_mm, shape[0] * pitch_mm)
        nodes = Mapping.rigid(self.affine, size_mm).nodes_mm()
        straight = (nodes - self.affine[:, 2]) @ np.linalg.inv(self.affine[:, :2]).T
        points = straight
        for _ in range(3):
            at = (points / NODE_MM).astype(np.float32)
            shift = cv2.remap(self.shift_mm, at, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
            points = straight - shift
        places = points / (image_pitch.x_mm, image_pitch.y_mm) - 0.5
        return Warp(places, shape, Pitch(pitch_mm, pitch_mm)).whole(image)

    def _targets_mm(self) -> Floats:
        return np.asarray(
            (self.nodes_mm() + self.shift_mm) @ self.affine[:, :2].T + self.affine[:, 2]
        )


def node_weights(count: int, pitch_mm: float, nodes: int) -> Floats:
    """(pixels, nodes): how much each pixel's centre has of each node, linearly."""
    places = (np.arange(count) + 0.5) * pitch_mm / NODE_MM
    return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(nodes)), 0), np.float32)


class Warp:
    """It redraws images on a grid. `places` has the column and row in the image of each node."""

    def __init__(self, places: Floats, shape: tuple[int, ...], pitch: Pitch) -> None:
        self._shape, self._down = shape[:2], node_weights(shape[0], pitch.y_mm, places.shape[0])
        across = node_weights(shape[1], pitch.x_mm, places.shape[1]).T
        self._node_rows = [places[..., axis].astype(np.float32) @ across for axis in (0, 1)]

    def part(
        self, image: Floats, window: Window, outside: float = 0, nearest: bool = False
    ) -> Floats:
        rows, columns = window.slices
        used = self._down[rows].any(axis=0)
        x, y = (self._down[rows, used] @ each[used, columns] for each in self._node_rows)
        how = cv2.INTER_NEAREST if nearest else cv2.INTER_LINEAR
        return cv2.remap(image, x, y, how, borderValue=(outside,) * 3)

    def whole(self, image: Floats, outside: float = 0, nearest: bool = False) -> Floats:
        """A band at a time saves memory."""
        result = np.empty((*self._shape, *image.shape[2:]), image.dtype)

        def draw(top: int) -> None:
            band = Window(0, top, self._shape[1], top + _BAND_ROWS)
            result[band.slices] = self.part(image, band, outside, nearest)

        list(in_parallel(draw, range(0, len(result), _BAND_ROWS)))
        return result
