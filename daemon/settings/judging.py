"""The `[sampling]` and `[limits]` settings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from ...imaging.errors import InputError
from ...records.limits import STANDING_DOUBTS, DefectLimit, Limit, StandingDoubt
from .section import Label, Place, Section, setting

if TYPE_CHECKING:
    from ...attributes.sampling.options import Options


class SamplingSettings(Section):
    """The fields of `records.sampling.Sampling`, and what reports say of the choice."""

    scheme: Literal["whole-page", "random", "discretionary"] | None = setting(
        None, 'By default "whole-page"; "discretionary" with rois, picks or regions.', "random"
    )
    seed: int | None = setting(None, "Random: without one, a seed is drawn and recorded.", 7)
    accuracy_percent: float | None = setting(
        None, "Random: stop when the mean is known this closely. By default 5 and 95.", 5
    )
    confidence_percent: float | None = setting(None, "", 95)
    strata: str | None = setting(None, 'Random: "none", "kind", or a grid.', "2x3")
    rois: tuple[str, ...] = setting(
        (), "Fixed regions, as NAME=KIND:X,Y,W,H in mm.", ["header=tint:20,30,26,26"]
    )
    picks: tuple[str, ...] = setting((), "Or rules.", ["mottle:highest:10"])
    regions: Place | None = setting(
        None, "Or a saved set of regions, which follows the page.", "job47-regions.toml"
    )

    region_rule: Label | None = setting(
        None, "For reports: by what rule the regions were chosen.", "the two darkest tints"
    )
    page_rule: Label | None = setting(None, "And the pages.", "every 500th sheet")

    def applied_to(self, options: Options) -> Options:
        from ...records.sampling import Sampling

        try:
            return Sampling(**self.model_dump(exclude={"region_rule", "page_rule"})).applied_to(
                options
            )
        except InputError as error:
            advice = str(error).replace("--sampling random", 'scheme = "random"')
            advice = advice.replace("--roi, --pick or --regions", "rois, picks or regions")
            raise InputError(f"[sampling]: {advice}") from error

    def check(self) -> None:
        """Raises `InputError` for choices that contradict each other or cannot be read."""
        if self.model_fields_set:
            from ...attributes.sampling.options import Options

            self.applied_to(Options())


class LimitSettings(Section):
    accepted_doubts: list[StandingDoubt] = setting(
        [],
        "Standing doubts that the lab accepts. They no longer keep a page from a plain pass, and "
        f"each report lists them. These can be accepted: {', '.join(STANDING_DOUBTS)}.",
        ["published_reference", "nominal_geometry"],
    )
    rules: list[Limit] = setting(
        [],
        "Each has an attribute, and a min, a max or both, in the attribute's unit. It may add "
        'of = "each" (sample, not the "mean"), tone = [from, to] in density, kind, region, '
        "printer, and your own expanded uncertainty.",
        [{"attribute": "graininess", "max": 1.5, "tone": [0.2, 0.6]}],
    )
    defects: list[DefectLimit] = setting(
        [],
        "Each may have a kind, a min_size_mm and min_contrast under which defects are let off, a "
        "max_count, a max_size_mm, and a printer. For a kind with no limit, one plainly visible "
        "defect fails a page that has a reference.",
        [{"kind": "extra_ink", "min_size_mm": 0.3, "max_count": 2, "max_size_mm": 0.8}],
    )
