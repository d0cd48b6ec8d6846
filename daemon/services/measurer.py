"""Decoding and measuring files, in a process whose crash or hang costs only one try."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...imaging.errors import InputError, MissingResolutionError, ReferenceFileError
from ...imaging.parallel.child_process import Child, Tick, report_progress
from ..shared.setups import file_setup

if TYPE_CHECKING:
    from ...attributes.sampling.options import Options
    from ...imaging.deviation import Deviation
    from ...imaging.scan import AnyScan
    from ...inspection.references.candidates import Candidates
    from ...records.page import PageRecord

_IDLE_SECONDS = 120
# Measuring grows its process by some KiB a page, so even a busy one is replaced now and then.
GREATEST_USES = 500


@dataclass(frozen=True)
class PageSeen:
    number: int
    setup: dict[str, Any]  # as far as its file tells
    spi: tuple[float, float]


class Measurer:
    """The child's side. The station's own process never holds a page."""

    _pages: Iterator[AnyScan]
    page: AnyScan

    def why_unreadable(self, path: Path, name: str) -> str | None:
        from ...imaging.files import open_scans

        try:
            for _ in open_scans(path, 1200, name=name):  # any resolution will do
                pass
        except InputError as error:
            return str(error)
        return None

    def open(
        self,
        path: Path,
        name: str,
        sha256: str,
        fallback_spi: float | None,
        spi: float | None = None,
        origin_mm: tuple[float, float] = (0, 0),
    ) -> None:
        from ...imaging.files import file_sha256, open_scans

        if not path.is_file() or file_sha256(path) != sha256:
            raise InputError(f"{name}: its stored copy is missing or has changed; check the disk")
        self._name, self._sha256, self._origin_mm = name, sha256, origin_mm
        self._pages = open_scans(path, spi, fallback_spi=fallback_spi, name=name)

    def next_page(self, skip: set[int]) -> PageSeen | str | None:
        """None at the end; text for a page that is refused, since the next may be sound."""
        vars(self).pop("page", None)  # before the next is read
        try:
            scan = next((each for each in self._pages if each.page not in skip), None)
        except MissingResolutionError as error:
            cure = "retry it with its true resolution, or give its folder one in the settings"
            return f"{str(error).rpartition('; ')[0]}; {cure}"
        except InputError as error:
            return str(error)
        if scan is None:
            return None
        self.page = replace(scan, origin_mm=self._origin_mm)
        return PageSeen(
            scan.page, file_setup(scan.spi, scan.bits, 3 if scan.is_rgb else 1), scan.spi
        )

    def pixels_sha256(self) -> str | None:
        """None for a page of one value: two blank sheets may scan alike."""
        from ...imaging.pixels import bands

        pixels, extremes = self.page.pixels, set[int]()
        digest = hashlib.sha256(str(pixels.shape).encode())
        for band in bands(pixels):
            codes = pixels[band]
            digest.update(codes.tobytes())
            if len(extremes) < 2:
                extremes |= {int(codes.min()), int(codes.max())}
        if len(extremes) < 2:
            return None
        return digest.hexdigest()

    def keep_thumbnail(self, path: Path) -> None:
        from ...store.thumbnails import keep_thumbnail

        keep_thumbnail(path, self.page.pixels, self.page.size_mm)

    def record(
        self, options: Options, deviations: tuple[Deviation, ...], candidates: Candidates
    ) -> PageRecord | str:
        """Text if the page is refused."""
        from ...records.measure import measure_scan

        try:
            return measure_scan(
                replace(self.page, deviations=deviations + self.page.deviations),
                options,
                name=self._name,
                sha256=self._sha256,
                progress=lambda stage, share: report_progress(share),
                candidates=candidates,
            )
        except ReferenceFileError:
            raise
        except InputError as error:
            return str(error)


class MeasuringProcess:
    """Started when needed, and ended when idle, which gives its memory back."""

    def __init__(self, tick: Tick) -> None:
        self._tick = tick
        self._child: Child[Measurer] | None = None
        self._last_used, self._uses = 0.0, 0

    def get(self) -> Child[Measurer]:
        if self._child is None or not self._child.is_alive or self._uses >= GREATEST_USES:
            self.close()
            self._child, self._uses = Child(Measurer, self._tick), 0
        self._uses += 1
        self._last_used = time.monotonic()
        return self._child

    def close_if_idle(self) -> None:
        if time.monotonic() - self._last_used > _IDLE_SECONDS:
            self.close()

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None
