"""Pixel size and linearity, flare, streaks and specks (ISO 14096-1, 4.3)."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import median_filter

from ....charts.layout import Region
from ....imaging.units import Floats
from ...measurements.sfr import robust_std
from ..marks import median_offset
from ..view import View

FLARE_AT_MM = 1.0

_MARK_REACH_MM = 2.0
_STREAK_GROUND_MM = 8.0  # anything half as wide as this is shading, not a streak
_LEAST_SPECK_DENSITY = 0.1


@dataclass(frozen=True)
class Scale:
    pixel_um: float
    linearity_mm: float


@dataclass(frozen=True, eq=False)
class Flare:
    """`spill` is the extra light on the dense side, in per cent of the step."""

    percent: float
    distance_mm: Floats
    spill: Floats


@dataclass(frozen=True, eq=False)
class Field:
    """`streaks` is each column's or row's density over its neighbours', along `place_mm`."""

    is_level: bool
    place_mm: Floats
    streaks: Floats
    specks: int


def measure_scale(light: View, scale: Region) -> Scale | None:
    (length, height), (along, across) = scale.rect_mm[2:], scale.axes
    places = np.linspace(-length / 2, length / 2, scale.count or 0)
    arms = np.outer(np.linspace(-0.3, 0.3, 15) * height, across)
    reach = min(_MARK_REACH_MM, (places[1] - places[0]) / 2)
    marks = scale.rect.centre_mm + np.outer(places, along)
    offsets = np.array([median_offset(light, mark + arms, along, reach) for mark in marks], float)
    if np.isnan(offsets).any():
        return None
    ends = light.registration.to_scan((marks + np.outer(offsets, along))[[0, -1]])
    pixels = math.dist(*(ends / (light.pitch.x_mm, light.pitch.y_mm)))
    true = length * float(np.linalg.norm(along * light.registration.layout.marks.print_scale))
    uneven = offsets - np.linspace(offsets[0], offsets[-1], len(offsets))
    return Scale(1000 * true / pixels, float(np.abs(uneven).max()))


def measure_flare(light: View, region: Region) -> Flare | None:
    """A strong edge crosses the middle of the region's width. None if there is no such edge."""
    length, height = region.rect_mm[2:]
    along = light.steps(length / 2, 2)
    profile = np.median(light.grid(region, along, light.steps(height / 2, 1)), axis=0)
    tail = len(profile) // 8
    if np.median(profile[:tail]) < np.median(profile[-tail:]):
        profile = profile[::-1]
    bright, dense = np.median(profile[:tail]), np.median(profile[-tail:])
    if bright < 5 * dense or bright <= 0:
        return None
    spill = 100 * (profile - dense) / (bright - dense)
    after = int(np.argmax(spill < 50))
    distance = along - np.interp(50, spill[[after, after - 1]], along[[after, after - 1]])
    if distance[-tail] < 2 * FLARE_AT_MM:
        return None
    beyond = distance >= FLARE_AT_MM / 2
    return Flare(float(np.interp(FLARE_AT_MM, distance, spill)), distance[beyond], spill[beyond])


def measure_field(density: View, field: Region) -> Field:
    """Streaks run along the scan's columns or rows, so a strip finds those that cross it."""
    values, inside = density.masked(field.rect)
    window = density.pitch.window(density.registration.around(field.rect))
    is_level = values.shape[1] >= values.shape[0]
    first, pitch_mm = max(window.left, 0), density.pitch.x_mm
    if not is_level:
        values, inside = values.T, inside.T
        first, pitch_mm = max(window.top, 0), density.pitch.y_mm
    full = inside.sum(axis=0) >= 0.8 * inside.sum(axis=0).max()
    values = np.where(inside, values, np.nan)[:, full]
    profile = np.nanmedian(values, axis=0)
    ground = median_filter(profile, round(_STREAK_GROUND_MM / pitch_mm) | 1, mode="nearest")
    rest = values - profile
    least = max(_LEAST_SPECK_DENSITY, 6 * robust_std(rest[np.isfinite(rest)]))
    labels, _ = cv2.connectedComponents((np.abs(np.nan_to_num(rest)) > least).astype(np.uint8))
    place_mm = (first + np.flatnonzero(full) + 0.5) * pitch_mm
    return Field(is_level, place_mm, profile - ground, labels - 1)
