"""Banding (ISO/IEC 24790, 5.2.9)."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter

from ..imaging.geometry import Window
from ..imaging.reflectance import Plane
from ..imaging.units import Floats, lightness

ALONG_MM = 100.0
GREATEST_SKEW_DEG = 6.0
_HIGHEST_CY_MM = 0.5
_WIDTHS_MM = (50.0, 5.0, 0.5)
_DROPPED_MM = 5.0
_STRIP_MM = 2.0
_BLOCKS = 5  # along the bands; each is longer than the blotches of mottle
_NOISE_BINS = 15
_LEAST_GAIN_SIGMAS = 3.5


@dataclass(frozen=True)
class Banding:
    value: float
    pooled_lightness: float
    periods_mm: tuple[float, ...]


def banding(profile: Floats, pitch_mm: float) -> Banding:
    """From the mean reflectance along the bands, at even steps across them."""
    # A cosine transform is the Fourier transform of the profile mirrored at its ends.
    frequency = np.arange(len(profile)) / (2 * len(profile) * pitch_mm)
    spectrum = scipy.fft.dct(lightness(profile.astype(float))) * _visibility(frequency)
    wide, middle, narrow = (
        scipy.fft.idct(spectrum * np.exp(-((math.pi * width * frequency) ** 2)))
        for width in _WIDTHS_MM
    )
    dropped = round(_DROPPED_MM / pitch_mm)
    channels = [each[dropped:-dropped] for each in (wide, middle - wide, narrow - middle)]
    heights = [side[_peaks(side)] for channel in channels for side in (channel, -channel)]
    largest = np.sort(np.concatenate(heights))[::-1]
    pooled = float(largest @ 0.5 ** np.arange(len(largest)))
    return Banding(3.66 * math.sqrt(pooled), pooled, _periods(scipy.fft.idct(spectrum), pitch_mm))


def _visibility(frequency: Floats) -> Floats:
    """Q(f), without the mean."""
    gain = 0.617 + 0.40 * np.arctan(1.33 * np.log10(np.maximum(frequency, 1e-9) / 0.074))
    return np.where((frequency > 0) & (frequency <= _HIGHEST_CY_MM), np.maximum(gain, 0), 0)


def _peaks(values: Floats) -> Floats:
    inner = values[1:-1]
    return np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner > 0)) + 1


def _periods(profile: Floats, pitch_mm: float) -> tuple[float, ...]:
    """Up to three, strongest first, each at least a quarter as strong as the first."""
    size = 32 * len(profile)
    amplitude = np.abs(scipy.fft.rfft(profile * np.hanning(len(profile)), size))
    peaks = _peaks(amplitude)
    peaks = peaks[peaks >= 2 * 32]  # fewer than two cycles are no period
    strongest = peaks[np.argsort(-amplitude[peaks])][:3]
    return tuple(
        size * pitch_mm / int(peak)
        for peak in strongest
        if amplitude[peak] >= amplitude[strongest[0]] / 4
    )


def band_profile(plane: Plane, window: Window, upright: bool) -> tuple[Floats, float, float]:
    """The deskewed profile across upright or level bands, its pitch, and the bands' angle."""
    along_mm, across_mm = plane.pitch.y_mm, plane.pitch.x_mm
    if not upright:
        along_mm, across_mm = across_mm, along_mm
    strips, middles_px = _strips(plane, window, upright, round(_STRIP_MM / along_mm))
    offsets_px = middles_px * along_mm / across_mm
    slope = _band_slope(strips, offsets_px, across_mm)
    columns = np.arange(strips.shape[1])
    shifted = [
        np.interp(columns + slope * offset, columns, strip, np.nan, np.nan)
        for strip, offset in zip(strips, offsets_px, strict=True)
    ]
    # At the ends only some strips reach, so a shading along the bands must not pass for one.
    tones = strips.mean(axis=1, keepdims=True)
    profile = np.nanmean(shifted - tones, axis=0) + tones.mean()
    skew_deg = math.degrees(math.atan(slope))
    angle_deg = 90 + skew_deg if upright else -skew_deg % 180
    return profile, across_mm / math.hypot(1, slope), angle_deg


def _strips(plane: Plane, window: Window, upright: bool, depth_px: int) -> tuple[Floats, Floats]:
    """Profiles of thin strips across the bands, and each strip's place from the middle."""
    start, stop = (window.top, window.bottom) if upright else (window.left, window.right)
    edges = np.linspace(start, stop, (stop - start) // depth_px + 1).astype(int)
    strips = [
        plane.read(window._replace(top=low, bottom=high)).mean(axis=0)
        if upright
        else plane.read(window._replace(left=low, right=high)).mean(axis=1)
        for low, high in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
    ]
    return np.array(strips, float), (edges[:-1] + edges[1:] - start - stop) / 2


def _band_slope(strips: Floats, offsets_px: Floats, pitch_mm: float) -> float:
    """The shear under which the strips add up to the most visible profile."""
    frequency = np.fft.rfftfreq(strips.shape[1], pitch_mm)
    seen = _visibility(frequency) > 0
    tapered = (strips - strips.mean(axis=1, keepdims=True)) * np.hanning(strips.shape[1])
    spectra = scipy.fft.rfft(tapered)[:, seen] * _visibility(frequency[seen])
    turns = 2j * math.pi * pitch_mm * np.outer(offsets_px, frequency[seen])
    slopes = np.tan(np.radians(np.arange(-GREATEST_SKEW_DEG, GREATEST_SKEW_DEG + 0.01, 0.05)))
    power = np.array(
        [(np.abs((spectra * np.exp(turns * s)).sum(axis=0)) ** 2).sum() for s in slopes]
    )
    best = int(power.argmax())
    gain = power[best] - power[len(slopes) // 2]
    shears = np.exp(turns * slopes[best])
    # Among so many angles one always suits the mottle best, so its gain must be beyond chance.
    least = max(0.01 * power[len(slopes) // 2], _LEAST_GAIN_SIGMAS * _chance_gain(spectra, shears))
    return float(slopes[best]) if gain > least + 1e-12 else 0.0


def _chance_gain(spectra: Floats, shears: Floats) -> float:
    """The standard deviation of the power that a shear gains from mottle and noise alone."""
    blocks = np.array([part.mean(axis=0) for part in np.array_split(spectra * shears, _BLOCKS)])
    # Bands are alike in all blocks, and mottle is not. The median over frequency keeps a band
    # that fades along its length from counting as mottle.
    noise = median_filter(blocks.var(axis=0, ddof=1) / _BLOCKS, _NOISE_BINS, mode="nearest")
    signal = np.abs(spectra.mean(axis=0)) ** 2
    # At low frequencies a shear changes little: the two profiles hold much the same noise.
    shared = shears.mean(axis=0).real
    variance = 2 * noise**2 * (1 - shared**2) + 4 * signal * noise * (1 - shared)
    # Under the taper, each frequency is counted about twice.
    return len(spectra) ** 2 * math.sqrt(2 * max(float(variance.sum()), 0))
