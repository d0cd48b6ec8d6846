"""A stored page held in memory, to be looked at closely and measured again in part."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..attributes.sampling.options import Options, Roi, edition_named
from ..calibration.strip import Drift
from ..imaging.errors import InputError
from ..imaging.files import file_sha256
from ..imaging.mtf import read_mtf
from ..imaging.oecf import load_oecf
from ..imaging.units import Integers
from ..inspection.references.candidates import Candidates
from ..records.measure import measure_scan
from ..records.page import DeviationNote, PageRecord, TableUsed
from .errors import NotFoundError
from .page_pixels import calibration_of, read_page, reference_of, true_to_scale
from .store import Store

TILE_PX = 512


class OpenPage:
    def __init__(self, store: Store, record: PageRecord) -> None:
        self.record = record
        self._calibration = calibration_of(store, record)
        self.reference = reference_of(store, record)
        page = read_page(store, record)
        self._nominal = self._calibration.corrected(page) if self._calibration else page
        self.scan = true_to_scale(self._nominal, self._calibration)
        self._levels = [self.scan.pixels]
        while max(self._levels[-1].shape[:2]) > TILE_PX:
            self._levels.append(_halved(self._levels[-1]))

    def size(self) -> dict[str, Any]:
        rows, columns = self.scan.pixels.shape[:2]
        return {
            "size_mm": self.scan.size_mm,
            "size_px": (columns, rows),
            "levels": len(self._levels),
            "tile_px": TILE_PX,
        }

    def tile(self, level: int, column: int, row: int) -> bytes:
        """Level 0 is the scan's own pixels, without loss; each further one is half the size."""
        top, left = row * TILE_PX, column * TILE_PX
        image = self._levels[level] if level < len(self._levels) else np.empty((0, 0), np.uint8)
        pixels = image[top : top + TILE_PX, left : left + TILE_PX]
        if not pixels.size:
            raise NotFoundError(f"tile {level}/{column}/{row}: it lies outside the scan")
        return png_of(pixels)

    def options(self, tables: Sequence[Path]) -> Options:
        """As the record was measured. `tables` are the files among which its own may be."""
        used = self.record.calibration
        options = Options(edition=edition_named(self.record.edition))
        if self._calibration:
            options = self._calibration.applied_to(options)
            if used.drift:
                drift = Drift(**used.drift.model_dump(include={"state", "gain", "offset"}))
                options = replace(options, oecf=drift.applied_to(options.oecf))
            return options
        if used.oecf.name in ("srgb", "linear") and not used.oecf.sha256:
            options = replace(options, oecf=load_oecf(used.oecf.name))
        elif all(each.code != "embedded_profile" for each in self.record.deviations):
            options = replace(options, oecf=load_oecf(_file_of(used.oecf, tables)))
        mtf = read_mtf(_file_of(used.mtf, tables)) if used.mtf else None
        return replace(options, mtf=mtf, oecf=options.oecf.for_scan(self.scan))

    def measure(self, roi: str, options: Options) -> PageRecord:
        """A record of one region, which is not stored. It bears the page's deviations too."""
        options, source = replace(options, rois=(Roi.parse(roi),)), self.record.source
        scan = replace(self._nominal, profile=None)  # the options have taken it up
        used = self.record.reference
        known = (
            [replace(self.reference, page=used.page)]
            if self.reference and used and used.matched
            else []
        )
        record = measure_scan(
            scan, options, name=source.name, sha256=source.sha256, candidates=Candidates(known)
        )
        notes: dict[str, DeviationNote] = {
            each.message: each for each in (*self.record.deviations, *record.deviations)
        }
        changes = {"deviations": list(notes.values()), "calibration": self.record.calibration}
        return record.model_copy(update=changes)


def png_of(pixels: Integers) -> bytes:
    """Code values as they are, cut to 8 bits."""
    if pixels.dtype == np.uint16:
        pixels = (pixels >> 8).astype(np.uint8)
    return bytes(cv2.imencode(".png", pixels[..., ::-1] if pixels.ndim == 3 else pixels)[1])


def _halved(pixels: Integers) -> Integers:
    """An odd last row or column is dropped, so that every level keeps the same grid."""
    rows, columns = (max(1, side // 2) for side in pixels.shape[:2])
    even = pixels[: 2 * rows, : 2 * columns]
    return cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)


def _file_of(table: TableUsed, tables: Sequence[Path]) -> Path:
    for path in tables:
        if path.is_file() and file_sha256(path) == table.sha256:
            return path
    raise InputError(
        f"{table.name}: the page was measured with this table, which has changed or is no longer "
        "in the settings; put it back, or measure the page again"
    )
