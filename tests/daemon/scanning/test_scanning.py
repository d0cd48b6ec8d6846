import shutil
from types import SimpleNamespace

import pytest

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.scanning import worker as scanning
from printgauge.daemon.scanning.worker import Scanning
from printgauge.daemon.services import scanner as scanner_service
from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.shared.refused import reason_files
from printgauge.daemon.watching.worker import Intake
from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.simulator.scanner import SimulatedScanner
from support.station import SIMULATOR, codes, drain, records_of

FEEDER = SIMULATOR + 'source = "feeder"\n'


@pytest.fixture
def scanner(make_station, config, clock, monkeypatch):
    """A station whose `work` gives its scanner some turns, a minute apart."""
    workers = []
    monkeypatch.setattr(scanning, "time", SimpleNamespace(monotonic=lambda: clock.now.timestamp()))

    def start(text):
        for each in workers:
            each.tidy()
        station = make_station(text)
        worker = Scanning(station)
        workers.append(worker)

        def work(turns=1):
            for _ in range(turns):
                worker.step()
                clock.advance(minutes=1)
            return len(station.store.scans.kept())

        def change(text):
            station.settings = load_settings(config(text))

        station.work, station.change = work, change
        station.ask = lambda cause="command", **more: station.store.jobs.add(
            "scanner", "scan", cause, **more
        )
        station.state = lambda: station.store.database.fact("scanner")["state"]
        return station

    yield start
    for worker in workers:
        worker.tidy()


def test_a_record_names_its_scanner_its_settings_and_that_it_was_simulated(scanner, in_process):
    station = scanner(SIMULATOR + 'bits = 16\nlot = "usual"')
    station.ask(lot="rush")
    station.ask()
    station.work(2)
    drain(Measuring(station))
    first, second = records_of(station.store)
    assert (first["lot"], second["lot"], first["source"]["bits"]) == ("rush", "usual", 16)
    assert first["scanner"]["driver"] == "simulator"
    assert first["scanner"]["settings"].items() >= {"resolution": 300, "depth": 16}.items()
    assert "simulated" in codes(first)


@pytest.mark.parametrize("fault", ["busy", "cover_open", "jammed", "unplugged", "bad_image"])
def test_a_fault_is_named_retried_a_few_times_and_recovered_from(scanner, in_process, fault):
    station = scanner(SIMULATOR + f'retries = 2\noptions = {{ fault = "{fault}" }}')
    job = station.ask()
    assert station.work(2) == 0
    assert (station.state(), station.alerts.active()) == (fault, {})
    assert station.work(5) == 0
    assert '"attempts": 3' in (station.store.folder / "simulator.json").read_text()
    assert (station.store.jobs.get(job).fault, station.state()) == (fault, fault)
    assert list(station.alerts.active()) == ["scanner"]  # that it opens proves nothing
    station.change(SIMULATOR)
    station.ask()
    assert (station.work(), station.state(), station.alerts.active()) == (1, "ready", {})


@pytest.mark.parametrize("fault", ["crashed", "hung"])
def test_a_crash_or_a_hang_costs_only_its_process(scanner, fault, monkeypatch):
    run = scanner_service.ScannerSession.run

    def impatient(session, function, *args):
        if (
            function is scanner_service.spool_sheet
            and station.settings.scanner.options.get("fault") == "hung"
        ):
            session._timeout_seconds = 0.3
        return run(session, function, *args)

    monkeypatch.setattr(scanner_service.ScannerSession, "run", impatient)
    station = scanner(SIMULATOR + f'options = {{ fault = "{fault}" }}')
    job = station.ask()
    assert (station.work(), station.state()) == (0, fault)
    station.change(SIMULATOR)
    assert (station.work(), station.store.jobs.get(job).state) == (1, "done")


def test_an_unplugged_scanner_is_noticed_and_found_again_unasked(scanner, in_process, monkeypatch):
    station = scanner(SIMULATOR)
    with monkeypatch.context() as patch:
        patch.setattr(SimulatedScanner, "devices", lambda _: [])
        station.work(5)
        assert (station.state(), list(station.alerts.active())) == ("unplugged", ["scanner"])
    station.work()
    assert (station.state(), station.alerts.active()) == ("ready", {})


def test_bad_settings_are_not_retried(scanner, in_process):
    station = scanner(SIMULATOR + "options = { gama = 2 }")
    job = station.ask()
    station.work()
    assert station.store.jobs.get(job).state == "failed"
    assert "did you mean 'gamma'" in station.alerts.active()["scanner"]


def test_one_job_empties_the_feeder(scanner, in_process):
    station = scanner(FEEDER + "options = { feeder-sheets = 4 }")
    job = station.ask()
    assert (station.work(), station.store.jobs.get(job).state) == (4, "done")
    assert reason_files(station.store) == []


def test_an_empty_feeder_fails_a_command_but_raises_no_alert(scanner, in_process):
    station = scanner(FEEDER + "options = { feeder-sheets = 0 }")
    jobs = station.ask(), station.ask("schedule")
    station.work(2)
    assert [station.store.jobs.get(each).fault for each in jobs] == ["feeder_empty", None]
    assert station.alerts.active() == {}


