"""`printgauge measure`: files in, records out; no settings and nothing stored."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..imaging.errors import InputError

if TYPE_CHECKING:
    from ..attributes.results import Progress


def measure(
    files: Annotated[
        list[Path],
        typer.Argument(help="Scans (TIFF, PNG, PNM, BMP, JPEG, JPEG 2000, PDF), or their folders."),
    ],
    spi: Annotated[
        float | None, typer.Option(metavar="N", help="The true resolution; overrides the file's.")
    ] = None,
    oecf: Annotated[
        str | None,
        typer.Option(
            metavar="srgb|linear|FILE",
            help="The scanner's tone curve; by default the file's own profile, or else sRGB.",
        ),
    ] = None,
    mtf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The scanner's MTF, to compensate lines.")
    ] = None,
    edition: Annotated[str, typer.Option(metavar="2017|2012", help="Of ISO/IEC 24790.")] = "2017",
    sampling: Annotated[
        str | None,
        typer.Option(
            metavar="whole-page|random|discretionary",
            help="Whole-page, unless --roi, --pick or --regions is given.",
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="For random sampling.")] = None,
    accuracy: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Random sampling stops at this accuracy; 5."),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="And with this confidence; 95.")
    ] = None,
    strata: Annotated[
        str | None,
        typer.Option(metavar="none|kind|CxR", help="Spread random samples over kinds or a grid."),
    ] = None,
    roi: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]KIND:X,Y,W,H",
            help="Measure this region, in mm from the top left; may be repeated. "
            "KIND is solid, tint, background, banding, line or character.",
        ),
    ] = None,
    pick: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help="Such as mottle:highest:10; may be repeated."),
    ] = None,
    save_regions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the --roi regions with the first page's likeness."),
    ] = None,
    regions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Measure saved regions, wherever the page lies."),
    ] = None,
    like: Annotated[
        Path | None, typer.Option(metavar="RECORD.json", help="Sample as this record was sampled.")
    ] = None,
    overlay: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png",
            help="Draw what was measured where. Further pages go to FILE-2.png and so on.",
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Measure N files at a time.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Measure on this Dask scheduler.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.jsonl", help="Write the records here, or continue it."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one record a line.")] = False,
) -> None:
    """Measure the fourteen attributes of each page of each file."""
    # Unlike Path.is_dir, this does not raise for a name that may not be looked at.
    is_archive = jobs or cluster or output or any(map(os.path.isdir, files))
    if jobs and cluster:
        raise InputError("--jobs is for this machine's cores; leave it out with --cluster")
    if is_archive and (overlay or save_regions):
        raise InputError(
            "--overlay and --save-regions are for single files; "
            "leave out folders, --jobs, --cluster and --output"
        )
    if save_regions and not roi:
        raise InputError("--save-regions has no regions to save; add --roi NAME=KIND:X,Y,W,H")
    if save_regions and save_regions.exists():
        raise InputError(f"{save_regions}: it exists already; remove it or give another name")
    if overlay:
        _check_overlay(overlay, files)

    from rich.console import Console

    from ..imaging.scan import check_spi
    from ..records.measure import measure_pages, options_from
    from ..records.sampling import Sampling
    from .output.record_table import plain, record_table

    if spi is not None:
        check_spi(spi)
    asked: dict[str, object] = {
        "scheme": sampling,
        "seed": seed,
        "strata": strata,
        "rois": roi,
        "picks": pick,
    }
    asked |= {"accuracy_percent": accuracy, "confidence_percent": confidence, "regions": regions}
    asked = {name: value for name, value in asked.items() if value is not None}
    if like and asked:
        raise InputError("--like says how to sample; leave out the other flags for sampling")
    chosen = Sampling.of_record_file(like) if like else Sampling.of(asked)
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=chosen)
    if is_archive:
        from .archive.command import show_archive

        show_archive(files, options, spi, jobs or 1, cluster, output, as_json)
        return
    pages = failures = 0
    for path in files:
        try:
            with _progress_bar(plain(path.name).plain) as progress:
                for scan, record in measure_pages(path, options, spi, progress):
                    pages += 1
                    if as_json:
                        sys.stdout.buffer.write(record.model_dump_json().encode() + b"\n")
                        sys.stdout.flush()
                    else:
                        Console().print(record_table(record))
                    if overlay:
                        from ..reports.overlay import write_overlay

                        write_overlay(_numbered(overlay, pages, files), scan, record)
                    if save_regions and pages == 1:
                        from ..attributes.sampling.page import page_likeness
                        from ..records.region_set import write_region_set

                        write_region_set(save_regions, options.rois, page_likeness(scan, options))
                    del scan  # before the next page is read
        except InputError as error:
            failures += 1
            print(f"printgauge: {plain(str(error))}", file=sys.stderr)
    if failures:
        raise typer.Exit(2)


def _check_overlay(overlay: Path, files: list[Path]) -> None:
    if overlay.suffix.lower() != ".png":
        raise InputError(f"{overlay}: the overlay is a PNG; end its name with .png")
    if not overlay.parent.is_dir():
        raise InputError(f"{overlay}: there is no folder {overlay.parent}; make it first")
    _numbered(overlay, 1, files)


def _numbered(overlay: Path, page: int, files: list[Path]) -> Path:
    path = overlay if page == 1 else overlay.with_stem(f"{overlay.stem}-{page}")
    if any(path.resolve() == file.resolve() for file in files):
        raise InputError(f"{path}: the overlay would replace a scan; give it another name")
    return path


@contextmanager
def _progress_bar(name: str) -> Iterator["Progress | None"]:
    """On a terminal's standard error, and gone again before each result is printed."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(f"{name}: reading", total=1)

    def tell(stage: str, share: float) -> None:
        bar.update(task, description=f"{name}: {stage}", completed=share)
        if stage == "done":
            bar.stop()
        else:
            bar.start()

    with bar:
        yield tell
