"""All that repeatability and conformance need of one scan, small enough to store."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from ..attributes.results import Progress
from ..attributes.sampling.options import Options
from ..charts.chart import Chart
from ..charts.registration import register
from ..imaging.deviation import Deviation
from ..imaging.scan import Scan
from .measurements.evenness import densities_over_the_chart
from .measurements.objects import Measured, measure_objects
from .measurements.patches import PatchCodes, noise_of, pixels_sha256, read_codes, wedge_crops
from .measurements.sharpness import Axis, edge_crops, measure_sharpness
from .model import Calibration
from .results import Frozen, distinct

FINE_SPI = 1200
COARSE_SPI = 600  # enough for the wedge and for banding

# Which objects a coarse scan serves for is known only once all the scans are in.
_LOW_RESOLUTION = "low_resolution"


class Reading(Frozen):
    """With no calibration, only the wedge's code values and the scale are read."""

    sha256: str
    chart_fingerprint: str
    calibration_id: str | None
    spi: tuple[float, float]
    angle_deg: float
    spi_scale: tuple[float, float]
    wedge: dict[str, PatchCodes]
    noise: float | None = None
    sfr50_cy_mm: dict[Axis, float] = Field(default_factory=dict)
    edge_fault: str | None = None
    objects: tuple[Measured, ...] = ()
    deviations: tuple[Deviation, ...] = ()
    place_mm: tuple[float, float] = (0, 0)  # of the chart's middle, on the glass
    # Densities of what should be alike all over the chart: its paper, and its banding field.
    over_the_chart: dict[str, tuple[float, ...]] = Field(default_factory=dict)


def read_chart(
    scan: Scan, chart: Chart, calibration: Calibration | None, progress: Progress | None = None
) -> Reading:
    """Raises `ChartNotFoundError` for a scan of anything else."""
    registration = register(scan, chart.layout)
    middle_mm = np.mean([each.rect.centre_mm for each in chart.layout.regions], axis=0)
    scan = calibration.corrected(scan) if calibration else scan
    patches = wedge_crops(scan, registration)
    reading = Reading(
        sha256=pixels_sha256(scan),
        chart_fingerprint=chart.fingerprint,
        calibration_id=calibration.id if calibration else None,
        spi=scan.spi,
        angle_deg=registration.angle_deg,
        spi_scale=registration.spi_scale,
        wedge={name: read_codes(patch) for name, patch in patches.items()},
        deviations=scan.deviations,
        place_mm=(registration.to_scan(middle_mm) + scan.origin_mm).round(1).tolist(),
    )
    if calibration is None:
        return reading
    options = calibration.applied_to(Options())
    objects, deviations = measure_objects(scan, registration, options, progress)
    sharpness = measure_sharpness(edge_crops(scan, registration), options.oecf, options.spi_scale)
    lightest = next(iter(patches.values()), None)
    return reading.model_copy(
        update={
            "noise": noise_of(lightest, options.oecf) if lightest else None,
            "sfr50_cy_mm": {axis: mtf.sfr50_cy_mm for axis, mtf in sharpness.axes.items()},
            "edge_fault": sharpness.fault,
            "objects": tuple(objects),
            "over_the_chart": densities_over_the_chart(scan, registration, options.oecf),
            "deviations": distinct(
                each for each in (*scan.deviations, *deviations) if each.code != _LOW_RESOLUTION
            ),
        }
    )


def finest_objects(
    readings: Sequence[Reading],
) -> dict[tuple[str, str], tuple[float, list[Measured]]]:
    """For each object and attribute: the best resolution it was scanned at, and those values."""
    found: dict[tuple[str, str], tuple[float, list[Measured]]] = {}
    for reading in sorted(readings, key=lambda each: -min(each.spi)):
        for measured in reading.objects:
            key = measured.object, measured.attribute
            spi, values = found.setdefault(key, (min(reading.spi), []))
            if spi == min(reading.spi):
                values.append(measured)
    return found


def resolution_deviations(readings: Sequence[Reading]) -> list[Deviation]:
    coarse = [
        spi
        for (_, attribute), (spi, _) in finest_objects(readings).items()
        if spi < (COARSE_SPI if attribute == "banding" else FINE_SPI)
    ]
    return [low_resolution(min(coarse))] if coarse else []


def low_resolution(spi: float) -> Deviation:
    message = f"the chart was scanned at {spi:g} spi; the standard asks for {FINE_SPI}"
    return Deviation("chart_low_resolution", f"{message}, or {COARSE_SPI} for banding")


def stale_reason(
    readings: Sequence[Reading], chart: Chart, calibration: Calibration | None
) -> str | None:
    """Why stored readings cannot be judged together, if they cannot."""
    wanted = chart.fingerprint, calibration.id if calibration else None
    if all((each.chart_fingerprint, each.calibration_id) == wanted for each in readings):
        return None
    return "the chart or the calibration changed during the run; start it again"
