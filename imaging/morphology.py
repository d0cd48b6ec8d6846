"""Neighbourhood filters on masks and images, with sizes in pixels."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from .geometry import Window
from .units import Floats, Integers, Mask


def as_bytes(mask: Mask) -> Integers:
    return np.ascontiguousarray(mask).view(np.uint8)


def _square(radius: int) -> Integers:
    return np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)


def local_max(image: Floats, radius: int) -> Floats:
    return cv2.dilate(image, _square(radius))


def local_min(image: Floats, radius: int) -> Floats:
    return cv2.erode(image, _square(radius))


def local_range(image: Floats, radius: int) -> Floats:
    return np.asarray(local_max(image, radius) - local_min(image, radius))


def opened(image: Floats, radius: int) -> Floats:
    """Without light details narrower than the square."""
    return local_max(local_min(image, radius), radius)


def closed(image: Floats, radius: int) -> Floats:
    """Without dark details narrower than the square."""
    return local_min(local_max(image, radius), radius)


def grow(mask: Mask, radius: int) -> Mask:
    return local_max(as_bytes(mask), radius).view(bool)


def shrink(mask: Mask, radius: int) -> Mask:
    """The array's own border does not eat into the mask."""
    return local_min(as_bytes(mask), radius).view(bool)


def smooth(image: Floats, sigma: float) -> Floats:
    return cv2.GaussianBlur(image, (0, 0), sigma, borderType=cv2.BORDER_REFLECT)


def local_mean(values: Floats, mask: Mask, size: int) -> Floats:
    """The mean over the mask alone, in a square round each pixel."""
    weight = mask.astype(np.float32)
    total = cv2.blur(values * weight, (size, size))
    return np.asarray(total / np.maximum(cv2.blur(weight, (size, size)), 1e-6))


