from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from support.lab import STRIP

BERLIN = ZoneInfo("Europe/Berlin")
PAGE_ON_GLASS = 'sheet = "same"'


def test_a_new_station_scans_its_first_page_before_it_checks_itself(lab):
    lab.start(checks="wedge_only = true", more='[schedule]\nscan = "every day"').review()
    assert (lab.store.count_records(), lab.runs()) == (1, [])
    lab.clock.advance(minutes=5)
    lab.review()
    assert [(each.kind, each.verdict) for each in lab.runs()] == [("calibration", "pass")]


def test_with_no_chart_it_tells_once_looks_ever_less_often_and_starts_when_it_comes(lab):
    only = '[schedule]\nrepeatability = "never"\nconformance = "never"'
    lab.start(PAGE_ON_GLASS, more=only).review()
    for minutes in [1] * 21 + [4] * 60:
        lab.clock.advance(minutes=minutes)
        lab.review()
    assert [each.verdict for each in lab.runs()] == ["not_run"]
    assert "the chart is not on the glass" in lab.alerts()["check_due:calibration"]
    # At 0, 1, 2, 4, 8, 16, 32, 64, 124, 184 and 244 minutes, each put off to the next review.
    assert lab.scanner_uses() in (10, 11)
    lab.start(more=only).clock.advance(minutes=60)
    lab.review()
    assert (lab.runs()[-1].verdict, lab.alerts()) == ("pass", {})


def test_a_page_preview_that_sees_the_chart_ends_the_wait(lab):
    only = '[schedule]\nrepeatability = "never"\nconformance = "never"'
    lab.start(PAGE_ON_GLASS, more=only).review()
    lab.clock.advance(minutes=5)
    lab.review()
    assert lab.start('sheet = "chart"', more=only).scan() is None
    lab.review()
    assert [each.verdict for each in lab.runs()] == ["not_run", "pass"]


def test_a_broken_scanner_is_not_tried_at_every_review(lab):
    lab.start('fault = "jammed"', scanner="retries = 0").review()
    lab.clock.advance(minutes=5)
    for _ in range(30):
        lab.review()
        lab.clock.advance(seconds=20)
    assert lab.scanner_uses() == len([0, 1, 2, 4, 8])


def test_repeatability_runs_on_the_strip_with_nobody_there(lab):
    lab.start("strip = true", STRIP, size_mm=(30, 56)).check("calibration")
    lab.start(f"strip = true, {PAGE_ON_GLASS}", STRIP, size_mm=(30, 56)).clock.advance(minutes=6)
    lab.review()
    assert [(each.kind, each.form, each.verdict) for each in lab.runs()[1:]] == [
        ("conformance", None, "not_run"),
        ("repeatability", "strip", "pass"),
    ]


def test_a_run_that_can_give_no_verdict_is_not_repeated_within_the_day(lab):
    lab.start().check("calibration")  # before there was a strip
    lab.start(f"strip = true, {PAGE_ON_GLASS}", STRIP, '[schedule]\nconformance = "never"')
    for _ in range(12):
        lab.clock.advance(hours=1)
        lab.review()
    assert "calibrate with it in place" in lab.alerts()["check_due:repeatability"]
    assert len(lab.store.scans.kept()) == 1 + 16


@pytest.mark.long
def test_a_year_with_restarts_a_holiday_and_both_clock_changes(lab):
    """02:30 on the last Sunday does not exist in March, and comes twice in October."""
    schedule = '[schedule]\ncalibration = "30 2 * * 0L"\ntimezone = "Europe/Berlin"'
    changes = (date(2026, 3, 29), date(2026, 10, 25))
    lab.start(checks="wedge_only = true", more=schedule).review()
    lab.clock.advance(minutes=5)
    day = lab.clock.now.date()
    while day.year == 2026:
        is_off = date(2026, 7, 20) <= day < date(2026, 9, 2)
        if day.day == 15 or day in changes:
            lab.start(checks="wedge_only = true", more=schedule)
        is_seen = day.weekday() in (3, 6) or day == date(2026, 9, 2)  # the days when any falls due
        quarters = range(1, 13) if day in changes else (12, 13) if day.day == 1 else (12,)
        for quarter in quarters if is_seen and not is_off else ():
            midnight = datetime(day.year, day.month, day.day, tzinfo=UTC)
            lab.clock.now = midnight + timedelta(minutes=15 * quarter)
            lab.review()
        day += timedelta(days=1)
    assert {each.verdict for each in lab.runs()} == {"pass"}
    times = [each.finished_at.astimezone(BERLIN) for each in lab.runs("calibration")]
    assert [f"{each:%m-%d}" for each in times] == [
        *("01-01", "01-25", "02-22", "03-29", "04-26", "05-31", "06-28"),
        *("09-02", "09-27", "10-25", "11-29", "12-27"),  # July's and August's come to one
    ]
    assert [f"{each:%H:%M %Z}" for each in times if each.date() in changes] == [
        "03:00 CEST",
        "02:30 CEST",
    ]
    for kind in ("repeatability", "conformance"):
        days = [each.finished_at for each in lab.runs(kind)]
        assert [(later - earlier).days in range(167, 173) for earlier, later in pairwise(days)] == [
            True
        ] * 2
    assert (lab.state(), lab.alerts()) == ("valid", {})
