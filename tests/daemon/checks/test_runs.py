import re
from datetime import datetime

import pytest

from printgauge.daemon.check_client import queue_check
from printgauge.daemon.checks.health import check_states
from printgauge.daemon.upkeep.housekeeping import apply_retention
from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.simulator.scanner import SimulatedScanner
from printgauge.store.backup import back_up
from printgauge.store.store import Store
from support.lab import failed_rows
from support.station import records_of


def test_the_three_checks_pass_in_turn_and_pages_quote_the_uncertainty(lab):
    lab.start()
    assert "run the calibration check first" in lab.check("conformance")["reason"]
    assert lab.scanner_uses() == 0
    results = [lab.check(kind) for kind in ("calibration", "repeatability", "conformance")]
    assert [(each["verdict"], each["scans"]) for each in results] == [
        ("pass", 1),
        ("pass", 16),
        ("pass", 1),
    ]
    assert [results[2]["kind"], lab.check("conformance")["kind"]] == ["first_station", "station"]
    assert lab.check("conformance", new_baseline=True)["kind"] == "first_station"
    lab.check("calibration")  # the uncertainty outlives a calibration
    quoted = lab.scan()["uncertainty"]
    assert quoted["check_id"] == results[1]["id"]
    scatter = results[1]["uncertainties"]["large_area_darkness"]["standard"]
    assert scatter < quoted["terms"]["large_area_darkness"]["repeatability"][0] < 1.5 * scatter
    assert "reference densities" in quoted["covers"]
    assert lab.start(scanner="bits = 16").check("calibration")["verdict"] == "pass"
    assert lab.scan()["uncertainty"]["check_id"] != results[1]["id"]


@pytest.mark.parametrize(
    ("planted", "kind", "row"),
    [
        ("lamp-drift = -0.004", "repeatability", "step_0 density_spread grey"),
        ("blur-um = 90", "calibration", "edges mtf horizontal"),
        ("blur-um = 35", "conformance", "edges sfr50_change horizontal"),
        ("noise = 0.04", "calibration", "step_0 noise"),
        ("noise = 0.012", "conformance", "step_0 noise"),
        ("scale = 1.01", "calibration", "fiducials scale_error vertical"),
        ("scale = 1.004", "conformance", "fiducials scale_change horizontal"),
    ],
)
def test_a_planted_fault_fails_its_row_and_never_replaces_a_good_calibration(
    lab, planted, kind, row
):
    good = lab.start(checks="wedge_only = true").check("calibration")["calibration_id"]
    assert row in failed_rows(lab.start(planted, "wedge_only = true").check(kind))
    assert lab.scan()["calibration"].items() >= {"id": good, "state": "failed"}.items()
    assert list(lab.alerts()) == [f"check_failed:{kind}"]


def test_a_failure_stands_until_its_own_check_passes(lab):
    lab.start().check("calibration")
    assert lab.start("blur-um = 35").check("conformance")["verdict"] == "fail"
    assert lab.check("calibration")["verdict"] == "pass"
    assert lab.state() == "failed"
    lab.clock.advance(minutes=6)
    lab.start("blur-um = 35", more='[schedule]\nrepeatability = "never"').review()
    assert (lab.runs("conformance")[-1].verdict, lab.state(), lab.alerts()) == ("pass", "valid", {})


def test_a_broken_off_run_goes_on_from_its_scans_and_lets_a_page_in(lab, monkeypatch):
    lab.start(checks="wedge_only = true", scanner="retries = 0").check("calibration")
    acquire, scans = SimulatedScanner.acquire, []

    def eventful(scanner, progress):
        scans.extend([] if scanner._setup.request.preview else [scanner._setup.request.target])
        if len(scans) == 6 and not scanner._setup.request.preview:
            raise ScannerError(Fault.UNPLUGGED, "gone")
        if len(scans) == 9 and not scanner._setup.request.preview:
            lab.store.jobs.add("scanner", "scan", "command")
        return acquire(scanner, progress)

    monkeypatch.setattr(SimulatedScanner, "acquire", eventful)
    job_id = queue_check(lab.store, "repeatability")
    lab.work()
    assert (lab.store.jobs.get(job_id).fault, lab.runs("repeatability")) == ("unplugged", [])
    lab.start(
        'sheet = "same"', "wedge_only = true", "[storage]\nkeep_scans_gib = 1e-9\nmin_free_gib = 0"
    )
    apply_retention(lab.store, lab.settings.storage)
    waiting = lab.check("repeatability")
    assert (waiting["verdict"], waiting["scans"]) == ("not_run", 5)
    result = lab.start(checks="wedge_only = true").check("repeatability")
    assert (result["verdict"], result["scans"]) == ("pass", 16)
    assert scans == ["chart"] * 9 + [None] + ["chart"] * 8
    assert len(records_of(lab.store)) == 1
    assert all(lab.store.scans.get(each).removed_at is None for each in lab.runs()[-1].scan_ids)


