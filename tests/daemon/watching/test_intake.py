import errno
import os
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.recovery import rebuild
from printgauge.daemon.shared.refused import dismiss_cleared, reason_files
from printgauge.daemon.watching import folder
from printgauge.daemon.watching import worker as intake
from printgauge.daemon.watching.worker import PATIENCE, Intake
from printgauge.store.statistics.lots import lot_of
from support.station import codes, drain, page, records_of

pytestmark = pytest.mark.usefixtures("in_process")

WATCH = '[watch]\nfolder = "inbox"\n'
SETTLE_SECONDS = 5  # the default


@pytest.fixture
def watch(make_station, monkeypatch):
    """A station whose `wait` lets seconds pass at once."""
    now, workers = SimpleNamespace(seconds=time.monotonic()), []
    monkeypatch.setattr(folder, "time", SimpleNamespace(monotonic=lambda: now.seconds))

    def start(text=WATCH):
        station = make_station(text)
        worker = Intake(station)
        workers.append(worker)

        def wait(seconds=SETTLE_SECONDS + 1):
            worker.step()
            now.seconds += seconds
            worker.step()
            drain(Measuring(station))
            return [each["source"]["name"] for each in records_of(station.store)]

        station.wait, station.worker, station.now = wait, worker, now
        return station

    yield start
    for worker in workers:
        worker.tidy()


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


def test_files_there_at_the_start_and_in_subfolders_are_moved_in_whole(watch, inbox):
    (inbox / "monday").mkdir()
    (inbox / "monday" / "a.tif").write_bytes(page(1))
    station = watch()
    assert station.wait() == ["monday/a.tif"]
    assert [station.store.scans.file(each).read_bytes() for each in station.store.scans.kept()] == [
        page(1)
    ]
    assert not (inbox / "monday" / "a.tif").exists()


def test_a_slow_copy_is_left_until_it_is_quiet(watch, inbox):
    station, content = watch(), page()
    for end in (*range(2000, len(content), 4000), len(content)):
        (inbox / "a.tif").write_bytes(content[:end])
        assert station.wait(4) == []
    assert station.wait() == ["a.tif"]


@pytest.mark.parametrize("is_sized_first", [False, True])
def test_a_writer_that_pauses_for_long_can_still_finish(watch, inbox, is_sized_first):
    station, content = watch(), page()
    (inbox / "a.tif").write_bytes(content[:8000].ljust(len(content) * is_sized_first, b"\0"))
    assert station.wait() == station.wait(10 * SETTLE_SECONDS) == []
    with (inbox / "a.tif").open("r+b") as file:
        file.seek(8000)
        file.write(content[8000:])
    os.utime(inbox / "a.tif", ns=(1, 1))  # the test is quicker than the file system's clock
    assert station.wait() == ["a.tif"]
    assert reason_files(station.store) == []


def test_a_file_that_never_settles_raises_an_alert(watch, inbox):
    station = watch()
    for size in range(1, 4):
        (inbox / "a.tif").write_bytes(page()[:size])
        station.worker.step()
        station.now.seconds += 2000
    assert "never stops changing" in station.alerts.active()[f"watch:{inbox}"]


def test_a_sized_file_that_is_never_filled_is_flagged(watch, inbox):
    station = watch()
    (inbox / "a.tif").write_bytes(page()[:8000].ljust(len(page()), b"\0"))
    station.wait()
    station.wait(PATIENCE * SETTLE_SECONDS)
    assert "ends_in_zeros" in codes(records_of(station.store)[0])


def test_a_file_that_cannot_be_read_is_set_aside_and_the_rest_go_on(watch, inbox):
    station = watch()
    (inbox / "notes.txt").write_text("not a scan")
    (inbox / "z.tif").write_bytes(page())
    assert station.wait() == station.wait(PATIENCE * SETTLE_SECONDS) == ["z.tif"]
    [reason] = reason_files(station.store)
    assert reason.read_text().startswith("notes.txt: not a TIFF")
    assert Path(str(reason).removesuffix(".reason.txt")).read_text() == "not a scan"
    assert list(inbox.iterdir()) == []


