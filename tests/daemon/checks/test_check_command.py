import json

import numpy as np
import pytest
from typer.testing import CliRunner

from printgauge.cli.main import make_cli
from printgauge.daemon.settings.file import load_settings
from printgauge.drivers.errors import ScannerError
from printgauge.imaging.errors import InputError
from support.charts import scan_small
from support.lab import SOLID_DENSITY, darkness, settings_text, solid_scan, tiff, write_chart
from support.station import command, until

FOLDER = settings_text(driver="none", more='[watch]\nfolder = "inbox"\nsettle_seconds = 0.1')


@pytest.fixture
def ask(config, tmp_path, in_process, monkeypatch):
    """A command within this process, with no station running."""
    write_chart(tmp_path)
    monkeypatch.chdir(tmp_path)
    config(FOLDER)
    return lambda *words: CliRunner().invoke(
        make_cli(), list(map(str, words)), catch_exceptions=False
    )


@pytest.mark.long
def test_through_the_running_station_from_a_file(start_daemon, tmp_path):
    write_chart(tmp_path)
    start_daemon(FOLDER)
    (tmp_path / "inbox" / "page.tif").write_bytes(tiff(solid_scan(gamma=1.6)))
    (tmp_path / "chart.tif").write_bytes(tiff(scan_small(600, gamma=1.6)))
    until(lambda: " record " in (tmp_path / "log").read_text())
    done = command("check", "calibration", "chart.tif", "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"], result["scans"]) == (0, "pass", 1)
    assert "kind=calibration" in (tmp_path / "log").read_text()
    again = json.loads(command("remeasure", "--since", "2000-01-01", "--json", cwd=tmp_path).stdout)
    assert again["calibration"]["id"] == result["calibration_id"]
    assert darkness(again) == pytest.approx(SOLID_DENSITY, abs=0.01)


def test_scanner_trouble_keeps_its_name(ask, config):
    config('[scanner]\ndriver = "simulator"\nretries = 0\noptions = { fault = "jammed" }')
    with pytest.raises(ScannerError, match="scanner jammed"):
        ask("check", "calibration")


def test_what_does_not_pass_is_status_1_and_shows_in_status_and_doctor(ask, tmp_path):
    (tmp_path / "page.tif").write_bytes(tiff(solid_scan()))
    (tmp_path / "chart.tif").write_bytes(tiff(scan_small(600)))
    other = ask("check", "calibration", "page.tif")
    assert (other.exit_code, "NOT RUN" in other.stdout) == (1, True)
    assert ask("check", "calibration", "chart.tif").exit_code == 0
    assert json.loads(ask("status", "--json").stdout)["calibration"]["state"] == "valid"
    few = json.loads(ask("check", "repeatability", "chart.tif", "--json").stdout)
    assert (few["verdict"], few["scans"]) == ("not_run", 1)
    copies = ask("check", "repeatability", "chart.tif", "chart.tif")
    assert (copies.exit_code, "identical_scans" in copies.stdout) == (1, True)
    assert "FAILED" in ask("status").stdout
    doctor = ask("doctor")
    assert (doctor.exit_code, "identical_scans" in doctor.stdout) == (2, True)


def test_the_committee_tools_files_go_in_and_come_out(ask, tmp_path):
    curve = np.clip(np.linspace(0, 1, 256) ** 1.8, 0.001, 0.933)
    np.savetxt(tmp_path / "in.csv", np.column_stack([curve] * 3), fmt="%.6f", delimiter=",")
    assert "taken on trust" in ask("check", "calibration", "--import-oecf", "in.csv").stdout
    written = json.loads(ask("check", "calibration", "--export", "out", "--json").stdout)
    np.testing.assert_allclose(np.loadtxt(written["oecf"])[:, 1], curve, atol=1e-6)
    assert written["mtf"] is None


def test_an_aim_mtf_goes_in_and_comes_out(ask, tmp_path):
    aim = np.array([[0, 1, 1], [5, 0.6, 0.58], [10, 0.3, 0.28], [20, 0.05, 0.04]])
    tables = {"oecf": np.linspace(0, 1, 256), "mtf": aim[:, [0, 1, 1, 2, 2]], "aim": aim}
    for name, table in tables.items():
        np.savetxt(tmp_path / f"{name}.csv", table, fmt="%.6f", delimiter=",")
    ask("check", "calibration", *(f"--import-{name}={name}.csv" for name in tables))
    written = json.loads(ask("check", "calibration", "--export", "out", "--json").stdout)
    np.testing.assert_allclose(np.loadtxt(written["aim"], skiprows=1), aim)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("check calibration", "no scanner; name the scans"),
        ("check calibration missing.tif", "missing.tif: No such file"),
        ("check conformance config.toml", "config.toml: "),
        ("check calibration config.toml --folder elsewhere", "it is not watched"),
        ("check calibration --import-aim a.csv", "give --import-mtf too"),
        ("check calibration --import-mtf m.csv", "give --import-oecf too"),
        ("remeasure", "no scans were chosen"),
    ],
)
def test_bad_input_names_its_cure(ask, words, said):
    with pytest.raises(InputError, match=said):
        ask(*words.split())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[checks]\nlimits = { nois = 1 }", "no limit 'nois'; choose from .*noise"),
        ("[document_scanner.limits]\nskew_deg = -1", "skew_deg: it should be greater than 0"),
        ("[checks]\nstrip_mm = [0, 0, 4, 10]", "2 mm square"),
        ('[schedule]\nconformance = "often"', "not a schedule"),
        ('[watch]\nfolder = "inbox"\n[checks]\nlayout = "inbox/c.toml"', "would take away"),
    ],
)
def test_bad_settings_are_refused(config, text, said):
    with pytest.raises(InputError, match=said):
        load_settings(config(text))
