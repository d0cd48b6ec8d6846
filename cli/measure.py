"""`printgauge measure`: files in, records out; no settings and nothing stored."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ..charts.printer.identity import FILE_NAME
from ..imaging.errors import OUT_OF_MEMORY, InputError, is_out_of_memory
from . import measure_flags as flags
from .records import exit_unless_passed

if TYPE_CHECKING:
    from ..attributes.sampling.options import Options
    from ..imaging.scan import AnyScan
    from ..inspection.references.candidates import Candidates
    from ..records.page import PageRecord
    from ..records.sampling import Sampling


def measure(
    files: flags.Files,
    reference: flags.Reference = None,
    reference_page: flags.ReferencePage = None,
    reference_kind: flags.ReferenceKind = None,
    variable_zone: flags.VariableZone = None,
    spi: flags.Spi = None,
    oecf: flags.Oecf = None,
    mtf: flags.Mtf = None,
    edition: flags.Edition = "2017",
    sampling: flags.Sampling = None,
    seed: flags.Seed = None,
    accuracy: flags.Accuracy = None,
    confidence: flags.Confidence = None,
    strata: flags.Strata = None,
    roi: flags.Roi = None,
    pick: flags.Pick = None,
    save_regions: flags.SaveRegions = None,
    regions: flags.Regions = None,
    like: flags.Like = None,
    overlay: flags.Overlay = None,
    report: flags.Report = None,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
    output: flags.Output = None,
    as_json: flags.Json = False,
) -> None:
    """Measure the fourteen attributes of each page, and compare it with a reference."""
    # Unlike Path.is_dir, this does not raise for a name that may not be looked at.
    is_archive = bool(jobs or cluster or output or any(map(os.path.isdir, files)))
    if jobs and cluster:
        raise InputError("--jobs is for this machine's cores; leave it out with --cluster")
    extras = _ExtraFiles(files, overlay, save_regions, report)
    extras.check_flags(is_archive, has_regions=bool(roi))

    from ..imaging.scan import check_spi
    from ..records.measure import candidates_from, options_from

    if spi is not None:
        check_spi(spi)
    chosen = _sampling(
        like,
        scheme=sampling,
        seed=seed,
        strata=strata,
        rois=roi,
        picks=pick,
        accuracy_percent=accuracy,
        confidence_percent=confidence,
        regions=regions,
    )
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=chosen)
    candidates = candidates_from(reference, reference_page, reference_kind, variable_zone or ())
    if is_archive:
        from .archive.command import show_archive
        from .archive.task import Order

        show_archive(files, Order(options, spi, candidates), jobs or 1, cluster, output, as_json)
    else:
        _show_files(files, options, candidates, spi, extras, as_json)


def _sampling(like: Path | None, **given: object) -> "Sampling":
    from ..records.sampling import Sampling

    asked = {name: value for name, value in given.items() if value is not None}
    if like and asked:
        raise InputError("--like says how to sample; leave out the other flags for sampling")
    return Sampling.of_record_file(like) if like else Sampling.of(asked)


def _show_files(
    files: list[Path],
    options: "Options",
    candidates: "Candidates",
    spi: float | None,
    extras: "_ExtraFiles",
    as_json: bool,
) -> None:
    from ..records.measure import measure_pages
    from ..records.test_page import is_test_page
    from .output.progress import stage_bar
    from .output.record_table import plain, print_record

    has_failed, verdicts = False, []
    for path in files:
        try:
            with stage_bar(plain(path.name).plain) as progress:
                for scan, record in measure_pages(path, options, spi, progress, candidates):
                    if as_json:
                        sys.stdout.buffer.write(record.model_dump_json().encode() + b"\n")
                        sys.stdout.flush()
                    elif is_test_page(record):
                        from .output.test_page_table import print_test_page

                        print_test_page(record)
                    else:
                        print_record(record)
                    verdicts += [record.judgement.verdict] if record.judgement else []
                    extras.write(scan, record, options, candidates)
                    del scan  # before the next page is read
        except Exception as error:
            if not isinstance(error, InputError) and not is_out_of_memory(error):
                raise
            cause = str(error) if isinstance(error, InputError) else f"{path.name}: {OUT_OF_MEMORY}"
            has_failed = True
            print(f"printgauge: {plain(cause)}", file=sys.stderr)
    if has_failed:
        raise typer.Exit(2)
    exit_unless_passed(*verdicts)


@dataclass
class _ExtraFiles:
    """What is written beside the records: overlays, reports, and the first page's regions."""

    scans: list[Path]
    overlay: Path | None
    regions: Path | None
    report: Path | None
    pages: int = 0

    def check_flags(self, is_archive: bool, has_regions: bool) -> None:
        if is_archive and (self.overlay or self.regions or self.report):
            raise InputError(
                "--overlay, --report and --save-regions are for single files; "
                "leave out folders, --jobs, --cluster and --output"
            )
        if self.regions and not has_regions:
            raise InputError("--save-regions has no regions to save; add --roi NAME=KIND:X,Y,W,H")
        if self.regions and self.regions.exists():
            raise InputError(f"{self.regions}: it exists already; remove it or give another name")
        if self.overlay:
            _check_output(self.overlay, "overlay", "a PNG", (".png",), self.scans)
        if self.report:
            _check_output(self.report, "report", "a PDF or HTML", (".pdf", ".html"), self.scans)
            if self.report.name == FILE_NAME:
                raise InputError(f"{self.report}: that is the test page's name; give another")

    def write(
        self, scan: "AnyScan", record: "PageRecord", options: "Options", candidates: "Candidates"
    ) -> None:
        from ..charts.printer.reference import TEST_PAGE
        from ..records.test_page import is_test_page

        self.pages += 1
        if self.overlay:
            from ..reports.overlay import write_overlay

            write_overlay(
                _numbered(self.overlay, "overlay", self.pages, self.scans),
                scan.in_memory(),
                record,
                TEST_PAGE if is_test_page(record) else next(iter(candidates.references), None),
            )
        if self.regions and self.pages == 1:
            from ..attributes.sampling.page import page_likeness
            from ..records.region_set import write_region_set

            write_region_set(self.regions, options.rois, page_likeness(scan, options))
        if self.report:
            if not is_test_page(record):
                raise InputError(
                    f"{record.source.name}: no report, since it is not the test page; "
                    "scan all of the page that `printgauge chart --printer` writes"
                )
            _write_report(_numbered(self.report, "report", self.pages, self.scans), record)


def _write_report(path: Path, record: "PageRecord") -> None:
    from ..reports.formats.render import rendered
    from ..reports.test_page_report import report_of_test_page

    content = rendered(report_of_test_page(record), path.suffix.lower().lstrip("."))
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name another file") from error


def _check_output(
    path: Path, what: str, form: str, endings: tuple[str, ...], files: list[Path]
) -> None:
    if path.suffix.lower() not in endings:
        raise InputError(f"{path}: the {what} is {form}; end its name with {' or '.join(endings)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; make it first")
    _numbered(path, what, 1, files)


def _numbered(first: Path, what: str, page: int, files: list[Path]) -> Path:
    path = first if page == 1 else first.with_stem(f"{first.stem}-{page}")
    if any(path.resolve() == file.resolve() for file in files):
        raise InputError(f"{path}: the {what} would replace a scan; give it another name")
    return path
