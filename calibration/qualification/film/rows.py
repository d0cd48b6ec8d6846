"""The quantities of ISO 14096-1 for one scan, as rows."""

from collections.abc import Sequence

import numpy as np

from ....charts.layout import Region
from ....charts.registration import Registration
from ....imaging.deviation import Deviation
from ....imaging.oecf import Oecf
from ....imaging.reflectance import GREEN, Reflectance
from ....imaging.scan import Scan
from ...measurements.sfr import FREQUENCY_CY_PX, NYQUIST_CY_PX, EdgeError, falls_to
from ...measurements.sharpness import AXES, Axis, edge_crops
from ..marks import finest_bars, finest_converging
from ..results import curve
from ..row_collector import RowCollector, grouped, one_rung
from ..view import View
from . import faults
from .certificate import Film
from .classes import Performance
from .edges import Edge, measure_edge
from .limits import DENSITY_ALLOWANCE, FilmLimits
from .results import Form, Response, Step, Transfer
from .transfer import TransferCurve, converter_levels, read_wedge, working_range

_ALIGNED = Deviation(
    "aligned_edge", "an edge runs along the pixels, so its profile is only as fine as they are"
)


class Examiner:
    """After `examine`, `transfer` and `performance` hold what the scan showed, if it did."""

    def __init__(
        self,
        scan: Scan,
        registration: Registration,
        film: Film,
        limits: FilmLimits,
        collector: RowCollector,
    ) -> None:
        self._scan, self._film, self._limits, self._collector = scan, film, limits, collector
        self._codes = View(Reflectance(scan, Oecf.linear(), GREEN), registration)
        self._pixel_um: dict[Axis, float] = {}
        self._stated_um = {
            AXES[0]: 1000 * scan.pitch.x_mm,
            AXES[1]: 1000 * scan.pitch.y_mm,
        }
        self.transfer: Transfer | None = None
        self.performance: Performance | None = None

    def examine(self, form: Form, earlier: Sequence[Transfer]) -> None:
        """`earlier` are the first run's curves."""
        steps = self._collector.regions(self._codes, "steps", "step")
        if not steps:
            return
        pixels = self._scan.pixels[..., 1] if self._scan.is_rgb else self._scan.pixels
        bits, level = converter_levels(pixels[::2, ::2], self._scan.full_scale)
        pixel_um = (
            1000 * self._scan.pitch.mean_mm / float(np.mean(self._codes.registration.spi_scale))
        )
        wedge = read_wedge(self._codes, steps, self._film.densities, level, pixel_um)
        self._range("density_range", wedge.steps, float("inf"))
        if wedge.curve is None:
            self.performance = Performance(None, None, bits, wedge.steps)
            return
        self._curve, self._steps = wedge.curve, wedge.steps
        self._light = self._codes.mapped(wedge.curve.light)
        self._density = self._codes.mapped(wedge.curve.density)
        self._shown = self._density.mapped(lambda density: 1 - density / 5)
        self._transfer(steps, bits, earlier)
        self._blocks()
        self._scales(form)
        self._line_pairs()
        if form == "extended":
            self._sensitivity(bits)
            mtf20 = self._edges()
            self._flare()
            self._artefacts()
            coarsest = max(self._pixel_um.values()) if len(self._pixel_um) == len(AXES) else None
            self.performance = Performance(coarsest, mtf20, bits, wedge.steps)

    def _range(self, object: str, steps: Sequence[Step], sensitivity: float) -> None:
        least, greatest = working_range(steps, sensitivity) or (None, None)
        wanted = self._limits.density_range
        note = "too few steps of the wedge qualify" if least is None else None
        self._collector.add(
            object,
            "least",
            least,
            "D",
            high=wanted[0] + DENSITY_ALLOWANCE,
            limit="density_range",
            note=note,
        )
        self._collector.add(
            object,
            "greatest",
            greatest,
            "D",
            low=wanted[1] - DENSITY_ALLOWANCE,
            limit="density_range",
            note=note,
        )

    def _transfer(self, regions: Sequence[Region], bits: int, earlier: Sequence[Transfer]) -> None:
        run = np.subtract(regions[1].rect.centre_mm, regions[0].rect.centre_mm)
        self.transfer = Transfer(
            scan=self._collector.scan,
            direction=self._codes.axis(run),
            response=_response(self._curve),
            bits=bits,
            steps=self._steps,
        )
        x = "Density", np.array([step.density for step in self._steps])
        y = "Code value", self._scan.full_scale * np.array([step.code for step in self._steps])
        self._collector.plot(curve("Transfer curve", self.transfer.direction, x, y))
        self._collector.show(self._shown, "steps", regions)
        alike = [each for each in earlier if each.direction == self.transfer.direction] or earlier
        now = {step.name for step in self._steps if step.is_in_range}
        then = [s for each in alike[:1] for s in each.steps if s.is_in_range and s.name in now]
        if then:
            # Both runs' codes go through this run's curve, so its own misfit cancels.
            codes = {step.name: step.code for step in self._steps}
            pairs = self._curve.density(np.array([[codes[s.name], s.code] for s in then]))
            drift, most = max(pairs[:, 0] - pairs[:, 1], key=abs), self._limits.density_change
            self._collector.add(
                "transfer_curve", "drift", drift, "D", low=-most, high=most, limit="density_change"
            )

    def _blocks(self) -> None:
        regions = self._collector.regions(self._codes, "blocks", "block", "surround")
        for block in (each for each in regions if each.kind == "block"):
            holders = [
                r for r in regions if r.kind == "surround" and r.rect.holds(*block.rect.centre_mm)
            ]
            if not holders:
                self._collector.skip(block.name, "the layout has no surround about it")
                continue
            self._block(block, holders[0])

    def _block(self, block: Region, surround: Region) -> None:
        inner, outer = (self._film.densities[each.name] for each in (block, surround))
        low, high = self._limits.density_range
        is_wanted = low - DENSITY_ALLOWANCE <= inner <= high + DENSITY_ALLOWANCE
        if not (self._curve.covers(inner) and self._curve.covers(outer)):
            if is_wanted:
                note = "it lies outside the density range"
                self._collector.add(block.name, "contrast", None, "D", note=note)
            return
        # A band of the surround on all four sides, so that even shading cancels.
        x, y, width, height = block.rect
        beside = [
            (x + i * 1.2 * width, y + j * 1.2 * height)
            for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))
        ]
        boxes = [
            block,
            *(block.model_copy(update={"rect_mm": (*at, width, height)}) for at in beside),
        ]
        patches = [self._density.middle(box) for box in boxes]
        levels = [float(np.median(patch.mean(axis=1))) for patch in patches]
        contrast, true = levels[0] - float(np.mean(levels[1:])), inner - outer
        window = sorted((true / 2, 1.5 * true)) if is_wanted else [None, None]
        self._collector.add(block.name, "contrast", contrast, "D", low=window[0], high=window[1])
        nearest = min(
            (step for step in self._steps if step.is_in_range), key=lambda s: abs(s.density - inner)
        )
        visibility = abs(contrast) / (nearest.contrast_sensitivity or 1)
        self._collector.add(
            block.name, "over_sensitivity", visibility, "1", low=1 if is_wanted else None
        )
        span = 4 * abs(true) or 1
        stretched = self._density.mapped(lambda density: 0.5 - (density - levels[1]) / span)
        self._collector.show(stretched, f"{block.name}, {span:.2f} D from white to black", [block])

    def _scales(self, form: Form) -> None:
        limits = self._limits
        for region in self._collector.regions(self._codes, "scales", "scale"):
            axis, scale = (
                self._codes.axis(region.axes[0]),
                faults.measure_scale(self._light, region),
            )
            stated, slack = self._stated_um[axis], limits.pixel_percent / 100
            self._collector.add(
                region.name,
                "pixel_size",
                scale.pixel_um if scale else None,
                "um",
                part=axis,
                low=stated * (1 - slack),
                high=stated * (1 + slack),
                limit="pixel_percent",
                floor=lambda first: first * (1 - limits.pixel_change_percent / 100),
                ceiling=lambda first: first * (1 + limits.pixel_change_percent / 100),
                note=None if scale else "a mark of the scale was not found",
            )
            if scale:
                self._pixel_um[axis] = max(self._pixel_um.get(axis, 0), scale.pixel_um)
            if scale and form == "extended":
                self._collector.add(
                    region.name,
                    "linearity",
                    scale.linearity_mm,
                    "mm",
                    part=axis,
                    high=limits.linearity_mm,
                    limit="linearity_mm",
                )

    def _least_lp_mm(self, axis: Axis) -> float:
        return self._limits.nyquist_percent / 100 * 500 / self._stated_um[axis]

    def _behind(self, first: float) -> float:
        return first * (1 - self._limits.change_percent / 100)

    def _line_pairs(self) -> None:
        regions = self._collector.regions(self._codes, "line_pairs", "converging", "bars")
        for fan in (each for each in regions if each.kind == "converging"):
            finest = finest_converging(self._light, fan)
            least = min(
                self._least_lp_mm(self._codes.axis(fan.axes[1])), 0.8 * (fan.finest_lp_mm or 0)
            )
            self._collector.add(
                fan.name,
                "greatest_frequency",
                finest,
                "lp/mm",
                low=least,
                limit="nyquist_percent",
                floor=self._behind,
                note="not even the coarse end is resolved" if finest is None else None,
            )
            self._collector.show(self._shown, fan.name, [fan])
        bars = [each for each in regions if each.kind == "bars"]
        for groups in grouped(bars, lambda each: self._codes.axis(each.axes[1])):
            axis, finest = self._codes.axis(groups[0].axes[1]), finest_bars(self._light, groups)
            ladder = [each.lp_mm for each in groups]
            self._collector.add(
                "gauge",
                "greatest_frequency",
                finest,
                "lp/mm",
                part=axis,
                low=max((f for f in ladder if f <= self._least_lp_mm(axis)), default=min(ladder)),
                limit="nyquist_percent",
                floor=one_rung(ladder, up=False),
                note="not even the coarsest is resolved" if finest is None else None,
            )
        self._collector.show(self._shown, "gauge", bars)

    def _sensitivity(self, bits: int) -> None:
        limits, in_range = self._limits, [step for step in self._steps if step.is_in_range]
        self._collector.add("converter", "depth", bits, "bits")
        self._range("working_range", self._steps, limits.contrast_sensitivity)
        low, high = limits.density_range
        for step in in_range:
            is_wanted = low - DENSITY_ALLOWANCE <= step.density <= high + DENSITY_ALLOWANCE
            self._collector.add(
                step.name,
                "contrast_sensitivity",
                step.contrast_sensitivity,
                "D",
                high=limits.contrast_sensitivity if is_wanted else None,
                limit="contrast_sensitivity",
            )
        for step in in_range:
            self._collector.add(step.name, "sampling_pitch", step.sampling_pitch, "D/level")
        x = "Density", np.array([step.density for step in in_range])
        y = "ΔD", np.array([step.contrast_sensitivity for step in in_range])
        self._collector.plot(curve("Contrast sensitivity", "", x, y))

    def _edges(self) -> float | None:
        """The lower of the two directions' frequencies at 20 %."""
        if not self._collector.regions(self._codes, "edges", "square", "edge"):
            return None
        edges, fault = [], "the layout has no edge in this direction"
        for name, crop in edge_crops(self._scan, self._codes.registration):
            try:
                edges.append(measure_edge(crop, self._curve))
            except EdgeError as error:
                fault = f"{name}: {error}"
        found = [
            self._sharpness(axis, [e for e in edges if e.upright == (axis == AXES[0])], fault)
            for axis in AXES
        ]
        return min(each or 0 for each in found) or None

    def _sharpness(self, axis: Axis, edges: list[Edge], fault: str) -> float | None:
        if not edges:
            self._collector.add("edges", "mtf20", None, "lp/mm", part=axis, note=fault)
            return None
        edges = [edge for edge in edges if not edge.is_aligned] or edges
        if edges[0].is_aligned:
            self._collector.deviations.append(_ALIGNED)
        pixel_mm = self._pixel_um.get(axis, self._stated_um[axis]) / 1000
        kept = FREQUENCY_CY_PX <= NYQUIST_CY_PX
        frequency = FREQUENCY_CY_PX[kept] / pixel_mm
        mtf = np.mean([edge.mtf[kept] for edge in edges], axis=0)
        mtf20 = falls_to(0.2, frequency, mtf)
        self._collector.add(
            "edges",
            "unsharpness",
            pixel_mm * float(np.mean([e.unsharpness_px for e in edges])),
            "mm",
            part=axis,
            ceiling=lambda first: first * (1 + self._limits.change_percent / 100),
        )
        self._collector.add(
            "edges",
            "mtf20",
            mtf20 or frequency[-1],
            "lp/mm",
            part=axis,
            low=self._least_lp_mm(axis),
            limit="nyquist_percent",
            floor=self._behind,
            note=None if mtf20 else "the MTF is still above 20 % at 1/(2P), which is given",
        )
        self._collector.plot(
            curve("MTF", axis, ("Frequency, lp/mm", frequency), ("Modulation", mtf))
        )
        near = np.abs(edges[0].distance_px) < max(3 * edges[0].unsharpness_px, 4)
        x = "From the edge, mm", pixel_mm * edges[0].distance_px[near]
        self._collector.plot(curve("Edge profile", axis, x, ("Light, of 1", edges[0].light[near])))
        return mtf20 or float(frequency[-1])

    def _flare(self) -> None:
        regions, most = (
            self._collector.regions(self._codes, "flare", "flare"),
            self._limits.flare_percent,
        )
        for region in regions:
            flare = faults.measure_flare(self._light, region)
            self._collector.add(
                region.name,
                "spill",
                flare.percent if flare else None,
                "%",
                low=-most,
                high=most,
                limit="flare_percent",
                note=None if flare else "no strong edge crosses the middle of the region",
            )
            if flare:
                x, y = ("From the edge, mm", flare.distance_mm), ("Spill, %", flare.spill)
                self._collector.plot(curve("Flare", region.name, x, y))
        self._collector.show(self._shown, "flare", regions)

    def _artefacts(self) -> None:
        regions, specks = self._collector.regions(self._codes, "artefacts", "background"), 0
        for region in regions:
            if not self._curve.covers(float(np.median(self._density.middle(region)))):
                note = "it lies outside the density range, where a streak would not show"
                self._collector.add(region.name, "streak", None, "D", note=note)
                continue
            field, most = faults.measure_field(self._density, region), self._limits.streak_density
            worst, way = np.abs(field.streaks).argmax(), "x" if field.is_level else "y"
            self._collector.add(
                region.name,
                "streak",
                field.streaks[worst],
                "D",
                low=-most,
                high=most,
                limit="streak_density",
                cure=f"it lies at {way} = {field.place_mm[worst]:.1f} mm in the scan",
            )
            specks += field.specks
            # Each point of the plot is the strongest of its stretch, so that none is missed.
            parts = np.array_split(np.arange(len(field.streaks)), min(199, len(field.streaks)))
            picks = [part[np.abs(field.streaks[part]).argmax()] for part in parts]
            x, y = ("In the scan, mm", field.place_mm[picks]), ("ΔD", field.streaks[picks])
            self._collector.plot(curve("Streaks", region.name, x, y))
        if regions:
            self._collector.add(
                "artefacts", "specks", specks, "count", high=self._limits.specks, limit="specks"
            )


def _response(transfer: TransferCurve) -> Response:
    return (
        "linear" if transfer.exponent == 1 else "power law" if transfer.exponent else "logarithmic"
    )