def test_a_file_set_aside_for_want_of_a_resolution_is_measured_when_dropped_again(watch, inbox):
    station = watch()
    (inbox / "a.tif").write_bytes(page(spi=None))
    assert station.wait() == []
    assert "true resolution" in reason_files(station.store)[0].read_text()
    station = watch(WATCH + "spi = 900")
    (inbox / "a.tif").write_bytes(page(spi=None))
    (inbox / "b.tif").write_bytes(page(1, spi=600))
    station.wait()
    assert [each["source"]["spi"][0] for each in records_of(station.store)] == [900, 600]
    assert list((station.store.folder / "set-aside").iterdir()) == []


def test_temporary_and_hidden_files_wait_for_their_real_names(watch, inbox):
    station, names = (
        watch(),
        [".a.tif", "~b.tif", "c.tif.part", "d.TMP", "Thumbs.db", ".sync/e.tif"],
    )
    (inbox / ".sync").mkdir()
    for seed, name in enumerate(names):
        (inbox / name).write_bytes(page(seed))
    assert station.wait() == []
    (inbox / "c.tif.part").rename(inbox / "c.tif")
    assert station.wait(1) == []
    (inbox / "c.tif").rename(inbox / "final.tif")
    assert station.wait() == ["final.tif"]
    assert sum((inbox / name).exists() for name in names) == len(names) - 1


def test_the_same_content_is_one_record_and_a_reused_name_is_another(watch, inbox):
    station = watch()
    for name, seed in (("a.tif", 1), ("copy.tif", 1), ("a.tif", 2)):
        (inbox / name).write_bytes(page(seed))
        names = station.wait()
    assert names == ["a.tif", "a.tif"]
    assert list(inbox.iterdir()) == []


def test_each_folder_has_its_own_lot_resolution_and_tone_curve(watch, inbox, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "half.csv").write_text("".join(f"{code / 510}\n" for code in range(256)))
    station = watch(
        f'[measure]\noecf = "linear"\n{WATCH}lot = "one"\nspi = 200\n'
        '[[watch.folders]]\nfolder = "other"\nlot = "two"\nspi = 150\noecf = "half.csv"\n'
    )
    for each in (inbox, tmp_path / "other"):
        (each / "a.tif").write_bytes(page(spi=None, paper=240))
    station.wait()
    one, two = records_of(station.store)
    assert [(each["lot"], each["source"]["spi"][0]) for each in (one, two)] == [
        ("one", 200),
        ("two", 150),
    ]
    assert [each["calibration"]["oecf"]["name"] for each in (one, two)] == ["linear", "half.csv"]
    assert "uncalibrated" in codes(one) - codes(two)


def test_a_folder_that_vanishes_raises_an_alert_and_is_watched_again(watch, inbox):
    station = watch()
    station.wait()
    inbox.rmdir()
    station.wait()
    assert list(station.alerts.active()) == [f"watch:{inbox}"]
    assert not inbox.exists()  # it may be a share's mount point
    inbox.mkdir()
    station.wait()
    station.wake_events["intake"].clear()
    (inbox / "a.tif").write_bytes(page())
    assert station.wake_events["intake"].wait(60)
    assert (station.wait(), station.alerts.active()) == (["a.tif"], {})


def test_a_share_that_raises_no_events_is_listed_all_the_same(watch, inbox, monkeypatch):
    monkeypatch.setattr(folder, "Observer", failing(errno.EMFILE))
    station = watch()
    station.wait()
    (inbox / "a.tif").write_bytes(page())
    assert station.wait() == ["a.tif"]


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_the_users_file_stays_if_our_copy_is_not_safe(watch, inbox, monkeypatch):
    station = watch()
    (inbox / "a.tif").write_bytes(page())
    with monkeypatch.context() as patch:
        patch.setattr(intake, "put_in_place", failing(errno.EIO))
        assert station.wait() == []
    assert (inbox / "a.tif").read_bytes() == page()
    assert "Input/output error" in station.alerts.active()[f"watch:{inbox}"]
    assert station.wait() == ["a.tif"]


