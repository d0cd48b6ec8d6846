"""The calibration check: OECF, dynamic range, MTF and pixel pitch (ISO/IEC 24790, 6.2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from ..attributes.compensation import aim_mtf
from ..charts.chart import Chart
from ..charts.registration import ChartNotFoundError, Registration, register
from ..imaging.deviation import Deviation
from ..imaging.oecf import Oecf
from ..imaging.scan import Scan
from ..imaging.units import MM_PER_INCH, Floats, density
from .goals import density_half_width
from .limits import DEFAULT_LIMITS, Limits
from .measurements.code_map import CodeMap
from .measurements.patches import (
    GREATEST_CLIPPED_SHARE,
    PatchCodes,
    clipping_row,
    histogram,
    luminance,
    noise_of,
    read_codes,
    wedge_crops,
)
from .measurements.sharpness import AXES, Sharpness, edge_crops, measure_sharpness
from .measurements.tone import (
    LEAST_PATCHES,
    codes_of_means,
    dynamic_range,
    fit_oecf,
    incremental_snr,
    refit_to_pixels,
    residual_of,
)
from .model import Calibration, Setup, StripReading, ToneScan
from .reading import FINE_SPI, low_resolution
from .results import (
    AT_CALIBRATION,
    CheckResult,
    Row,
    WindowOrigin,
    chart_deviations,
    conclusion,
    distinct,
    judged,
)
from .strip import strip_rows
from .table_files import NO_MTF

REQUIRED_DENSITIES = (0.1, 1.5)
NOMINAL_GEOMETRY = Deviation(
    "nominal_geometry",
    "no length was measured with a rule, so lengths may be off by up to 0.5 %; run the size check",
)

_DULLEST_WHITE = 0.16
_LEAST_STEP_CODES = 0.25  # of 255
_LIKE_DENSITIES = 0.02  # patches this close may come in either order
_GREATEST_MISFIT_MM = 0.1


class CalibrationResult(CheckResult):
    """`calibration` is there only after a pass, so a failed run has none to put into use."""

    check: str = "calibration"
    basis: str = "ISO/IEC 24790, 6.2, and our limits where it has none"
    wedge: dict[str, PatchCodes] = Field(default_factory=dict)
    calibration: Calibration | None = None


@dataclass
class _ScanKept:
    """What is kept of one scan."""

    spi: tuple[float, float]
    is_rgb: bool
    bits: int
    registration: Registration
    patches: dict[str, Scan]
    edges: list[tuple[str, Scan]]
    deviations: tuple[Deviation, ...]
    codes: CodeMap


@dataclass
class _Tone:
    wedge: dict[str, PatchCodes]
    oecf: Oecf
    unweighted_table: Floats
    noise: float
    span: tuple[float, float] | None
    rows: list[Row]
    codes_of_means: dict[str, Floats]
    residual: float


def check_calibration(
    scans: Iterable[Scan],
    chart: Chart,
    setup: Setup,
    *,
    strip: StripReading | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> CalibrationResult:
    """One scan is enough. Of several, the finest that show the wedge or the edges are averaged."""
    parts: list[_ScanKept] = []

    def result(**fields: Any) -> CalibrationResult:
        fields.setdefault("deviations", distinct(d for part in parts for d in part.deviations))
        name, reference = chart.layout.name, chart.reference
        return CalibrationResult(scans=len(parts), chart=name, reference=reference, **fields)

    if reason := unfit_wedge(chart):
        return result(verdict="not_run", reason=reason)
    assert chart.reference is not None
    for number, scan in enumerate(scans, start=1):
        try:
            found = register(scan, chart.layout)
        except ChartNotFoundError as error:
            return result(verdict="not_run", reason=f"scan {number}: {error}")
        patches, edges = wedge_crops(scan, found), edge_crops(scan, found)
        about = (scan.spi, scan.is_rgb, scan.bits)
        codes = CodeMap.of(scan, Oecf.srgb())
        parts.append(_ScanKept(*about, found, patches, edges, scan.deviations, codes))
    if len({(part.is_rgb, part.bits) for part in parts}) > 1:
        reason = "the scans differ in colour mode or depth; give scans made at one set of settings"
        return result(verdict="not_run", reason=reason)
    with_wedge = _finest([part for part in parts if part.patches])
    if not with_wedge:
        return result(verdict="not_run", reason="no scan shows the whole wedge; scan all of it")
    with_edges = _finest([part for part in parts if part.edges])
    finest = with_edges or with_wedge

    tone = _tone([part.patches for part in with_wedge], chart.reference.densities, limits)
    x, y = np.mean([part.registration.spi_scale for part in finest], axis=0).round(6).tolist()
    sharpness = measure_sharpness([e for part in with_edges for e in part.edges], tone.oecf, (x, y))
    has_edges = bool(chart.layout.of_kind("square", "edge"))
    if has_edges and len(sharpness.axes) < len(AXES) and not sharpness.fault:
        reason = (
            "no scan shows both an upright and a level edge that slant by 1.5° or more; "
            "scan the whole edge target, and turn the chart a little"
        )
        return result(verdict="not_run", reason=reason)
    rows = [
        *tone.rows,
        *(sharpness_rows(sharpness, limits) if has_edges else []),
        *(pitch_rows(finest[0].spi, (x, y), limits) if chart.layout.fiducials else []),
        *(strip_rows(strip, tone.oecf) if strip else []),
    ]
    deviations = distinct(
        [
            *(each for part in parts for each in part.deviations),
            *chart_deviations(chart),
            *_shortfalls(chart, finest),
            *([] if has_edges else [NO_MTF]),
        ]
    )
    outcome = conclusion(rows)
    if outcome["verdict"] != "pass":
        return result(**outcome, deviations=deviations, wedge=tone.wedge)
    calibration = Calibration.new(
        setup=setup,
        source=chart.layout.name,
        reference=chart.reference,
        spi=finest[0].spi,
        oecf_table=tone.oecf.table.tolist(),
        unweighted_oecf_table=tone.unweighted_table.tolist(),
        sharpness=sharpness.axes,
        spi_scale=(x, y),
        solid_density=max(chart.reference.densities.values()),
        dynamic_range=tone.span,
        noise=tone.noise if with_wedge[0].spi == finest[0].spi else None,
        strip=strip,
        oecf_residual=tone.residual,
        tone_scan=_tone_scan(with_wedge, tone, chart),
        # A page's record must not read as if these were said of the page's own scan.
        deviations=[Deviation(each.code, AT_CALIBRATION + each.message) for each in deviations],
    )
    return result(
        **outcome,
        deviations=deviations,
        wedge=tone.wedge,
        calibration=calibration,
        calibration_id=calibration.id,
    )


def unfit_wedge(chart: Chart) -> str | None:
    """Why no OECF can be fitted to this chart, if none can."""
    name, count = chart.layout.name, len(chart.layout.patches)
    if count < LEAST_PATCHES:
        return f"the layout {name} has {count} patches; an OECF needs {LEAST_PATCHES} or more"
    if chart.reference is None:
        return f"the chart {name} has no reference densities; measure its patches into a CSV file"
    return None


def _tone_scan(scans: list[_ScanKept], tone: _Tone, chart: Chart) -> ToneScan:
    """Of several scans, the first stands for all in place and surround."""
    assert chart.reference is not None
    names, found = chart.reference.densities, scans[0].registration
    boxes = {patch.name: found.patch_box(patch) for patch in chart.layout.patches}
    return ToneScan(
        codes=scans[0].codes,
        patch_codes=[tone.codes_of_means[name].round(7).tolist() for name in names],
        patch_places_mm=[np.round(boxes[name].centre_mm, 2).tolist() for name in names],
    )


def _finest(parts: list[_ScanKept]) -> list[_ScanKept]:
    best = max((part.spi for part in parts), key=min, default=None)
    return [part for part in parts if part.spi == best]


def _tone(wedges: list[dict[str, Scan]], references: dict[str, float], limits: Limits) -> _Tone:
    names = sorted(references, key=references.__getitem__)
    densities = np.array([references[name] for name in names])
    readings = [{name: read_codes(wedge[name]) for name in names} for wedge in wedges]
    codes = np.mean([[each[name].mean for name in names] for each in readings], axis=0)
    spread = np.mean([[each[name].std for name in names] for each in readings], axis=0)
    clipped = np.max([[each[name].clipped_share for name in names] for each in readings], axis=0)
    histograms = np.mean([[histogram(wedge[name]) for name in names] for wedge in wedges], axis=0)
    first_fit = fit_oecf(codes, densities)
    oecf = Oecf("fitted", refit_to_pixels(first_fit, histograms, densities).round(7))
    unweighted = fit_oecf(codes, densities, weighted=False)
    unweighted = refit_to_pixels(unweighted, histograms, densities, weighted=False)
    snr = incremental_snr(first_fit, codes, spread)
    span = dynamic_range(densities, snr, clipped > GREATEST_CLIPPED_SHARE)
    lightest = next(iter(wedges[0]))
    noise = float(np.mean([noise_of(wedge[lightest], oecf) for wedge in wedges]))
    rows = [clipping_row(readings), _order_row(names, densities, codes)]
    residuals = []
    for name in names:
        # Pixel by pixel, as a page is read.
        read = density(float(np.mean([luminance(wedge[name], oecf).mean() for wedge in wedges])))
        residuals.append(read - references[name])
        half = density_half_width(references[name])
        cure = "check this patch's reference density, and that it is clean and evenly lit"
        rows.append(judged(name, "fit_residual", residuals[-1], -half, half, unit="D", cure=cure))
    light, dark = span or (None, None)
    low, high = REQUIRED_DENSITIES
    # The white of many a photographic target is a little darker, which is no fault of the scanner.
    is_dull = low < densities[0] <= _DULLEST_WHITE
    by: WindowOrigin = "reference" if is_dull else "iso"
    low = float(densities[0]) if is_dull else low
    rows += [
        judged("wedge", "dynamic_range", light, high=low, unit="D", part="light", window_from=by),
        judged("wedge", "dynamic_range", dark, low=high, unit="D", part="dark", window_from="iso"),
        judged(lightest, "noise", noise, high=limits.noise, unit="1"),
    ]
    wedge = {
        name: PatchCodes(mean=codes[i].tolist(), std=spread[i].tolist(), clipped_share=clipped[i])
        for i, name in enumerate(names)
    }
    wedge |= {name: read_codes(patch) for name, patch in wedges[0].items() if name not in names}
    means = dict(zip(names, codes_of_means(oecf.table, histograms), strict=True))
    return _Tone(wedge, oecf, unweighted.round(7), noise, span, rows, means, residual_of(residuals))


def _order_row(names: list[str], densities: Floats, codes: Floats) -> Row:
    """The least fall in code value from any patch to a darker one."""
    falls = 255 * (codes[:, None] - codes).min(axis=2)
    falls[densities - densities[:, None] < _LIKE_DENSITIES] = 255
    lighter, darker = np.unravel_index(falls.argmin(), falls.shape)
    cure = f"it is no darker than {names[lighter]}; check both reference densities"
    value = float(falls.min())
    return judged(names[darker], "tone_step", value, _LEAST_STEP_CODES, unit="code", cure=cure)


def sharpness_rows(sharpness: Sharpness, limits: Limits) -> list[Row]:
    if sharpness.fault:
        return [judged("edges", "mtf", None, unit="1", cure=sharpness.fault)]
    rows = []
    for axis, mtf in sharpness.axes.items():
        frequency = min(mtf.frequency_cy_mm[-1] / 2, FINE_SPI / MM_PER_INCH / 4)
        least = float(aim_mtf(np.array([frequency]))[0]) / limits.mtf_gain
        rows += [
            judged(
                "edges",
                "mtf",
                float(mtf.at(frequency)),
                least,
                unit="1",
                part=axis,
                note=f"at {frequency:.1f} cy/mm; SFR50 is {mtf.sfr50_cy_mm:.2f} cy/mm",
                cure="too blurred to compensate; lay the chart flat, and check the focus",
            ),
            judged(
                "edges",
                "mtf_peak",
                max(mtf.curves["Y"]),
                high=limits.mtf_peak,
                unit="1",
                part=axis,
                cure="turn the scanner's sharpening off",
            ),
        ]
    return rows


def pitch_rows(spi: tuple[float, float], scale: tuple[float, float], limits: Limits) -> list[Row]:
    return [
        judged(
            "fiducials",
            "scale_error",
            100 * (factor - 1),
            -limits.scale_percent,
            limits.scale_percent,
            unit="%",
            part=axis,
            note=f"the true pitch is {1000 * MM_PER_INCH / nominal / factor:.3f} µm",
            cure="if the chart was not printed at actual size, give its measured_span_mm",
        )
        for axis, nominal, factor in zip(AXES, spi, scale, strict=True)
    ]


def _shortfalls(chart: Chart, parts: list[_ScanKept]) -> list[Deviation]:
    assert chart.reference is not None
    found = []
    marks = chart.layout.fiducials
    if marks is None or marks.measured_span_mm is None:
        found.append(NOMINAL_GEOMETRY)
    misfit_mm = max(part.registration.misfit_mm for part in parts) if marks else 0
    if misfit_mm > _GREATEST_MISFIT_MM:
        message = f"a fiducial lies {misfit_mm:.2f} mm from its place, so the pitch is uncertain"
        found.append(Deviation("fiducial_misfit", message))
    densities = chart.reference.densities.values()
    if len(densities) < 12 or min(densities) > 0.1 or max(densities) < 1.7:
        message = (
            f"the wedge has {len(densities)} steps from {min(densities):.2f} to "
            f"{max(densities):.2f} D; the standard advises 12 from 0.1 to 1.7"
        )
        found.append(Deviation("short_wedge", message))
    if min(parts[0].spi) < FINE_SPI and parts[0].edges:
        found.append(low_resolution(min(parts[0].spi)))
    if not parts[0].is_rgb:
        found.append(Deviation("grey_chart_scan", "the chart was scanned in grey, not in RGB"))
    return found
