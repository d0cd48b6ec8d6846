"""`printgauge sfr`: the spatial frequency response of one slanted edge."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..imaging.errors import InputError, MissingResolutionError

if TYPE_CHECKING:
    from ..imaging.oecf import Oecf
    from ..imaging.scan import Scan

_STAND_IN_SPI = 1200  # only to read the pixels; nothing per mm is reported from it


def sfr(
    file: Annotated[
        Path, typer.Argument(help="An image that one straight edge crosses at about 5°.")
    ],
    oecf: Annotated[
        str | None,
        typer.Option(
            metavar="srgb|linear|FILE",
            help="The scanner's tone curve; by default the file's own profile, or else sRGB.",
        ),
    ] = None,
    roi: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y,W,H", help="The part that holds the edge, in mm from the top left."
        ),
    ] = None,
    spi: Annotated[
        float | None, typer.Option(metavar="N", help="The true resolution; overrides the file's.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one object a page.")] = False,
) -> None:
    """Measure the spatial frequency response of a slanted edge."""
    from ..imaging.oecf import load_oecf

    curve = load_oecf(oecf)
    for scan, has_spi in _pages(file, spi, needs_spi=roi is not None):
        try:
            report = {"name": file.name, **_measure(scan, curve.for_scan(scan), roi, has_spi)}
        except InputError as error:
            hint = "" if roi else " (--roi X,Y,W,H)"
            raise InputError(f"{file.name}: {error}{hint}") from error
        if as_json:
            print(json.dumps(report))
        else:
            _show(report)


def _pages(file: Path, spi: float | None, *, needs_spi: bool) -> Iterator[tuple["Scan", bool]]:
    """Each page, and whether its resolution is known: cycles per pixel need none."""
    from ..imaging.files import read_scans

    done = 0
    try:
        for scan in read_scans(file, spi):
            done = scan.page
            yield scan, True
    except MissingResolutionError:
        if needs_spi:
            raise
        for scan in read_scans(file, fallback_spi=_STAND_IN_SPI):
            if scan.page > done:
                yield scan, False


def _measure(scan: "Scan", oecf: "Oecf", roi: str | None, has_spi: bool) -> dict[str, Any]:
    import numpy as np

    from ..calibration.measurements.sfr import FREQUENCY_CY_PX, NYQUIST_CY_PX, falls_to, measure_sfr
    from ..imaging.deviation import Deviation
    from ..imaging.units import MM_PER_INCH

    found = measure_sfr(_cut(scan, roi) if roi else scan, oecf)
    px_per_mm = scan.spi[0 if found.upright else 1] / MM_PER_INCH if has_spi else None
    luminance = found.curves["Y"]
    half = falls_to(0.5, FREQUENCY_CY_PX, luminance)
    deviations = [*scan.deviations, *oecf.deviations, *found.deviations]
    if not oecf.measured:
        message = f"no measured OECF; code values are taken as {oecf.name.replace('srgb', 'sRGB')}"
        deviations.append(Deviation("uncalibrated", message))
    return {
        "page": scan.page,
        "direction": "horizontal" if found.upright else "vertical",
        "slant_deg": round(found.slant_deg, 2),
        "oecf": oecf.name,
        "sfr50_cy_px": half and round(half, 5),
        "sfr50_cy_mm": half and px_per_mm and round(half * px_per_mm, 4),
        "sfr_at_nyquist": round(float(np.interp(NYQUIST_CY_PX, FREQUENCY_CY_PX, luminance)), 4),
        "deviations": [vars(each) for each in deviations],
        "frequency_cy_px": FREQUENCY_CY_PX.tolist(),
        "frequency_cy_mm": px_per_mm and (FREQUENCY_CY_PX * px_per_mm).round(4).tolist(),
        "curves": {name: curve.round(5).tolist() for name, curve in found.curves.items()},
    }


def _cut(scan: "Scan", roi: str) -> "Scan":
    from ..calibration.measurements.patches import crop
    from ..imaging.geometry import Rect

    try:
        box = Rect(*map(float, roi.split(",")))
    except (TypeError, ValueError):
        raise InputError(f"region {roi!r}: write it as X,Y,W,H, in mm") from None
    width, height = scan.size_mm
    margins = box.x_mm, box.y_mm, width - box.right_mm, height - box.bottom_mm
    if not math.isfinite(sum(box)) or min(margins) < -0.05 or min(box[2:]) < 2 * scan.pitch.mean_mm:
        raise InputError(
            f"region {roi} is not an area within the scan of {width:.1f} x {height:.1f} mm; "
            "give X,Y,W,H in mm from its top left corner"
        )
    return crop(scan, box)


def _show(report: dict[str, Any]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from .output.record_table import plain

    per_px, per_mm = report["sfr50_cy_px"], report["sfr50_cy_mm"]
    half = f"{per_px:.4f} cy/px" if per_px else "not reached by 1 cy/px"
    half += f", {per_mm:.2f} cy/mm" if per_mm else ""
    columns = {"cy/px": report["frequency_cy_px"], "cy/mm": report["frequency_cy_mm"]}
    columns = {name: values for name, values in (columns | report["curves"]).items() if values}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in columns:
        table.add_column(heading, justify="right")
    nyquist = report["frequency_cy_px"].index(0.5)
    for index in range(0, nyquist + 1, nyquist // 8):
        table.add_row(*(f"{values[index]:.3f}" for values in columns.values()))
    console = Console(highlight=False)
    about = f"{report['direction']} response, from an edge at {report['slant_deg']:.1f}°"
    console.print(plain(report["name"], "bold"), f" {about}\nSFR50 of luminance: {half}\n")
    console.print(table)
    for deviation in report["deviations"]:
        console.print(plain(f"Deviation: {deviation['message']}", "yellow"))
