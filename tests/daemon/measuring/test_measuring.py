import math

import pytest

from printgauge.daemon.measuring.worker import GREATEST_INTERRUPTIONS, TRIES, Measuring
from printgauge.daemon.services import measurer
from printgauge.daemon.shared.refused import reason_files
from printgauge.daemon.shared.worker import Stopping
from printgauge.imaging.parallel.child_process import Child
from support.mishaps import poisoned_reader
from support.station import drain, page, records_of, store_scan


def test_the_tone_curve_of_the_settings_reaches_the_numbers(make_station, in_process):
    station = make_station('[measure]\noecf = "linear"\nedition = "2012"')
    scan = store_scan(station.store, page(spi=200, paper=204), lot="47")
    drain(Measuring(station))
    [record] = records_of(station.store)
    darkness = record["attributes"]["background_darkness"]["mean"]
    assert darkness == pytest.approx(-math.log10(204 / 255), abs=0.001)
    assert (record["edition"], record["lot"], record["scan_id"]) == ("2012", "47", scan.id)


@pytest.mark.parametrize(("name", "seconds"), [("crash.tif", 60), ("hang.tif", 0.3)])
def test_a_page_that_kills_its_worker_is_set_aside_after_a_few_tries(
    make_station, monkeypatch, name, seconds
):
    started = []

    def poisoned(_, tick):
        started.append(Child(poisoned_reader, tick))
        return started[-1]

    monkeypatch.setattr(measurer, "Child", poisoned)
    station = make_station(f"[measure]\ntimeout_seconds = {seconds}")
    store_scan(station.store, page(), name)
    worker = Measuring(station)
    drain(worker)
    assert len(started) == TRIES
    assert f"{name}: measuring failed {TRIES} times" in reason_files(station.store)[0].read_text()
    if name == "crash.tif":
        store_scan(station.store, page(1), "sound.tif")
        drain(worker)
        assert [each["source"]["name"] for each in records_of(station.store)] == ["sound.tif"]
    worker.tidy()


def test_a_job_that_runs_twice_writes_each_page_once(make_station, in_process, monkeypatch):
    station = make_station()
    store_scan(station.store, page(pages=3))

    def stop(_):
        raise Stopping

    with monkeypatch.context() as patch:
        patch.setattr(station, "wake", stop)  # just after the first record
        with pytest.raises(Stopping):
            Measuring(station).step()
    assert station.store.count_records() == 1
    drain(Measuring(station))
    assert [each["source"]["page"] for each in records_of(station.store)] == [1, 2, 3]


def test_a_page_that_brings_the_station_down_is_set_aside_in_the_end(make_station, in_process):
    station = make_station()
    store_scan(station.store, page())
    for _ in range(GREATEST_INTERRUPTIONS + 1):
        station.store.jobs.start(station.store.jobs.next("measure"))
    drain(Measuring(station))
    assert "the station stopped" in reason_files(station.store)[0].read_text()


def test_a_stored_scan_that_has_changed_gives_no_record(make_station, in_process):
    station = make_station()
    station.store.scans.file(store_scan(station.store, page(1))).write_bytes(page(2))
    drain(Measuring(station))
    assert records_of(station.store) == []
    assert "has changed" in reason_files(station.store)[0].read_text()


def test_pages_wait_for_a_missing_table_and_are_not_measured_without_it(
    make_station, in_process, tmp_path, clock
):
    station = make_station('[measure]\noecf = "oecf.csv"')
    store_scan(station.store, page())
    for _ in range(2 * TRIES):
        drain(Measuring(station))
        clock.advance(minutes=1)
    assert (records_of(station.store), reason_files(station.store)) == ([], [])
    assert "oecf.csv" in station.alerts.active()["tables"]
    (tmp_path / "oecf.csv").write_text("".join(f"{code / 255}\n" for code in range(256)))
    drain(Measuring(station))
    assert records_of(station.store)[0]["calibration"]["oecf"]["name"] == "oecf.csv"
    assert station.alerts.active() == {}


def test_a_busy_worker_process_is_replaced_now_and_then(in_process):
    process = measurer.MeasuringProcess(tick=None)
    children = [process.get() for _ in range(2 * measurer.GREATEST_USES)]
    assert len(set(children)) == 2
