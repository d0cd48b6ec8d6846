"""`printgauge measure`: files in, records out; no settings and nothing stored."""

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
        list[Path], typer.Argument(help="Scans: TIFF, PNG, PNM, BMP, JPEG, JPEG 2000 or PDF.")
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
        typer.Option(metavar="whole-page|discretionary", help="Whole-page, unless --roi is given."),
    ] = None,
    roi: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND:X,Y,W,H",
            help="Measure this region, in mm from the top left; may be repeated. "
            "KIND is solid, tint, background, banding, line or character.",
        ),
    ] = None,
    overlay: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.png",
            help="Draw what was measured where. Further pages go to FILE-2.png and so on.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one record a line.")] = False,
) -> None:
    """Measure the fourteen attributes of each page of each file."""
    _check_sampling(sampling, bool(roi))
    if overlay:
        _check_overlay(overlay, files)

    from rich.console import Console

    from ..imaging.scan import check_spi
    from ..records.measure import measure_pages, options_from
    from .tables import plain, record_table

    if spi is not None:
        check_spi(spi)
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, rois=roi or ())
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
                        from ..records.overlay import write_overlay

                        write_overlay(_numbered(overlay, pages, files), scan, record)
                    del scan  # before the next page is read
        except InputError as error:
            failures += 1
            print(f"printgauge: {plain(str(error))}", file=sys.stderr)
    if failures:
        raise typer.Exit(2)


def _check_sampling(sampling: str | None, has_regions: bool) -> None:
    if sampling not in (None, "whole-page", "discretionary"):
        raise InputError(
            f"--sampling {sampling!r} is not offered; choose whole-page or discretionary"
        )
    if sampling == "whole-page" and has_regions:
        raise InputError("--roi means discretionary sampling; leave out --roi or --sampling")
    if sampling == "discretionary" and not has_regions:
        raise InputError("discretionary sampling needs regions; add --roi KIND:X,Y,W,H")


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
