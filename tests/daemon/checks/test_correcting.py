import math

import pytest

from printgauge.daemon.check_client import outdated_scans
from printgauge.daemon.shared.refused import reason_files
from support.charts import scan_small
from support.lab import SOLID_DENSITY, STRIP, darkness, solid_scan
from support.station import codes, records_of

TRUE = pytest.approx(SOLID_DENSITY, abs=0.01)
FOLDERS = '[watch]\nfolder = "inbox"\n[[watch.folders]]\nfolder = "other"\n'


def state(record):
    return record["calibration"]["state"]


def test_a_calibration_applies_from_the_next_page_and_old_scans_can_follow(lab):
    before = lab.start("gamma = 1.6").scan(lot="47")
    assert (state(before), "uncalibrated" in codes(before)) == ("none", True)
    assert darkness(before) > SOLID_DENSITY + 0.2
    made = lab.check("calibration")["calibration_id"]
    after = lab.scan()
    assert (after["calibration"]["id"], state(after), darkness(after)) == (made, "valid", TRUE)

    (scan,), _ = outdated_scans(lab.settings, lab.store, lab.store.records())
    lab.store.jobs.measure_again(scan.id, "remeasure")
    lab.work()
    first, _, again = records_of(lab.store)
    assert first == before
    assert (again["supersedes"], again["lot"], darkness(again)) == (before["id"], "47", TRUE)
    assert "calibrated_later" in codes(again) - codes(after)
    assert outdated_scans(lab.settings, lab.store, lab.store.records()) == ([], [])


def test_other_settings_are_named_and_each_setup_keeps_its_own_calibration(lab):
    first = lab.start("gamma = 1.6").check("calibration")["calibration_id"]
    record = lab.start("gamma = 2.4").scan()
    assert state(record) == "other_settings"
    assert any("gamma was 1.6, and is 2.4" in each["message"] for each in record["deviations"])
    assert "other settings" in lab.check("conformance")["reason"]
    lab.review()  # a calibration has become due
    assert darkness(lab.scan()) == TRUE
    back = lab.start("gamma = 1.6", size_mm=(30, 32)).scan()
    assert (back["calibration"]["id"], state(back), darkness(back)) == (first, "valid", TRUE)


def test_a_page_is_overdue_after_the_grace_and_can_be_held_until_the_next_calibration(lab):
    only = '[schedule]\nrepeatability = "never"\nconformance = "never"'
    lab.start(more=only).check("calibration")
    lab.clock.advance(days=34)
    assert state(lab.scan()) == "valid"
    lab.clock.advance(days=1)
    record = lab.scan()
    assert (state(record), "calibration_overdue" in codes(record)) == ("overdue", True)
    assert lab.start(checks='unless_valid = "hold"', more=only).scan() is None
    assert set(lab.alerts()) == {"held", "check_overdue:calibration"}
    lab.check("calibration")
    assert ([state(each) for each in records_of(lab.store)[2:]], lab.alerts()) == (["valid"], {})


def test_held_pages_are_measured_when_the_setting_is_changed(lab):
    assert lab.start(checks='unless_valid = "hold"').scan() is None
    lab.start().work()
    assert [state(each) for each in records_of(lab.store)] == ["none"]


def test_the_strip_corrects_small_drift_and_large_drift_makes_a_calibration_due(lab):
    def with_drift(share):
        return lab.start(f"strip = true, lamp-drift = {share}", STRIP, size_mm=(30, 56))

    with_drift(0).check("calibration")  # scan 0: the lamp is at 1
    small = with_drift(-0.05).scan()  # scan 1: at 0.95
    drift = small["calibration"]["drift"]
    assert (drift["state"], state(small)) == ("corrected", "valid")
    assert drift["density"] == pytest.approx(-math.log10(0.95), abs=0.003)
    assert darkness(small) == pytest.approx(SOLID_DENSITY, abs=0.005)
    for attribute in small["attributes"].values():
        assert all(sample["roi_mm"][0] >= 4 for sample in attribute["samples"])
    large = with_drift(-0.06).scan()  # scan 2: at 0.88
    assert (state(large), "large_drift" in codes(large)) == ("failed", True)
    lab.start('strip = true, sheet = "same"', STRIP, size_mm=(30, 56)).review()
    assert "the reference strip has drifted" in lab.alerts()["check_due:calibration"]


def test_a_page_that_misses_the_strip_says_so(lab):
    lab.start(checks="strip_mm = [52, 6, 4, 48]").check("calibration")
    assert "strip density_span" in lab.runs()[0].reason  # none is fixed there
    lab.start().check("calibration")
    record = lab.start(checks="strip_mm = [52, 6, 4, 48]").scan()
    assert ("strip_unchecked" in codes(record), darkness(record)) == (True, TRUE)


def test_a_chart_in_a_folder_calibrates_that_folder_alone(lab):
    lab.start(more=FOLDERS)
    assert lab.drop(scan_small(600, gamma=1.6)) == []
    (own,) = lab.drop(solid_scan(gamma=1.6))
    assert (state(own), darkness(own)) == ("valid", TRUE)
    (finer,) = lab.drop(solid_scan(700, gamma=1.6))
    (other,) = lab.drop(solid_scan(gamma=1.6, count=1), folder="other")
    assert [state(each) for each in (finer, other, lab.scan())] == [
        "other_settings",
        "none",
        "none",
    ]


def test_charts_in_a_folder_serve_the_checks_that_are_due(lab):
    lab.start(more=FOLDERS, driver="none", checks='unless_valid = "hold"')
    assert lab.drop(solid_scan()) == []
    (released,) = lab.drop(scan_small(600))
    assert state(released) == "valid"
    lab.clock.advance(minutes=6)
    lab.review()
    assert sum("put a scan of the chart there" in each for each in lab.alerts().values()) == 2
    (page,) = lab.drop(scan_small(600, count=1), solid_scan(count=1))
    assert page["source"]["page"] == 2
    lab.drop(*(scan_small(600, count=count) for count in range(2, 17)))
    decided = [(each.kind, each.verdict) for each in lab.runs() if each.verdict != "not_run"]
    assert decided == [(kind, "pass") for kind in ("calibration", "conformance", "repeatability")]
    assert (lab.alerts(), reason_files(lab.store)) == ({}, [])


def test_a_print_of_the_chart_is_a_page_if_recognition_is_off(lab):
    lab.start(checks="recognise = false", more=FOLDERS)
    assert (len(lab.drop(scan_small(600))), lab.runs()) == (1, [])


def test_a_chart_left_on_the_glass_is_not_scanned_as_a_page(lab):
    lab.start('sheet = "chart"').check("calibration")
    assert lab.scan(lot="47") is None
    assert "the chart is on the glass" in lab.store.jobs.get(lab.job_id).note


def test_a_chart_scanned_unannounced_is_set_aside_and_gives_no_record(lab):
    lab.start('sheet = "chart"', size_mm=(58, 45))
    assert (lab.scan(lot="47"), lab.runs()) == (None, [])
    assert "it is the chart, not a page" in reason_files(lab.store)[0].read_text()