def test_the_power_cycle_form_waits_a_minute_for_the_operator(lab):
    lab.start(checks="wedge_only = true").check("calibration")
    for _ in range(2):
        early = lab.check("repeatability", form="power_cycle")
        assert (early["verdict"], early["scans"]) == ("not_run", 3)
    assert "switch the scanner off" in early["reason"]
    lab.clock.advance(seconds=61)
    late = lab.check("repeatability", form="power_cycle")
    assert (late["verdict"], late["scans"], late["form"]) == ("pass", 6, "power_cycle")


def test_scans_from_before_a_new_calibration_do_not_count(lab):
    lab.start(checks="wedge_only = true").check("calibration")
    lab.check("repeatability", form="power_cycle")
    lab.check("calibration")
    lab.clock.advance(minutes=2)
    assert lab.check("repeatability", form="power_cycle")["scans"] == 3


def test_a_calibration_and_its_scan_outlast_retention_and_come_back_from_a_backup(lab, tmp_path):
    lab.start(more="[storage]\nkeep_scans_days = 1\nmin_free_gib = 0")
    made = lab.check("calibration")
    lab.scan()
    lab.clock.advance(days=2)
    apply_retention(lab.store, lab.settings.storage)
    assert [each.id for each in lab.store.scans.kept()] == lab.runs()[0].scan_ids
    assert back_up(lab.store, tmp_path / "copy").scans == 1
    with Store(tmp_path / "copy") as copy:
        assert [each.id for each in copy.checks.calibrations("scanner")] == [made["calibration_id"]]
    lab.start(more='[station]\ndata_dir = "copy"')
    assert lab.scan()["calibration"]["id"] == made["calibration_id"]


def test_a_feeder_is_calibrated_through_itself_and_loses_no_page_to_a_check(lab):
    lab.start('sheet = "same"', scanner='source = "feeder"\nlot = "47"')
    assert "measured as a page" in lab.check("calibration")["reason"]
    assert [each["lot"] for each in records_of(lab.store)] == ["47"]
    uses = lab.scanner_uses()
    lab.review()
    lab.clock.advance(hours=1)
    lab.review()
    assert lab.scanner_uses() == uses
    assert "feed the chart through" in lab.alerts()["check_due:calibration"]
    lab.start('sheet = "chart", feeder-sheets = 2', scanner='source = "feeder"', size_mm=(58, 45))
    assert lab.scan() is None  # the chart, among the pages
    assert (lab.runs()[-1].verdict, lab.runs()[-1].setup["settings"]["source"]) == (
        "pass",
        "Feeder",
    )
    short = lab.check("repeatability")
    assert (short["verdict"], short["scans"]) == ("not_run", 2)
    assert "the feeder is empty after 2 scans" in short["reason"]


def test_a_failed_check_says_its_cause_first_stays_due_and_is_tried_again_after_a_pause(lab):
    only = '[schedule]\nrepeatability = "never"'
    lab.start(more=only).check("calibration")
    reason = lab.start("blur-um = 35", more=only).check("conformance")["reason"]
    assert re.match(r"the scanner is 4\d % less sharp than it was; clean the glass", reason)
    (state,) = (e for e in check_states(lab.settings, lab.store) if e["kind"] == "conformance")
    assert datetime.fromisoformat(state["due_at"]) <= lab.store.database.clock()
    counts = []
    for _ in range(4):
        lab.review()
        counts.append(len(lab.runs("conformance")))
        lab.clock.advance(days=1, minutes=1)
    assert counts == [1, 2, 2, 3]


def test_the_turned_form_waits_for_a_quarter_turn_and_measures_laying_down(lab):
    lab.start().check("calibration")
    for _ in range(2):
        assert "give it a quarter turn" in lab.check("conformance", form="turned")["reason"]
    result = lab.start("skew-deg = 91").check("conformance", form="turned")
    assert (result["verdict"], len(result["placements"])) == ("pass", 2)
    (row,) = (
        each for each in result["tests"] if each["name"] == "rule placement_spread line_width"
    )
    # Of two values, the standard deviation is half their range times the root of 2.
    assert result["laying"]["line_width"]["std"] == pytest.approx(row["value"] * 2**0.5, rel=0.01)
