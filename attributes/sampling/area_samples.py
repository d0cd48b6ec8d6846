"""Sampling large areas (ISO/IEC 24790, 5.2)."""

import math

import cv2
import numpy as np

from ...imaging.geometry import Window
from ...imaging.morphology import Components
from ...imaging.reflectance import Plane
from ...imaging.units import MM_PER_INCH, Floats, Mask, density
from ..banding import band_profile, banding
from ..results import Found, Levels, Sample, SampleKind, Spot
from ..spots import large_enough, list_spots, with_halo
from ..texture import GRAININESS, MOTTLE, cell_px, texture, working_spi

BANDS = {"graininess": GRAININESS, "mottle": MOTTLE}
# A spot belongs, whole, to the region that holds its centre; so each region looks past its edge.
_BEYOND_MM = 1.5


def sample_background(plane: Plane, roi: Window, levels: Levels) -> Found:
    """Background darkness (5.2.4) and background extraneous mark (5.2.7)."""
    window = roi.grown(plane.pitch.pixels(_BEYOND_MM)).clipped(plane.shape)
    reflectance, inner = plane.read(window), roi.within(window).slices
    bare = reflectance[inner]
    marks, groups = _spot_sample(plane, reflectance < levels.at(40), window, roi, "background")
    if groups and marks.spots:
        bare = bare[~with_halo(groups.mask(large_enough(groups, plane.pitch)), plane.pitch)[inner]]
    if bare.size:
        yield "background_darkness", Sample(marks.roi_mm, _density(bare), "background")
    yield "background_extraneous_mark", marks


def sample_tone(plane: Plane, roi: Window, kind: SampleKind, levels: Levels) -> Found:
    """Large area darkness (5.2.3) and, on a solid, large area void (5.2.8)."""
    window = (
        roi.grown(plane.pitch.pixels(_BEYOND_MM)).clipped(plane.shape) if kind == "solid" else roi
    )
    reflectance = plane.read(window)
    tone = _density(reflectance[roi.within(window).slices])
    yield "large_area_darkness", Sample(plane.pitch.rect(roi), tone, kind, density=tone)
    if kind == "solid":
        light = reflectance > levels.at(40)
        yield "large_area_void", _spot_sample(plane, light, window, roi, kind, tone)[0]


def sample_texture(
    plane: Plane, roi: Window, kind: SampleKind, key: str, density_plane: Plane | None = None
) -> Found:
    """Graininess or mottle of the whole cells that fit in the middle of a region, pooled."""
    spi, band = MM_PER_INCH / plane.pitch.mean_mm, BANDS[key]
    side = cell_px(band, spi)
    # A true pitch, or a region given in mm, may be a few pixels short of a cell.
    across, down = (
        min(math.floor(size / side + 0.011), limit // side)
        for size, limit in ((roi.width, plane.shape[1]), (roi.height, plane.shape[0]))
    )
    if working_spi(spi) is None or not across * down:
        return
    left = int(
        np.clip((roi.left + roi.right - across * side) // 2, 0, plane.shape[1] - across * side)
    )
    top = int(np.clip((roi.top + roi.bottom - down * side) // 2, 0, plane.shape[0] - down * side))
    block = Window(left, top, left + across * side, top + down * side)
    variances, means = [], []
    for y in range(block.top, block.bottom, side):
        for x in range(block.left, block.right, side):
            window = Window(x, y, x + side, y + side)
            cell = plane.read(window)
            variances.append(texture(cell, band, spi) ** 2)
            means.append(cv2.mean(density_plane.read(window) if density_plane else cell)[0])
    value = math.sqrt(sum(variances) / len(variances))
    yield key, Sample(plane.pitch.rect(block), value, kind, density=_density(np.array(means)))


def sample_banding(
    plane: Plane, roi: Window, kind: SampleKind, upright: bool, density_plane: Plane | None = None
) -> Found:
    profile, pitch_mm, angle_deg = band_profile(plane, roi, upright)
    found = banding(profile, pitch_mm)
    sample = Sample(
        plane.pitch.rect(roi),
        found.value,
        kind,
        density=_density(
            band_profile(density_plane, roi, upright)[0] if density_plane else profile
        ),
        angle_deg=angle_deg,
        pooled_lightness=found.pooled_lightness,
        periods_mm=found.periods_mm,
    )
    yield "banding", sample


def _density(reflectance: Floats) -> float:
    return density(cv2.mean(np.atleast_2d(reflectance))[0])


def _spot_sample(
    plane: Plane,
    mask: Mask,
    window: Window,
    roi: Window,
    kind: SampleKind,
    tone: float | None = None,
) -> tuple[Sample, Components | None]:
    """With the mask's groups, unless the region is clean."""
    rect, pitch = plane.pitch.rect(roi), plane.pitch
    if not mask[roi.within(window).slices].any():
        return Sample(rect, 0.0, kind, density=tone, spots=()), None
    groups = Components.of(mask)
    is_spot = large_enough(groups, pitch)
    # What runs out of sight is a streak, or the paper or print next door: only its part counts.
    is_endless = groups.touching_border()
    spots: tuple[Spot, ...] = tuple(
        spot
        for spot in list_spots(groups, is_spot & ~is_endless, window, pitch)
        if rect.holds(spot.x_mm, spot.y_mm)
    )
    if (is_spot & is_endless).any():
        parts = Components.of(groups.mask(is_spot & is_endless)[roi.within(window).slices])
        spots += list_spots(parts, large_enough(parts, pitch), roi, pitch)
    share = sum(spot.area_um2 for spot in spots) / (rect.width_mm * rect.height_mm * 1e6)
    return Sample(rect, share, kind, density=tone, spots=spots), groups
