"""The arguments of `printgauge measure`, with their help."""

from pathlib import Path
from typing import Annotated

import typer

Files = Annotated[
    list[Path],
    typer.Argument(help="Scans (TIFF, PNG, PNM, BMP, JPEG, JPEG 2000, PDF), or their folders."),
]
Spi = Annotated[
    float | None, typer.Option(metavar="N", help="The true resolution; overrides the file's.")
]
Oecf = Annotated[
    str | None,
    typer.Option(
        metavar="srgb|linear|FILE",
        help="The scanner's tone curve; by default the file's own profile, or else sRGB.",
    ),
]
Mtf = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The scanner's MTF, to compensate lines.")
]
Edition = Annotated[str, typer.Option(metavar="2017|2012", help="Of ISO/IEC 24790.")]
Sampling = Annotated[
    str | None,
    typer.Option(
        metavar="whole-page|random|discretionary",
        help="Whole-page, unless --roi, --pick or --regions is given.",
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="For random sampling.")]
Accuracy = Annotated[
    float | None,
    typer.Option(metavar="PERCENT", help="Random sampling stops at this accuracy; 5."),
]
Confidence = Annotated[
    float | None, typer.Option(metavar="PERCENT", help="And with this confidence; 95.")
]
Strata = Annotated[
    str | None,
    typer.Option(metavar="none|kind|CxR", help="Spread random samples over kinds or a grid."),
]
Roi = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[NAME=]KIND:X,Y,W,H",
        help="Measure this region, in mm from the top left; may be repeated. "
        "KIND is solid, tint, background, banding, line or character.",
    ),
]
Pick = Annotated[
    list[str] | None,
    typer.Option(metavar="RULE", help="Such as mottle:highest:10; may be repeated."),
]
SaveRegions = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save the --roi regions with the first page's likeness."),
]
Regions = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Measure saved regions, wherever the page lies."),
]
Like = Annotated[
    Path | None, typer.Option(metavar="RECORD.json", help="Sample as this record was sampled.")
]
Overlay = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.png",
        help="Draw what was measured where. Further pages go to FILE-2.png and so on.",
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.pdf",
        help="Write the one-sheet report of a printer's test page, as .pdf or .html.",
    ),
]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Measure N files at a time.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Measure on this Dask scheduler.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE.jsonl", help="Write the records here, or continue it."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one record a line.")]
Reference = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Compare with this artwork, or scan of an approved sheet."),
]
ReferencePage = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The reference's page; by default it is found."),
]
ReferenceKind = Annotated[
    str | None,
    typer.Option(
        metavar="artwork|approved", help="What the reference is; by default the file tells."
    ),
]
VariableZone = Annotated[
    list[str] | None,
    typer.Option(
        metavar="X,Y,W,H[@PAGE]",
        help="Content that varies, in mm on the reference, is not compared; may be repeated.",
    ),
]
