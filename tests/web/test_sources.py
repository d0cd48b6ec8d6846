"""Whose calibration an upload takes, what became of it, and what the status says."""

import pytest

from printgauge.daemon.measuring.worker import Measuring
from support.charts import scan_small
from support.fleet import stored_check
from support.lab import SOLID_DENSITY, darkness, solid_scan, tiff, write_chart
from support.station import SIMULATOR, drain, page, records_of

API = "/api/v1"
CHART = '[checks]\nlayout = "chart.toml"\ndensities = "densities.csv"\n'
FOLDER = '[watch]\nfolder = "inbox"\nscanner = "V850"\nprinter = "press 9"\nspi = 600\n'


def uploaded(station, client, content, **about):
    """What became of it."""
    answer = client.post(f"{API}/uploads", params={"name": "p.tif", **about}, content=content)
    assert answer.is_success, answer.text
    drain(Measuring(station))
    return client.get(f"{API}/uploads/{answer.json()['scan_id']}").json()


def test_an_upload_takes_the_calibration_of_the_source_that_it_names(connect, tmp_path):
    write_chart(tmp_path)
    station, client = connect(CHART + FOLDER)
    inbox = str(tmp_path / "inbox")
    chart = uploaded(station, client, tiff(scan_small(600, gamma=1.6)), source=inbox)
    assert (chart["state"], chart["pages"]) == ("done", [])
    assert [(e["kind"], e["verdict"], e["source"]) for e in chart["checks"]] == [
        ("calibration", "pass", inbox)
    ]
    status = client.get(f"{API}/status").json()
    shown = [*status["calibrations"], status["upload_calibration"]]
    assert [(e["title"], e["state"]) for e in shown] == [
        ("Folder inbox", "valid"),
        ("Uploads", "none"),
    ]

    outcome = uploaded(station, client, tiff(solid_scan(gamma=1.6)), source=inbox)
    uploaded(station, client, tiff(solid_scan(gamma=1.6, count=1)))
    named, unnamed = records_of(station.store)
    assert [each["id"] for each in outcome["pages"]] == [named["id"]]
    assert darkness(named) == pytest.approx(SOLID_DENSITY, abs=0.01)
    assert (named["calibration"]["state"], unnamed["calibration"]["state"]) == ("valid", "none")
    assert (named["folder_scanner"], named["printer"]) == ("V850", None)


def test_a_failed_chart_of_the_uploads_is_told_and_is_due(connect, tmp_path):
    write_chart(tmp_path)
    station, client = connect(CHART)
    (check,) = uploaded(station, client, tiff(scan_small(600, noise=0.04)))["checks"]
    assert (check["verdict"], "nois" in check["reason"]) == ("fail", True)
    (state,) = client.get(f"{API}/status").json()["checks"]
    assert (state["source_title"], state["failed"], state["is_due"]) == ("Uploads", True, True)


def test_a_failed_check_with_no_schedule_is_due_until_it_passes(connect):
    station, client = connect(SIMULATOR + '[schedule]\ncalibration = "never"\n')

    def due():
        return [e["kind"] for e in client.get(f"{API}/status").json()["checks"] if e["is_due"]]

    stored_check(station.store, {"line": 120})
    assert due() == ["conformance"]
    stored_check(station.store, {"line": 100})
    assert due() == []


def test_an_uploads_own_spi_goes_before_its_folders(connect, tmp_path):
    station, client = connect(FOLDER)
    inbox = str(tmp_path / "inbox")
    uploaded(station, client, page(1, spi=None), source=inbox)
    uploaded(station, client, page(2, spi=None), source=inbox, spi=300)
    assert [each["source"]["spi"][0] for each in records_of(station.store)] == [600, 300]


@pytest.mark.parametrize("source", ["scanner", "/no/such/folder", ""])
def test_an_upload_can_name_only_a_watch_folder(connect, source):
    station, client = connect(SIMULATOR + FOLDER)
    answer = client.post(f"{API}/uploads", params={"name": "p", "source": source}, content=page())
    assert (answer.status_code, "not a watch folder" in answer.text) == (400, True)
    assert station.store.scans.kept() == []


def test_an_upload_that_waits_is_held_or_repeats_a_page_says_so(connect):
    station, client = connect()
    sent = client.post(f"{API}/uploads", params={"name": "p.tif"}, content=page()).json()
    assert client.get(f"{API}/uploads/{sent['scan_id']}").json()["state"] == "waiting"
    again = uploaded(station, client, page() + b"other bytes")
    assert again == {"state": "done", "note": None, "pages": [], "checks": []}
    assert client.get(f"{API}/uploads/nothing").status_code == 404
    held = uploaded(*connect('[checks]\nunless_valid = "hold"'), page(1))
    assert (held["state"], "no calibration" in held["note"]) == ("held", True)
