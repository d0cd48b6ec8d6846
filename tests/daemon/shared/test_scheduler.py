import threading
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from printgauge.daemon.settings.schedule import Schedule
from printgauge.daemon.shared.scheduler import RecurringTask, Scheduler, SchedulerTimer
from printgauge.daemon.upkeep.scheduled_tasks import scheduled_tasks
from printgauge.store.store import Store
from support.station import SIMULATOR

BERLIN = ZoneInfo("Europe/Berlin")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


@pytest.mark.parametrize(
    ("line", "expected"),
    [  # 1 January 2026 is a Thursday
        ("0 8 * * 0", utc(2026, 1, 4, 7)),
        ("0 8 * * 7", utc(2026, 1, 4, 7)),
        ("0 8 * * 1", utc(2026, 1, 5, 7)),
        ("0 8 15 * fri", utc(2026, 1, 2, 7)),
        ("0 8 1 7 *", utc(2026, 7, 1, 6)),
        ("every 90 minutes", utc(2026, 1, 1, 13, 30)),
    ],
)
def test_lines_mean_what_they_mean_to_cron(line, expected):
    assert Schedule(line, BERLIN).next_after(utc(2026, 1, 1, 12)) == expected


def test_the_repeated_hour_never_points_into_the_past():
    second_pass = utc(2026, 10, 25, 1, 10)  # 02:10 in winter time
    assert Schedule("30 2 * * *", BERLIN).next_after(second_pass) == utc(2026, 10, 26, 1, 30)


class Scans:
    """A station's scheduled scans. Each review builds the scheduler anew, as a restart does."""

    def __init__(self, make_station, line):
        station = make_station(
            f'{SIMULATOR}[schedule]\nscan = "{line}"\ncalibration = "never"\n'
            'timezone = "Europe/Berlin"'
        )
        self.store, self.settings, self.times = station.store, station.settings, []

    def review(self, finish=True):
        due = Scheduler(
            self.store.database, lambda: scheduled_tasks(self.settings, self.store)
        ).review()
        for job in self.store.jobs.unfinished("scanner") if finish else ():
            self.times.append(job.created_at)
            self.store.jobs.finish(job)
        return due


def test_a_year_with_both_clock_changes_has_one_run_a_day(make_station, clock):
    scans = Scans(make_station, "30 2 * * *")
    while clock.now < utc(2027, 1, 1):
        clock.now = min(scans.review(), clock.now + timedelta(hours=23))
    days = Counter(each.astimezone(BERLIN).date() for each in scans.times)
    assert days == {date(2026, 1, 1) + timedelta(n): 1 for n in range(365)}
    assert utc(2026, 3, 29, 1) in scans.times  # 02:30 does not exist, so at 03:00


def test_restarts_do_not_put_off_a_long_interval(make_station, clock):
    scans = Scans(make_station, "every 182 days")
    for _ in range(53):
        scans.review()
        clock.advance(weeks=1)
    assert scans.times == [utc(2026, 1, 1), utc(2026, 7, 2), utc(2026, 12, 31)]


def test_runs_missed_while_off_come_to_one(make_station, clock):
    scans = Scans(make_station, "0 8 * * *")
    scans.review()
    clock.advance(days=9)
    scans.review()
    scans.review()
    assert scans.times == [clock.now]


def test_runs_do_not_pile_up_behind_one_that_waits(make_station, clock):
    scans = Scans(make_station, "every minute")
    for _ in range(5):
        scans.review(finish=False)
        clock.advance(minutes=2)
    assert scans.store.jobs.count_unfinished("scanner") == 1


def test_a_clock_set_back_neither_doubles_a_run_nor_stops_them(make_station, clock):
    scans = Scans(make_station, "0 8 * * *")
    wrong = utc(2036, 1, 1, 7)
    for now in (clock.now, utc(2026, 1, 1, 7), utc(2026, 1, 1, 6), utc(2026, 1, 1, 7), wrong):
        clock.now = now
        scans.review()
    clock.now = utc(2026, 1, 2, 7)
    scans.review()
    assert scans.times == [utc(2026, 1, 1, 7), wrong, utc(2026, 1, 2, 7)]


def test_the_alarm_clock_rings_when_a_duty_falls_due(tmp_path, monkeypatch):
    monkeypatch.setattr("printgauge.daemon.shared.scheduler._REVIEW_SECONDS", 3600)
    runs, again = [], threading.Event()
    with Store(tmp_path) as store:

        def start():
            runs.append(store.database.clock())
            if len(runs) == 2:
                again.set()

        task = RecurringTask(
            "d", Schedule("every second"), lambda _: max(runs, default=None), bool, start
        )
        alarm = SchedulerTimer(Scheduler(store.database, lambda: [task]))
        alarm.review()
        assert again.wait(60)
        alarm.stop()
    assert runs[1] - runs[0] >= timedelta(seconds=1)
