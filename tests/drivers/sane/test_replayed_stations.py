"""Whole stations on what real devices say of themselves."""

import os
from pathlib import Path

import _sane
import pytest
from sqlalchemy import update

from printgauge.daemon.shared.refused import reason_files
from printgauge.store.schema import calibrations, checks
from support.charts import small_sheet
from support.lab import SOLID_DENSITY, Lab, darkness, settings_text, solid_sheet, write_chart
from support.replay.behaviours import EPSONSCAN2_LISTING
from support.replay.bench import Bench
from support.station import codes

_FOLDER = Path(__file__).resolve().parents[4] / "shared" / "data" / "scanimage"
LISTS = sorted(each.stem for each in _FOLDER.glob("*.txt")) or ["absent"]
CHART_AT_MM = (3, 4)


@pytest.fixture
def lab(make_station, clock, in_process, tmp_path):
    write_chart(tmp_path)
    made = Lab(make_station, clock)
    yield made
    made.stop()


@pytest.fixture
def replay(shared_data, monkeypatch):
    return lambda name: Bench(monkeypatch, (shared_data / "scanimage" / f"{name}.txt").read_text())


def start(lab, bench, options="", scanner=""):
    sources = bench.options["source"].constraint if "source" in bench.options else ["Flatbed"]
    if all("ADF" in each for each in sources):
        scanner += '\nsource = "feeder"'
    return lab.start(options, "wedge_only = true", "", scanner, "sane", (40, 30))


def scan_page(lab, bench):
    bench.lay(solid_sheet)
    record = lab.scan()
    assert record, lab.store.jobs.get(lab.job_id)
    return record


def run_check(lab, bench, kind, copies=1, **choices):
    bench.lay(small_sheet, CHART_AT_MM, copies)
    result = lab.check(kind, **choices)
    assert result["verdict"] == "pass", result["reason"]
    return result


def work_through(lab, bench):
    """The stand-in's tone curve is not sRGB, so only a calibration gives the planted density."""
    start(lab, bench)
    first = scan_page(lab, bench)
    assert abs(darkness(first) - SOLID_DENSITY) > 0.1
    made = run_check(lab, bench, "calibration")["calibration_id"]
    bench.lay(small_sheet, CHART_AT_MM, copies=3)
    assert "3 " in lab.check("repeatability", form="power_cycle")["reason"]
    bench.power_cycle()
    lab.clock.advance(minutes=2)
    assert run_check(lab, bench, "repeatability", 3, form="power_cycle")["scans"] == 6
    last = scan_page(start(lab, bench), bench)
    assert last["scanner"]["device"] == bench.name
    assert last["calibration"].items() >= {"id": made, "state": "valid"}.items()
    assert darkness(last) == pytest.approx(SOLID_DENSITY, abs=0.02)
    assert "scanner_enhancement" not in codes(last)
    assert ("lossy_compression" in codes(last)) == any(bench.scans)
    assert not bench.is_lamp_on
    return last


@pytest.mark.parametrize(
    "name", [pytest.param(e, marks=[pytest.mark.long] * bool(i % 4)) for i, e in enumerate(LISTS)]
)
def test_page_calibration_repeatability_power_cycle_and_page(lab, replay, name):
    last = work_through(lab, replay(name))
    is_v600 = "V600" in name  # the only one with no 600 spi
    assert last["source"]["spi"] == [800 if is_v600 else 600] * 2
    assert ("resolution_raised" in codes(last)) == is_v600


def test_the_same_through_epsons_own_driver(lab, monkeypatch):
    bench = Bench(monkeypatch, EPSONSCAN2_LISTING, "EPSON", "Perfection V600:001:018")
    assert "lossy_compression" in codes(work_through(lab, bench))


@pytest.mark.skipif("REPLAY_BUNDLE" not in os.environ, reason="REPLAY_BUNDLE names no bundle")
def test_the_same_on_a_users_bundle(lab, monkeypatch):
    work_through(lab, Bench.from_bundle(monkeypatch, os.environ["REPLAY_BUNDLE"]))


def test_a_previewed_page_of_a_lide_keeps_its_calibration(lab, replay):
    bench = replay("genesys-LiDE100")
    run_check(start(lab, bench), bench, "calibration")
    record = scan_page(start(lab, bench, scanner='trigger = "new-sheet"'), bench)
    assert record["scanner"]["settings"]["calibration-file"].endswith(".cal")
    assert record["calibration"]["state"] == "valid"
    assert (
        scan_page(start(lab, bench, "contrast = 5"), bench)["calibration"]["state"]
        == "other_settings"
    )


def start_in_colour(lab, options):
    text = settings_text(options, driver="sane", size_mm=(40, 30)).replace('"grey"', '"colour"')
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("support.lab.settings_text", lambda: text)
        return lab.start()


