"""Files that gave no record: their list, retrying and dismissing."""

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.shared.refused import leave_note, refuse
from printgauge.daemon.upkeep.housekeeping import Housekeeping
from printgauge.store.checks import StoredCheck
from support.charts import scan_small
from support.lab import tiff, write_chart
from support.lots import stored
from support.station import drain, page, records_of, store_scan

REFUSALS = "/api/v1/refusals"
PASSING = {"rules": [{"attribute": "mottle", "max": 2, "uncertainty": 0}]}


def refused(station, client, content, **about):
    store_scan(station.store, content, **about)
    drain(Measuring(station))
    (refusal,) = client.get(REFUSALS).json()
    return refusal, f"{REFUSALS}/{refusal['id']}"


def test_a_retry_keeps_the_file_in_sight_until_it_is_measured(connect):
    station, client = connect()
    refusal, address = refused(station, client, page(spi=None), name="a/印刷 1.tif", lot="A")
    assert (refusal["name"], refusal["lot"], refusal["can_retry"]) == ("a/印刷 1.tif", "A", True)
    assert "resolution" in refusal["reason"]

    assert client.post(f"{address}/retry").status_code == 204
    assert client.get(REFUSALS).json()[0]["is_waiting"]
    assert "being tried again" in client.delete(address).text
    drain(Measuring(station))
    assert client.get(REFUSALS).json()[0]["can_retry"]

    client.post(f"{address}/retry", json={"spi": 300})
    drain(Measuring(station))
    (record,) = records_of(station.store)
    assert (record["source"]["spi"], record["lot"]) == ([300, 300], "A")
    assert (client.get(REFUSALS).json(), client.post(f"{address}/retry").status_code) == ([], 404)


def test_dismissing_ends_the_alert_and_the_lots_doubt_but_keeps_the_scan(connect):
    station, client = connect()
    stored(station.store, {"mottle": [1]}, lot="A", **PASSING)
    _, address = refused(station, client, b"\0junk", lot="A")

    def state():
        Housekeeping(station).step()
        return client.get("/api/v1/lots").json()[0]["verdict"], list(station.alerts.active())

    assert state() == ("pass_with_doubts", ["set_aside"])
    assert client.delete(address).status_code == 204
    assert state() == ("pass", [])
    assert list((station.store.folder / "set-aside").iterdir()) == []
    assert [station.store.scans.file(e).is_file() for e in station.store.scans.kept()] == [True] * 2


def test_a_sheet_that_the_feeder_missed_is_listed_and_can_only_be_dismissed(connect):
    station, client = connect()
    leave_note(station.store, "feeder-after-scan-1", "a sheet may have gone through")
    (note,) = client.get(REFUSALS).json()
    assert (note["name"], note["can_retry"]) == (None, False)
    assert "no file is stored" in client.post(f"{REFUSALS}/{note['id']}/retry").text
    client.delete(f"{REFUSALS}/{note['id']}")
    assert client.get(REFUSALS).json() == []


def test_a_refused_chart_is_put_to_its_check_again(connect, tmp_path):
    write_chart(tmp_path)
    station, client = connect('[checks]\nlayout = "chart.toml"\ndensities = "densities.csv"\n')
    scan = store_scan(station.store, tiff(scan_small(600)))
    (job,) = station.store.jobs.of_scan(scan.id)
    now, reason = station.store.database.clock(), "the lamp was cold"
    about = ("calibration", "files", None, "intake", job.id, 1, now, now, "not_run", reason)
    station.store.checks.add(StoredCheck("first", *about, None, {}, []), "{}")
    refuse(station.store, scan, reason)
    station.store.jobs.fail(job, reason)
    client.post(f"{REFUSALS}/{client.get(REFUSALS).json()[0]['id']}/retry")
    drain(Measuring(station))
    assert [each.verdict for each in station.store.checks.history()] == ["pass", "not_run"]
    assert (client.get(REFUSALS).json(), station.store.jobs.refused()) == ([], [])