def test_a_file_that_changes_while_it_is_stored_is_not_removed(watch, inbox, monkeypatch):
    station, put_in_place = watch(), intake.put_in_place
    (inbox / "a.tif").write_bytes(page())

    def overwrite_meanwhile(*paths):
        put_in_place(*paths)
        (inbox / "a.tif").write_bytes(page(1, pages=2))

    with monkeypatch.context() as patch:
        patch.setattr(intake, "put_in_place", overwrite_meanwhile)
        assert station.wait() == ["a.tif"]
    assert station.wait() == ["a.tif"] * 3


def test_a_file_that_cannot_be_removed_is_measured_once(watch, inbox, monkeypatch):
    unlink = Path.unlink
    refuse = failing(errno.EROFS)
    monkeypatch.setattr(
        Path, "unlink", lambda p, **k: refuse() if p.parent == inbox else unlink(p, **k)
    )
    (inbox / "a.tif").write_bytes(page())
    assert watch().wait() == ["a.tif"]
    station = watch()
    assert station.wait() == ["a.tif"]
    assert "cannot be removed" in station.alerts.active()[f"watch:{inbox}"]


def test_links_and_pipes_are_reported_and_left(watch, inbox, tmp_path):
    (tmp_path / "elsewhere.tif").write_bytes(page())
    (inbox / "link.tif").symlink_to(tmp_path / "elsewhere.tif")
    os.mkfifo(inbox / "pipe.tif")
    station = watch()
    assert station.wait() == []
    assert "link or special file" in station.alerts.active()[f"watch:{inbox}"]


def test_odd_names_stay_text(watch, inbox):
    station = watch()
    for seed, name in enumerate(["'; DROP TABLE records; [b]頁.tif", os.fsdecode(b"\xff\x1b.tif")]):
        (inbox / name).write_bytes(page(seed))
    (inbox / ("é" * 125 + ".tif")).write_bytes(page(spi=None))
    assert set(station.wait()) == {"'; DROP TABLE records; [b]頁.tif", "?\x1b.tif"}
    assert len(reason_files(station.store)) == 1


