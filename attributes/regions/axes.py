"""Rough centre lines of whatever may be a straight stroke or rule."""

import math

import cv2
import numpy as np
from scipy.spatial import KDTree

from ...imaging.geometry import Pitch, Window
from ...imaging.morphology import Components
from ...imaging.reflectance import ArrayPlane, read_lines
from ...imaging.units import Floats, Mask
from ..normals import Axes
from .elements import Elements, Shape
from .toned import WIDEST_LINE_MM

SHORTEST_LINE_MM = 1.0
_OVERHANG_MM = 0.1  # a line is followed further than this past its ends
_PROBES = np.linspace(-0.4, 0.4, 9)


def rough_axes(shapes: list[Shape], elements: Elements, stray_mm: float) -> Axes:
    """From each side of an outline, straight to within `stray_mm`, with narrow ink behind it."""
    pitch_mm = np.array([elements.pitch.x_mm, elements.pitch.y_mm])
    stray_px = max(stray_mm / elements.pitch.mean_mm, 1.0)
    polygons = [
        cv2.approxPolyDP(outline, stray_px, True)[:, 0]
        for shape in shapes
        for outline in shape.outlines
    ]
    if not polygons:
        return Axes.joined([])
    starts = (np.concatenate(polygons) + 0.5) * pitch_mm
    ends = (
        np.concatenate([part for each in polygons for part in (each[1:], each[:1])]) + 0.5
    ) * pitch_mm
    is_long = np.hypot(*(ends - starts).T) >= 0.8 * SHORTEST_LINE_MM
    if not is_long.any():
        return Axes.joined([])
    axes = _behind(starts[is_long], ends[is_long], elements, math.ceil(stray_px) + 1)
    return axes[~_is_repeated(axes, elements.pitch.mean_mm)]


def _is_repeated(axes: Axes, pitch_mm: float) -> Mask:
    """Both sides of a stroke propose it, and following the longer one is enough."""
    if len(axes) < 2:
        return np.zeros(len(axes), bool)
    nearest = KDTree(axes.centre_mm).query(axes.centre_mm, k=min(3, len(axes)))[1]
    rank = np.argsort(np.argsort(axes.length_mm, kind="stable"))
    ends = axes.ends_mm().reshape(-1, 1, 2, 2) - axes.centre_mm[nearest][:, :, None]
    along, across = (
        np.abs((ends * each[nearest][:, :, None]).sum(axis=-1)).max(axis=-1)
        for each in (axes.along, axes.across)
    )
    is_within = (along <= axes.length_mm[nearest] / 2 + _OVERHANG_MM) & (across <= pitch_mm)
    is_alike = np.abs(axes.width_mm[nearest] - axes.width_mm[:, None]) < 1.5 * pitch_mm
    return np.asarray((is_within & is_alike & (rank[nearest] > rank[:, None])).any(axis=1))


def _behind(starts: Floats, ends: Floats, elements: Elements, lead_px: int) -> Axes:
    """Probe across each side for where its ink begins and ends."""
    mm, length = elements.pitch.mean_mm, np.hypot(*(ends - starts).T)
    middle, along = (starts + ends) / 2, (ends - starts) / length[:, None]
    inward = along[:, ::-1] * (1, -1)  # OpenCV's outlines keep the ink on this hand
    depths = np.arange(-2 * lead_px, WIDEST_LINE_MM / mm + 3)
    places = middle[:, None] + (ends - starts)[:, None] * _PROBES[:, None]
    kinds = ArrayPlane(elements.kinds, elements.pitch)
    directions = inward.repeat(len(_PROBES), axis=0)
    ink = read_lines(kinds, places.reshape(-1, 2), directions, depths * mm, cv2.INTER_NEAREST) > 0
    near, far, crossed = (
        each.reshape(len(length), -1) for each in _ink_at_side(ink, depths, lead_px)
    )
    widths = far - near
    crossed &= widths * mm <= 0.7 * length[:, None] + 2 * mm
    count = crossed.sum(axis=1)
    width = np.sort(np.where(crossed, widths, len(depths)))[
        np.arange(len(count)), np.maximum(count - 1, 0) // 2
    ]
    # Probes that met a junction say nothing of where the stroke runs.
    plain = crossed & (np.abs(widths - width[:, None]) <= 1 + 0.25 * width[:, None])
    weight = plain / np.maximum(plain.sum(axis=1, keepdims=True), 1)
    centres, mean_place = (near + far - 1) / 2 * mm, weight @ _PROBES
    apart = _PROBES - mean_place[:, None]
    rise = (weight * apart * centres).sum(axis=1) / ((weight * apart**2).sum(axis=1) + 0.002)
    depth = (weight * centres).sum(axis=1) - rise * mean_place
    direction = along + inward * (rise / length)[:, None]
    return Axes.through(middle + inward * depth[:, None], direction, length, width * mm)[count >= 3]


def _ink_at_side(ink: Mask, depths: Floats, lead_px: int) -> tuple[Floats, Floats, Mask]:
    """The first depth in the ink nearest the side, the first past it, and whether both are seen."""
    rows, columns = np.arange(len(ink)), np.arange(len(depths))
    by_nearness = np.argsort(np.abs(depths - 0.25))[: 2 * lead_px + 1]
    entry = by_nearness[ink[:, by_nearness].argmax(axis=1)]
    after, before = ~ink & (columns > entry[:, None]), ~ink & (columns < entry[:, None])
    far, near = after.argmax(axis=1), len(depths) - before[:, ::-1].argmax(axis=1)
    return (
        near + depths[0],
        far + depths[0],
        ink[rows, entry] & after[rows, far] & (near < len(depths)),
    )


def lone_axis(reflectance: Floats, window: Window, pitch: Pitch) -> Axes | None:
    """The axis of the one line in a window, gaps and all; None if it holds anything else."""
    even = cv2.blur(reflectance, (3, 3))
    darkest, lightest = float(even.min()), float(np.percentile(even, 95))
    groups = Components.of(even < (darkest + lightest) / 2)
    if darkest > 0.8 * lightest or not groups.which():
        return None
    scale, corner = np.array([pitch.x_mm, pitch.y_mm]), np.array([window.left, window.top])
    is_part = np.arange(len(groups.area_px)) == groups.area_px.argmax()
    for _ in range(4):
        points = (np.argwhere(groups.mask(is_part))[:, ::-1] + corner + 0.5) * scale
        if len(points) < 4:
            return None
        centre = points.mean(axis=0)
        spread, directions = np.linalg.eigh(np.cov(points.T))
        width_mm = math.sqrt(12 * max(spread[0], 0)) + pitch.mean_mm
        offsets = ((groups.centres + corner + 0.5) * scale - centre) @ directions[:, 0]
        is_part |= np.abs(offsets) < width_mm / 2
    along = (points - centre) @ directions[:, 1]
    length_mm = float(np.ptp(along)) + pitch.mean_mm
    is_rival = ~is_part & (groups.extent_px * pitch.mean_mm >= max(1.5, length_mm / 3))
    is_bar = len(points) * pitch.mean_mm**2 >= 0.45 * length_mm * width_mm
    if is_rival.any() or not is_bar or length_mm < max(SHORTEST_LINE_MM, 2 * width_mm):
        return None
    middle = centre + directions[:, 1] * (along.min() + along.max()) / 2
    return Axes.through(
        middle[None], directions[None, :, 1], np.array([length_mm]), np.array([width_mm])
    )
