"""Nothing but a new scan of the chart makes a calibration valid again."""

from dataclasses import replace

from printgauge.daemon.checks.due import due
from printgauge.daemon.checks.kinds.calibration import CALIBRATION
from printgauge.daemon.recovery import prepare, rebuild
from printgauge.drivers.simulator.flatbed import Flatbed
from printgauge.imaging.geometry import Rect
from printgauge.reports.page_report import page_report
from printgauge.store.backup import back_up
from printgauge.store.summaries import CHECK_FAILED
from support.charts import small_sheet
from support.lab import STRIP, solid_scan, tiff
from support.station import codes, store_scan

WATCH = '[watch]\nfolder = "inbox"\nscanner = "Epson V850"\n'


def chart_scan(count=0, **flatbed):
    return Flatbed(**flatbed).scan(small_sheet(), 600, area=Rect(0, 0, 60, 60), count=count)


def drop_again(lab):
    """The first scan's bytes as a new scan, which they are under another lot."""
    lab.store.scans.add(replace(lab.first, id="again", received_at=lab.clock()))
    lab.work()


def calibrated_folder(lab):
    lab.start(driver="none", more=WATCH).drop(chart_scan())
    lab.first = lab.dropped
    assert lab.state() == "valid"


def test_corrected_densities_end_a_calibration_and_make_one_due(lab, tmp_path):
    lab.start().check("calibration")
    lab.scan()
    file = tmp_path / "densities.csv"
    *rows, last = file.read_text().splitlines()
    name, density = last.split(",")
    file.write_text("\n".join([*rows, f"{name},{float(density) + 0.02}"]))
    assert (lab.state(), "calibration_other_settings" in codes(lab.scan())) == (
        "other_settings",
        True,
    )
    assert due(lab.settings, lab.store, CALIBRATION, "scanner").at <= lab.clock()
    lab.check("calibration")
    first = lab.store.summaries.numbered(1)
    assert (lab.state(), CHECK_FAILED in first.doubts) == ("valid", True)
    lab.store.jobs.measure_again(lab.store.record(1).scan_id, "remeasure")
    lab.work()
    assert CHECK_FAILED not in lab.store.summaries.newest(1)[0].doubts


def test_a_failure_that_was_lost_with_the_database_leaves_no_valid_calibration(lab, tmp_path):
    calibrated_folder(lab)
    back_up(lab.store, tmp_path / "backup")
    lab.drop(chart_scan(1, blur_um=(120, 120)))
    lab.store.database.close()
    rebuild(lab.settings, tmp_path / "backup")
    lab.start(driver="none", more=WATCH).work()
    assert (lab.state(), len(lab.runs())) == ("overdue", 1)
    lab.drop(chart_scan(2))
    assert lab.state() == "valid"


def test_an_old_scan_clears_no_failure_and_the_pages_between_are_flagged(lab):
    calibrated_folder(lab)
    lab.drop(solid_scan())
    lab.drop(chart_scan(1, blur_um=(120, 120)))
    assert lab.state() == "failed"
    assert CHECK_FAILED in lab.store.summaries.newest(1)[0].doubts
    drop_again(lab)
    assert (lab.state(), "make a new scan" in lab.runs()[-1].reason) == ("failed", True)
    lab.drop(chart_scan(2))
    assert lab.state() == "valid"


def test_an_old_scan_keeps_its_date(lab):
    calibrated_folder(lab)
    lab.clock.advance(weeks=6)
    drop_again(lab)
    assert (len(lab.runs("calibration")), lab.state()) == (2, "overdue")


def test_setting_the_clock_back_leaves_it_overdue_until_the_next_calibration(lab):
    never = '[schedule]\nconformance = "never"\nrepeatability = "never"'
    lab.start(more=never).check("calibration")
    for weeks in (6, -5):
        lab.clock.advance(weeks=weeks)
        lab.work()
        assert lab.state() == "overdue"
    lab.check("calibration")
    assert lab.state() == "valid"


def test_a_folder_that_moves_with_the_station_keeps_its_calibration(lab, make_station, tmp_path):
    calibrated_folder(lab)
    with lab.store.database.writing() as connection:  # as it was before it came here
        for table in ("checks", "calibrations"):
            connection.exec_driver_sql(f"UPDATE {table} SET source = '/old/lab/inbox'")
    lab.work()
    assert (lab.state(), "/old/lab/inbox" in lab.alerts()["calibration_left"]) == ("none", True)
    lab.store.database.set_fact("data_folder", "/old/lab/data")
    prepare(lab.settings, lab.store)
    lab.work()
    assert (lab.state(), "calibration_left" in lab.alerts()) == ("valid", False)


def test_a_report_says_what_is_unproven_and_how_its_pages_were_chosen(lab):
    lab.start(driver="none", more=WATCH + '[sampling]\npage_rule = "every 500th"')
    origin = {"watch": {"folder": str(lab.settings.watch.folder), "scanner": "Epson V850"}}
    store_scan(lab.store, tiff(solid_scan()), origin=origin)
    lab.work()
    text = repr(page_report(lab.store, lab.store.summaries.newest(1)[0], None, None))
    assert all(
        each in text for each in ("has not passed the conformance", "every 500th", "Epson V850")
    )


def test_runs_on_the_strip_alone_do_not_keep_repeatability_from_being_overdue(lab):
    lab.start("strip = true", STRIP, '[schedule]\ncalibration = "never"\nconformance = "never"')
    lab.check("calibration")
    (made,) = lab.runs()
    for form, weeks in ((None, 24), ("strip", 2)):
        about = {"id": str(form), "kind": "repeatability", "form": form, "finished_at": lab.clock()}
        lab.store.checks.add(replace(made, **about), "{}")
        assert lab.state() == "valid"
        lab.clock.advance(weeks=weeks)
    assert lab.state() == "overdue"
