"""How the station is, and asking it to scan."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path
from fastapi.responses import Response

from ...attributes.catalogue import ATTRIBUTES
from ...daemon.checks.kinds.registry import LISTED_KINDS
from ...daemon.settings.section import Label
from ...daemon.status import station_status
from ...daemon.upkeep.scheduled_tasks import pause_scans, scan_schedule
from ...imaging.errors import InputError
from ...inspection.kinds import DEFECT_WORDS
from ...records.figures import BANDING_NOTE, VERDICT_WORDS, unit_of
from ...records.verdicts import DEFECTS_ONLY_WORDS
from ...reports.attribute_words import EXPLANATIONS
from ...reports.exports import record_schema
from ...reports.findings import dust_words
from ...store.errors import NotFoundError
from ...store.specs import Spec
from ...store.statistics.dust import likely_dust
from ..scanner_words import for_operators
from .common import API, RequestBody, Site, ThisSite

router = APIRouter(tags=["station"])


class Labels(RequestBody):
    lot: Label | None = None
    operator: Label | None = None
    printer: Label | None = None
    paper: Label | None = None
    spec: Label | None = None


class Pausing(RequestBody):
    is_paused: bool


@dataclass(frozen=True)
class JobState:
    id: int
    kind: str
    state: str
    note: str | None


@router.get(f"{API}/status")
def status(site: ThisSite) -> dict[str, Any]:
    """As `printgauge status --json`, and `dust`: likely dust on the latest page."""
    latest = site.store.summaries.newest(1)
    dust = likely_dust(site.store.database, latest[0].number) if latest else []
    facts = station_status(site.station.settings, site.store)
    for each in (facts["scanner"], *facts["alerts"]):
        each["message"] = each["message"] and for_operators(each["message"])
    return facts | {"dust": dust_words(dust) if dust else None}


@router.put(f"{API}/schedule")
def pause(site: ThisSite, asked: Pausing) -> dict[str, Any] | None:
    """Pause the scheduled scans, or resume them. Checks stay on their schedule."""
    if site.station.settings.schedule.scan is None:
        raise InputError("this station has no scheduled scans, so there is nothing to pause")
    pause_scans(site.store, asked.is_paused)
    return scan_schedule(site.station.settings, site.store)


@router.post(f"{API}/scans", status_code=202)
def scan(site: ThisSite, labels: Labels | None = None) -> JobState:
    """Scan the sheet on the glass, or empty the feeder."""
    refuse_repeated_request(site, "scan")
    given = (labels or Labels()).model_dump()
    if given["spec"]:
        site.store.specs.in_use(given["spec"])
    return queued(site, site.store.jobs.add("scanner", "scan", "dashboard", **given))


@router.get(f"{API}/jobs/{{job_id}}")
def job(site: ThisSite, job_id: Annotated[int, Path(ge=1, lt=2**63)]) -> JobState:
    """What came of a scan or check that was asked for. `note` says why it waits or failed."""
    try:
        found = site.store.jobs.get(job_id)
    except IndexError:
        raise NotFoundError(
            f"job {job_id}: there is none; use the id that you were given"
        ) from None
    return JobState(found.id, found.kind, found.state, found.note and for_operators(found.note))


@router.get(f"{API}/specs")
def specs(site: ThisSite) -> list[Spec]:
    """The newest version of each. One with no references is retired."""
    return site.store.specs.newest()


@router.get(f"{API}/schema")
def schema() -> Response:
    """The JSON Schema of a page record."""
    return Response(record_schema(), media_type="application/schema+json")


@router.get("/views/words", include_in_schema=False)
def words(site: ThisSite) -> dict[str, Any]:
    return {
        "attributes": {k: a._asdict() | {"unit": unit_of(k)} for k, a in ATTRIBUTES.items()},
        "explanations": EXPLANATIONS,
        "verdicts": VERDICT_WORDS,
        "defects_only": DEFECTS_ONLY_WORDS,
        "defects": DEFECT_WORDS,
        "banding_note": BANDING_NOTE,
        "checks": {name: kind.title for name, kind in LISTED_KINDS.items()},
        "switches": {k: {e.flag: e.help for e in v.switches} for k, v in LISTED_KINDS.items()},
        "has_fleet": site.station.settings.fleet.url is not None,
        "upload_limit_mib": site.station.settings.web.upload_limit_mib,
    }


def refuse_repeated_request(site: Site, kind: str) -> None:
    """A second press of the button would put one sheet into its lot twice."""
    if site.station.settings.scanner.driver == "none":
        raise InputError("this station has no scanner; upload a scan instead")
    asked = [each for each in site.store.jobs.unfinished("scanner") if each.cause == "dashboard"]
    if any(each.payload.get("check", each.kind) == kind for each in asked):
        raise HTTPException(409, "that was asked for already; wait until it is done")


def queued(site: Site, job_id: int) -> JobState:
    site.station.wake("scanning")
    return job(site, job_id)