def test_a_calibration_of_the_first_release_stays_with_the_colour_correction_it_had(lab, replay):
    """That release left the matrix on, and stored the USB address and `scan-area`."""
    bench = replay("epkowa-V600-excerpt")
    matrix = ", ".join(f"cct-{n} = {bench.options[f'cct-{n}'].value}" for n in range(1, 10))
    made = run_check(start_in_colour(lab, matrix), bench, "calibration")["calibration_id"]
    settings = lab.runs()[0].setup["settings"] | {"scan-area": "Maximum"}
    setup = {"device": "Replayed scanner (epkowa:interpreter:001:017)", "settings": settings}
    with lab.store.database.writing() as connection:
        for table in (calibrations, checks):
            connection.execute(update(table).values(setup=setup))
    bench.power_cycle()
    record = scan_page(start_in_colour(lab, ""), bench)
    assert record["calibration"].items() >= {"id": made, "state": "valid"}.items()
    assert darkness(record) == pytest.approx(SOLID_DENSITY, abs=0.02)
    (said,) = (e["message"] for e in record["deviations"] if e["code"] == "scanner_enhancement")

    advice = said.partition("; put ")[2].partition(" in scanner.options")[0]
    run_check(start_in_colour(lab, advice), bench, "calibration")
    record = scan_page(start_in_colour(lab, ""), bench)
    assert (record["calibration"]["state"], record["scanner"]["settings"]["cct-2"]) == ("valid", 0)
    assert "scanner_enhancement" not in codes(record)


def test_each_press_of_a_latching_button_gives_one_scan(lab, replay):
    bench = replay("pixma-MX390")
    triggers = start(lab, bench, scanner='trigger = "button"').scanning._triggers
    fired = []
    for presses in (0, 1, 1, 0, 0, 1, 0):
        bench.presses = presses
        fired.append(triggers.poll())
    assert fired == [False, True, True, False, False, True, False]


def test_the_offices_printer_does_not_stand_in_for_a_scanner_that_is_off(lab, replay):
    bench = replay("pixma-LiDE400")
    bench.model = "CanoScan LiDE 400"
    twin = ("airscan:e1:Canon LiDE 400 (USB)", "eSCL", "Canon LiDE 400 (USB)", "ip=127.0.0.1")
    office = ("airscan:e0:Kyocera M2040dn", "eSCL", "Kyocera M2040dn", "")
    bench.others = [office, twin]
    assert (
        scan_page(start(lab, bench, scanner="retries = 0"), bench)["scanner"]["device"]
        == bench.name
    )
    bench.is_on, bench.others = False, [office]
    assert lab.scan() is None
    assert "is not there, only on the network" in lab.alerts()["scanner"]


@pytest.mark.parametrize(
    "said", ["Scanner cover is open", "Device busy", "Document feeder out of documents"]
)
def test_a_sheet_that_stops_halfway_is_missed_whatever_the_backend_calls_it(lab, replay, said):
    bench = replay("fujitsu-S1500")

    class Stopping(bench.behaviour):
        def snap(self, no_cancel, keeps_16_bits, progress):
            if bench.sheets_in_feeder == 1:
                progress(100, 700)
                raise _sane.error(said)
            return super().snap(no_cancel, keeps_16_bits, progress)

    bench.behaviour = Stopping
    bench.lay(solid_sheet, copies=3)
    start(lab, bench).scan()
    assert (lab.store.count_records(), bench.sheets_in_feeder) == (1, 1)
    assert (lab.store.jobs.get(lab.job_id).state, len(reason_files(lab.store))) == ("failed", 1)


@pytest.mark.parametrize("server", ["", "net:lab:"])
def test_a_second_scanner_of_the_model_does_not_stand_in_for_one_that_is_off(lab, replay, server):
    bench = replay("epson2-V800-V850")
    bench.name = server + bench.name
    bench.others = [(f"{server}epson2:libusb:002:007", bench.vendor, bench.model, "scanner")]
    scan_page(start(lab, bench, scanner=f'retries = 0\ndevice = "{bench.name}"'), bench)
    bench.is_on = False
    assert lab.scan() is None
    assert "only the second of its model" in lab.alerts()["scanner"]
    bench.is_on, bench.others = True, []
    bench.power_cycle()
    assert scan_page(lab, bench)["scanner"]["device"] == f"{server}epson2:libusb:003:042"


def test_a_backend_that_shows_the_scanner_sooner_does_not_cost_it_its_calibration(lab, replay):
    bench = replay("pixma-LiDE400")
    own = (bench.name, "CANON", "CanoScan LiDE 400", "scanner")
    over_http = ("escl:http://localhost:60000", "Canon", "LiDE 400 (USB)", "scanner")

    def show(device, *others):
        (bench.name, bench.vendor, bench.model, _), bench.others = device, others

    show(over_http)
    run_check(start(lab, bench), bench, "calibration")
    show(own)  # just after a power cycle, before ipp-usb is up
    assert scan_page(lab, bench)["calibration"]["state"] == "other_settings"
    show(over_http, own)
    assert scan_page(lab, bench)["calibration"]["state"] == "valid"
