"""The limits that are ours, where ISO/IEC 24790 gives none."""

from pydantic import BaseModel, ConfigDict, PositiveFloat

from ..attributes.compensation import GREATEST_GAIN


class Limits(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # Calibration
    scale_percent: PositiveFloat = 0.5
    noise: PositiveFloat = 0.025  # σ of reflectance on the lightest patch
    mtf_gain: PositiveFloat = GREATEST_GAIN  # the most that compensation may need at half Nyquist
    mtf_peak: PositiveFloat = 1.1
    tone_change: PositiveFloat = 0.03  # in D, when nobody asked for the calibration

    # Light
    stray_percent: PositiveFloat = 40.0
    unevenness: PositiveFloat = 0.12  # these three are densities
    light_residual: PositiveFloat = 0.005
    lamp_change: PositiveFloat = 0.01

    # Repeatability: M σ is at most 1/N of the goal's half-width.
    repeatability_m: PositiveFloat = 3.0
    repeatability_n: PositiveFloat = 2.0

    # Conformance: changes since the calibration
    scale_change_percent: PositiveFloat = 0.2
    sfr50_change_percent: PositiveFloat = 10.0
    noise_growth: PositiveFloat = 1.5

    # The reference strip, as densities
    strip_steady: PositiveFloat = 0.002
    strip_large: PositiveFloat = 0.03
    strip_misfit: PositiveFloat = 0.01


DEFAULT_LIMITS = Limits()
