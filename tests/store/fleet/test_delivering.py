"""What reaches a real server, read back with plain SQL."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select

from printgauge.store.backup import back_up
from printgauge.store.fleet import schema, send_rows, server
from printgauge.store.fleet.errors import FleetError
from support.fleet import deliver, stored_check
from support.lots import stored

PASSING = {"rules": [{"attribute": "mottle", "max": 2, "uncertainty": 0}]}
KILLED = """
import os, pathlib, signal, sys, psycopg
from printgauge.store.fleet.sender import Sender
from printgauge.store.fleet.server import Server
from printgauge.store.store import Store
folder, url, when = sys.argv[1:]
commit = psycopg.Connection.commit
def die(connection):
    if when == "after":
        commit(connection)
    os.kill(os.getpid(), signal.SIGKILL)
psycopg.Connection.commit = die
Sender(Store(pathlib.Path(folder)), Server(url)).deliver("press room")
"""


def scan_of(store, page):
    return store.record(page.number).scan_id


def standings(sql):
    return dict(sql("SELECT id, standing FROM pages"))


def test_the_migrations_make_the_tables_that_the_code_expects(url):
    with server.Server(url).writing() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "fleet_version"})
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_namesakes_that_start_at_once_on_an_empty_server_stay_apart(
    url, sql, open_store, monkeypatch
):
    stores = [open_store("a"), open_store("b")]
    ids = [stored(each).id for each in stores]
    both_found_it_empty, migrate = threading.Barrier(2, timeout=50), server._migrate
    monkeypatch.setattr(server, "_migrate", lambda c: (both_found_it_empty.wait(), migrate(c)))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(deliver, stores, [url, url]))
    owners = dict(sql("SELECT id, station_id FROM pages"))
    assert owners[ids[0]] != owners[ids[1]]
    assert sql("SELECT name FROM stations") == [("press room",)] * 2
    deliver(stores[0], url, "renamed")
    assert sql("SELECT id FROM stations WHERE name = 'renamed'") == [(owners[ids[0]],)]


def test_a_backlog_goes_in_parts_and_arrives_whole(url, sql, open_store, monkeypatch):
    monkeypatch.setattr(send_rows, "_MOST_SENT", 2)
    monkeypatch.setattr(send_rows, "LOOKED_AT", 3)
    store = open_store("a")
    names = ["印刷'; --%s.tif", "nul\0.tif", "c", "d", "e"]
    for name in names:
        stored(store, {"mottle": [1, 2]}, name=name)
    checks = [stored_check(store, {"thin": 100}) for _ in range(3)]
    deliver(store, url)
    deliver(store, url)
    assert sql("SELECT body FROM pages ORDER BY number") == [(r.body,) for r in store.records()]
    assert sql("SELECT name, means FROM pages WHERE number = 1") == [(names[0], {"mottle": 1.5})]
    bodies = [(each, store.checks.body(each)) for each in checks]
    assert sql("SELECT id, body FROM checks ORDER BY number") == bodies
    assert sql("SELECT waiting FROM stations") == [(0,)]


@pytest.mark.parametrize(("when", "arrived"), [("before", 0), ("after", 1)])
def test_a_kill_on_either_side_of_the_commit_leaves_one_of_each(
    url, sql, open_store, when, arrived
):
    store = open_store("a")
    deliver(store, url)
    store.summaries.set_standing(stored(store), "set_aside", "creased")
    stored_check(store, {"thin": 100})
    line = [sys.executable, "-c", KILLED, store.folder, url, when]
    assert subprocess.run(line, check=False).returncode == -signal.SIGKILL
    counts = [f"SELECT count(*) FROM {each}" for each in ("pages", "checks", "remarks")]
    assert sql(" UNION ALL ".join(counts)) == [(arrived,)] * 3
    deliver(store, url)
    assert sql(" UNION ALL ".join(counts)) == [(1,)] * 3


def test_what_is_learnt_of_a_page_later_follows_it(url, sql, open_store):
    store = open_store("a")
    creased, again, doubted = (stored(store, {"mottle": [1]}, **PASSING) for _ in range(3))
    sender = deliver(store, url)
    assert sql("SELECT DISTINCT standing, verdict FROM pages") == [("counted", "pass")]
    store.summaries.set_standing(creased, "set_aside", "creased")
    anew = stored(store, scan_id=scan_of(store, again), supersedes=again.id)
    stored_check(store, {"thin": 120}, flagged=[scan_of(store, doubted)])
    deliver(store, url, sender=sender)
    assert standings(sql) == {
        creased.id: "set_aside",
        again.id: "superseded",
        anew.id: "counted",
        doubted.id: "counted",
    }
    query = "SELECT id, doubts FROM pages WHERE verdict = 'pass_with_doubts'"
    assert sql(query) == [(doubted.id, ["check_failed_after_batch"])]
    store.summaries.set_standing(creased, "counted", "another sheet")
    deliver(store, url, sender=sender)
    assert standings(sql)[creased.id] == "counted"


@pytest.mark.parametrize("had_delivered", [True, False])
def test_a_restored_station_neither_skips_nor_repeats_nor_counts_a_sheet_twice(
    url, sql, open_store, tmp_path, had_delivered
):
    store = open_store("a")
    kept, creased = stored(store), stored(store)
    if had_delivered:
        deliver(store, url)
    back_up(store, tmp_path / "backup")
    lost, lost_again = stored(store), stored(store, scan_id=scan_of(store, kept))
    store.summaries.set_standing(creased, "set_aside", "creased")
    checks = {stored_check(store, {"thin": 120}, flagged=[scan_of(store, kept)])}
    deliver(store, url)

    restored = open_store("backup")  # all that it adds takes numbers which were used before
    new, new_again = stored(restored), stored(restored, scan_id=scan_of(store, kept))
    restored.summaries.set_standing(new, "set_aside", "torn")
    checks.add(stored_check(restored, {"thin": 100}))
    deliver(restored, url)
    assert standings(sql) == {
        kept.id: "superseded",
        lost_again.id: "superseded",
        new_again.id: "counted",
        lost.id: "counted",
        creased.id: "set_aside",
        new.id: "set_aside",
    }
    assert "check_failed_after_batch" in dict(sql("SELECT id, doubts FROM pages"))[new_again.id]
    assert {each for (each,) in sql("SELECT id FROM checks")} == checks
    assert sql("SELECT count(*) FROM stations") == [(1,)]


def test_a_restored_server_is_filled_again_by_a_running_station(postgres, url, open_store):
    store, name = open_store("a"), url.rpartition("/")[2]
    first = stored(store)
    sender = deliver(store, url)
    postgres.sql(postgres.url("postgres"), f"CREATE DATABASE old_{name} TEMPLATE {name}")
    second = stored(store)
    store.summaries.set_standing(first, "set_aside", "creased")
    deliver(store, url, sender=sender)
    for order in (f"DROP DATABASE {name}", f"ALTER DATABASE old_{name} RENAME TO {name}"):
        postgres.sql(postgres.url("postgres"), order)
    deliver(store, url, sender=sender)
    found = postgres.sql(url, "SELECT id, standing FROM pages ORDER BY number")
    assert found == [(first.id, "set_aside"), (second.id, "counted")]


def test_two_running_copies_of_one_data_folder_are_noticed(url, sql, open_store, tmp_path):
    store = open_store("a")
    sender = deliver(store, url)
    back_up(store, tmp_path / "copy")
    deliver(open_store("copy"), url, "the copy")
    stored(store)
    with pytest.raises(FleetError, match="'the copy' has started on a copy"):
        sender.deliver("press room")
    assert standings(sql) == {}


def test_a_later_releases_tables_are_left_alone(url, sql, open_store):
    sender = deliver(open_store("a"), url)
    sql("UPDATE fleet_version SET version_num = '9999'")
    with pytest.raises(FleetError, match="install that release"):
        sender.deliver("press room")


def test_a_frozen_server_is_given_up(url, monkeypatch):
    frozen, fleet = [], server.Server(url)

    def freeze_and_ask():
        with fleet.writing() as connection:
            frozen.append(psutil.Process(connection.scalar(select(func.pg_backend_pid()))))
            frozen[0].suspend()
            connection.exec_driver_sql("SELECT 1")

    with fleet.writing():
        monkeypatch.setattr(server, "DEADLINE_SECONDS", 2)
    try:
        with pytest.raises(FleetError, match="check the server"):
            freeze_and_ask()
    finally:
        for each in frozen:
            each.resume()


def test_the_server_follows_a_correction_and_keeps_it_from_a_restored_station(
    url, sql, open_store, tmp_path
):
    store = open_store("a")
    page = stored(store, {"mottle": [1]}, lot="A", printer="press 1", paper="matt", **PASSING)
    deliver(store, url)
    back_up(store, tmp_path / "restored")
    query = "SELECT lot, printer, paper, verdict, doubts FROM pages WHERE standing = 'counted'"
    assert sql(query) == [("A", "press 1", "matt", "pass", [])]

    store.corrections.make([page.number], {"lot": "B"}, "wrong ticket", "Ann", ())
    deliver(store, url)
    assert sql(query) == [("B", "press 1", "matt", "pass", [])]
    store.corrections.make([page.number], {"printer": "press 2"}, "wrong press", None, ())
    deliver(store, url)
    unjudged = [("B", "press 2", "matt", "not_measured", ["judged_for_other_printer"])]
    assert sql(query) == unjudged
    assert sql("SELECT reason, corrected_by FROM corrections ORDER BY number") == [
        ("wrong ticket", "Ann"),
        ("wrong press", None),
    ]

    restored, again = open_store("restored"), {"scan_id": scan_of(store, page), **PASSING}
    stored(restored, {"mottle": [1]}, lot="A", printer="press 1", **again)
    deliver(restored, url)
    assert sql(query) == unjudged
