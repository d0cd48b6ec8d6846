"""The reference film of a digitiser (ISO 14096-1)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ....drivers.scanner import ScanRequest
from .target import Target

if TYPE_CHECKING:
    from ....calibration.qualification.film.certificate import Film
    from ....charts.registration import Registration
    from ....imaging.scan import AnyScan
    from ...settings.model import Settings


class FilmTarget(Target):
    name = "film"
    title = "the reference film"
    shows_in_previews = False  # it needs light from behind

    def is_in_use(self, settings: Settings) -> bool:
        return settings.schedule.of_check("film-digitiser") is not None

    def request(self, settings: Settings) -> ScanRequest:
        page, film = self.page_request_without_mode(settings), settings.film_digitiser
        options = dict(page.options)
        if page.source != "transparency":
            options.pop("source", None)
        page = replace(page, source="transparency", area_mm=film.area_mm, options=options)
        return replace(page, spi=film.spi, mode="grey", bits=16)

    def find(self, scan: AnyScan, settings: Settings) -> Registration | None:
        from ....charts.film import register_film
        from ....charts.registration import ChartNotFoundError

        try:
            return register_film(scan.in_memory(), film_of(settings).chart.layout)
        except ChartNotFoundError:
            return None


REFERENCE_FILM = FilmTarget()


def film_of(settings: Settings) -> Film:
    from ....calibration.qualification.film.certificate import load_film

    return load_film(settings.film_digitiser.layout, settings.film_digitiser.certificate)
