"""The real commands, in real processes."""

import json
import math
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from printgauge.daemon.service import STALL_SECONDS, Watchdog
from printgauge.daemon.shared import worker
from printgauge.store.store import Store
from support.station import ANY_PORT, PRINTGAUGE, SIMULATOR, codes, command, page, records_of, until

ROOT = Path(__file__).parents[2]
WATCH = '[watch]\nfolder = "inbox"\nsettle_seconds = 0.1\n'


def stored(folder, count):
    with Store(folder / "data") as store:
        until(lambda: store.count_records() >= count, 200)
        return records_of(store)


def pnm_settings(file):
    return (
        '[scanner]\ndriver = "sane"\ndevice = "pnm:0"\nspi_override = 1200\n'
        f'options = {{ filename = "{file}" }}\n'
    )


@pytest.mark.parametrize(
    "shape", [(700, 700), pytest.param((14031, 9921), marks=pytest.mark.full_size)], ids=str
)
def test_a_page_served_by_real_sane_becomes_a_record(start_daemon, tmp_path, shape):
    pixels = np.full((*shape, 3), 204, np.uint8)
    pixels[350:364, 50:-50] = 5
    pixels[2000:8000, 1000:9000] = 102
    Image.fromarray(pixels).save(tmp_path / "page.ppm")
    start_daemon(pnm_settings(tmp_path / "page.ppm") + '[measure]\noecf = "linear"')
    done = command("scan", "--json", "--lot", "47", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    record = json.loads(done.stdout)
    assert stored(tmp_path, 1) == [record]
    assert "sheet scanned" in (tmp_path / "log").read_text()  # by the daemon, not the command
    assert (record["source"]["size_px"], record["lot"]) == (list(shape[::-1]), "47")
    # Edges lie at 40 % of the step, a tenth of a pixel inside each end of the 14 dark ones.
    assert record["attributes"]["line_width"]["mean"] == pytest.approx(13.8 * 25400 / 1200, abs=3)
    assert record["levels"]["r_max"] == pytest.approx(204 / 255, abs=0.002)
    if shape[0] > 8000:
        darkness = record["attributes"]["large_area_darkness"]["mean"]
        assert darkness == pytest.approx(-math.log10(102 / 255), abs=0.001)


@pytest.mark.long
def test_real_scans_dropped_in_the_folder_declare_their_low_resolution(
    start_daemon, tmp_path, shared_data
):
    start_daemon(WATCH)
    for name in ("hebtypo.jpg", "scan_reflection.tif"):
        shutil.copy(shared_data / "scans" / name, tmp_path / "inbox")
    records = stored(tmp_path, 2)
    assert {each["source"]["name"]: each["source"]["spi"][0] for each in records} == {
        "hebtypo.jpg": 600,
        "scan_reflection.tif": 200,
    }
    assert all(
        "low_resolution" in codes(each) and len(each["attributes"]) == 14 for each in records
    )


@pytest.mark.long
def test_scan_works_alone_on_sanes_test_device_and_tells_trouble_by_its_status(config, tmp_path):
    sane = '[scanner]\ndriver = "sane"\ndevice = "test:0"\narea_mm = [0, 0, 8, 8]\nretries = 0\n'
    config(sane)
    done = command("scan", "--lot", "[bold]7", cwd=tmp_path)
    assert done.returncode == 0
    assert "lot [bold]7" in done.stdout
    [record] = stored(tmp_path, 1)
    assert (record["scanner"]["device"], record["source"]["spi"]) == ("test:0", [1200, 1200])
    [file] = tmp_path.glob("data/records/*.jsonl")
    assert json.loads(file.read_text()) == record

    config(sane + 'options = { read-return-value = "SANE_STATUS_COVER_OPEN" }')
    done = command("scan", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (3, "")
    assert done.stderr.startswith("printgauge: scanner cover_open: ")
    assert done.stderr.endswith("; close the cover\n")


@pytest.fixture
def systemd(tmp_path_factory, monkeypatch):
    """Gives a function that waits for a notification."""
    address = str(tmp_path_factory.mktemp("s") / "n")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(address)
        listener.settimeout(60)
        monkeypatch.setenv("NOTIFY_SOCKET", address)
        monkeypatch.setenv("WATCHDOG_USEC", "3000000")

        def expect(line):
            until(lambda: line in listener.recv(4096).decode().split("\n"))

        yield expect


def test_a_service_starts_is_alone_reloads_and_stops(
    start_daemon, config, printgauge, tmp_path, systemd
):
    daemon = start_daemon(WATCH + 'lot = "old"')
    systemd("READY=1")
    systemd("WATCHDOG=1")
    second = command("run", cwd=tmp_path)
    assert (second.returncode, "already running" in second.stderr) == (2, True)

    (tmp_path / "sound.toml").write_text(WATCH)  # `status` needs sound settings to find the station

    def status():
        return json.loads(printgauge("status", "--json", "--config", "sound.toml")[1])

    for seed, line in enumerate(['lott = "new"', 'lot = "new"']):
        config(WATCH + line)
        daemon.send_signal(signal.SIGHUP)
        systemd("RELOADING=1")
        systemd("READY=1")
        # The edit reloads it too, so those two messages may be left over from the last round.
        until(
            lambda seed=seed: (
                [e["condition"] for e in status()["alerts"]] == [["settings"], []][seed]
            )
        )
        (tmp_path / "inbox" / "a.tif").write_bytes(page(seed))
        records = stored(tmp_path, seed + 1)
        assert (status()["running"], status()["records"]) == (True, seed + 1)
    assert [each["lot"] for each in records] == ["old", "new"]

    children = daemon.children()
    daemon.terminate()
    systemd("STOPPING=1")
    assert daemon.wait(60) == 0
    assert [each.is_running() for each in children] == [False, False]
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.long
def test_a_backup_of_a_running_station_restores_to_one_that_works(start_daemon, tmp_path):
    daemon = start_daemon(SIMULATOR + WATCH + '[schedule]\nscan = "every day"')
    (tmp_path / "inbox" / "a.tif").write_bytes(page())
    before = stored(tmp_path, 2)
    assert command("backup", "copy", cwd=tmp_path).returncode == 0
    daemon.terminate()
    daemon.wait(60)
    shutil.rmtree(tmp_path / "data")
    shutil.copytree(tmp_path / "copy", tmp_path / "data")

    assert page() in [each.read_bytes() for each in tmp_path.glob("data/scans/*/*")]
    for name, seed in (("again.tif", 0), ("b.tif", 1)):
        (tmp_path / "inbox" / name).write_bytes(page(seed))
    daemon = start_daemon(WATCH)
    after = stored(tmp_path, 3)
    daemon.terminate()
    daemon.wait(60)
    assert (after[:2], after[2]["source"]["name"], len(after)) == (before, "b.tif", 3)
    lines = [line for file in sorted(tmp_path.glob("data/records/*")) for line in file.open()]
    assert list(map(json.loads, lines)) == after


def test_the_watchdog_is_answered_only_while_every_worker_makes_progress(make_station):
    station, sent = make_station(), []
    notifier = SimpleNamespace(watchdog_seconds=1e-9, send=sent.append)
    stuck = SimpleNamespace(name="intake", is_alive=lambda: True)
    watchdog = Watchdog(station, [stuck], notifier)
    stuck.last_beat = time.monotonic() - STALL_SECONDS - 1
    watchdog.review()
    assert ("WATCHDOG=1" in sent, "intake" in station.alerts.active()["stalled"]) == (False, True)
    stuck.last_beat = time.monotonic()
    watchdog.review()
    assert ("WATCHDOG=1" in sent, station.alerts.active()) == (True, {})


def test_a_worker_outlives_an_error_and_raises_an_alert(make_station, monkeypatch):
    monkeypatch.setattr(worker, "_PAUSE_AFTER_ERROR_SECONDS", 0)
    station, outcomes = make_station(), [0, 1]

    class Clumsy(worker.Worker):
        def step(self):
            rest_seconds = 1 / outcomes.pop(0)
            station.stop()
            return rest_seconds

    Clumsy(station, "clumsy").run()
    assert outcomes == []
    assert "ZeroDivisionError" in station.alerts.active()["error:clumsy"]


def test_the_unit_passes_systemds_own_check(tmp_path):
    unit = (ROOT / "systemd" / "printgauge.service").read_text()
    file = tmp_path / "printgauge.service"
    file.write_text(unit.replace("/opt/printgauge/bin/printgauge", str(PRINTGAUGE)))
    done = subprocess.run(
        ["systemd-analyze", "verify", file], capture_output=True, text=True, check=False
    )
    assert (done.returncode, "printgauge" in done.stderr) == (0, False), done.stderr


@pytest.mark.long
def test_the_station_runs_without_what_only_posix_has(config, tmp_path):
    """As far as can be shown here: our own code asks for no fork, SIGHUP or folder handle."""
    config(SIMULATOR + ANY_PORT + '[schedule]\nscan = "every day"')
    program = (
        "import os, signal, socket, sys, subprocess, asyncio, filelock, watchdog.observers\n"
        "del os.fork, os.O_DIRECTORY, os.geteuid, signal.SIGHUP, socket.AF_UNIX\n"
        "sys.modules['grp'] = sys.modules['fcntl'] = None\n"
        "from printgauge.cli.main import main; main()"
    )
    with subprocess.Popen([sys.executable, "-c", program, "run"], cwd=tmp_path) as daemon:
        try:
            assert "simulated" in codes(stored(tmp_path, 1)[0])
        finally:
            daemon.send_signal(signal.SIGINT)
    assert daemon.returncode == 0


@pytest.mark.long
def test_a_short_soak_loses_and_doubles_nothing(tmp_path):
    line = [sys.executable, ROOT / "scripts" / "soak.py", "--pages", "24", "--kills", "4"]
    done = subprocess.run(
        [*line, "--folder", tmp_path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "24 records of 24 good pages" in done.stdout


def test_a_stop_lets_the_sheet_in_the_feeder_finish_and_keeps_its_job(start_daemon, tmp_path):
    slow = (
        '[scanner]\ndriver = "sane"\ndevice = "test:0"\nsource = "feeder"\nspi = 300\n'
        "area_mm = [0, 0, 40, 40]\noptions = { read-delay = true, read-delay-duration = 200000 }\n"
    )
    daemon = start_daemon(slow)
    with Store(tmp_path / "data") as store:
        job_id = store.jobs.add("scanner", "scan", "command")
        ticket = until(lambda: next(tmp_path.glob("data/incoming/*.json"), None))
        daemon.terminate()
        assert daemon.wait(90) == 0
        assert store.scans.get(ticket.stem) is not None
        assert store.jobs.get(job_id).state == "queued"
    assert not (tmp_path / "data" / "set-aside").exists()
