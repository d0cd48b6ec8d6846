import shutil

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.upkeep.housekeeping import Housekeeping
from support.station import drain, page, store_scan


def kept(station):
    Housekeeping(station).step()
    scans = station.store.scans
    assert set(station.store.folder.glob("scans/*/*")) == set(map(scans.file, scans.kept()))
    return [each.name for each in scans.kept()]


def test_retention_by_age_spares_what_is_pinned_waiting_or_set_aside(
    make_station, in_process, clock
):
    station = make_station()
    contents = {"old": page(1), "pinned": page(2), "set aside": b"junk"}
    scans = {name: store_scan(station.store, content, name) for name, content in contents.items()}
    station.store.scans.pin(scans["pinned"].id, "calibration 1")
    drain(Measuring(station))
    store_scan(station.store, page(3), "waiting")
    clock.advance(days=29)
    assert len(kept(make_station("[storage]\nkeep_scans_days = 30"))) == 4
    clock.advance(days=3650)
    assert len(kept(make_station())) == 4
    station = make_station("[storage]\nkeep_scans_days = 30")
    assert set(kept(station)) == {"pinned", "set aside", "waiting"}
    station.store.scans.unpin("calibration 1")
    assert set(kept(station)) == {"set aside", "waiting"}
    assert station.store.count_records() == 2


def test_retention_spares_the_scans_of_a_job_that_is_still_at_work(make_station, clock):
    station = make_station("[storage]\nkeep_scans_days = 1")
    jobs = station.store.jobs
    job_id = jobs.add("scanner", "scan", "command")
    store_scan(station.store, page(), "first of many", then=None, job_id=job_id)
    clock.advance(days=2)
    assert kept(station) == ["first of many"]
    jobs.finish(jobs.get(job_id))
    assert kept(station) == []


def test_retention_by_size_removes_the_oldest(make_station, in_process, clock):
    station = make_station(f"[storage]\nkeep_scans_gib = {2.5 * len(page()) / 2**30:.12f}")
    for seed in range(5):
        store_scan(station.store, page(seed), str(seed))
        clock.advance(hours=1)
    drain(Measuring(station))
    assert kept(station) == ["3", "4"]


def test_the_set_aside_alert_lasts_until_the_folder_is_emptied(make_station, in_process):
    station = make_station()
    store_scan(station.store, b"junk")
    drain(Measuring(station))
    Housekeeping(station).step()
    assert station.alerts.active()["set_aside"].startswith(
        "refused files, which gave no record: 1;"
    )
    shutil.rmtree(station.store.folder / "set-aside")
    Housekeeping(station).step()
    assert station.alerts.active() == {}
