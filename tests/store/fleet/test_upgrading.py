"""A server that an earlier release filled, from that release's data folder."""

import json
import shutil
import uuid

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from printgauge.daemon.upkeep import fleet_delivery
from printgauge.records.page import PageRecord
from printgauge.store.fleet import comparison, lists, schema
from printgauge.store.fleet.errors import FleetError
from printgauge.store.fleet.server import Server
from support.fleet import deliver
from support.lots import stored
from support.postgres import PASSWORD
from support.releases import FIXTURES, RELEASES
from support.station import drain


def load(sql, release):
    sql((FIXTURES / f"fleet-{release}.sql").read_text("utf-8"))


def rows_of(sql, table):
    return [row for (row,) in sql(f"SELECT to_jsonb(t) FROM {table} t ORDER BY id")]


@pytest.mark.parametrize("release", RELEASES)
def test_its_tables_upgrade_with_their_rows_and_its_station_goes_on(
    release, url, sql, open_store, tmp_path
):
    load(sql, release)
    tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    before = {name: rows_of(sql, name) for (name,) in tables if name != "fleet_version"}
    assert all(before.values())
    with Server(url).writing() as server:
        context = MigrationContext.configure(server, opts={"version_table": "fleet_version"})
        assert compare_metadata(context, schema.metadata) == []
        pages = lists.list_pages(server, None, None, 100, None)
        bodies = [lists.body_of(server, schema.pages, each.id) for each in pages]
        chart = comparison.list_charts(server)[0]
        assert comparison.compare_stations(server, chart.id, ()).rows
    versions = [PageRecord.model_validate_json(each).version for each in bodies]
    assert versions == [release] * len(before["pages"])
    for name, rows in before.items():
        assert [{key: row[key] for key in rows[0]} for row in rows_of(sql, name)] == rows
    for each in before["checks"]:  # or its checks could not be compared with new ones
        assert comparison.chart_of(each["kind"], json.loads(each["body"]))[0] == each["chart_id"]

    shutil.copytree(FIXTURES / f"data-{release}", tmp_path / "data")
    store = open_store("data")
    stored(store)
    deliver(store, url)
    assert {name: len(rows_of(sql, name)) - len(rows) for name, rows in before.items()} == {
        name: int(name == "pages") for name in before
    }


def test_a_station_of_0_1_0_is_told_to_upgrade_and_then_delivers_what_waited(
    url, sql, open_store, make_station
):
    """That release tests the server's revision just as this one does, against its own."""
    load(sql, "0.1.0")
    ((its_revision,),) = sql("SELECT version_num FROM fleet_version")
    deliver(open_store("upgraded"), url)
    station = make_station(f'[fleet]\nurl = "{url}"')
    waiting = f"SELECT count(*) FROM pages WHERE id = '{stored(station.store).id}'"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "REVISION", its_revision)
        drain(fleet_delivery.FleetDelivery(station))
    assert "a later printgauge's; install that release" in station.alerts.active()["fleet"]
    assert sql(waiting) == [(0,)]
    drain(fleet_delivery.FleetDelivery(station))
    assert (sql(waiting), station.alerts.active()) == ([(1,)], {})


def test_a_user_who_may_not_upgrade_the_tables_is_told_who_can(url, sql, open_store):
    load(sql, "0.1.0")
    user = f"user_{uuid.uuid4().hex}"
    grant = f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {user}"
    sql(f"CREATE ROLE {user} LOGIN PASSWORD '{PASSWORD}'; {grant}")
    store, own_url = open_store("a"), url.replace("lab:", f"{user}:")
    stored(store)
    with pytest.raises(FleetError, match="let a station deliver once as the user who owns"):
        deliver(store, own_url)
    assert sql("SELECT version_num FROM fleet_version") == [("0001",)]
    deliver(open_store("owner"), url)
    sql(grant)
    deliver(store, own_url)
    assert sql("SELECT count(*) FROM pages") == [(2,)]
