"""A model of a flatbed: placement, lid, dust, optics, lamp, tone curve and noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.artwork import Disc, Element, Patch, Sheet, paint
from ...imaging.deviation import Deviation
from ...imaging.geometry import Rect, Window
from ...imaging.scan import Scan
from ...imaging.units import MM_PER_INCH, Floats
from .lighting import Lighting, across_glass

SIMULATED = Deviation("simulated", "the scan comes from the simulator, not from a scanner")

_TILE_PX = 160
_OVERSAMPLING = 2


@dataclass(frozen=True)
class Placement:
    """The sheet's top left corner before it is turned, anticlockwise, about its centre."""

    x_mm: float = 0.0
    y_mm: float = 0.0
    angle_deg: float = 0.0


@dataclass(frozen=True)
class Flatbed:
    """The defaults are an ideal scanner with the sRGB curve; `REAL_FLATBED` is a likely one."""

    gamma: float | None = None  # code = light^(1/gamma); None is the sRGB curve
    contrast: float = 0.0  # an S-curve after it: the slope at mid grey rises by this share
    channel_gain: tuple[float, float, float] = (1.0, 1.0, 1.0)
    flare: float = 0.0  # as a reflectance added everywhere
    lighting: Lighting | None = None  # stray light from the sheet, and uneven light
    misregister_um: tuple[float, float] = (0.0, 0.0)  # red is shifted by this, and blue against it
    blur_um: tuple[float, float] = (20.0, 20.0)  # σ in x and y, the pixel's own width included
    blur_px: float = 0.0  # further σ in pixels, so that a coarse scan is softer
    blur_at_sides: float = 0.0  # the share by which σ grows from the glass's middle to its sides
    noise: float = 0.003  # σ in reflectance at white; it falls with the root of the light
    lamp: float = 1.0
    lamp_drift: float = 0.0  # the share by which the lamp changes from one scan to the next
    lamp_drift_per_m: float = 0.0  # and within a scan, for each metre of travel
    scale: tuple[float, float] = (1.0, 1.0)  # true over nominal resolution
    lid: float = 0.9
    shadow: float = 0.4  # the share of light lost right beside the sheet's edge
    shadow_mm: float = 0.4
    dust: tuple[Element, ...] = ()  # in mm on the glass; a long `Rule` makes a streak
    bow_mm: float = 0.0  # the image strays right by half a sine over `travel_mm`
    surge_mm: float = 0.0  # and runs ahead by half a sine, from uneven speed
    travel_mm: float = 297.0
    threshold: float = 0.65  # of full scale: a bilevel scan is black below it
    seed: int = 0

    def scan(
        self,
        sheet: Sheet | None,
        spi: float = 1200,
        *,
        area: Rect | None = None,
        placement: Placement | None = None,
        bits: int = 8,
        rgb: bool = False,
        count: int = 0,
        progress: Callable[[float], None] | None = None,
    ) -> Scan:
        """Scan `area` of the glass, by default the sheet's size. `count` scans came before.

        One bit gives a bilevel scan, as code values 0 and 255.
        """
        if area is None:
            area = Rect(0, 0, sheet.width_mm, sheet.height_mm) if sheet else Rect(0, 0, 210, 297)
        rows, columns = (round(mm * spi / MM_PER_INCH) for mm in (area.height_mm, area.width_mm))
        pixels = np.empty((rows, columns, 3 if rgb else 1), np.uint8 if bits <= 8 else np.uint16)
        pitch_mm = MM_PER_INCH / spi / np.array(self.scale)
        random = np.random.default_rng([self.seed, count])
        placement = placement or Placement()
        lit = self.lighting.over(area, self._draw(sheet, placement)) if self.lighting else None
        for top in range(0, rows, _TILE_PX):
            for left in range(0, columns, _TILE_PX):
                tile = Window(left, top, left + _TILE_PX, top + _TILE_PX).clipped(pixels.shape)
                corner_mm = np.array(area[:2]) + pitch_mm * (left, top)
                light = self._optics(sheet, placement, tile, corner_mm, pitch_mm)
                travel_m = (corner_mm[1] + pitch_mm[1] * np.arange(tile.height)[:, None]) / 1000
                lamp = self.lamp * (1 + self.lamp_drift) ** count
                lamp = lamp * (1 + self.lamp_drift_per_m * travel_m)
                gain = lit(corner_mm, pitch_mm, light.shape) if lit else 1
                for channel, own_gain in enumerate(
                    self.channel_gain if rgb else self.channel_gain[1:2]
                ):
                    seen = light
                    if rgb and channel != 1 and any(self.misregister_um):
                        shifted_mm = (
                            corner_mm + (channel - 1) * np.array(self.misregister_um) / 1000
                        )
                        seen = self._optics(sheet, placement, tile, shifted_mm, pitch_mm)
                    seen = ((seen * gain + self.flare) * lamp * own_gain).astype(np.float32)
                    signal = self._sensor(seen, random)
                    if bits == 1:
                        signal = signal >= self.threshold
                    pixels[(*tile.slices, channel)] = np.rint(signal * np.iinfo(pixels.dtype).max)
            if progress:
                progress(min(1.0, (top + _TILE_PX) / rows))
        return Scan(pixels if rgb else pixels[..., 0], (spi, spi), deviations=(SIMULATED,))

    def _draw(self, sheet: Sheet | None, placement: Placement) -> Callable[[Floats, Floats], None]:
        """Paints the lid and the sheet on a canvas, given its map to the glass."""

        def draw(canvas: Floats, to_glass: Floats) -> None:
            canvas[:] = self.lid
            if sheet is not None:
                to_sheet = _to_sheet(sheet, placement) @ np.vstack([to_glass, [0, 0, 1]])
                self._lay(canvas, sheet, to_sheet)

        return draw

    def _optics(
        self,
        sheet: Sheet | None,
        placement: Placement,
        tile: Window,
        corner_mm: Floats,
        pitch_mm: Floats,
    ) -> Floats:
        fine_mm = pitch_mm / _OVERSAMPLING
        # Drawing and binning together blur like one pixel's width; the lens supplies the rest.
        lens_mm = (
            np.array(self.blur_um)
            / 1000
            * (1 + self.blur_at_sides * across_glass(corner_mm[0]) ** 2)
        )
        variance = lens_mm**2 + (self.blur_px * pitch_mm) ** 2 - pitch_mm**2 / 12
        sigma_x, sigma_y = np.sqrt(np.maximum(variance, 1e-12)) / fine_mm
        margin = math.ceil(4 * max(sigma_x, sigma_y))
        shape = (tile.height * _OVERSAMPLING + 2 * margin, tile.width * _OVERSAMPLING + 2 * margin)
        to_glass = np.column_stack([np.diag(fine_mm), corner_mm + (0.5 - margin) * fine_mm])
        to_glass -= self._stray(corner_mm[1], tile.height * pitch_mm[1], to_glass[1])
        canvas = np.empty(shape, np.float32)
        self._draw(sheet, placement)(canvas, to_glass)
        paint(canvas, list(self.dust), to_glass)
        size = (2 * margin + 1, 2 * margin + 1)
        blurred = cv2.GaussianBlur(canvas, size, sigmaX=sigma_x, sigmaY=sigma_y)
        inner = blurred[margin:-margin, margin:-margin]
        return cv2.resize(inner, (tile.width, tile.height), interpolation=cv2.INTER_AREA)

    def _stray(self, top_mm: float, height_mm: float, to_travel: Floats) -> Floats:
        """The carriage's error as a 2 × 3 map: straight within a tile, true at both its ends."""
        first, last = np.sin(np.pi * (top_mm + np.array([0, height_mm])) / self.travel_mm)
        share = (last - first) / height_mm * (to_travel - (0, 0, top_mm)) + (0, 0, first)
        return np.outer((self.bow_mm, self.surge_mm), share)

    def _lay(self, canvas: Floats, sheet: Sheet, to_sheet: Floats) -> None:
        outline = Rect(0, 0, sheet.width_mm, sheet.height_mm)
        rows, columns = canvas.shape
        corners = to_sheet @ np.array([[-1, columns] * 2, [-1, -1, rows, rows], [1] * 4])

        def shaded_lid(x: Floats, y: Floats) -> Floats:
            beyond = np.maximum(
                np.maximum(-x, x - sheet.width_mm), np.maximum(-y, y - sheet.height_mm)
            )
            shade = np.exp(-np.maximum(beyond, 0) / self.shadow_mm)
            return np.asarray(self.lid * (1 - self.shadow * shade))

        under: list[Element] = []
        if all(outline.holds(x, y) for x, y in corners.T) and not callable(sheet.paper):
            canvas[:] = sheet.paper
        else:
            under = [
                Patch(outline.grown(8 * self.shadow_mm), shaded_lid),
                Patch(outline, sheet.paper),
            ]
        paint(canvas, under + sheet.elements, to_sheet)

    def _sensor(self, light: Floats, random: np.random.Generator) -> Floats:
        if self.noise:
            sigma = self.noise * np.sqrt(np.maximum(light, 0) + 0.01)
            light = light + sigma * random.standard_normal(light.shape, np.float32)
        light = np.clip(light, 0, 1)
        if self.gamma is not None:
            code = light ** (1 / self.gamma)
        else:
            code = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
        if self.contrast:
            code = code + 2 * self.contrast * code * (1 - code) * (2 * code - 1)
        return np.asarray(code)


