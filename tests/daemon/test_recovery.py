"""A database that is lost, damaged or locked; and other troubles of the machine."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.watching.worker import Intake
from printgauge.store import database
from printgauge.store.json_lines import export_new_records
from support.station import command, drain, page, records_of, store_scan, until

pytestmark = pytest.mark.usefixtures("in_process")
WATCH = '[watch]\nfolder = "inbox"\nsettle_seconds = 0\n'
LIMIT = '[[limits.rules]]\nattribute = "mottle"\nmax = 2\n'


@pytest.fixture
def station(make_station):
    made = make_station(WATCH)
    store_scan(made.store, page(), lot="L")
    drain(Measuring(made))
    export_new_records(made.store)
    return made


def spoil_table(store, table):
    with store.database.reading() as connection:
        root = connection.exec_driver_sql(
            f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'"
        ).scalar()
    store.database.close()
    with store.database.path.open("r+b") as file:
        file.seek(4096 * (root - 1))
        file.write(b"\xff" * 4096)


@pytest.mark.parametrize("fate", ["missing", "empty", "damaged"])
def test_a_lost_database_stops_the_station_until_it_is_rebuilt(station, printgauge, fate):
    (before,), file = records_of(station.store), station.store.database.path
    spoil_table(station.store, "records")
    if fate != "damaged":
        file.unlink() if fate == "missing" else file.write_bytes(b"")
    status, out, _ = printgauge("doctor")
    assert (status != 0, "printgauge rebuild" in " ".join(out.split())) == (True, True)
    done = command("run")
    assert (done.returncode, done.stderr.count("\n"), "printgauge rebuild" in done.stderr) == (
        2,
        1,
        True,
    )
    assert printgauge("rebuild")[0] == 0
    assert records_of(station.store) == [before]
    assert printgauge("report", before["id"], "-o", "page.html")[0] == 0


def test_damage_that_is_met_while_running_ends_intake_and_blames_no_page(station, tmp_path):
    spoil_table(station.store, "records")
    scan, workers = store_scan(station.store, page(1)), [Measuring(station), Intake(station)]
    workers[0].start()
    until(lambda: station.store.database.damage_met)
    (tmp_path / "inbox" / "a.tif").write_bytes(page(2))
    workers[1].start()
    until(lambda: "error:measuring" in station.alerts.active())
    station.stop()
    for each in workers:
        each.join()
    assert (tmp_path / "inbox" / "a.tif").exists()
    assert station.store.jobs.of_scan(scan.id)[0].state != "failed"


def test_doctor_misses_no_deleted_scan_and_no_limit_that_cannot_match(station, config, printgauge):
    shutil.rmtree(station.store.folder / "scans")
    config(WATCH + LIMIT + 'kind = "rule"\n' + LIMIT + 'region = "heder"')
    out = " ".join(printgauge("doctor")[1].split())
    assert all(
        each in out
        for each in ("missing or have changed, p.tif", "solid or tint", "region of that name")
    )


def test_a_locked_database_is_one_line(station, printgauge, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.05)
    with closing(sqlite3.connect(station.store.database.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        status, _, errors = printgauge(
            "records", records_of(station.store)[0]["id"], "--set-aside", "x"
        )
    assert (status, errors.count("\n"), "locked" in errors) == (2, 1, True)


def test_a_backup_keeps_an_empty_folder_and_names_a_full_disk(
    station, printgauge, tmp_path, monkeypatch
):
    (tmp_path / "mount").mkdir()
    inode = (tmp_path / "mount").stat().st_ino
    assert printgauge("backup", "mount")[0] == 0
    assert ((tmp_path / "mount").stat().st_ino, (tmp_path / "mount" / "station.db").exists()) == (
        inode,
        True,
    )

    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(database.Database, "copy_to", full)
    status, _, errors = printgauge("backup", "second")
    assert (status, "disk is full; make room" in errors, list(tmp_path.glob("second*"))) == (
        2,
        True,
        [],
    )


def test_a_file_too_large_for_the_memory_does_not_stop_the_next(printgauge, tmp_path, monkeypatch):
    from printgauge.records import measure

    def hungry(scan, options, *, name, real=measure.measure_scan, **more):
        if name == "a.tif":
            raise MemoryError
        return real(scan, options, name=name, **more)

    monkeypatch.setattr(measure, "measure_scan", hungry)
    for name in "ab":
        (tmp_path / f"{name}.tif").write_bytes(page())
    status, out, errors = printgauge("measure", "a.tif", "b.tif")
    assert (status, "b.tif" in out, "a.tif: there is too little memory" in errors) == (
        2,
        True,
        True,
    )


def test_a_name_outside_the_consoles_code_page_is_shown_by_its_codes(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = command("init", tmp_path / "印刷")
    assert (done.returncode, "\\u5370" in done.stdout) == (0, True)


@pytest.mark.parametrize("lot", ["lot\xa047", "第\u30001", "می\u200cشود"])
def test_a_label_may_hold_any_scripts_spaces_and_joiners(make_station, lot):
    assert make_station(f'{WATCH}lot = "{lot}"').settings.watch.lot == lot


def test_edited_settings_apply_by_themselves_and_bad_ones_are_said(start_daemon, tmp_path):
    start_daemon(WATCH)
    file, log = tmp_path / "config.toml", tmp_path / "log"
    text = file.read_text()
    file.write_text(text + LIMIT.replace("mottle", "motle"))
    until(lambda: "the old settings stay in force" in log.read_text())
    file.write_text(text + LIMIT)
    until(lambda: "settings reloaded" in log.read_text())
    (tmp_path / "inbox" / "a.tif").write_bytes(page())
    until(
        lambda: any(
            '"not_measured"' in each.read_text() for each in tmp_path.glob("data/records/*")
        )
    )


def test_a_page_is_measured_again_for_new_limits_or_a_corrected_resolution(
    make_station, config, printgauge, tmp_path
):
    station = make_station(WATCH + "spi = 1200\n")
    (tmp_path / "inbox" / "a.tif").write_bytes(page(spi=None))
    intake = Intake(station)
    intake.step()
    intake.tidy()
    drain(Measuring(station))
    for text, more in (
        ("spi = 600\n", ()),
        ("spi = 600\n" + LIMIT, ()),
        ("spi = 600\n" + LIMIT, ("--spi", 300)),
    ):
        config(WATCH + text)
        assert printgauge("remeasure", "--since", "2000-01-01", *more)[0] == 0
    assert [
        (r["source"]["spi"][0], r["judgement"]["verdict"]) for r in records_of(station.store)
    ] == [
        (1200, "no_limits"),
        (600, "no_limits"),
        (600, "not_measured"),
        (300, "not_measured"),
    ]


def test_a_page_that_came_at_two_resolutions_counts_once_also_after_a_rebuild(station, printgauge):
    store_scan(station.store, page(spi=1200), lot="L")
    drain(Measuring(station))
    export_new_records(station.store)
    for _ in range(2):
        assert [each.standing for each in station.store.summaries.of_lot("L")] == [
            "set_aside",
            "counted",
        ]
        station.store.database.close()
        station.store.database.path.unlink()
        assert printgauge("rebuild")[0] == 0