def test_a_full_disk_pauses_intake_which_then_resumes(watch, inbox, monkeypatch):
    disk = SimpleNamespace(free=2**30 + 1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    station = watch(WATCH + "[storage]\nmin_free_gib = 1")
    (inbox / "a.tif").write_bytes(page())
    assert station.wait() == []
    station.disk.review()
    assert list(station.alerts.active()) == ["disk_full"]
    disk.free = 2**31
    assert station.wait() == ["a.tif"]
    station.disk.review()
    assert station.alerts.active() == {}


def test_a_pdf_and_a_jpeg_2000_are_taken_like_any_scan(watch, inbox):
    paper = Image.new("L", (128, 128), 230)
    paper.save(inbox / "a.PDF", resolution=600, save_all=True, append_images=[paper])
    paper.save(inbox / "b.jp2")
    assert sorted(watch(WATCH + "spi = 600").wait()) == ["a.PDF", "a.PDF", "b.jp2"]


@pytest.mark.parametrize("written", [0, 3000])
def test_what_a_writer_adds_after_a_very_long_pause_is_not_lost(watch, inbox, written):
    station = watch()
    with (inbox / "a.tif").open("wb", buffering=0) as file:
        file.write(page()[:written])
        station.wait()
        assert station.wait(2 * PATIENCE * SETTLE_SECONDS) == []
        station = watch()
        file.write(page()[written:])
    assert (station.wait(), reason_files(station.store)) == (["a.tif"], [])


@pytest.mark.parametrize("name", ["@Recycle", "#snapshot", "@Recently-Snapshot", "@GMT-2026.01.01"])
def test_a_file_servers_bins_and_snapshots_are_left_alone(watch, inbox, name):
    for each in (name, "#47"):
        (inbox / each).mkdir()
        (inbox / each / "a.tif").write_bytes(page(len(each)))
    assert (watch().wait(), (inbox / name / "a.tif").exists()) == (["#47/a.tif"], True)


def test_a_mended_file_counts_its_pages_once_and_ends_its_lots_doubt(watch, inbox, shared_data):
    station = watch(WATCH + 'lot = "L"')
    for name, pages, unmeasured in (("second-bilevel", 2, 1), ("mended", 3, 0)):
        shutil.copyfile(
            shared_data / "cases" / "station" / f"three-pages-{name}.tif", inbox / f"{name}.tif"
        )
        station.wait()
        station.wait(PATIENCE * SETTLE_SECONDS)
        lot = lot_of(station.store.database, station.store.summaries.of_lot("L"))
        assert (lot.pages, lot.unmeasured, len(reason_files(station.store))) == (
            pages,
            unmeasured,
            unmeasured,
        )


def test_a_stray_text_file_is_no_doubt_and_a_bad_scan_is_one_until_it_is_dealt_with(watch, inbox):
    station = watch(WATCH + 'lot = "L"')
    for name, content in (
        ("a.tif", page()),
        ("a.xml", b"<scan>1</scan>"),
        ("b.tif", page(1)[:3000]),
    ):
        (inbox / name).write_bytes(content)
    station.wait()
    station.wait(PATIENCE * SETTLE_SECONDS)
    for unmeasured in (1, 0):
        dismiss_cleared(station.store)
        assert (
            lot_of(station.store.database, station.store.summaries.of_lot("L")).unmeasured
            == unmeasured
        )
        shutil.rmtree(station.store.folder / "set-aside", ignore_errors=True)


def test_with_no_room_for_a_record_a_file_stays_and_there_is_an_alert(watch, inbox, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**24))
    station = watch()
    (inbox / "a.tif").write_bytes(page())
    assert (station.wait(), list(station.alerts.active()), (inbox / "a.tif").exists()) == (
        [],
        ["disk_full"],
        True,
    )


BY_SUBFOLDER = WATCH + 'lot = "loose"\nsubfolders_as_lots = true\npaper = "matt"\n'


def put(inbox, name, content):
    (inbox / name).parent.mkdir(parents=True, exist_ok=True)
    (inbox / name).write_bytes(content)


@pytest.mark.parametrize(
    ("text", "lots"),
    [
        (BY_SUBFOLDER, ["loose", "acme/job 1", "caf\u00e9/job 1"]),
        (BY_SUBFOLDER.replace("true", "false"), ["loose"] * 3),
    ],
)
def test_subfolders_are_lots_only_by_the_setting(watch, inbox, text, lots):
    names = ["a.tif", "acme/job 1/b.tif", "cafe\u0301/job 1/c.tif"]
    for seed, name in enumerate(names):
        put(inbox, name, page(seed))
    station = watch(text)
    station.wait()
    found = {e["source"]["name"]: (e["lot"], e["paper"]) for e in records_of(station.store)}
    assert found == {name: (lot, "matt") for name, lot in zip(names, lots, strict=True)}


def test_a_subfolder_that_cannot_name_a_lot_keeps_its_files(watch, inbox):
    name = f"{'x' * 201}/a.tif"
    put(inbox, name, page())
    station = watch(BY_SUBFOLDER)
    assert (station.wait(), (inbox / name).exists()) == ([], True)
    assert "cannot name a lot" in station.alerts.active()[f"watch:{inbox}"]


def test_a_scan_with_no_record_keeps_its_subfolders_lot_through_a_rebuild(watch, inbox):
    put(inbox, "job 1/a.tif", page())
    station = watch(BY_SUBFOLDER)
    station.worker.step()
    station.now.seconds += SETTLE_SECONDS + 1
    station.worker.step()
    station.store.database.close()
    station.store.database.path.unlink()
    rebuild(station.settings, None)
    assert [each.lot for each in station.store.scans.kept()] == ["job 1"]
