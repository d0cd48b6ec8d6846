"""`printgauge colour`: an instrument's spectra in, colours out; nothing stored."""

import io
import json
import sys
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError

if TYPE_CHECKING:
    from ..colorimetry.results import Colour

_DECIMALS = {"X": 3, "Y": 3, "Z": 3, "x": 4, "y": 4, "L*": 2, "a*": 2, "b*": 2, "Density": 3}


def colour(
    file: Annotated[Path, typer.Argument(help="Spectra: CGATS, IT8.7, Argyll, CxF3 or CSV.")],
    illuminant: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="D50 by default; A, D65, FL11..., or a spectrum."),
    ] = None,
    observer: Annotated[int, typer.Option(metavar="2|10", help="CIE 1931 or CIE 1964.")] = 2,
    kind: Annotated[
        str | None, typer.Option(metavar="object|light", help="What was read; overrides the file.")
    ] = None,
    scale: Annotated[
        float | None,
        typer.Option(metavar="N", help="The value of a perfect white (1 or 100), or of one watt."),
    ] = None,
    extrapolate: Annotated[
        str, typer.Option(metavar="nearest|linear", help="How to fill a short range.")
    ] = "nearest",
    bandpass: Annotated[
        bool, typer.Option("--bandpass", help="Correct it, if the instrument has not.")
    ] = False,
    geometry: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For the statement, such as 45:0.")
    ] = None,
    backing: Annotated[
        str | None, typer.Option(metavar="TEXT", help="For the statement, such as white.")
    ] = None,
    densities: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv", help="Write the samples as a chart's reference densities."
        ),
    ] = None,
    layout: Annotated[
        Path | None, typer.Option(metavar="FILE", help="That chart's layout; by default ours.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one object a sample.")] = False,
) -> None:
    """Compute XYZ, L*a*b* and visual density from spectra, to ISO 11664-3."""
    if layout and not densities:
        raise InputError("--layout is for a chart's reference densities; add --densities FILE.csv")
    if densities and ((illuminant or "A").upper(), observer) != ("A", 2):
        raise InputError(
            "density is for illuminant A and 2°; leave out --illuminant and --observer"
        )

    from ..colorimetry.measure import colours_of_file
    from ..imaging.files import file_sha256

    colours = colours_of_file(
        file,
        illuminant=illuminant or ("A" if densities else "D50"),
        observer=observer,
        kind=kind,
        scale=scale,
        extrapolate=extrapolate,
        bandpass=bandpass,
        geometry=geometry,
        backing=backing,
    )
    written = _write_densities(colours, file, densities, layout) if densities else None
    if as_json:
        source = {"name": file.name, "sha256": file_sha256(file)}
        for each in colours:
            fields = asdict(each)
            fields["method"]["statement"] = each.method.statement
            print(json.dumps({**fields, "source": source}))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # a terminal may lack a name's letters
        for _, alike in groupby(colours, key=lambda each: each.method):
            _show(list(alike))
    if written:
        print(written, file=sys.stderr if as_json else sys.stdout)


def _write_densities(colours: list["Colour"], file: Path, table: Path, layout: Path | None) -> str:
    from ..charts.densities_from_spectra import reference_from, write_densities
    from ..charts.loading import load_chart
    from .output.record_table import plain

    chart = load_chart(layout).layout
    reference = reference_from(colours, file, chart)
    write_densities(table, reference, chart)
    assert reference.export is not None
    matched = reference.export.method.rpartition("; ")[2]
    return plain(f"Wrote {table}: {len(reference.densities)} densities, {matched}.").plain


def _show(colours: list["Colour"]) -> None:
    """Plain columns, never cut to the terminal's width: a shortened figure would mislead."""
    from rich.cells import cell_len

    from .output.record_table import plain

    rows = [["Sample", *_DECIMALS]]
    for each in colours:
        values = [
            *each.XYZ,
            *(each.xy or [None] * 2),
            *(each.Lab or [None] * 3),
            each.visual_density,
        ]
        figures = [
            "-" if value is None else f"{value:z.{decimals}f}"
            for value, decimals in zip(values, _DECIMALS.values(), strict=True)
        ]
        rows.append([plain(each.name).plain, *figures])
    first, *widths = (max(map(cell_len, column)) for column in zip(*rows, strict=True))
    for name, *figures in rows:
        print(name + " " * (first - cell_len(name)), *map(str.rjust, figures, widths), sep="  ")
    notes = [f"Method: {colours[0].method.statement}."]
    notes += [f"Note: {each.message}." for each in colours[0].deviations]
    notes += dict.fromkeys(f"Left out: {each.reason}." for each in colours if each.reason)
    print("", *(plain(note).plain for note in notes), sep="\n")
