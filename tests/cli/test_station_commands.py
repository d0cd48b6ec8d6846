"""What the station's commands print."""

import json
import sys

import pytest

from printgauge.cli.main import main
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.settings.file import load_settings
from support.station import SIMULATOR, drain, page, records_of, store_scan


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setattr("printgauge.daemon.settings.file.USUAL_FILES", (tmp_path / "config.toml",))

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["printgauge", *arguments])
        with pytest.raises(SystemExit) as caught:
            main()
        printed = capsys.readouterr()
        return caught.value.code, printed.out + printed.err

    return run


def test_init_makes_a_station_and_never_overwrites_one(run, tmp_path):
    assert run("init", "lab", "--driver", "simulator")[0] == 0
    settings = load_settings(tmp_path / "lab" / "config.toml")
    assert (settings.scanner.driver, settings.watch.folder.is_dir()) == ("simulator", True)
    status, text = run("init", "lab")
    assert (status, "exists already" in text) == (2, True)
    assert load_settings(tmp_path / "lab" / "config.toml") == settings


@pytest.mark.parametrize(
    ("settings", "arguments", "words"),
    [
        (None, ["run"], "printgauge init"),
        (None, ["status", "--config", "nowhere.toml"], "No such file"),
        ("", ["status"], "no station has run here"),
        ("", ["scan"], "set scanner.driver"),
        ("", ["records", "--since", "yesterday"], "not a time"),
        (SIMULATOR, ["scan", "--lot", "x" * 201], "1 to 200"),
        (SIMULATOR + '[measure]\nmtf = "gone.csv"', ["scan"], "gone.csv"),
    ],
)
def test_a_mistake_is_one_line_and_status_two(run, config, settings, arguments, words):
    if settings is not None:
        config(settings)
    status, text = run(*arguments)
    assert (status, text.count("\n"), words in text) == (2, 1, True), text


def test_records_are_listed_chosen_and_shown(run, make_station, in_process):
    station = make_station()
    store_scan(station.store, page(1), "[red]a\x1b[2J.tif", lot="one")
    store_scan(station.store, page(2), "b.tif", lot="two")
    drain(Measuring(station))
    first, second = records_of(station.store)
    listing = run("records")[1]
    assert ("[red]a" in listing, "\x1b" in listing, "2 of 2 records" in listing) == (
        True,
        False,
        True,
    )
    assert json.loads(run("records", "--json", "--lot", "one")[1]) == first
    assert json.loads(run("records", "--json", "--last", "1")[1]) == second
    assert run("records", "--json", "--since", "2999-01-01") == (0, "")
    assert "Graininess" in run("records", second["id"][:8])[1]
    assert run("records", "xyz")[0] == 2


def test_status_shows_the_queue_the_alerts_and_what_is_due(run, make_station):
    station = make_station(SIMULATOR + '[schedule]\nscan = "30 6 * * *"\ntimezone = "Asia/Tokyo"')
    store_scan(station.store, page())
    station.alerts.report("scanner", "the cover is open")
    text = run("status")[1]
    for words in ("NOT RUNNING", "0 to scan, 1 to measure", "21:30:00 UTC", "the cover is open"):
        assert words in text


def test_doctor_lists_the_devices_and_says_how_to_mend_things(run, config):
    config('[scanner]\ndriver = "sane"\ndevice = "test:0"\nspi = 4800\n[watch]\nfolder = "gone"\n'
           '[measure]\noecf = "gone.csv"\n[storage]\nmin_free_gib = 1e9')  # fmt: skip
    status, text = run("doctor", "--json")
    findings = [json.loads(line) for line in text.splitlines()]
    problems = {each["topic"]: each["message"] for each in findings if each["level"] == "problem"}
    assert (status, set(problems)) == (3, {"scanner", "watch", "disk", "calibration"})
    assert "cannot be 4800; it takes 1 to 1200" in problems["scanner"]
    assert sum(each["topic"] == "device" for each in findings) == 4


def test_doctor_passes_a_sound_station_but_notes_a_low_resolution(run, config):
    config('[scanner]\ndriver = "sane"\ndevice = "test:1"\nspi = 600')
    status, text = run("doctor")
    assert (status, "asks for 1200 spi" in text, "PROBLEM" in text) == (0, True, False)
