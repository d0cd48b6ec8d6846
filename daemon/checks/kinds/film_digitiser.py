"""The check of a film digitiser (ISO 14096-1)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..inputs import CheckInput, Outcome, ScanFile
from ..targets.film import REFERENCE_FILM, film_of
from .kind import NEW_BASELINE, Kind, UnusableScanError

if TYPE_CHECKING:
    from ....calibration.results import CheckResult
    from ....imaging.scan import Scan
    from ...settings.model import Settings


class FilmDigitiserCheck(Kind):
    name = "film-digitiser"
    title = "Film digitiser (ISO 14096-1)"
    summary = "The tests of ISO 14096-1, on a reference film."
    switches = (NEW_BASELINE,)
    target = REFERENCE_FILM

    def result_type(self) -> type[CheckResult]:
        from ....calibration.qualification.film.results import FilmResult

        return FilmResult

    def form(self, settings: Settings, asked: str | None) -> str:
        return settings.film_digitiser.form

    def verify_files(self, settings: Settings) -> None:
        from ....calibration.qualification.film.classes import load_class_table

        film_of(settings)
        load_class_table(settings.film_digitiser.classes)

    def read(self, given: CheckInput, file: ScanFile, scan: Scan) -> None:
        from ....calibration.qualification.film.check import check_film_digitiser

        if not self.target.find(scan, given.settings):
            reason = check_film_digitiser([scan], film_of(given.settings)).reason
            raise UnusableScanError(f"{file.name}: {reason}")

    def judge(self, given: CheckInput) -> Outcome:
        from ....calibration.qualification.film.check import check_film_digitiser
        from ....calibration.qualification.film.classes import load_class_table
        from ....calibration.qualification.film.limits import FilmLimits
        from ....calibration.qualification.film.results import FilmResult

        film, baselines = given.settings.film_digitiser, given.baselines

        def against(first: FilmResult | None) -> FilmResult:
            return check_film_digitiser(
                self.scans(given),
                film_of(given.settings),
                FilmLimits(**film.limits),
                first,
                form="normal" if given.form == "normal" else "extended",
                class_table=load_class_table(film.classes),
                today=given.today,
            )

        result = against(None)
        conditions = result.conditions.model_dump_json() if result.conditions else ""
        key = f"{result.form} {conditions}"
        # An extended first run serves both forms; a normal one serves until there is one.
        keys = (key, f"extended {conditions}", f"normal {conditions}")
        if stored := next((baselines[each] for each in keys if each in baselines), None):
            result = against(FilmResult.model_validate_json(stored))
        is_first = result.verdict == "pass" and not baselines.keys() & keys[:2]
        return Outcome(result, baseline_key=key if is_first else None)


FILM = FilmDigitiserCheck()
