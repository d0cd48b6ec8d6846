"""What all stations have delivered to the fleet's server."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response
from sqlalchemy import Connection

from ...daemon.settings.section import Label
from ...daemon.upkeep.fleet_delivery import server_of
from ...records.groups import groups_of
from ...records.page import PageRecord
from ...store.errors import NotFoundError
from ...store.fleet import comparison, lists, schema
from ...store.fleet.errors import FleetError
from .common import API, Site, ThisSite

router = APIRouter(prefix=f"{API}/fleet", tags=["fleet"])

Last = Annotated[int, Query(ge=1, le=1000)]

# A server that hangs must not take every thread from the station's own screens.
_readers = threading.BoundedSemaphore(12)


@dataclass(frozen=True)
class PageGroup:
    title: str
    attributes: dict[str, dict[str, int | float | None]]  # n, mean, std, min and max


@router.get("/stations")
def fleet_stations(site: ThisSite) -> list[lists.FleetStation]:
    """Every station that has called the fleet's server."""
    with _reading(site) as server:
        return lists.list_stations(server)


@router.get("/pages")
def fleet_pages(
    site: ThisSite,
    station: Label | None = None,
    lot: Label | None = None,
    last: Last = 20,
    before: Label | None = None,
) -> list[lists.FleetPage]:
    """Newest first. `station` is a station's id, and `before` a page's."""
    with _reading(site) as server:
        return lists.list_pages(server, station, lot, last, before)


@router.get("/pages/{page_id}/record")
def fleet_record(site: ThisSite, page_id: Label) -> Response:
    """As its station stored it."""
    with _reading(site) as server:
        return Response(lists.body_of(server, schema.pages, page_id), media_type="application/json")


@router.get("/pages/{page_id}/groups")
def fleet_groups(site: ThisSite, page_id: Label) -> list[PageGroup]:
    """Its figures by region, tone or width. Compare these, since `means` mix unlike things."""
    with _reading(site) as server:
        body = lists.body_of(server, schema.pages, page_id)
    return [
        PageGroup(each.title, {key: own._asdict() for key, own in each.figures.items()})
        for each in groups_of(PageRecord.model_validate_json(body))
    ]


@router.get("/specs")
def fleet_specs(
    site: ThisSite, station: Label | None = None, last: Last = 100
) -> list[lists.FleetSpec]:
    """Each version of each spec, newest first."""
    with _reading(site) as server:
        return lists.list_specs(server, station, last)


@router.get("/checks")
def fleet_checks(
    site: ThisSite, station: Label | None = None, last: Last = 20
) -> list[lists.FleetCheck]:
    """Newest first."""
    with _reading(site) as server:
        return lists.list_checks(server, station, last)


@router.get("/checks/{check_id}")
def fleet_result(site: ThisSite, check_id: Label) -> Response:
    """As its station stored it."""
    with _reading(site) as server:
        body = lists.body_of(server, schema.checks, check_id)
    return Response(body, media_type="application/json")


@router.get("/charts")
def fleet_charts(site: ThisSite) -> list[comparison.SharedChart]:
    """Each kind of check and chart on which stations can be compared."""
    with _reading(site) as server:
        return comparison.list_charts(server)


@router.get("/comparison")
def fleet_comparison(
    site: ThisSite, chart: Label, station: Annotated[list[Label] | None, Query()] = None
) -> comparison.StationComparison:
    """Each station's latest check on one chart, row by row. `station` may be repeated."""
    with _reading(site) as server:
        return comparison.compare_stations(server, chart, station or ())


@contextmanager
def _reading(site: Site) -> Iterator[Connection]:
    settings = site.station.settings.fleet
    if settings.url is None:
        raise NotFoundError("this station belongs to no fleet; set fleet.url")
    if not _readers.acquire(blocking=False):
        raise FleetError("the fleet's server has not answered earlier requests; try again soon")
    try:
        with server_of(settings).reading() as connection:
            yield connection
    finally:
        _readers.release()
