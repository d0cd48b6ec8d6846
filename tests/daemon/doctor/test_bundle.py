import json
import zipfile

import pytest

from printgauge.daemon.settings.model import LogSettings
from printgauge.daemon.shared import log as station_log
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.replay.bench import Bench
from support.station import page, store_scan

SECRETS = """
[alerts]
webhook = "https://hooks.example/services/SECRET-of-the-hook?key=SECRET1"
email_to = ["SECRET@lab.example"]
smtp_user = "SECRET-user"
smtp_password_file = "smtp"
smtp_security = "tls"
[web]
token_file = "token"
[fleet]
url = "postgresql://lab:SECRET%40db@db.example/lab"
"""


def texts_of(file):
    with zipfile.ZipFile(file) as bundle:
        return {name: bundle.read(name).decode() for name in bundle.namelist()}


def test_a_bundle_has_no_secret_and_no_page(
    printgauge, make_station, tmp_path, monkeypatch, in_process
):
    listing = """All options specific to device `acme:0':
    --resolution 1200dpi [1200]
    --password <string> [SECRET-default]
    --scan-pin <string> []
    -x 0..70mm [70]
    -y 0..70mm [70]
"""
    Bench(monkeypatch, listing)
    (tmp_path / "smtp").write_text("SECRET of the mail\n")
    (tmp_path / "token").write_text("SECRET-of-the-dashboard\n")
    station = make_station(
        f'[scanner]\ndriver = "sane"\noptions = {{ scan-pin = "SECRET9" }}{SECRETS}'
    )
    store_scan(station.store, page())
    station_log.configure_log(LogSettings(), station.store.folder)
    for error in (
        "535 bad login: SECRET of the mail",
        "no answer from https://old.example/SECRET-of-an-earlier-hook",
        "postgresql://lab:SECRET-earlier@db.example/lab, SECRET@db",
        "Bearer SECRET-of-the-dashboard",
    ):
        station_log.log.warning("not sent", error=error)
    printgauge("doctor", "--bundle", "help.zip")
    texts = texts_of(tmp_path / "help.zip")
    assert set(texts) == {
        *("options.txt", "as-set/options.txt", "scanner.json", "settings.json"),
        *("versions.json", "doctor.txt", "station.log"),
    }
    assert [line for text in texts.values() for line in text.splitlines() if "SECRET" in line] == []
    assert texts["station.log"].count("not sent") == 4
    assert json.loads(texts["settings.json"])["alerts"]["smtp_security"] == "tls"
    assert json.loads(texts["versions.json"])["packages"]["python-sane"]


def test_the_stand_in_replays_a_device_that_refused_the_settings(
    printgauge, config, monkeypatch, request
):
    config('[scanner]\ndriver = "sane"\ndevice = "test:0"\nspi = 4800\nbits = 16')
    assert printgauge("doctor", "--bundle", "help.zip")[0] == 3
    assert "cannot be 4800" in texts_of("help.zip")["doctor.txt"]

    def answers():
        with ScannerSession(SaneScanner, 60) as session:
            device = session.open("test:0")
            held = session.configure(ScanRequest(100, bits=16, area_mm=(1, 2, 30, 40)))
            pixels = session.acquire().pixels
        return {**held, "device": device, "image": (pixels.shape, pixels.dtype)}

    real = answers()
    request.getfixturevalue("in_process")
    Bench.from_bundle(monkeypatch, "help.zip")
    assert answers() == real


def test_a_missing_scanner_still_gives_a_bundle(printgauge, config):
    config('[scanner]\ndriver = "sane"\ndevice = "epson"')
    status, out, _ = printgauge("doctor", "--bundle", "help.zip")
    assert (status, "but no options" in out) == (3, True)
    assert len(json.loads(texts_of("help.zip")["scanner.json"])["devices"]) == 4