# The stray light is an Epson V850's, in its sum and its reach. The rest is only plausible.
REAL_FLATBED = Flatbed(
    gamma=1.8,
    contrast=0.08,
    lighting=Lighting(),
    misregister_um=(2.0, 5.0),
    blur_um=(18.0, 20.0),
    blur_px=0.3,
    blur_at_sides=0.08,
)


def _to_sheet(sheet: Sheet, placement: Placement) -> Floats:
    """The 2 × 3 map from mm on the glass to mm on the sheet."""
    cos, sin = (f(math.radians(placement.angle_deg)) for f in (math.cos, math.sin))
    turn = np.array([[cos, -sin], [sin, cos]])
    centre = np.array([sheet.width_mm, sheet.height_mm]) / 2
    return np.column_stack(
        [turn, centre - turn @ (centre + np.array([placement.x_mm, placement.y_mm]))]
    )


def scatter_dust(count: int, area: Rect, seed: int = 0) -> tuple[Disc, ...]:
    """Grey specks of 40 to 200 µm on the glass."""
    random = np.random.default_rng(seed)
    low, high = (area.x_mm, area.y_mm, 40, 0.05), (area.right_mm, area.bottom_mm, 200, 0.4)
    return tuple(Disc(*map(float, random.uniform(low, high))) for _ in range(count))
