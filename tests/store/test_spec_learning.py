"""Learning at a station: the command, the versions, and what a lost database leaves of them."""

import json

import pytest

from printgauge.daemon.check_client import outdated_scans
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.recovery import rebuild
from printgauge.store.backup import back_up
from printgauge.store.specs import StoredReference
from printgauge.store.store import Store
from support.artwork import save_scan, sheet_of
from support.lots import MATCHED, defect, sheet_of_job, stored
from support.press import Scanner
from support.station import drain, records_of, store_scan

LEARN = ("spec", "learn", "job 47")


@pytest.fixture
def station(make_station):
    made = make_station()
    made.store.specs.add("job 47", [StoredReference("job.pdf", MATCHED["sha256"])], [], None)
    for density in (1.48, 1.49, 1.50, 1.51, 1.52):
        sheet_of_job(made.store, density, lot="good")
    return made


def test_from_scans_to_limits_to_a_verdict(make_station, printgauge, artwork, tmp_path, in_process):
    station = make_station()
    printgauge("spec", "add", "job 47", "--reference", artwork)

    def verdict_of(seed, lot, more_ink_light=0.0):
        sheet = sheet_of(artwork).clip(min=0.03 + more_ink_light)
        scan = save_scan(tmp_path / "p.png", sheet, Scanner(seed, 300, 0, 0))
        store_scan(station.store, scan.read_bytes(), "p.png", lot=lot)
        drain(Measuring(station))
        return records_of(station.store)[-1]["judgement"]

    for seed in range(3):
        verdict_of(seed, "good")
    assert printgauge(*LEARN, "--lot", "good")[0] == 0
    assert {each["verdict"] for each in verdict_of(3, "next")["limits"]} == {"pass"}
    pale = verdict_of(4, "next", 0.015)  # 0.18 D less
    failed = {e["limit"]["region"] for e in pale["limits"] if e["verdict"] == "fail"}
    assert (pale["verdict"], "solid-1" in failed) == ("fail", True)
    store = station.store
    outdated = [
        outdated_scans(station.settings, store, store.records(lot=e)) for e in ("good", "next")
    ]
    assert [len(kept) for kept, _ in outdated] == [3, 0]


def test_a_lot_teaches_by_its_good_pages_alone(station, printgauge):
    store = station.store
    sheet_of_job(store, 1.0, lot="good", name="blot.tif", defects=[defect(3)])
    store.summaries.set_standing(sheet_of_job(store, 1.0, lot="good"), "set_aside", "creased")
    sheet_of_job(store, 1.0, lot="good", name="cut.tif", deviations=["partly_scanned"])
    stored(store, lot="good", name="other.tif")
    status, output, errors = printgauge(*LEARN, "--lot", "good")
    assert (status, "1.444 to 1.556 D (learnt from 5 pages)" in output) == (0, True)
    assert errors.count("Left out") == 4
    assert "blot.tif: it failed for its defects" in errors


def test_learning_again_replaces_what_was_learnt_and_other_changes_keep_it(station, printgauge):
    ids = [each.id for each in station.store.summaries.of_lot("good")]
    assert len(json.loads(printgauge(*LEARN, *ids, "--dry-run", "--json")[1])["limits"]) == 3
    printgauge(*LEARN, *ids)
    made = json.loads(printgauge(*LEARN, *ids[:3], "--json")[1])
    assert (made["version"], made["learnt_from"]) == (3, ids[:3])
    printgauge("spec", "retire", "job 47")
    versions = station.store.specs.versions("job 47")
    pages = [[each.learnt.pages for each in spec.criteria.limits] for spec in versions]
    assert pages == [[], [5] * 3, [3] * 3, [3] * 3]


def test_what_cannot_teach_is_refused_with_its_cause(station, printgauge):
    good, other = station.store.summaries.of_lot("good")[0].id, stored(station.store).id
    for arguments, cause in (
        ([], "name the good pages"),
        ([good, "--lot", "good"], "either"),
        ([good] * 3, "at least 3 good sheets of one page, and there are 1"),
        ([good, other], "not matched"),
        (["--lot", "bad"], "it has no page"),
    ):
        status, _, errors = printgauge(*LEARN, *arguments)
        assert (status, cause in errors) == (2, True), errors
    assert station.store.specs.get("job 47").version == 1


@pytest.mark.parametrize("has_backup", [True, False])
def test_limits_outlive_the_database(station, printgauge, tmp_path, has_backup):
    printgauge(*LEARN, "--lot", "good")
    back_up(station.store, tmp_path / "copy")
    sheet_of_job(station.store, 1.53, lot="good")
    printgauge(*LEARN, "--lot", "good")
    versions, folder = station.store.specs.every_version(), station.store.folder
    with Store(tmp_path / "copy", create=False) as copy:
        assert copy.specs.every_version() == versions[:2]
    station.store.database.close()
    for file in folder.glob("station.db*"):
        file.unlink()
    (folder / "specs" / "torn.json").write_text('{"name": ')
    found, _ = rebuild(station.settings, tmp_path / "copy" if has_backup else None)
    with Store(folder) as store:
        assert (store.specs.every_version(), found.unreadable_lines) == (versions, 1)
