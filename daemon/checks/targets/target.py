"""What every target offers. Methods import what is heavy, so that commands start quickly."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ....drivers.scanner import ScanRequest, TargetName
from ....imaging.errors import InputError, MissingResolutionError
from ..inputs import ScanFile

if TYPE_CHECKING:
    from ....charts.registration import Registration
    from ....imaging.scan import AnyScan, Scan
    from ...settings.model import Settings


class Target(ABC):
    name: TargetName
    title: str  # as in "lay the chart on the glass"
    how_to_lay = "lay it there, within 5° of square"
    shows_in_previews = True

    @abstractmethod
    def is_in_use(self, settings: Settings) -> bool:
        """Whether the station should tell it from pages."""

    @abstractmethod
    def request(self, settings: Settings) -> ScanRequest: ...

    @abstractmethod
    def find(self, scan: AnyScan, settings: Settings) -> Registration | None: ...

    def is_shown_by(self, scan: AnyScan, settings: Settings) -> bool:
        """Of a scan that came as a page."""
        return self.find(scan, settings) is not None

    def pages(self, file: ScanFile) -> Iterator[Scan]:
        from ....imaging.files import file_sha256

        if not file.path.is_file() or file_sha256(file.path) != file.sha256:
            raise InputError(
                f"{file.name}: its stored copy is missing or has changed; check the disk"
            )
        try:
            for scan in self.decode(file):
                if file.page in (0, scan.page):
                    noted = file.deviations + scan.deviations
                    yield replace(scan, deviations=noted, origin_mm=file.origin_mm)
                    if file.page:
                        return
        except MissingResolutionError as error:
            cure = "give its true resolution in spi"
            raise InputError(f"{str(error).rpartition('; ')[0]}; {cure}") from error

    def decode(self, file: ScanFile) -> Iterator[Scan]:
        """Bilevel and DICOM files too."""
        from ....calibration.qualification.files import read_target_scans

        last_page = 0
        try:
            for scan in read_target_scans(file.path, name=file.name):
                last_page = scan.page
                yield scan
        except MissingResolutionError:
            if file.fallback_spi is None:
                raise
            again = read_target_scans(file.path, file.fallback_spi, name=file.name)
            yield from (scan for scan in again if scan.page > last_page)

    def page_request_without_mode(self, settings: Settings) -> ScanRequest:
        """For a target that is scanned in a mode of its own."""
        page = settings.scanner.request()
        options = {name: value for name, value in page.options.items() if name != "mode"}
        return replace(page, target=self.name, options=options)
