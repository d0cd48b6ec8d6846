"""Measuring files into records."""

from collections.abc import Iterator
from pathlib import Path

from ..attributes.options import Options
from ..attributes.page import measure_page
from ..attributes.results import Progress
from ..imaging.errors import InputError
from ..imaging.files import file_sha256, read_scans
from ..imaging.scan import Scan
from .assemble import assemble_record
from .page import PageRecord


def measure_scan(
    scan: Scan, options: Options, *, name: str, sha256: str, progress: Progress | None = None
) -> PageRecord:
    try:
        result = measure_page(scan, options, progress)
    except InputError as error:
        page = f", page {scan.page}" if scan.page > 1 else ""
        raise InputError(f"{name}{page}: {error}") from error
    return assemble_record(result, scan, options, name=name, sha256=sha256)


def measure_pages(
    path: Path, options: Options, spi: float | None = None, progress: Progress | None = None
) -> Iterator[tuple[Scan, PageRecord]]:
    """Each page of a file with its record, one at a time."""
    sha256 = None
    for scan in read_scans(path, spi):
        sha256 = sha256 or file_sha256(path)
        yield scan, measure_scan(scan, options, name=path.name, sha256=sha256, progress=progress)
