"""Whatever befalls a station, each page that came to it is counted exactly once."""

import contextlib
import io
import json
import shutil
import tempfile
from collections import Counter
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.recovery import prepare, rebuild
from printgauge.daemon.settings.file import load_settings
from printgauge.daemon.shared.station import Station
from printgauge.daemon.watching import folder
from printgauge.daemon.watching.worker import Intake
from printgauge.store.backup import back_up
from printgauge.store.database import Database
from printgauge.store.json_lines import export_new_records
from printgauge.store.store import Store
from support.station import FakeClock, drain

SETTINGS = '[watch]\nfolder = "inbox"\nlot = "L"\n[storage]\nmin_free_gib = 0\n'
LIMIT = '[[limits.rules]]\nattribute = "mottle"\nmax = 2\n'


def file_of(sheets, compression=None):
    """Each sheet is known in its record by its width."""
    content = io.BytesIO()
    with tifffile.TiffWriter(content) as file:
        for sheet in sheets:
            pixels = np.random.default_rng(sheet).integers(233, 236, (40, 40 + sheet), np.uint8)
            file.write(
                pixels, resolution=(300, 300), resolutionunit="inch", compression=compression
            )
    return content.getvalue()


class Killed(BaseException):
    pass


class Life(RuleBasedStateMachine):
    time = SimpleNamespace(seconds=0.0)

    def __init__(self):
        super().__init__()
        self.root, self.clock = Path(tempfile.mkdtemp()).resolve(), FakeClock()
        (self.root / "inbox").mkdir()
        (self.root / "config.toml").write_text(SETTINGS)
        self.sheets, self.files, self.backup = 0, {}, None
        self.start()

    def start(self):
        self.settings = load_settings(self.root / "config.toml")
        self.store = Store(self.root / "data", clock=self.clock)
        prepare(self.settings, self.store)
        self.station = Station(self.settings, self.store)
        self.intake = Intake(self.station)

    def stop(self):
        self.intake.tidy()
        self.store.database.close()

    def write(self, name, compression=None):
        (self.root / "inbox" / name).write_bytes(file_of(self.files[name], compression))

    @rule(count=st.integers(1, 2))
    def a_file_arrives(self, count):
        name = f"{len(self.files)}.tif"
        self.files[name] = list(range(self.sheets, self.sheets + count))
        self.sheets += count
        self.write(name)

    @precondition(lambda self: self.files)
    @rule(data=st.data(), grows=st.booleans(), compression=st.sampled_from([None, "zlib"]))
    def a_file_comes_again(self, data, grows, compression):
        name = data.draw(st.sampled_from(list(self.files)))
        self.files[name] = self.files[name] + [self.sheets] * grows
        self.sheets += grows
        self.write(name, compression)

    @rule()
    def it_works(self):
        self.intake.step()
        self.time.seconds += 6
        self.intake.step()
        drain(Measuring(self.station))
        export_new_records(self.store)

    @rule(commits=st.integers(0, 9))
    def it_is_killed_at_work(self, commits):
        writing, left = Database.writing, iter(range(commits))

        def mortal(database):
            if next(left, None) is None:
                raise Killed
            return writing(database)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Database, "writing", mortal)
            with contextlib.suppress(Killed):
                self.it_works()
        self.stop()
        self.start()

    @rule(has_limit=st.booleans())
    def the_settings_change(self, has_limit):
        (self.root / "config.toml").write_text(SETTINGS + LIMIT * has_limit)
        self.station.settings = load_settings(self.root / "config.toml")

    @rule(days=st.sampled_from([-400, -1, 30]))
    def the_clock_is_set(self, days):
        self.clock.now += timedelta(days=days)

    @rule()
    def it_is_backed_up(self):
        self.backup = Path(tempfile.mkdtemp(dir=self.root))
        back_up(self.store, self.backup)

    @precondition(lambda self: self.backup)
    @rule()
    def only_the_database_is_restored(self):
        self.stop()
        shutil.copyfile(self.backup / "station.db", self.root / "data" / "station.db")
        self.start()

    @rule(with_backup=st.booleans())
    def the_database_is_lost_and_rebuilt(self, with_backup):
        self.stop()
        (self.root / "data" / "station.db").write_bytes(b"rubbish" * 999)
        rebuild(self.settings, self.backup if with_backup else None)
        self.start()

    def teardown(self):
        try:
            self.it_works()
            once = Counter(range(self.sheets))
            counted = [each for each in self.store.summaries.every() if each.standing == "counted"]
            assert (
                Counter(self.store.record(e.number).source.size_px[0] - 40 for e in counted) == once
            )
            assert {each.lot for each in counted} <= {"L"}
            lines = [
                line
                for each in self.root.glob("data/records/*")
                for line in each.read_text().splitlines()
            ]
            assert Counter(json.loads(each)["source"]["size_px"][0] - 40 for each in lines) == once
        finally:
            self.stop()
            shutil.rmtree(self.root)


def test_each_page_is_counted_exactly_once(in_process, monkeypatch):
    monkeypatch.setattr(folder, "time", SimpleNamespace(monotonic=lambda: Life.time.seconds))
    run_state_machine_as_test(
        Life, settings=settings(max_examples=25, stateful_step_count=16, phases=[Phase.generate])
    )
