"""Measuring into records. `measure_file` and `measure_pixels` are the public Python API."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..attributes.options import Options, Roi, edition_named
from ..attributes.page import measure_page
from ..attributes.results import Progress
from ..imaging.errors import InputError
from ..imaging.files import file_sha256, read_scans
from ..imaging.mtf import read_mtf
from ..imaging.oecf import load_oecf
from ..imaging.scan import Scan
from .assemble import assemble_record
from .page import PageRecord

PathLike = str | os.PathLike[str]


def measure_file(
    path: PathLike,
    *,
    spi: float | None = None,
    oecf: PathLike | None = None,
    mtf: PathLike | None = None,
    edition: str = "2017",
    rois: Iterable[str] = (),
) -> list[PageRecord]:
    """A record for each page of a file. The arguments are those of `printgauge measure`."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, rois=rois)
    return [record for _, record in measure_pages(Path(path), options, spi)]


def measure_pixels(
    pixels: NDArray[np.uint8] | NDArray[np.uint16],
    *,
    spi: float,
    name: str = "pixels",
    oecf: PathLike | None = None,
    mtf: PathLike | None = None,
    edition: str = "2017",
    rois: Iterable[str] = (),
) -> PageRecord:
    """The record of code values in memory: (rows, columns), or (rows, columns, 3) for RGB."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, rois=rois)
    scan = Scan(np.ascontiguousarray(pixels), (float(spi), float(spi)))
    return measure_scan(
        scan, options, name=name, sha256=hashlib.sha256(scan.pixels.data).hexdigest()
    )


def options_from(
    *, oecf: PathLike | None, mtf: PathLike | None, edition: str, rois: Iterable[str]
) -> Options:
    return Options(
        oecf=load_oecf(None if oecf is None else os.fspath(oecf)),
        mtf=None if mtf is None else read_mtf(Path(mtf)),
        edition=edition_named(edition),
        rois=tuple(Roi.parse(text) for text in ([rois] if isinstance(rois, str) else rois)),
    )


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
        del scan  # before the next page is read
