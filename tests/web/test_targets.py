"""Calibrating through the API, with no settings edited."""

from printgauge.daemon.checks.health import review_alerts
from printgauge.daemon.checks.learnt_limits import specs_to_learn_again, stored_basis
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.settings.file import load_settings
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.store.spec_learning import adopt, propose
from printgauge.store.specs import StoredReference
from support import real_lab
from support.lab import tiff
from support.lots import MATCHED, sheet_of_job
from support.station import drain

API = "/api/v1"


def give_it8(client, tmp_path, name="T1.it8"):
    content = real_lab.write_it8_file(tmp_path / "made-up.it8").read_bytes()
    return client.put(f"{API}/targets/it8", params={"name": name}, content=content)


def check(station, client, kind, scan):
    sent = client.post(f"{API}/checks/scans", params={"name": "s.tif"}, content=tiff(scan))
    asked = client.post(f"{API}/checks", json={"kind": kind, "scans": [sent.json()["scan_id"]]})
    assert asked.status_code == 202, asked.text
    drain(Measuring(station))
    review_alerts(station)
    return station.store.checks.history(limit=1)[0]


def test_what_is_given_outlives_a_restart_but_yields_to_the_settings(connect, config, tmp_path):
    _, client = connect()
    assert give_it8(client, tmp_path, "../R 1.it8").json()["tone_batch"] == "5x7 T1"
    refused = client.put(f"{API}/targets/it8", params={"name": "x.it8"}, content=b"no table")
    assert "x.it8: it is no IT8.7" in refused.json()["detail"]
    span = f"{API}/targets/light-sheet-span"
    assert "within 5 %" in client.put(span, json={"span_mm": [17, 23]}).json()["detail"]
    client.put(span, json={"span_mm": [170.2, 229.8]})
    checks = load_settings(config("")).checks
    assert (checks.layout, checks.light_sheet_span_mm) == ("it8", (170.2, 229.8))
    assert checks.densities.parent.parent == tmp_path / "data" / "targets"
    assert client.delete(f"{API}/targets/it8").json()["tone_file"] is None

    give_it8(client, tmp_path)
    _, client = connect('[checks]\nlayout = "it8"\ndensities = "made-up.it8"')
    assert client.get(f"{API}/targets").json()["tone_file"] == "made-up.it8"
    assert "settings file" in give_it8(client, tmp_path).json()["detail"]


def test_uploads_alert_when_a_check_fails_or_limits_must_be_learnt_again(connect, tmp_path):
    station, client = connect()
    store, it8 = station.store, real_lab.made_up_it8()
    give_it8(client, tmp_path)
    made = check(station, client, "calibration", Flatbed().scan(it8, 100))
    assert (made.verdict, made.source, store.count_records()) == ("pass", "files", 0)
    parts = client.get(f"{API}/status").json()["upload_calibration"]["parts"]
    assert list(parts) == ["tone"]  # no length was measured
    store.specs.add("job 47", [StoredReference("j.pdf", MATCHED["sha256"], None, None)], [], None)
    basis = stored_basis(store, made.calibration_id, "files").model_dump()
    for _ in range(3):
        sheet_of_job(store, basis=basis, lot="good")
    adopt(store, propose(store, "job 47", lot="good"), None)
    assert specs_to_learn_again(store) == {}

    assert check(station, client, "calibration", Flatbed(lamp=1.6).scan(it8, 100)).verdict == "fail"
    assert "check of uploads failed" in station.alerts.active()["check_failed:calibration:files"]
    check(station, client, "calibration", Flatbed(seed=1).scan(it8, 100))
    assert list(station.alerts.active()) == ["learn_again"]
    assert "job 47" in station.alerts.active()["learn_again"]
    assert "uneven light" in station.alerts.active()["learn_again"]


def test_the_chart_that_is_expected_without_an_it8_can_be_downloaded(connect):
    _, client = connect()
    assert client.get(f"{API}/targets/sheets/chart").content.startswith(b"%PDF")
