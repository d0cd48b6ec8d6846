"""Measuring into records. `measure_file` and `measure_pixels` are the public Python API."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..attributes.results import Progress
from ..attributes.sampling.options import Options, edition_named
from ..attributes.sampling.page import measure_page
from ..imaging.errors import InputError
from ..imaging.files import file_sha256, read_scans
from ..imaging.mtf import read_mtf
from ..imaging.oecf import load_oecf
from ..imaging.scan import Scan
from .assemble import assemble_record
from .page import PageRecord
from .sampling import Sampling

PathLike = str | os.PathLike[str]


def measure_file(
    path: PathLike,
    *,
    spi: float | None = None,
    oecf: PathLike | None = None,
    mtf: PathLike | None = None,
    edition: str = "2017",
    rois: Iterable[str] = (),
    sampling: Mapping[str, Any] | None = None,
) -> list[PageRecord]:
    """A record for each page of a file. The arguments are those of `printgauge measure`."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=_sampling(sampling, rois))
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
    sampling: Mapping[str, Any] | None = None,
) -> PageRecord:
    """The record of code values in memory: (rows, columns), or (rows, columns, 3) for RGB."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=_sampling(sampling, rois))
    scan = Scan(np.ascontiguousarray(pixels), (float(spi), float(spi)))
    return measure_scan(
        scan, options, name=name, sha256=hashlib.sha256(scan.pixels.data).hexdigest()
    )


def _sampling(fields: Mapping[str, Any] | None, rois: Iterable[str]) -> Sampling:
    if isinstance(fields, str):
        raise InputError(f"sampling is a dict; write sampling={{'scheme': {fields!r}}}")
    chosen = Sampling.of(dict(fields or {}))
    more = (rois,) if isinstance(rois, str) else tuple(rois)
    return chosen.model_copy(update={"rois": chosen.rois + more})


def options_from(
    *, oecf: PathLike | None, mtf: PathLike | None, edition: str, sampling: Sampling
) -> Options:
    options = Options(
        oecf=load_oecf(None if oecf is None else os.fspath(oecf)),
        mtf=None if mtf is None else read_mtf(Path(mtf)),
        edition=edition_named(edition),
    )
    return sampling.applied_to(options)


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
    with ThreadPoolExecutor(1) as pool:
        sha256 = pool.submit(file_sha256, path)  # while the other core reads the first page
        for scan in read_scans(path, spi):
            yield (
                scan,
                measure_scan(
                    scan, options, name=path.name, sha256=sha256.result(), progress=progress
                ),
            )
            del scan  # before the next page is read
