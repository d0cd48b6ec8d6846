"""The attributes done the plain way, with numpy, scipy.ndimage and PyWavelets.

It takes its regions from a record and shares no code with the product. The tests hold the tuned
routines to it, and the benchmark times it.
"""

import warnings

import numpy as np
import pywt
from scipy import ndimage

from .optics import aim_mtf

PITCH_MM = 25.4 / 1200
EIGHT_WAYS = np.ones((3, 3))
LEAST_SPOT_PX = 7850 / (1000 * PITCH_MM) ** 2


def reflectance(codes, oecf):
    """`oecf` is 256 rows of R, G and B."""
    steps = np.linspace(0, np.iinfo(codes.dtype).max, 256)
    tables = [np.interp(np.arange(steps[-1] + 1), steps, curve) for curve in oecf.T]
    return sum(w * tables[i][codes[..., i]] for i, w in enumerate((0.2126, 0.7152, 0.0722)))


def band_passed(cell, levels, zeroed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the standard asks for more levels than PyWavelets advises
        approximation, *details = pywt.wavedec2(cell, "db16", "symmetric", levels)
    kept = [d if i < levels - zeroed else tuple(0 * x for x in d) for i, d in enumerate(details)]
    crop = round(len(cell) / 20)
    whole = pywt.waverec2([0 * approximation, *kept], "db16", "symmetric")
    return whole[crop : len(cell) - crop, crop : len(cell) - crop]


def texture(cell, levels, zeroed):
    filtered = band_passed(cell, levels, zeroed)
    tiles = filtered.reshape(9, len(filtered) // 9, 9, -1)
    return 100 * np.sqrt(tiles.var(axis=(1, 3), ddof=1).mean())


def spots(mask):
    labels, _ = ndimage.label(mask, EIGHT_WAYS)
    return mask & (np.bincount(labels.ravel()) >= LEAST_SPOT_PX)[labels]


def banding(field, angle_deg, pitch_mm=PITCH_MM):
    if abs(angle_deg - 90) > 45:
        field, angle_deg = field.T, (90 - angle_deg) % 180
    slope = np.tan(np.radians(angle_deg - 90))
    shear = {"matrix": [[1, 0], [slope, 1]], "offset": (0, -slope * (len(field) - 1) / 2)}
    profile = np.nanmean(ndimage.affine_transform(field, order=1, cval=np.nan, **shear), axis=0)
    lightness = 116 * np.cbrt(profile) - 16
    mirrored = np.r_[lightness, lightness[::-1]] - lightness.mean()
    f = np.maximum(np.fft.rfftfreq(len(mirrored), pitch_mm), 1e-9)
    q = np.maximum(0.617 + 0.40 * np.arctan(1.33 * np.log10(f / 0.074)), 0) * (f <= 0.5)
    seen = np.fft.irfft(np.fft.rfft(mirrored) * q)[: len(profile)]
    g1, g2, g3 = (
        ndimage.gaussian_filter1d(seen, w / 2**0.5 / pitch_mm, truncate=5) for w in (50, 5, 0.5)
    )
    extrema, ends = [], round(5 / pitch_mm)
    for channel in (g1, g2 - g1, g3 - g2):
        for d in (channel[ends:-ends], -channel[ends:-ends]):
            extrema += list(d[1:-1][(d[1:-1] > np.maximum(d[:-2], d[2:])) & (d[1:-1] > 0)])
    return 3.66 * np.sqrt(sum(x * 0.5**i for i, x in enumerate(sorted(extrema, reverse=True))))


def line(normals, step_mm):
    """Width, darkness, blurriness and raggedness, from oversampled normals of one clean line."""
    slits = ndimage.uniform_filter1d(normals, 12, axis=0)[6:-5]
    middle = normals.shape[1] // 2
    counts, bins = np.histogram(slits[slits > 0.5], np.arange(0.5, 1.2, 0.004))
    peak = bins[np.convolve(counts, [1, 2, 3, 2, 1], "same").argmax()] + 0.002
    r_max = slits[np.abs(slits - peak) <= 0.014].mean()
    r_min = slits[:, middle - 12 : middle + 13].min()

    def crossings(percent):
        level, found = r_min + percent / 100 * (r_max - r_min), []
        for row in normals:
            for side in (row[middle::-1], row[middle:]):
                i = np.argmax(side >= level)
                found.append(i - (side[i] - level) / (side[i] - side[i - 1]) if i else np.nan)
        return np.reshape(found, (-1, 2))

    width_mm = crossings(40).sum(axis=1).mean() * step_mm
    low, high = crossings(25).T[..., None]
    offsets = np.arange(normals.shape[1]) - middle
    inside = np.clip(np.minimum(offsets + low, high - offsets) + 0.5, 0, 1)
    lid = -np.log10(np.average(normals, weights=inside))
    along = np.arange(len(normals))
    residuals = [e - np.polyval(np.polyfit(along, e, 1), along) for e in crossings(40).T]
    return {
        "line_width": 1000 * width_mm,
        "character_darkness": lid * np.sqrt(width_mm),
        "blurriness": 1000 * step_mm * np.nanmean(crossings(70) - crossings(10)) / np.sqrt(lid),
        "raggedness": 1000 * step_mm * np.std(residuals, axis=1, ddof=1).mean(),
    }


def character_void(region):
    """Holes of over 0.1 mm² are taken as designed."""
    r_min = ndimage.uniform_filter1d(region, 12, axis=0).min()
    ink = region < r_min + 0.25 * (region.max() - r_min)
    labels, _ = ndimage.label(ndimage.binary_fill_holes(ink) & ~ink)
    areas = np.bincount(labels.ravel())[1:]
    voids = areas[(areas >= 4) & (areas * PITCH_MM**2 < 0.1)].sum()
    return voids / (ink.sum() + voids)


def surround(region, inner, r_max):
    """Groups of under 0.05 mm² are taken as marks."""
    r_min = ndimage.uniform_filter1d(region, 12, axis=0).min()
    labels, _ = ndimage.label(region < r_min + 0.7 * (r_max - r_min), EIGHT_WAYS)
    element = (labels > 0) & (np.bincount(labels.ravel()) * PITCH_MM**2 >= 0.05)[labels]
    marks = spots((region < r_min + 0.4 * (r_max - r_min)) & ~element)
    distance = (ndimage.distance_transform_edt(~element) - 0.5)[inner] * PITCH_MM
    clean = ~ndimage.maximum_filter(marks, 9)[inner]
    near, far = (distance > 0) & (distance <= 0.5), (distance > 0.5) & (distance <= 2)
    haze = (
        region[inner][near & clean].mean() / region[inner][far & clean].mean()
        if far.any()
        else None
    )
    return {"surround_extraneous_mark": marks[inner][near].mean(), "surround_haze": haze}


class Page:
    """`mtf` is rows of frequency and modulation; `record` is a record as JSON gives it."""

    def __init__(self, codes, oecf, mtf, record):
        self.y, self.mtf, self.levels = reflectance(codes, oecf), mtf, record["levels"]
        self.edge = self.levels["r_min"] + 0.4 * (self.levels["r_max"] - self.levels["r_min"])
        self.samples = {key: each["samples"] for key, each in record["attributes"].items()}
        self.lines, self.surrounds = {}, {}

    def measure(self):
        return {key: [self.value(key, s) for s in each] for key, each in self.samples.items()}

    def value(self, key, sample):
        region = self.y[self.slices(sample["roi_mm"])]
        if key == "large_area_darkness":
            return -np.log10(region.mean())
        if key == "background_darkness":
            return -np.log10(region[~ndimage.maximum_filter(spots(region < self.edge), 9)].mean())
        if key in ("graininess", "mottle"):
            return texture(region, *((6, 4) if key == "graininess" else (9, 6)))
        if key == "background_extraneous_mark":
            return spots(region < self.edge).mean()
        if key == "large_area_void":
            return spots(region > self.edge).mean()
        if key == "banding":
            return banding(region, sample["angle_deg"])
        if key == "character_void":
            return character_void(self.compensated(self.slices(sample["roi_mm"])))
        if key.startswith("surround"):
            return self.surround(sample)[key]
        return self.line(sample)[key]

    def slices(self, roi_mm, margin_mm=0):
        x, y, width, height = (np.array(roi_mm) + np.array([-1, -1, 2, 2]) * margin_mm) / PITCH_MM
        return slice(max(0, round(y)), round(y + height)), slice(max(0, round(x)), round(x + width))

    def compensated(self, slices):
        wider = tuple(slice(max(0, s.start - 128), s.stop + 128) for s in slices)
        region = self.y[wider]
        frequency, modulation = self.mtf.T
        ratio = np.minimum(aim_mtf(frequency) / modulation, 4)
        fy, fx = np.fft.fftfreq(len(region), PITCH_MM), np.fft.rfftfreq(region.shape[1], PITCH_MM)
        gain = np.interp(np.hypot(fx, fy[:, None]), frequency, ratio)
        return np.fft.irfft2(np.fft.rfft2(region) * gain, region.shape)[within(slices, wider)]

    def line(self, sample):
        axis = tuple(sample["axis_mm"])
        if axis not in self.lines:
            slices = self.slices(sample["roi_mm"], 0.2)
            start, end = (
                np.reshape(axis, (2, 2)) / PITCH_MM - 0.5 - (slices[1].start, slices[0].start)
            )
            length = np.hypot(*(end - start))
            along = (end - start) / length
            reach = round(4 * (sample["width_um"] / 2000 + 1) / PITCH_MM)
            steps = (np.arange(round(length)) + 0.5)[:, None, None] * along
            points = (
                start + steps + np.arange(-reach, reach + 1)[:, None] / 4 * (-along[1], along[0])
            )
            normals = ndimage.map_coordinates(
                self.compensated(slices), points.T[::-1], mode="nearest"
            )
            self.lines[axis] = line(normals.T, PITCH_MM / 4)
        return self.lines[axis]

    def surround(self, sample):
        place = tuple(sample.get("axis_mm") or sample["roi_mm"])
        if place not in self.surrounds:
            roi = np.array(sample["roi_mm"])
            if "axis_mm" in sample:  # level or upright rules only
                roi += [0, -1.5, 0, 3] if roi[2] > roi[3] else [-1.5, 0, 3, 0]
            wider = self.slices(roi, 2)
            inner = within(self.slices(roi), wider)
            self.surrounds[place] = surround(self.compensated(wider), inner, self.levels["r_max"])
        return self.surrounds[place]


def within(slices, outer):
    return tuple(
        slice(s.start - o.start, s.stop - o.start) for s, o in zip(slices, outer, strict=True)
    )