def test_a_fed_sheet_that_gives_no_scan_stops_the_batch_and_is_reported(
    scanner, in_process, monkeypatch
):
    acquire, tries = SimulatedScanner.acquire, []

    def spoil_the_second(*args):
        tries.append(1)
        if len(tries) == 2:
            raise ScannerError(Fault.BAD_IMAGE, "cut short")
        return acquire(*args)

    monkeypatch.setattr(SimulatedScanner, "acquire", spoil_the_second)
    station = scanner(FEEDER)
    job = station.ask()
    assert (station.work(4), station.store.jobs.get(job).state) == (1, "failed")
    [note] = reason_files(station.store)
    assert f"after {station.store.scans.kept()[0].name}" in note.read_text()


def test_a_sheet_scanned_as_the_station_died_is_kept_and_not_scanned_again(
    scanner, in_process, monkeypatch
):
    station = scanner(SIMULATOR)
    job = station.ask()

    def die_before_storing(self):
        if any(self._spool.glob("*.tif")):
            raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(scanner_service.ScannerService, "_collect", die_before_storing)
        with pytest.raises(SystemExit):
            station.work()
    station = scanner(SIMULATOR)
    assert (station.work(2), station.store.jobs.get(job).state) == (1, "done")
    assert '"attempts": 1' in (station.store.folder / "simulator.json").read_text()


def test_a_request_from_before_a_long_stop_does_not_scan_todays_sheet(scanner, in_process, clock):
    job = scanner(SIMULATOR).ask(lot="last week")
    clock.advance(days=7)
    station = scanner(SIMULATOR)
    assert (station.work(), station.store.jobs.get(job).state) == (0, "failed")


def test_a_scan_waits_for_disk_space(scanner, in_process, monkeypatch):
    disk = SimpleNamespace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    station = scanner(SIMULATOR)
    station.ask()
    assert (station.work(3), list(station.alerts.active())) == (0, ["disk_full"])
    disk.free = 10**8
    assert station.work() == 1


def test_the_scanners_own_scan_keeps_its_history_when_brought_back(scanner, in_process, tmp_path):
    station = scanner(SIMULATOR + '[watch]\nfolder = "inbox"\nsettle_seconds = 0')
    station.ask(lot="47")
    station.work()
    job = station.store.jobs.next("measure")
    station.store.jobs.fail(job, "out of memory")
    shutil.copy(station.store.scans.file(station.store.scans.get(job.scan_id)), tmp_path / "inbox")
    intake = Intake(station)
    intake.step()
    intake.tidy()
    drain(Measuring(station))
    [record] = records_of(station.store)
    assert (record["lot"], "simulated" in codes(record)) == ("47", True)


def test_the_request_of_a_command_that_was_killed_is_dropped(scanner, in_process):
    station = scanner(SIMULATOR)
    station.store.database.set_fact(scanning.DONE_ALONE, station.ask(lot="another sheet"))
    assert scanner(SIMULATOR).work() == 0


def test_each_press_of_the_button_is_one_scan(scanner, in_process):
    station, counts = scanner(SIMULATOR + 'trigger = "button"'), []
    for is_down in ("false", "true", "true", "false", "true"):
        station.change(SIMULATOR + f'trigger = "button"\noptions = {{ scan = {is_down} }}')
        counts.append(station.work(3))
    assert counts == [0, 1, 1, 1, 2]


def test_a_loaded_feeder_is_emptied_unasked(scanner, in_process):
    station = scanner(FEEDER + 'trigger = "feeder"\noptions = { feeder-sheets = 0 }')
    assert (station.work(3), station.state()) == (0, "ready")
    station.change(FEEDER + 'trigger = "feeder"\noptions = { feeder-sheets = 2 }')
    assert station.work(3) == 2


def glass(options, more='trigger = "new-sheet"'):
    text = SIMULATOR.replace("[78, 24, 6, 6]", "[72, 24, 20, 12]")
    return f"{text}options = {{ {options} }}\n{more}"


def test_a_new_sheet_is_scanned_once_it_lies_still_and_never_again(scanner, in_process):
    station = scanner(glass('sheet = "none"'))
    assert station.work(4) == 0
    for angle_deg in (1, 2, 3, 4):  # a hand is still moving it
        station.change(glass(f'sheet = "same", skew-deg = {angle_deg}'))
        assert station.work() == 0
    assert station.work(6) == 1
    station = scanner(glass('sheet = "same", skew-deg = 4'))
    assert station.work(4) == 1
    station.change(glass('sheet = "none"'))
    station.work()
    station.change(glass('sheet = "same", skew-deg = 4'))  # its twin, in the very same place
    assert station.work(4) == 2


def test_a_scheduled_scan_skips_empty_glass_and_the_same_sheet(scanner, in_process):
    hourly, notes = '[schedule]\nscan = "every hour"', []
    station = scanner(glass("", hourly))
    for sheet, cause in (
        ("none", "schedule"),
        ("same", "schedule"),
        ("same", "schedule"),
        ("same", "command"),
    ):
        station.change(glass(f'sheet = "{sheet}"', hourly))
        job = station.ask(cause)
        count = station.work()
        notes.append(station.store.jobs.get(job).note)
    assert notes == ["the glass is empty", None, "this sheet has been scanned already", None]
    assert count == 2
