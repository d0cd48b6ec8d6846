"""Artwork for the regions of qualification targets, drawn from the regions themselves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..imaging.artwork import INK, Rule, Text, Tone, between
from ..imaging.geometry import Rect
from ..imaging.units import Floats
from .layout import Region, RegionKind, bounding

Cover = Callable[[Floats, Floats, float], Floats]
"""The share of each pixel that is covered, from mm along and across a region and the pitch."""

STAR_HUB = 1 / 16  # of its radius, left clear


@dataclass(frozen=True, eq=False)
class Shape:
    """`cover` counts from the region's centre, and is cut off outside `bounds` alone."""

    region: Region
    cover: Cover
    bounds: Rect
    reflectance: Tone = INK

    def coverage(self, x: Floats, y: Floats, pitch_mm: float) -> Floats:
        (cos, _), (sin, _) = self.region.axes.tolist()
        x, y = x - self.region.rect.centre_mm[0], y - self.region.rect.centre_mm[1]
        return self.cover(x * cos - y * sin, x * sin + y * cos, pitch_mm)


def shape(region: Region, cover: Cover, reflectance: Tone = INK) -> Shape:
    return Shape(region, cover, bounding(region.corners_mm), reflectance)


def centred(
    name: str,
    kind: RegionKind,
    centre_mm: tuple[float, float],
    size_mm: tuple[float, float],
    **keys: object,
) -> Region:
    (x, y), (width, height) = centre_mm, size_mm
    rect = [round(float(mm), 4) for mm in (x - width / 2, y - height / 2, width, height)]
    return Region.model_validate({"name": name, "kind": kind, "rect_mm": rect, **keys})


def within(distance: Floats, reach: Floats | float, pitch: float) -> Floats:
    """The share of a pixel that lies within `reach` of zero."""
    return between(distance, -reach, reach, pitch)


def stripes(cycles: Floats, step: Floats | float, duty: float = 0.5) -> Floats:
    """A square wave that is on for the first `duty` of each cycle, averaged over `step` cycles."""

    def integral(end: Floats) -> Floats:
        whole = np.floor(end)
        return np.asarray(whole * duty + np.minimum(end - whole, duty))

    cycles = cycles - np.floor(cycles)
    return np.asarray((integral(cycles + step / 2) - integral(cycles - step / 2)) / step)


def period_mm(region: Region, along_mm: Floats) -> Floats:
    """Of bars, or of lines that converge from the region's left end to its right."""
    first = region.rect.height_mm / ((region.count or 1) - 0.5)
    last = 1 / region.finest_lp_mm if region.finest_lp_mm else first
    share = np.clip(along_mm / region.rect.width_mm + 0.5, 0, 1)
    return np.asarray(first + (last - first) * share)


def line_pairs(region: Region, reflectance: Tone = INK) -> Shape:
    def cover(along: Floats, across: Floats, pitch: float) -> Floats:
        period = period_mm(region, along)
        share = np.zeros_like(along)
        for line in range(count := region.count or 1):
            share += within(across - (line - (count - 1) / 2) * period, period / 4, pitch)
        return np.asarray(share * within(along, region.rect.width_mm / 2, pitch))

    return shape(region, cover, reflectance)


def bar_groups(
    frequencies: tuple[float, ...], area: Rect, length_mm: Callable[[float], float]
) -> Iterator[Region]:
    """Five upright and five level bars of each frequency, in rows that fill `area`."""
    x, y, tallest, gap = area.x_mm, area.y_mm, 0.0, 2.5
    for lp_mm in frequencies:
        length, height = length_mm(lp_mm), 4.5 / lp_mm
        if x + length + height + gap > area.right_mm:
            x, y, tallest = area.x_mm, y + tallest + 1.5 * gap, 0.0
        tallest = max(tallest, length)
        for name, angle, wide in (("upright", 90, height), ("level", 0, length)):
            centre = x + wide / 2, y + length / 2
            name = f"bars_{lp_mm:g}_{name}"
            yield centred(name, "bars", centre, (length, height), count=5, angle_deg=angle)
            x += wide + gap


