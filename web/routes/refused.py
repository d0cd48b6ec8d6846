"""Files that gave no record: their reasons, trying them again, and dismissing them."""

from dataclasses import replace

from fastapi import APIRouter

from ...daemon.settings.model import Spi
from ...daemon.shared import refused
from ...reports.plain_words import without_commands
from .common import API, RequestBody, ThisSite

router = APIRouter(prefix=f"{API}/refusals", tags=["station"])


class Retry(RequestBody):
    spi: Spi | None = None


@router.get("")
def refusals(site: ThisSite) -> list[refused.Refusal]:
    """The files that gave no record, newest first, each with its reason."""
    return [replace(e, reason=without_commands(e.reason)) for e in refused.refusals(site.store)]


@router.post("/{refusal_id}/retry", status_code=204)
def retry(site: ThisSite, refusal_id: str, how: Retry | None = None) -> None:
    """Measure the stored file again. `spi` gives its true resolution, whatever it states."""
    refused.retry(site.store, refusal_id, how.spi if how else None)
    site.station.wake("measuring")


@router.delete("/{refusal_id}", status_code=204)
def dismiss(site: ThisSite, refusal_id: str) -> None:
    """Take it off the list. It no longer puts its lot in doubt."""
    refused.dismiss(site.store, refusal_id)
    site.station.wake("housekeeping")
