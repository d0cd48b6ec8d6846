"""What is too faint for any one pixel to show: the residual on even ground, and its specks."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import median

from ...imaging.geometry import Pitch
from ...imaging.morphology import Components, local_max
from ...imaging.units import Floats, Mask
from .lightness import visible
from .pair import blurred, large_parts
from .tiles import Tile, gathered, tiles_over

_LEAST_PATCH = 2.0  # in L*
_LEAST_SPECK, _GRAIN_MM = 3.5, 1.5
GREATEST_RISE = 4.0  # of those, on a noisy sheet
_NOISE_FACTOR = 6.0
_STRAY_SHARE = 0.05
_SMALLEST_FIELD_MM2 = 30.0
_SMALLEST_PATCH_MM2 = 2.0
NOISE_CLASSES = (0.12, 0.4, 0.9)  # of tone, with paper as 1


@dataclass(frozen=True, eq=False)
class Residual:
    """How much lighter than its even ground each place is, in L*; 0 where it is not `even`."""

    values: Floats
    even: Mask
    tone: Floats
    pitch: Pitch

    @classmethod
    def of(
        cls, seen: Floats, wanted: Floats, flat: Mask, rim_doubt: Floats, pitch: Pitch
    ) -> "Residual":
        """Each field's own offset and slow shading are taken away: they are the model's error."""
        fields = Components.of(flat)
        is_large = fields.area_px * pitch.area_um2 / 1e6 >= _SMALLEST_FIELD_MM2
        even, values = fields.mask(is_large), visible(seen) - visible(wanted)
        offsets = np.zeros(len(is_large), np.float32)
        if labels := fields.which(is_large):
            offsets[labels] = np.nan_to_num(
                median(values[::3, ::3], fields.labels[::3, ::3], labels)
            )
        values = (values - fields.paint(offsets)) * even
        del fields
        weight = blurred(even.astype(np.float32), 8.0, pitch) + 0.02
        for _ in range(2):
            values -= blurred(np.clip(values, -0.7, 0.7), 8.0, pitch) / weight * even
        # Beside another tone, stray light leaves a slope that no simple model takes out.
        doubt = (
            _STRAY_SHARE * np.abs(visible(blurred(wanted, 2.0, pitch)) - visible(wanted))
            + rim_doubt
        )
        values -= np.clip(values, -doubt, doubt)
        return cls(values, even, wanted, pitch)

    def beyond(self, doubt: Floats) -> "Residual":
        values = self.values - np.clip(self.values, -doubt, doubt)
        return Residual(values, self.even, self.tone, self.pitch)

    def without(self, mask: Mask) -> "Residual":
        return Residual(self.values * ~mask, self.even & ~mask, self.tone, self.pitch)


def specks(residual: Residual, seen: Floats) -> Mask:
    least = thresholds(residual.values, residual.even, residual.tone, _LEAST_SPECK, 1.5)
    is_suspect = np.abs(residual.values) > least
    tiles = tiles_over(is_suspect, residual.pitch.pixels(4 * _GRAIN_MM))
    if not tiles:
        return np.asarray(is_suspect)

    def beyond_grain(tile: Tile) -> list[Mask]:
        """One field may be far grainier than others of its tone."""
        size, even, own = np.abs(tile.of(residual.values)), tile.of(residual.even), tile.of(seen)
        support = blurred(even.astype(np.float32), _GRAIN_MM, residual.pitch) + 1e-3
        detail = np.abs(visible(own) - visible(cv2.blur(own, (3, 3)))) * even
        grain = blurred(np.minimum(detail, _LEAST_SPECK), _GRAIN_MM, residual.pitch) / support
        return [(size > 12 * grain) & (size > 0.5 * local_max(size, 2))]

    return np.asarray(is_suspect & gathered(beyond_grain, tiles)[0])


def pale_patches(residual: Residual) -> Mask:
    pitch = residual.pitch
    support = blurred(residual.even.astype(np.float32), 0.6, pitch)
    values = blurred(residual.values, 0.6, pitch) / np.maximum(support, 0.7)
    least = thresholds(values, residual.even, residual.tone, _LEAST_PATCH)
    size = np.abs(values)
    least = np.maximum(least, 0.5 * local_max(size, pitch.pixels(1.2)))  # without its blurred rim
    return large_parts(residual.even & (size > least), _SMALLEST_PATCH_MM2, pitch)


def _noise(sizes: Floats, is_patterned: bool) -> float:
    """A screen's rows never stand out much further than most of them do, as noise would."""
    if not sizes.size:
        return 0.0
    usual, high = np.percentile(sizes, (50, 95))
    return float(min(1.48 * usual, 2 * high / _NOISE_FACTOR if is_patterned else np.inf))


def thresholds(
    values: Floats,
    known: Mask,
    tone: Floats,
    least: float,
    caution: float = 1,
    *,
    is_patterned: bool = False,
) -> Floats:
    """From the scatter of each class of tone on this sheet. The darkest has no even pattern."""
    stride = max(1, values.size // 200_000) | 1
    sample = known.ravel()[::stride]
    sizes = np.abs(values.ravel()[::stride][sample])
    classes = np.searchsorted(NOISE_CLASSES, tone.ravel()[::stride][sample])
    noises = [
        _noise(sizes[classes == each], is_patterned and each > 0)
        for each in range(len(NOISE_CLASSES) + 1)
    ]
    limits = np.clip(
        caution * _NOISE_FACTOR * np.array(noises, np.float32), least, GREATEST_RISE * least
    )
    own = sum((tone > each).view(np.uint8) for each in NOISE_CLASSES)
    return cv2.LUT(np.asarray(own), np.resize(limits, 256))
