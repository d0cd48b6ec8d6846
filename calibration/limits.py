"""The limits that are ours, where ISO/IEC 24790 gives none."""

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from ..attributes.compensation import GREATEST_GAIN


class Limits(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scale_percent: PositiveFloat = Field(0.5, description="Calibration: the error of scale")
    noise: PositiveFloat = Field(0.025, description="The scatter of the lightest patch")
    mtf_gain: PositiveFloat = Field(
        GREATEST_GAIN, description="The most that compensation may need at half Nyquist"
    )
    mtf_peak: PositiveFloat = Field(1.1, description="A higher MTF shows sharpening")
    tone_change: PositiveFloat = Field(0.03, description="In D, if nobody asked to calibrate")

    stray_percent: PositiveFloat = Field(40.0, description="Light: what a white surround adds")
    unevenness: PositiveFloat = Field(0.12, description="In D, from brightest place to dimmest")
    light_residual: PositiveFloat = Field(0.005, description="In D, what the fit leaves")
    lamp_change: PositiveFloat = Field(0.01, description="In D, between the two scans")

    repeatability_m: PositiveFloat = Field(3.0, description="Repeatability: M standard deviations")
    repeatability_n: PositiveFloat = Field(2.0, description="Must fit 1/N of a goal's half-width")

    scale_change_percent: PositiveFloat = Field(0.2, description="Conformance: since calibrating")
    sfr50_change_percent: PositiveFloat = Field(10.0, description="Likewise, of sharpness")
    noise_growth: PositiveFloat = Field(1.5, description="Likewise, as a factor")

    strip_steady: PositiveFloat = Field(0.002, description="The strip, in D: less is no drift")
    strip_large: PositiveFloat = Field(0.03, description="More is not corrected")
    strip_misfit: PositiveFloat = Field(0.01, description="What a gain and an offset may leave")


DEFAULT_LIMITS = Limits()
