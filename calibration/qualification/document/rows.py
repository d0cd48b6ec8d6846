"""The thirteen tests and clause 8, as rows. Each row's object starts with its test's number."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....charts.layout import Region, RegionKind
from ..marks import finest_bars
from ..results import curve
from ..row_collector import RowCollector, grouped, one_rung
from ..view import View
from . import detail, dots, geometry, legibility, tones
from .limits import DocumentLimits

DROPPED_BELOW_PERCENT = 10.0

_LOST = "it could not be followed in the scan"
_NONE_LEGIBLE = "not even the largest is legible"
_REPLACE = "lay the target again, and scan the whole sheet and nothing more"


@dataclass(frozen=True)
class Examiner:
    """Three views of one scan: code values, reflectance, and ink from 0 (paper) to 1 (black)."""

    codes: View
    reflectance: View
    ink: View
    is_bilevel: bool
    limits: DocumentLimits
    collector: RowCollector

    def examine(self) -> None:
        for test in (
            *(self._edges, self._frame, self._diagonal, self._circles),
            *(self._characters, self._typefaces, self._bars, self._star, self._lines),
            *(self._solids, self._steps, self._halftones, self._signs),
            *(self._colours, self._photographs),
        ):
            test()

    def _regions(self, object: str, *kinds: RegionKind, crop: bool = True) -> tuple[Region, ...]:
        regions = self.collector.regions(self.ink, object, *kinds)
        if crop:
            self.collector.show(self.codes, object, regions)
        return regions

    def _about_zero(
        self, object: str, quantity: str, value: float | None, unit: str, limit: str, part: str = ""
    ) -> None:
        most, note = getattr(self.limits, limit), _LOST if value is None else None
        self.collector.add(
            object,
            quantity,
            value,
            unit,
            part=part or None,
            low=-most,
            high=most,
            limit=limit,
            note=note,
        )

    def _at_most(
        self, object: str, quantity: str, value: float | None, unit: str, limit: str, cure: str = ""
    ) -> None:
        most, note = getattr(self.limits, limit), _LOST if value is None else None
        self.collector.add(
            object, quantity, value, unit, high=most, limit=limit, note=note, cure=cure
        )

    def _edges(self) -> None:
        # A diamond outside the scan is this test's finding, not a reason to skip it.
        diamonds = self.ink.registration.layout.of_kind("diamond")
        if not diamonds:
            self._regions("1 edges", "diamond")
        for diamond in diamonds:
            object, loss = f"1 {diamond.name}", geometry.diamond_loss_mm(self.ink, diamond)
            self._at_most(object, "loss", loss, "mm", "edge_loss_mm", _REPLACE)
            self.collector.show(self.codes, object, [diamond])

    def _frame(self) -> None:
        for region in self._regions("2 frame", "frame", crop=False):
            object, frame = f"2 {region.name}", geometry.measure_frame(self.ink, region)
            self._about_zero(object, "skew", frame.skew_deg if frame else None, "deg", "skew_deg")
            if frame is None:
                continue
            for letter, margin in frame.margins_mm.items():
                self.collector.add(object, "margin", margin, "mm", part=letter)
            for a, b in ("AB", "FE", "CD", "HG"):
                apart = abs(frame.margins_mm[a] - frame.margins_mm[b])
                self._at_most(object, f"|{a}-{b}|", apart, "mm", "centring_mm", _REPLACE)
            for side, scale in frame.scale.items():
                self._about_zero(
                    object, "scale_error", 100 * (scale - 1), "%", "scale_percent", side
                )

    def _diagonal(self) -> None:
        for region in self._regions("3 diagonal", "diagonal", crop=False):
            object, line = f"3 {region.name}", geometry.measure_diagonal(self.ink, region)
            error, bow = (
                (line.length_error_percent, line.straightness_percent) if line else (None, None)
            )
            self._about_zero(object, "length_error", error, "%", "scale_percent")
            self._at_most(object, "straightness", bow, "%", "straightness_percent")
            if line:
                x, y = ("Along, mm", line.along_mm), ("From the chord, mm", line.departure_mm)
                self.collector.plot(curve("3 diagonal", region.name, x, y))

    def _circles(self) -> None:
        slack = self.limits.aspect_percent / 100
        for circle in self._regions("4 circles", "circle", crop=False):
            aspect = geometry.circle_aspect(self.ink, circle)
            self.collector.add(
                f"4 {circle.name}",
                "aspect",
                aspect,
                "ratio",
                low=1 - slack,
                high=1 + slack,
                limit="aspect_percent",
                note=_LOST if aspect is None else None,
            )

    def _smallest(
        self, object: str, sized: list[tuple[float, Region]], unit: str, limit: str
    ) -> None:
        smallest = legibility.smallest_legible(self.ink, sized)
        self.collector.add(
            object,
            "smallest_legible",
            smallest,
            unit,
            high=getattr(self.limits, limit),
            limit=limit,
            ceiling=one_rung((size for size, _ in sized), up=True),
            note=_NONE_LEGIBLE if smallest is None else None,
        )

    def _characters(self) -> None:
        if regions := self._regions("5 iso_characters", "iso_characters"):
            sized = [(float(round(1000 * each.rect.height_mm)), each) for each in regions]
            self._smallest("5 iso_characters", sized, "um", "character_um")

    def _typefaces(self) -> None:
        for face in grouped(self._regions("6 type", "type", crop=False), lambda each: each.font):
            object = f"6 {Path(face[0].font or '').stem}"
            self._smallest(object, [(each.size_pt or 0, each) for each in face], "pt", "type_pt")
            self.collector.show(self.codes, object, face)

    def _bars(self) -> None:
        regions = self._regions("7 bars", "bars")
        for groups in grouped(regions, lambda each: self.ink.axis(each.axes[1])):
            finest = finest_bars(self.ink, groups)
            self.collector.add(
                "7 bars",
                "resolution",
                finest,
                "lp/mm",
                part=self.ink.axis(groups[0].axes[1]),
                low=self.limits.resolution_lp_mm,
                limit="resolution_lp_mm",
                floor=one_rung((each.lp_mm for each in groups), up=False),
                note="not even the coarsest is resolved" if finest is None else None,
            )

    def _star(self) -> None:
        for region in self._regions("8 star", "star"):
            object, star = f"8 {region.name}", detail.measure_star(self.ink, region)
            self.collector.add(object, "blurred_centre", star.blur_mm.min(), "mm", part="least")
            self.collector.add(object, "blurred_centre", star.blur_mm.max(), "mm", part="greatest")
            self.collector.add(
                object,
                "resolution",
                star.lp_mm.min(),
                "lp/mm",
                low=self.limits.resolution_lp_mm,
                limit="resolution_lp_mm",
                floor=lambda first: first * (1 - self.limits.change_percent / 100),
            )
            self._at_most(object, "moire", star.moire_percent, "%", "moire_percent")
            x, y = ("Spokes' direction, °", star.direction_deg), ("Resolved, lp/mm", star.lp_mm)
            self.collector.plot(curve("8 star", region.name, x, y))

    def _lines(self) -> None:
        kind: RegionKind
        for kind in ("positive_line", "negative_line"):
            if lines := list(self._regions(f"9 {kind}s", kind)):
                thinnest = detail.thinnest_unbroken(self.ink, lines)
                self.collector.add(
                    f"9 {kind}s",
                    "thinnest_unbroken",
                    thinnest,
                    "um",
                    high=self.limits.line_um,
                    limit="line_um",
                    ceiling=one_rung((line.width_um or 0 for line in lines), up=True),
                    note="even the widest is broken" if thinnest is None else None,
                )

    def _solids(self) -> None:
        for region in self._regions("10 solids", "solid", crop=False):
            object, solid = f"10 {region.name}", tones.measure_solid(self.ink, region)
            self._at_most(
                object, "unevenness", solid.unevenness_percent, "%", "solid_unevenness_percent"
            )
            self._at_most(object, "largest_gap", solid.gap_mm2, "mm2", "solid_gap_mm2")
            self._at_most(object, "end_loss", solid.end_loss_mm, "mm", "solid_end_mm")
            self.collector.show(self.codes, object, [region])

    def _steps(self) -> None:
        object = "11 grey_steps"
        steps = sorted(self._regions(object, "step"), key=lambda step: step.density or 0)
        if not steps:
            return
        count, means = tones.steps_told_apart(self.codes, steps)
        densities = np.array([step.density for step in steps])
        self.collector.plot(curve(object, "", ("Density", densities), ("Code value, of 1", means)))
        # A dithered scan is bilevel, yet shows greys.
        if not self.is_bilevel or ((means > 0.1) & (means < 0.9)).sum() > 2:
            self._count(object, count, "grey_steps")
            return
        between = tones.turns_black(means, steps)
        rung = 1.01 * float(np.diff(densities).max(initial=0))
        self.collector.add(
            object,
            "turns_black",
            None if between is None else sum(between) / 2,
            "D",
            low=self.limits.threshold_density[0],
            high=self.limits.threshold_density[1],
            limit="threshold_density",
            floor=lambda first: first - rung,
            ceiling=lambda first: first + rung,
            note=f"between the steps of {between[0]:g} and {between[1]:g}"
            if between
            else "the steps do not turn from white to black just once",
        )

    def _count(self, object: str, count: int, limit: str) -> None:
        self.collector.add(
            object,
            "told_apart",
            count,
            "count",
            low=getattr(self.limits, limit),
            limit=limit,
            floor=lambda first: first - 1,
        )

    def _halftones(self) -> None:
        for patches in grouped(
            self._regions("12 halftones", "halftone"), lambda each: each.lines_cm
        ):
            patches.sort(key=lambda each: each.tone_percent or 0)
            count, moire, ink = tones.measure_screen(self.ink, patches)
            object = f"12 halftone_{patches[0].lines_cm:g}"
            self._dots(object, patches)
            self._count(object, count, "halftone_steps")
            self._at_most(object, "moire", moire, "%", "moire_percent")
            x = "Dot area, %", np.array([each.tone_percent for each in patches])
            label = f"{patches[0].lines_cm:g} lines/cm"
            self.collector.plot(curve("12 halftones", label, x, ("Darkness, %", 100 * ink)))

    def _dots(self, object: str, patches: list[Region]) -> None:
        resolved = [each for each in patches if dots.dots_are_resolved(self.ink, each)]
        steps = ", ".join(f"{each.tone_percent:g}" for each in resolved)
        is_wanted = (patches[0].lines_cm or 0) <= self.limits.halftone_lines_cm
        limits_set = self.collector.limits_set
        self.collector.add(
            object,
            "dots_resolved",
            len(resolved),
            "count",
            low=self.limits.halftone_steps if is_wanted else None,
            limit="halftone_lines_cm" if "halftone_lines_cm" in limits_set else "halftone_steps",
            floor=lambda first: max(first - 1, 0),
            note=f"in the steps of {steps} %" if resolved else "no step shows its dots",
        )

    def _signs(self) -> None:
        signs = self._regions("13 signs", "sign")
        read = {sign.name: legibility.share_read(self.ink, sign) == 1 for sign in signs}
        for name, is_read in read.items():
            self.collector.add(f"13 {name}", "recognised", is_read, "count")
        if signs:
            lost = [name for name, is_read in read.items() if not is_read]
            self.collector.add(
                "13 signs",
                "lost",
                len(lost),
                "count",
                high=self.limits.lost_signs,
                limit="lost_signs",
                note=", ".join(lost) or None,
            )

    def _colours(self) -> None:
        if not self.ink.registration.layout.of_kind("colour"):
            return
        for patch in self._regions("colours", "colour"):
            contrast = 100 * float(self.ink.middle(patch).mean())
            kept, dropped = (
                DROPPED_BELOW_PERCENT if patch.name in names else None
                for names in (self.limits.colours_kept, self.limits.colours_dropped)
            )
            self.collector.add(
                f"colour {patch.name}",
                "contrast",
                contrast,
                "%",
                low=kept,
                high=dropped,
                limit="colours_kept" if kept else "colours_dropped",
                note="drops out" if contrast < DROPPED_BELOW_PERCENT else None,
            )

    def _photographs(self) -> None:
        if not self.ink.registration.layout.of_kind("photograph"):
            return
        for region in self._regions("photograph", "photograph"):
            if region.original:
                likeness, difference = tones.compare_photograph(self.reflectance, region)
                self.collector.add(
                    f"photograph {region.name}",
                    "likeness",
                    likeness,
                    "1",
                    low=self.limits.photograph_likeness,
                    limit="photograph_likeness",
                    floor=lambda first: first - 0.05,
                )
                self.collector.add(f"photograph {region.name}", "tone_difference", difference, "L*")
