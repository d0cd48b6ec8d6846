"""For a failed check: the likely cause and the cure, in words for an operator."""

from collections.abc import Sequence
from typing import Protocol

from ..attributes.catalogue import ATTRIBUTES


class Failure(Protocol):
    @property
    def object(self) -> str: ...
    @property
    def quantity(self) -> str: ...
    @property
    def value(self) -> float | None: ...
    @property
    def note(self) -> str | None: ...


# One fault fails many rows, so those that point most surely to a cause come first.
_CAUSES = {
    "identical_scans": "two scans have the same pixels; give separate scans",
    "clipped_pixels": "the scanner cuts off its whites or blacks; "
    "switch its automatic exposure and contrast off",
    "density_span": "no strip lies where checks.strip_mm says; fix it there, or remove the setting",
    "mtf_peak": "the scanner sharpens its scans; switch its sharpening off",
    "mtf": "the scan is too blurred; lay the target flat, and clean the glass",
    "sfr50_change": "the scanner is {size:.0f} % {sharper} sharp than it was; "
    "clean the glass, and lay the target flat",
    "scale_error": "lengths read {size:.1f} % too {long}; "
    "check the scan's resolution, and measure the size of the print",
    "scale_change": "lengths read {size:.1f} % too {long} since the calibration; "
    "lay the chart flat, or calibrate again",
    "noise": "the scan is too noisy; clean the glass, and let the lamp warm up",
    "tone_step": "the patch {object} is no darker than a lighter one; "
    "check the reference densities",
    "fit_residual": "the patch {object} reads {size:.2f} D from its reference density; "
    "clean it, and check that the densities are this target's",
    "tone_change": "the target reads {size:.2f} D from the last calibration, so it may be only a "
    "print of the target; run the calibration check with the target itself",
    "dynamic_range": "the target or the scanner does not reach from 0.1 to 1.5 D; "
    "use a target with a longer grey scale, and check the exposure",
    "lamp_change": "the two scans differ in brightness by {size:.2f} D; "
    "switch the scanner's automatic exposure off",
    "light_residual": "the sheet does not read as even paper; "
    "print it again on smooth paper, and lay it flat",
    "stray_light": "stray light is {size:.0f} %, which is not a sound flatbed's; "
    "clean both sides of the glass, and switch all automatic corrections off",
    "unevenness": "the light differs by {size:.2f} D over the glass; "
    "clean the glass and the scanner's white strip",
    "place_spread": "readings depend on their place on the glass; run the light check",
    "placement_spread": "{object} reads differently when the chart is moved or turned; "
    "lay it flat, and run the light check",
    "large_area_darkness": "densities have moved; "
    "clean the glass and the chart, and calibrate again",
}


def likely_cause(failures: Sequence[Failure]) -> str:
    for quantity, words in _CAUSES.items():
        measured = [
            each for each in failures if each.quantity == quantity and each.value is not None
        ]
        if measured:
            worst = max(measured, key=lambda each: abs(each.value or 0))
            value = worst.value or 0
            return words.format(
                object=worst.object,
                size=abs(value),
                sharper="more" if value > 0 else "less",
                long="long" if value > 0 else "short",
            )
    first = next((each for each in failures if each.note), failures[0])
    what = f"the {first.quantity} of {first.object}".replace("_", " ")
    if first.quantity == "density_spread" and first.note:
        return first.note
    if first.quantity in ATTRIBUTES or not first.note:
        cure = "clean the glass and the target, lay it flat, and look for damage on it"
        return f"{what} is outside its window; {cure}"
    return f"{what} is outside its window: {first.note}"