@pytest.mark.parametrize(
    ("name", "words"),
    [("config.toml", "File exists"), ("gone/a.zip", "No such file"), ("inbox/a.zip", "for a scan")],
)
def test_a_bundle_is_not_put_where_it_does_harm(printgauge, config, name, words):
    file = config('[watch]\nfolder = "inbox"')
    before = file.read_text()
    status, _, error = printgauge("doctor", "--bundle", name)
    assert (status, words in error, file.read_text()) == (2, True, before)


def test_the_log_file_stays_bounded_and_a_lost_folder_stops_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(station_log, "_FILE_BYTES", 1000)
    station_log.configure_log(LogSettings(), tmp_path)
    for number in range(200):
        station_log.log.info("100 % of a line", number=number)
    assert [each.stat().st_size <= 1000 for each in tmp_path.iterdir()] == [True] * 4
    recent = station_log.recent_log(tmp_path, 12).splitlines()
    assert [int(line.rpartition("=")[2]) for line in recent] == list(range(188, 200))
    station_log.configure_log(LogSettings(), tmp_path / "gone")
    station_log.log.info("still said")
    assert capsys.readouterr().err.endswith("still said\n")


@pytest.mark.parametrize("form", ["text", "json"])
def test_nor_one_that_is_short_earlier_or_in_the_wrong_place(
    printgauge, make_station, tmp_path, monkeypatch, in_process, form
):
    listing = """All options specific to device `acme:0':
    --resolution 1200dpi [1200]
    --passphrase <string> [SECRET-phrase]
    --api-key <string> [SECRET-key]
    --pin 0..99 [0]
    -x 0..70mm [70]
    -y 0..70mm [70]
"""
    Bench(monkeypatch, listing)
    station = make_station(
        '[scanner]\ndriver = "sane"\noptions = { pin = "Z9" }\n'
        '[alerts]\nwebhook = "https://ntfy.example/SECRET7"\nemail_to = ["SECRET@mailhost"]\n'
        'smtp_user = "SECRET-user"\nsmtp_password_file = "SECRET-itself"\nsmtp_security = "tls"\n'
        '[web]\ntoken_file = "SECRET-token-itself"\n'
    )
    station_log.configure_log(LogSettings(format=form), station.store.folder)
    for error in (
        "{'SECRET@mailhost': (550, b'unknown'), \"SECRET'earlier@lab.example\": (550, b'')}",
        "535 SECRET-user may not log in",
        "404 for /SECRET7",
        "its password is 'SECRET a' though set to \"SECRET's b\"",
        "it was made for other settings: password was SECRET c, and is SECRET d",
        "SANE said \"Invalid argument\" when setting password to 'SECRET e'",
        "postgresql://lab:SECRET/f@db/lab",
        "escl:https://lab:a@SECRET@scanner:443",
    ):
        station_log.log.warning("not sent", error=error)
    printgauge("doctor", "--bundle", "help.zip")
    texts = texts_of(tmp_path / "help.zip")
    del texts["versions.json"]
    lines = [line for text in texts.values() for line in text.splitlines()]
    assert [line for line in lines if "SECRET" in line or "Z9" in line] == []
    assert texts["station.log"].count("error") == 8


def test_a_replay_has_the_numbers_that_were_there(printgauge, config, monkeypatch, in_process):
    """A PIN that is also a resolution, and fractions whose limits and value are whole."""
    listing = """All options specific to device `acme:0':
    --mode Color [Color]
    --resolution 600|1200dpi [600]
    --pin <int> [0]
    --gain -2..2 [0.5]
    -x 0..70mm [70]
    -y 0..70mm [70]
"""
    Bench(monkeypatch, listing)
    config('[scanner]\ndriver = "sane"\noptions = { pin = 1200, gain = 1 }')
    printgauge("doctor", "--bundle", "help.zip")
    assert "--pin <int> [(hidden)]" in texts_of("help.zip")["as-set/options.txt"]
    options = Bench.from_bundle(monkeypatch, "help.zip").options
    assert options["resolution"].constraint == [600, 1200]
    assert [type(options[name].value) for name in ("gain", "br-x")] == [float, float]