def ring(
    centre_mm: tuple[float, float], diameter_mm: float, stroke_mm: float, reflectance: Tone = INK
) -> Shape:
    """`diameter_mm` is that of the stroke's middle."""
    region = centred("ring", "patch", centre_mm, (diameter_mm + stroke_mm,) * 2)

    def cover(x: Floats, y: Floats, pitch: float) -> Floats:
        return within(np.sqrt(x * x + y * y) - diameter_mm / 2, stroke_mm / 2, pitch)

    return shape(region, cover, reflectance)


def diamond(region: Region) -> Shape:
    length, width = region.rect.width_mm / 2, region.rect.height_mm / 2

    def cover(along: Floats, across: Floats, pitch: float) -> Floats:
        return within(across, np.maximum(width * (1 - np.abs(along) / length), 0), pitch)

    return shape(region, cover)


def star(region: Region) -> Shape:
    rim, spokes = region.rect.width_mm / 2, region.count or 1

    def cover(x: Floats, y: Floats, pitch: float) -> Floats:
        radius, per_radian = np.hypot(x, y) + 1e-6, spokes / (2 * math.pi)
        wave = stripes(np.arctan2(y, x) * per_radian, pitch * per_radian / radius)
        disc = within(radius - rim * (1 + STAR_HUB) / 2, rim * (1 - STAR_HUB) / 2, pitch)
        return np.asarray(wave * disc)

    return shape(region, cover)


def screen(region: Region) -> Shape:
    """A line of round dots at 45°, sampled finely enough to alias only as a scanner would."""
    area, per_mm = (region.tone_percent or 0) / 100, (region.lines_cm or 1) / 10 / math.sqrt(2)
    turn = np.cos(2 * np.pi * (np.arange(256) + 0.5) / 256)
    level = float(np.quantile(turn + turn[:, None], 1 - area))

    def cover(x: Floats, y: Floats, pitch: float) -> Floats:
        fine = min(6, math.ceil(pitch * per_mm * 20))
        offsets = (((np.arange(fine) + 0.5) / fine - 0.5) * pitch).tolist()
        # cos(a + b) + cos(a − b), as a product
        across = [2 * np.cos(2 * math.pi * per_mm * (x + each)) for each in offsets]
        down = [np.cos(2 * math.pi * per_mm * (y + each)) for each in offsets]
        ink = np.mean([a * b > level for a in across for b in down], axis=0, dtype=np.float32)
        width, height = region.rect_mm[2:]
        return np.asarray(ink * within(x, width / 2, pitch) * within(y, height / 2, pitch))

    return shape(region, cover)


def octagon(x: Floats, y: Floats, pitch: float, turns: int) -> Floats:
    """An ISO No. 1 character of height 1: an outline and two stripes, each a seventh wide."""
    reach = np.maximum(np.maximum(np.abs(x), np.abs(y)), (np.abs(x) + np.abs(y)) / math.sqrt(2))
    across = x * math.sin(turns * math.pi / 4) + y * math.cos(turns * math.pi / 4)
    bars = within(np.abs(across) - 1 / 7, 1 / 14, pitch)
    inner = within(reach, 5 / 14, pitch)
    return np.asarray(within(reach, 0.5, pitch) - inner * (1 - bars))


def ticks(region: Region, width_mm: float, reflectance: Tone = INK) -> Shape:
    """Marks across a region, the first at its left end and the last at its right."""
    length, height = region.rect_mm[2:]
    apart_mm = length / ((region.count or 2) - 1)

    def cover(along: Floats, across: Floats, pitch: float) -> Floats:
        cycles = (along + (length + width_mm) / 2) / apart_mm
        marks = stripes(cycles, pitch / apart_mm, width_mm / apart_mm)
        ends = within(along, length / 2 + width_mm, pitch)
        return np.asarray(marks * ends * within(across, height / 2, pitch))

    return Shape(region, cover, bounding(region.corners_mm).grown(width_mm), reflectance)


def rule(region: Region, width_um: float, reflectance: Tone = INK) -> Rule:
    """Along the middle of a region."""
    x, y = region.rect.centre_mm
    return Rule(x, y, region.rect.width_mm, width_um, region.angle_deg, reflectance)


def label(words: str, x_mm: float, y_mm: float, size_pt: float = 5) -> Text:
    return Text(x_mm, y_mm, words, size_pt, "DejaVuSans.ttf")
