"""A calibration: all that measuring needs to know of one scanner at one set of settings."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Literal, Self

import numpy as np
from pydantic import AwareDatetime, Field

from ..attributes.compensation import AimTable
from ..attributes.sampling.options import Options
from ..charts.densities import Reference
from ..charts.strip import Strip
from ..imaging.deviation import Deviation
from ..imaging.light import corrected
from ..imaging.mtf import ScannerMtf
from ..imaging.oecf import Oecf
from ..imaging.scan import Held, Scan
from .measurements.code_map import CodeMap
from .measurements.lighting import Lighting, LightReading
from .measurements.patches import PatchCodes
from .measurements.sharpness import AXES, Axis, AxisMtf
from .results import Frozen, Triple

Setting = bool | int | float | str
PartName = Literal["tone", "light", "sharpness", "size"]


class Setup(Frozen):
    """A device, and those of its settings that change its code values: not the area."""

    device: str = "files"
    settings: Mapping[str, Setting] = Field(default_factory=dict)


class StripReading(Frozen):
    """The reference strip in one scan."""

    strip: Strip
    sha256: str
    steps: tuple[PatchCodes, ...]
    deviations: tuple[Deviation, ...] = ()


class Part(Frozen):
    """When one part of a calibration was made, from what, and what it takes on trust."""

    made_at: AwareDatetime
    source: str
    deviations: tuple[Deviation, ...] = ()


class ToneScan(Frozen):
    """Enough of the tone target's scan to fit the OECF again under another light correction.

    For each reference density, in their order: the code values of its mean, and its place.
    """

    codes: CodeMap
    patch_codes: tuple[Triple, ...]
    patch_places_mm: tuple[tuple[float, float], ...]


class LightCorrection(Frozen):
    """The lighting, and the OECF that was fitted together with it."""

    lighting: Lighting
    readings: tuple[LightReading, ...]
    oecf_table: tuple[Triple, ...]
    unweighted_oecf_table: tuple[Triple, ...]
    oecf_residual: float
    is_tone_placed: bool  # the evenness at the tone target was known


class Calibration(Frozen):
    """Imported files say nothing of resolution, noise, pitch or the solid's density.

    `oecf_table` is for use with no light correction. `tone_id` names the calibration in which the
    tone was made, if this one only adds another part to that.
    """

    id: str
    made_at: AwareDatetime
    setup: Setup
    source: str  # the chart, or the imported files
    reference: Reference | None = None
    spi: tuple[float, float] | None = None
    oecf_table: tuple[Triple, ...]
    unweighted_oecf_table: tuple[Triple, ...] | None = None  # for the 2012 specification
    sharpness: dict[Axis, AxisMtf] = Field(default_factory=dict)
    aim_mtf: AxisMtf | None = None  # imported; without it the aim is the standard's polynomial
    spi_scale: tuple[float, float] = (1.0, 1.0)
    solid_density: float | None = None
    dynamic_range: tuple[float, float] | None = None
    noise: float | None = None
    strip: StripReading | None = None
    deviations: tuple[Deviation, ...] = ()
    oecf_residual: float | None = None  # r.m.s., as density
    tone_scan: ToneScan | None = None
    light: LightCorrection | None = None
    parts: dict[PartName, Part] = Field(default_factory=dict)  # 0.1.0 made all at once
    tone_id: str | None = None

    @classmethod
    def new(cls, **fields: Any) -> Self:
        """Made now, and named by its content."""
        unnamed = cls(id="", made_at=datetime.now(UTC), **fields)
        digest = hashlib.sha256(unnamed.model_dump_json().encode()).hexdigest()
        return unnamed.model_copy(update={"id": digest[:12]})

    def changed(self, **fields: Any) -> Self:
        """A new one, which differs in these."""
        return self.new(**{k: value for k, value in self if k not in ("id", "made_at")} | fields)

    @property
    def oecf(self) -> Oecf:
        """It carries the calibration's deviations into each page's record."""
        table = np.array((self.light or self).oecf_table)
        return Oecf(f"calibration {self.id}", table, deviations=self.deviations)

    def corrected(self, scan: Scan[Held]) -> Scan[Held]:
        """With its stray and uneven light taken out, if they were measured."""
        return corrected(scan, self.oecf, self.light.lighting.light if self.light else None)

    @property
    def mtf(self) -> ScannerMtf | None:
        if not self.sharpness:
            return None
        axes = [self.sharpness[axis] for axis in AXES]
        frequency = np.array(min((a.frequency_cy_mm for a in axes), key=lambda each: each[-1]))
        green_x, green_y, luminance_x, luminance_y = (
            axis.at(frequency, channel) for channel in "GY" for axis in axes
        )
        name = f"calibration {self.id}"
        return ScannerMtf(name, frequency, green_x, green_y, luminance_x, luminance_y)

    @property
    def has_true_size(self) -> bool:
        """Its pitch rests on a length that was measured with a rule."""
        is_imported = self.reference is None and "size" not in self.parts
        return not is_imported and all(e.code != "nominal_geometry" for e in self.deviations)

    @property
    def aim(self) -> AimTable | None:
        if self.aim_mtf is None:
            return None
        frequency = np.array(self.aim_mtf.frequency_cy_mm)
        return AimTable(frequency, self.aim_mtf.at(frequency, "G"), self.aim_mtf.at(frequency, "Y"))

    def applied_to(self, options: Options) -> Options:
        return replace(
            options,
            oecf=self.oecf if options.edition.weighted_oecf_fit else self._unweighted_oecf(),
            mtf=self.mtf,
            aim=self.aim,
            spi_scale=self.spi_scale,
            solid_density=self.solid_density,
            light=self.light.lighting.light if self.light else None,
        )

    def _unweighted_oecf(self) -> Oecf:
        if table := (self.light or self).unweighted_oecf_table:
            return replace(self.oecf, table=np.array(table))
        if self.reference is None:  # imported: its table is the user's choice
            return self.oecf
        message = "the OECF was fitted with weights, which edition 2012 has not; calibrate again"
        return replace(
            self.oecf, deviations=(*self.deviations, Deviation("weighted_oecf", message))
        )
