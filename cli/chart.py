"""`printgauge chart`: draw our chart, or check a layout against a scan."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..imaging.errors import InputError

_CHART_ADVICE = (
    "Print chart.pdf or chart.tif at 2400 dpi and actual size, on coated paper.\n"
    "Then put a densitometer's readings in chart-densities.csv, and set its origin to measured."
)
_DOCUMENT_ADVICE = (
    "Print document-target.pdf at 2400 dpi and actual size on a larger sheet, and trim it to A4.\n"
    "Then put its measured span and its steps' densities in document-target.toml."
)


def chart(
    folder: Annotated[Path, typer.Argument(help="Where to write the files.")] = Path(),
    document: Annotated[
        bool, typer.Option("--document", help="Take the document scanners' target instead.")
    ] = False,
    overlay: Annotated[
        Path | None,
        typer.Option(metavar="SCAN", help="Instead, draw a layout over this scan of a chart."),
    ] = None,
    layout: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The layout to draw; by default our chart's."),
    ] = None,
    spi: Annotated[
        float | None, typer.Option(metavar="N", help="The scan's true resolution.")
    ] = None,
) -> None:
    """Write the test chart for printing, with its layout and a table for its densities."""
    if overlay:
        _check_layout(overlay, layout, spi, folder, document)
        return
    if layout or spi is not None:
        raise InputError("--layout and --spi are for checking a scan; add --overlay SCAN")

    from ..charts.document.print_files import write_document_target
    from ..charts.station.print_files import write_chart

    written, kept = (write_document_target if document else write_chart)(folder)
    for path in written:
        _say(f"wrote {path}")
    for path in kept:
        _say(f"kept  {path}, which may hold your measurements")
    _say(_DOCUMENT_ADVICE if document else _CHART_ADVICE)


def _check_layout(
    path: Path, layout_file: Path | None, spi: float | None, folder: Path, document: bool
) -> None:
    from ..calibration.qualification.files import read_target_scans
    from ..charts.document.layout import document_layout
    from ..charts.film import register_film
    from ..charts.overlay import draw_overlay
    from ..charts.registration import ChartNotFoundError, register
    from ..charts.station.loading import load_chart

    layout = document_layout() if document and not layout_file else load_chart(layout_file).layout
    scan = next(read_target_scans(path, spi))
    found, fault = None, ""
    try:
        found = (register_film if layout.of_kind("scale") else register)(scan, layout)
    except ChartNotFoundError as error:
        fault = str(error)
    picture = folder / f"{path.stem}-overlay.png"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draw_overlay(scan, layout, found).save(picture)
    except OSError as error:
        raise InputError(
            f"{picture}: cannot be written: {error.strerror}; name another folder"
        ) from error
    if found is None:
        print(_printable(f"printgauge: {path.name}: {fault}"), file=sys.stderr)
        _say(f"wrote {picture}, with each mark like a fiducial and its place in mm")
        raise typer.Exit(1)
    across, down = (100 * (scale - 1) for scale in found.spi_scale)
    outside = [each.name for each in layout.regions if not found.shows(found.around(each.rect))]
    _say(
        f"{layout.name}: {len(found.found_mm)} of {len(layout.fiducials.centres_mm)} fiducials, "
        f"each within {found.misfit_mm:.3f} mm of its place\n"
        f"turned {found.angle_deg:z.2f}° anticlockwise; "
        f"scale {across:+.2f} % across, {down:+.2f} % down"
    )
    if outside:
        _say(f"not wholly in the scan: {', '.join(outside)}")
    _say(f"wrote {picture}")


def _printable(text: str) -> str:
    from .output.record_table import plain

    return "\n".join(plain(line).plain for line in text.split("\n"))


def _say(text: str) -> None:
    print(_printable(text))
