"""Data folders made by scripts/make_data_fixture.py. They are never made again or edited."""

import json
import shutil
from pathlib import Path

import pytest

from printgauge.calibration.model import Calibration
from printgauge.daemon.checks.kinds.registry import parse_result
from printgauge.imaging.files import file_sha256
from printgauge.records.measure import measure_file
from printgauge.store.store import Store

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
PLANTED_DENSITY = 1.3  # under a limit of at least 1.4


@pytest.mark.parametrize("release", ["0.1.0"])
def test_its_data_folder_opens_whole_and_gives_reports(release, printgauge, tmp_path):
    shutil.copytree(FIXTURES / f"data-{release}", tmp_path / "data")
    (tmp_path / "config.toml").write_text('[watch]\nfolder = "/var/lib/printgauge/inbox"\n')
    with Store(tmp_path / "data", create=False) as store:
        assert not store.database.damage()
        (record,) = (store.record(each.number) for each in store.records())
        (check,) = store.checks.history()
        assert parse_result(store.checks.body(check.id)).verdict == "pass"
        made = Calibration.model_validate_json(store.checks.calibration_body(record.calibration.id))
        scans = {each.name: each for each in store.scans.kept()}
        assert set(scans) == {"chart.png", "solid.png"}
        assert all(file_sha256(store.scans.file(each)) == each.sha256 for each in scans.values())
        page = store.scans.file(scans["solid.png"])
    assert (record.version, record.calibration.state) == (release, "valid")
    assert record.source.sha256 == scans["solid.png"].sha256

    assert printgauge("check", "calibration", "--export", "tables")[0] == 0
    (again,) = measure_file(page, oecf=tmp_path / "tables" / f"oecf-{made.id}.txt")
    for each in (record, again):
        darkness = each.attributes["large_area_darkness"].mean
        assert darkness == pytest.approx(PLANTED_DENSITY, abs=0.01)

    status, out, _ = printgauge("report", "--lot", "lot 1", "--json")
    assert (status, json.loads(out)["verdict"]) == (1, "fail")
    solid = json.loads(out)["groups"][0]
    assert (solid["kind"], solid["level"]) == ("solid", pytest.approx(PLANTED_DENSITY, abs=0.01))
    assert printgauge("report", "--lot", "lot 1", "-o", "lot.html")[0] == 1
    assert "solid.png" in (tmp_path / "lot.html").read_text()
    assert printgauge("report", record.id, "-o", "page.pdf")[0] == 1
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF-")
    assert printgauge("report", "--check", "calibration", "-o", "check.html")[0] == 0
    assert check.id[:8] in (tmp_path / "check.html").read_text()