def local_median(image: Floats, radius: int, full_scale: float) -> Floats:
    """In 255 steps of `full_scale`, and from a lattice of about 15 × 15 of the square's pixels.

    OpenCV's median is fast for bytes alone.
    """
    stride = max(1, radius // 7) | 1  # odd, so that a sample lies in the middle of its block
    lattice = np.pad(image, (0, stride), "edge")[stride // 2 :: stride, stride // 2 :: stride]
    steps = np.clip(lattice * (255 / full_scale) + 0.5, 0, 255).astype(np.uint8)
    medians = cv2.medianBlur(steps, 2 * (radius // stride) + 1)
    return enlarged(medians, stride, image.shape) * np.float32(full_scale / 255)


def reduced(image: Floats, factor: int) -> Floats:
    """The mean of each square block."""
    if factor == 1:
        return image
    if factor == 4 and image.dtype.kind == "f" and not (image.shape[0] % 4 or image.shape[1] % 4):
        return reduced(reduced(image, 2), 2)  # OpenCV halves far quicker
    size = (image.shape[1] // factor, image.shape[0] // factor)
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA).reshape(
        *size[::-1], *image.shape[2:]
    )


def enlarged(image: Integers, factor: int, shape: tuple[int, ...]) -> Integers:
    """Each pixel of a mask or byte image as a square block, cut to a shape."""
    if factor in (2, 4):  # the usual ones, and several times quicker this way
        spreader = np.ones(factor, np.uint8).view(f"u{factor}")[0]
        image = (as_bytes(image) * spreader).view(image.dtype).repeat(factor, axis=0)
    elif factor > 1:
        image = image.repeat(factor, axis=1).repeat(factor, axis=0)
    return image[: shape[0], : shape[1]]


def distance_to(mask: Mask) -> Floats:
    """From each pixel to the nearest one of the mask."""
    return cv2.distanceTransform(as_bytes(~mask), cv2.DIST_L2, cv2.DIST_MASK_5)


def depth_in(mask: Mask) -> Floats:
    """From each pixel of the mask to the nearest one outside it or outside the array."""
    return distance_to(~np.pad(mask, 1))[1:-1, 1:-1]


def holes_in(mask: Mask) -> Mask:
    outside = np.pad(as_bytes(mask), 1)
    cv2.floodFill(outside, None, (0, 0), (1,))
    return np.asarray(outside[1:-1, 1:-1] == 0)


def fitting_corners(mask: Mask, width: int, height: int) -> Mask:
    """The top left corners at which a rectangle lies wholly inside the mask."""
    corners = np.zeros(mask.shape, bool)
    if height <= mask.shape[0] and width <= mask.shape[1]:
        total = cv2.integral(as_bytes(~mask))
        rows = total[height:] - total[:-height]
        fits = rows[:, width:] == rows[:, :-width]
        corners[: fits.shape[0], : fits.shape[1]] = fits
    return corners


def covered_from(corners: Mask, width: int, height: int) -> Mask:
    """All that the rectangles with these top left corners cover."""
    kernel = np.ones((height, width), np.uint8)
    return cv2.dilate(as_bytes(corners), kernel, anchor=(width - 1, height - 1)).view(bool)


def turned_box(mask: Mask) -> tuple[float, float, Floats]:
    """Length, breadth and corners of the least rectangle round a mask, at any angle."""
    outlines, _ = cv2.findContours(as_bytes(mask), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    box = cv2.minAreaRect(np.concatenate(outlines))
    return max(box[1]) + 1, min(box[1]) + 1, cv2.boxPoints(box)


@dataclass(frozen=True, eq=False)
class Components:
    """The 8-connected groups of a mask. Every array has an entry 0 for what lies outside it.

    Sizes and places are summed over runs of like pixels, which is several times quicker than
    OpenCV's sums over the pixels.
    """

    labels: Integers
    count: int
    _starts: Integers  # of the runs, in the flattened image; each row starts one

    @classmethod
    def of(cls, mask: Mask) -> "Components":
        count, labels = cv2.connectedComponents(as_bytes(mask))
        is_start = np.ones(mask.shape, bool)
        np.not_equal(mask[:, 1:], mask[:, :-1], out=is_start[:, 1:])
        return cls(labels, count, np.flatnonzero(is_start))

    @cached_property
    def _runs(self) -> tuple[Integers, Integers]:
        """The label and length of each."""
        return self.labels.take(self._starts), np.diff(self._starts, append=self.labels.size)

    @cached_property
    def area_px(self) -> Integers:
        area_px = np.bincount(*self._runs, self.count).astype(int)
        area_px[0] = 0
        return area_px

    @cached_property
    def boxes(self) -> Integers:
        """Left, top, width and height."""
        labels, lengths = self._runs
        rows, columns = np.divmod(self._starts, self.labels.shape[1])
        low, high = np.full((2, self.count), self.labels.size), np.zeros((2, self.count), int)
        for axis, (first, size) in enumerate(((columns, lengths), (rows, 1))):
            np.minimum.at(low[axis], labels, first)
            np.maximum.at(high[axis], labels, first + size)
        boxes = np.column_stack([*low, *(high - low)])
        boxes[0] = 0
        return boxes

    @cached_property
    def centres(self) -> Floats:
        """Column and row."""
        labels, lengths = self._runs
        rows, columns = np.divmod(self._starts, self.labels.shape[1])
        middles = (columns + (lengths - 1) / 2, rows)
        sums = np.column_stack([np.bincount(labels, e * lengths, self.count) for e in middles])
        sums[0] = 0
        return np.asarray(sums / np.maximum(self.area_px, 1)[:, None])

    @cached_property
    def extent_px(self) -> Integers:
        return np.asarray(np.maximum(self.boxes[:, 2], self.boxes[:, 3]))

    def which(self, flags: Mask | None = None) -> list[int]:
        """The labels of all groups, or of the flagged ones."""
        chosen = self.area_px > 0 if flags is None else flags & (self.area_px > 0)
        labels: list[int] = np.flatnonzero(chosen).tolist()
        return labels

    def window(self, label: int) -> Window:
        left, top, width, height = self.boxes[label].tolist()
        return Window(left, top, left + width, top + height)

    def crop(self, label: int) -> tuple[Window, Mask]:
        window = self.window(label)
        return window, self.labels[window.slices] == label

    def places(self, label: int) -> Integers:
        """The row and column of each of its pixels."""
        window, shape = self.crop(label)
        return np.asarray(np.argwhere(shape) + np.array([window.top, window.left]))

    def touching(self, mask: Mask) -> Mask:
        """A flag for each group."""
        flags = np.zeros(self.count, bool)
        flags[self.labels[mask]] = True
        flags[0] = False
        return flags

    def touching_border(self) -> Mask:
        flags = np.zeros(self.count, bool)
        flags[self.labels[[0, -1]]] = flags[self.labels[:, [0, -1]]] = True
        flags[0] = False
        return flags

    def mask(self, flags: Mask) -> Mask:
        return self.paint(flags & (np.arange(self.count) > 0))

    def paint(self, values: Integers) -> Integers:
        """Each pixel with its group's value."""
        labels, lengths = self._runs
        return values.take(labels).repeat(lengths).reshape(self.labels.shape)
