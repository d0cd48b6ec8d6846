"""A model of a film digitiser: the flatbed's optics with light from behind, and its own sensor."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from ...imaging.artwork import Sheet
from ...imaging.geometry import Window
from ...imaging.units import Floats
from .flatbed import Flatbed, Placement

_HALO_PITCH_MM = 0.2


@dataclass(frozen=True)
class Streak:
    """Sensor cells about `x_mm` on the glass, which read `density` too high all along the scan."""

    x_mm: float
    width_mm: float = 0.2
    density: float = 0.05


@dataclass(frozen=True)
class Digitiser(Flatbed):
    """Scan with `bits=16`. The defaults are a sound logarithmic digitiser."""

    response: Literal["linear", "logarithmic"] = "logarithmic"
    full_scale_density: float = 5.0  # of a logarithmic one
    inverted: bool = False  # code values rise with density
    converter_bits: int = 16
    noise: float = 1e-4  # σ in transmittance at 1; it falls with the root of the light
    halo: float = 0.0  # the share of light that is scattered, by a Gaussian of σ `halo_mm`
    halo_mm: float = 1.5
    streaks: tuple[Streak, ...] = ()
    blur_um: tuple[float, float] = (30.0, 30.0)
    lid: float = 1.0
    shadow: float = 0.0

    def _optics(
        self,
        sheet: Sheet | None,
        placement: Placement,
        tile: Window,
        corner_mm: Floats,
        pitch_mm: Floats,
    ) -> Floats:
        light = super()._optics(sheet, placement, tile, corner_mm, pitch_mm)
        if self.halo:
            wide = Flatbed(blur_um=(1000 * self.halo_mm,) * 2, lid=self.lid, shadow=self.shadow)
            ratio = pitch_mm / _HALO_PITCH_MM
            columns, rows = (int(n) + 4 for n in ratio * (tile.width, tile.height))
            coarse = wide._optics(
                sheet,
                placement,
                Window(0, 0, columns, rows),
                corner_mm - _HALO_PITCH_MM,
                np.full(2, _HALO_PITCH_MM),
            )
            to_coarse = np.column_stack([np.diag(ratio), (ratio + 1) / 2])
            flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            scattered = cv2.warpAffine(coarse, to_coarse, (tile.width, tile.height), flags=flags)
            light += self.halo * (scattered - light)
        x_mm = corner_mm[0] + pitch_mm[0] * (np.arange(tile.width) + 0.5)
        for streak in self.streaks:
            light[:, np.abs(x_mm - streak.x_mm) <= streak.width_mm / 2] *= 10**-streak.density
        return light

    def _sensor(self, light: Floats, random: np.random.Generator) -> Floats:
        sigma = self.noise * np.sqrt(np.maximum(light, 0))
        signal = light + sigma * random.standard_normal(light.shape, np.float32)
        if self.response == "logarithmic":
            signal = 1 + np.log10(np.maximum(signal, 1e-9)) / self.full_scale_density
        levels = (1 << self.converter_bits) - 1
        signal = np.rint(np.clip(signal, 0, 1) * levels) / levels
        return np.asarray(1 - signal if self.inverted else signal)
