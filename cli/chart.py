"""`printgauge chart`: draw our chart, or check a layout against a scan."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError

if TYPE_CHECKING:
    from ..charts.layout import Layout

_LIGHT_ADVICE = (
    "Print light-sheet.pdf at actual size on any printer, on smooth white paper.\n"
    "Then lay it on the glass with a few blank sheets behind it, and run `printgauge check light`."
)
_OFFICE_ADVICE = (
    "Print office-chart.pdf at actual size, in black alone, at 600 dpi or more.\n"
    "Then lay it on the glass, and run `printgauge check conformance`. Keep that one print."
)
_PRINTER_ADVICE = (
    "Print test-page.pdf on A4 or Letter, at actual size, in black alone, short edge first.\n"
    "Then scan it, and run `printgauge measure SCAN --report report.pdf`, or give it to a station."
)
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
    light: Annotated[
        bool, typer.Option("--light", help="Write the sheet for the light and size checks instead.")
    ] = False,
    office: Annotated[
        bool, typer.Option("--office", help="Write the chart's form for an office printer instead.")
    ] = False,
    printer: Annotated[
        bool, typer.Option("--printer", help="Write the page that tests a printer instead.")
    ] = False,
    overlay: Annotated[
        Path | None,
        typer.Option(metavar="SCAN", help="Instead, draw a layout over this scan of a chart."),
    ] = None,
    layout: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The layout to draw, or it8; by default our chart's."),
    ] = None,
    densities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The maker's file of a bought target.")
    ] = None,
    spi: Annotated[
        float | None, typer.Option(metavar="N", help="The scan's true resolution.")
    ] = None,
) -> None:
    """Write the test chart for printing, with its layout and a table for its densities."""
    if document + light + office + printer > 1:
        raise InputError(
            "--printer, --document, --light and --office exclude each other; give one of them"
        )
    if overlay and printer:
        raise InputError("the test page has no layout to check; use `printgauge measure --overlay`")
    if overlay:
        _check_layout(overlay, _layout(layout, densities, document, light, office), spi, folder)
        return
    if layout or densities or spi is not None:
        raise InputError(
            "--layout, --densities and --spi are for checking a scan; add --overlay SCAN"
        )

    from ..charts.document.print_files import write_document_target
    from ..charts.light.drawing import write_light_sheet
    from ..charts.printer.drawing import write_test_page
    from ..charts.station.office import write_office_chart
    from ..charts.station.print_files import write_chart

    choices = (
        (document, write_document_target, _DOCUMENT_ADVICE),
        (light, write_light_sheet, _LIGHT_ADVICE),
        (office, write_office_chart, _OFFICE_ADVICE),
        (printer, write_test_page, _PRINTER_ADVICE),
        (True, write_chart, _CHART_ADVICE),
    )
    _, write, advice = next(each for each in choices if each[0])
    written, kept = write(folder)
    for path in written:
        _say(f"wrote {path}")
    for path in kept:
        _say(f"kept  {path}, which may hold your measurements")
    _say(advice)


def _layout(
    file: Path | None, densities: Path | None, document: bool, light: bool, office: bool
) -> "Layout":
    from ..charts.document.layout import document_layout
    from ..charts.light.layout import light_layout
    from ..charts.loading import load_chart
    from ..charts.station.office import office_chart

    if file or not (document or light or office):
        return load_chart("it8" if str(file).lower() == "it8" else file, densities).layout
    return document_layout() if document else light_layout() if light else office_chart().layout


def _check_layout(path: Path, layout: "Layout", spi: float | None, folder: Path) -> None:
    from ..calibration.qualification.files import read_target_scans
    from ..charts.film import register_film
    from ..charts.overlay import draw_overlay
    from ..charts.registration import ChartNotFoundError, register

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
    turned = f"turned {found.angle_deg:z.2f}° anticlockwise"
    if layout.fiducials is None:
        _say(f"{layout.name}: found by its patches, {turned}")
    else:
        _say(
            f"{layout.name}: {len(found.found_mm)} of {len(layout.marks.centres_mm)} fiducials, "
            f"each within {found.misfit_mm:.3f} mm of its place\n"
            f"{turned}; scale {across:+.2f} % across, {down:+.2f} % down"
        )
    if outside:
        _say(f"not wholly in the scan: {', '.join(outside)}")
    _say(f"wrote {picture}")


def _printable(text: str) -> str:
    from .output.record_table import plain

    return "\n".join(plain(line).plain for line in text.split("\n"))


def _say(text: str) -> None:
    print(_printable(text))
