"""The kinds of check. A new one needs an entry here, and its functions in `examining.py`."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...drivers.scanner import ScanRequest, Target
from ..settings.checks import NEVER
from ..settings.model import Settings
from ..settings.schedule import Schedule

if TYPE_CHECKING:
    from ...calibration.results import CheckResult


@dataclass(frozen=True)
class Kind:
    name: str
    target: Target
    uses_calibration: bool = False
    gathers_days: int = 0  # how long a scan waits for the rest of its run
    resumes: bool = False  # on the scanner, from the scans of an earlier try

    def schedule(self, settings: Settings) -> Schedule | None:
        text = getattr(settings.schedule, self.name.replace("-", "_"))
        return None if text == NEVER else Schedule(text, settings.schedule.zone())


CALIBRATION = Kind("calibration", "chart")
CONFORMANCE = Kind("conformance", "chart", uses_calibration=True, gathers_days=1)
REPEATABILITY = Kind("repeatability", "chart", uses_calibration=True, gathers_days=28, resumes=True)
DOCUMENT = Kind("document-scanner", "document")
FILM = Kind("film-digitiser", "film")

# In the order in which they run when several are due.
KINDS = {each.name: each for each in (CALIBRATION, CONFORMANCE, REPEATABILITY, DOCUMENT, FILM)}
CHART_KINDS = (CALIBRATION, CONFORMANCE, REPEATABILITY)

TARGET_NAMES: dict[Target, str] = {
    "chart": "the chart",
    "document": "the document target",
    "film": "the reference film",
}

IMPORTED, POWER_CYCLE, STRIP = "imported", "power_cycle", "strip"  # forms other than the usual


def request_for(target: Target, settings: Settings) -> ScanRequest:
    """The chart is scanned as pages are, since that is what a calibration is for."""
    page = replace(settings.scanner.request(), target=target)
    if target == "chart":
        return page if page.source == "feeder" else replace(page, area_mm=None)
    options = {name: value for name, value in page.options.items() if name != "mode"}
    if target == "film":
        film = settings.film_digitiser
        if page.source != "transparency":
            options.pop("source", None)
        page = replace(page, source="transparency", area_mm=film.area_mm, options=options)
        return replace(page, spi=film.spi, mode="grey", bits=16)
    document = settings.document_scanner
    page = replace(page, area_mm=document.area_mm, options=options | document.options)
    bits = 1 if document.mode == "bilevel" else 8
    return replace(page, spi=document.spi, mode=document.mode, bits=bits)


def targets_in_use(settings: Settings) -> list[Target]:
    """Those that are told from pages."""
    if not settings.checks.recognise:
        return []
    targets: list[Target] = ["chart"]
    if DOCUMENT.schedule(settings) or settings.document_scanner.around_batches:
        targets.append("document")
    return [*targets, "film"] if FILM.schedule(settings) else targets


def parse_result(body: str) -> CheckResult:
    from .examining import METHODS

    fields = json.loads(body)
    return METHODS[fields["check"]].result.model_validate(fields)
