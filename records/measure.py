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
from ..charts.printer.reference import TEST_PAGE
from ..imaging.errors import InputError, ReferenceFileError
from ..imaging.files import file_sha256, open_scans
from ..imaging.mtf import read_mtf
from ..imaging.oecf import load_oecf
from ..imaging.scan import AnyScan, Scan
from ..inspection.page import inspect_page
from ..inspection.references.candidates import NO_REFERENCE, Candidates
from ..inspection.references.reference import Reference, Zone, kind_named
from .assemble import assemble_record
from .judging import judge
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
    reference: PathLike | None = None,
    reference_page: int | None = None,
    reference_kind: str | None = None,
    variable_zones: Iterable[str] = (),
) -> list[PageRecord]:
    """A record for each page of a file. The arguments are those of `printgauge measure`."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=_sampling(sampling, rois))
    candidates = candidates_from(reference, reference_page, reference_kind, variable_zones)
    return [record for _, record in measure_pages(Path(path), options, spi, None, candidates)]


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
    reference: PathLike | None = None,
    reference_page: int | None = None,
    reference_kind: str | None = None,
    variable_zones: Iterable[str] = (),
) -> PageRecord:
    """The record of code values in memory: (rows, columns), or (rows, columns, 3) for RGB."""
    options = options_from(oecf=oecf, mtf=mtf, edition=edition, sampling=_sampling(sampling, rois))
    scan = Scan(np.ascontiguousarray(pixels), (float(spi), float(spi)))
    candidates = candidates_from(reference, reference_page, reference_kind, variable_zones)
    sha256 = hashlib.sha256(scan.pixels.data).hexdigest()
    return _with_verdict(
        measure_scan(scan, options, name=name, sha256=sha256, candidates=candidates)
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


def candidates_from(
    reference: PathLike | None, page: int | None, kind: str | None, zones: Iterable[str]
) -> Candidates:
    texts = (zones,) if isinstance(zones, str) else tuple(zones)
    if reference is None:
        if page is not None or kind or texts:
            raise InputError("a page, kind or variable zone is that of a reference; name one too")
        return NO_REFERENCE
    named = Reference.of_file(Path(reference), page, kind_named(kind), [*map(Zone.parse, texts)])
    if not texts and kind != "approved" and _is_the_test_page(named):
        return Candidates([TEST_PAGE])
    return Candidates([named], built_in="refused")


def _is_the_test_page(named: Reference) -> bool:
    """The very file that `printgauge chart --printer` writes."""
    if not TEST_PAGE.resembles_page(next(iter(named.fingerprints().values()))):
        return False
    from ..charts.printer.drawing import drawn_test_page

    return named.sha256 == hashlib.sha256(drawn_test_page()).hexdigest()


def measure_scan(
    scan: AnyScan,
    options: Options,
    *,
    name: str,
    sha256: str,
    progress: Progress | None = None,
    candidates: Candidates = NO_REFERENCE,
) -> PageRecord:
    try:
        result, inspection = inspect_page(scan, options, candidates, progress, TEST_PAGE)
    except ReferenceFileError:
        raise
    except InputError as error:
        page = f", page {scan.page}" if scan.page > 1 else ""
        raise InputError(f"{name}{page}: {error}") from error
    return assemble_record(result, inspection, scan, options, name=name, sha256=sha256)


def measure_pages(
    path: Path,
    options: Options,
    spi: float | None = None,
    progress: Progress | None = None,
    candidates: Candidates = NO_REFERENCE,
) -> Iterator[tuple[AnyScan, PageRecord]]:
    """Each page of a file with its record, one at a time."""
    with ThreadPoolExecutor(1) as pool:
        sha256 = pool.submit(file_sha256, path)  # while the first page is measured
        for scan in open_scans(path, spi):
            record = measure_scan(
                scan, options, name=path.name, sha256="", progress=progress, candidates=candidates
            )
            record.source.sha256 = sha256.result()
            yield scan, _with_verdict(record)
            del scan  # before the next page is read


def _with_verdict(record: PageRecord) -> PageRecord:
    """Without a station there are no limits, but a reference brings its built-in rule."""
    return (
        record.model_copy(update={"judgement": judge(record, ())}) if record.reference else record
    )
