"""What the faults of a page or a lot point to, and each printer's rollers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from ...daemon.settings.section import Label
from ...imaging.errors import InputError
from ...inspection.diagnosis_results import Diagnosis
from ...reports.diagnosis_blocks import evidence_plot
from ...reports.diagnosis_words import cause_words, diagnosis_title, takes_rollers
from ...reports.plot import Plot
from ...store.rollers import Roller, rollers_of, set_rollers
from ...store.statistics.diagnosis import Cause, diagnose_lot, diagnose_page
from .common import API, RequestBody, ThisSite

router = APIRouter(tags=["diagnosis"])
_MOST_ROLLERS = 50
_CIRCUMFERENCES_MM = (1, 3000)


class GivenRoller(RequestBody):
    name: Label
    size_mm: float
    size_is: Literal["circumference", "diameter"] = "circumference"


class PrinterRollers(RequestBody):
    printer: Label | None
    rollers: Annotated[list[GivenRoller], Field(max_length=_MOST_ROLLERS)]


@dataclass(frozen=True)
class Finding:
    """`diagnosis` is as the page `record_id` shows it. `rollers` are those that fit its pitch."""

    title: str
    text: str
    diagnosis: Diagnosis
    plot: Plot | None
    printer: str | None
    takes_rollers: bool
    rollers: list[Roller]
    record_id: str
    sheets: int


@router.get(f"{API}/pages/{{record_id}}/diagnosis")
def page_diagnosis(site: ThisSite, record_id: str) -> list[Finding]:
    """In the light of the sheets before and after it, and of today's rollers."""
    page = site.store.summaries.find(record_id)
    return _findings(diagnose_page(site.store.database, page.number))


@router.get(f"{API}/lots/diagnosis")
def lot_diagnosis(site: ThisSite, lot: Label) -> list[Finding]:
    """Each cause once, the commonest first."""
    site.store.summaries.of_lot(lot)  # a misspelt name must not pass for a sound lot
    return _findings(diagnose_lot(site.store.database, lot))


@router.get(f"{API}/rollers")
def rollers(site: ThisSite, printer: Label | None = None) -> list[Roller]:
    """Without `printer`, those for the pages that name none."""
    return rollers_of(site.store.database, printer)


@router.put(f"{API}/rollers", status_code=204)
def enter_rollers(site: ThisSite, given: PrinterRollers) -> None:
    """They replace the printer's rollers, and apply to its earlier pages too."""
    entered = [Roller(each.name.strip(), each.size_mm, each.size_is) for each in given.rollers]
    least_mm, most_mm = _CIRCUMFERENCES_MM
    for each in entered:
        if not least_mm <= each.circumference_mm <= most_mm:
            raise InputError(
                f"the roller “{each.name}” would be {each.circumference_mm:g} mm round; "
                f"give a circumference of {least_mm} to {most_mm} mm"
            )
    set_rollers(site.store.database, given.printer, entered)
    site.station.wake("diagnosis")


def _findings(causes: Sequence[Cause]) -> list[Finding]:
    return [
        Finding(
            diagnosis_title(each.diagnosis),
            cause_words(each),
            each.diagnosis,
            evidence_plot(each.diagnosis),
            each.printer,
            takes_rollers(each.diagnosis),
            each.rollers,
            each.record_id,
            each.sheets,
        )
        for each in causes
    ]
