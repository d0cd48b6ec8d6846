"""What `make release` kept of each release. It is never made again or edited."""

import json
import math
import shutil
import sqlite3
from contextlib import closing

import pytest

from printgauge.calibration.model import Calibration
from printgauge.daemon.checks.kinds.registry import parse_result
from printgauge.daemon.measuring.worker import Measuring
from printgauge.daemon.shared.refused import reason_files
from printgauge.imaging.files import file_sha256
from printgauge.records.measure import measure_file
from printgauge.store.rollers import rollers_of
from printgauge.store.store import Store
from support.release_station import DRUM_MM, SETTINGS, SOLID_MM, SPOTS_MM
from support.releases import FIXTURES, RELEASES, migration_digests
from support.station import drain

PLANTED_DENSITY = 1.3  # under a limit of at least 1.4


def rows_of(database):
    with closing(sqlite3.connect(database)) as connection:
        connection.row_factory = sqlite3.Row
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'alembic_version'"
        return {
            name: [dict(row) for row in connection.execute(f"SELECT * FROM {name} ORDER BY rowid")]
            for (name,) in connection.execute(tables).fetchall()
        }


def is_within(stored, read):
    """Whether all that was stored is still there. A later release may add fields."""
    if isinstance(stored, dict):
        return all(key in read and is_within(each, read[key]) for key, each in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(read) and all(map(is_within, stored, read))
    return stored == read


@pytest.mark.parametrize("release", RELEASES)
def test_no_released_migration_is_edited(release):
    kept = (FIXTURES / f"migrations-{release}.txt").read_text().splitlines()
    assert kept
    assert set(kept) <= set(migration_digests())


@pytest.mark.parametrize("release", RELEASES)
def test_its_data_folder_opens_with_every_row_field_and_file(release, tmp_path):
    folder = shutil.copytree(FIXTURES / f"data-{release}", tmp_path / "data")
    before = rows_of(folder / "station.db")
    with Store(folder, create=False) as store:
        assert not store.database.damage()
        after = rows_of(folder / "station.db")
        assert [name for name, rows in before.items() if not is_within(rows, after[name])] == []
        for table, parse in (
            ("records", lambda row: store.record(row["number"])),
            ("calibrations", lambda row: Calibration.model_validate_json(row["body"])),
        ):
            assert before[table]
            for row in before[table]:
                assert is_within(json.loads(row["body"]), json.loads(parse(row).model_dump_json()))
        for row in before["checks"]:
            stored, read = json.loads(row["body"]), parse_result(store.checks.body(row["id"]))
            assert is_within(stored, stored | json.loads(read.model_dump_json()))
        files = {store.scans.file(each): each.sha256 for each in store.scans.kept()}
        assert len(files) == len(before["scans"])
        for spec in store.specs.every_version():
            files |= {folder / each.path: each.sha256 for each in spec.references}
        assert {file: file_sha256(file) for file in files} == files


def test_the_folder_of_0_2_0_keeps_its_meaning_and_goes_on_measuring(
    make_station, in_process, printgauge, clock, tmp_path
):
    shutil.copytree(FIXTURES / "data-0.2.0", tmp_path / "data")
    station = make_station(SETTINGS)
    store = station.store
    assert [(each.name, each.version, each.change[:7]) for each in store.specs.every_version()] == [
        ("job 47", 1, "New ref"),
        ("job 47", 2, "Changed"),
        ("job 47", 3, "Limits "),
        ("proof", 1, "Page ap"),
        ("proof", 2, "Retired"),
    ]
    spec = store.specs.get("job 47")
    assert spec.variable_zones == ["52,46,14,10"]
    assert [(each.name, each.rect_mm) for each in spec.criteria.regions] == [("logo", SOLID_MM)]
    assert {each.learnt and each.learnt.pages for each in spec.criteria.limits} == {None, 3}
    assert [each.max_count for each in spec.criteria.defect_limits] == [0]
    assert [each.size_mm for each in rollers_of(store.database, "press 1")] == [DRUM_MM]
    assert ["no resolution" in each.read_text() for each in reason_files(store)] == [True]
    standings = sorted(each.standing for each in store.summaries.every("good"))
    assert standings == ["counted"] * 2 + ["set_aside"] + ["superseded"] * 3

    (spoilt,) = store.summaries.of_lot("spoilt")
    kept = store.record(spoilt.number)
    assert (kept.version, kept.lot, spoilt.paper) == ("0.2.0", "spoilt by mistake", "matt")
    clock.now = kept.measured_at
    store.jobs.measure_again(kept.scan_id, "remeasure")
    drain(Measuring(station))
    again = store.record(spoilt.number + 1)
    assert again.calibration.id == kept.calibration.id
    for record in (kept, again):
        assert set(record.calibration.parts) == {"tone", "light", "sharpness", "size"}
        assert (record.reference.spec_version, record.judgement.verdict) == (3, "fail")
        boxes = sorted((each.roi_mm for each in record.defects), key=lambda box: box[1])
        for (x, y, width, height), planted in zip(boxes, SPOTS_MM, strict=True):
            assert math.dist((x + width / 2, y + height / 2), planted) < 0.3
        assert [each.pitch_mm for each in record.diagnosis] == [pytest.approx(DRUM_MM, abs=0.2)]

    assert printgauge("report", kept.id, "-o", "page.html")[0] == 1
    assert "drum" in (tmp_path / "page.html").read_text()
    good = json.loads(printgauge("report", "--lot", "good", "--json")[1])
    assert good["verdict"] == "pass_with_doubts"  # at 300 spi
    for kind in ("calibration", "light", "sharpness", "size"):
        assert printgauge("report", "--check", kind)[0] == 0


def test_the_folder_of_0_1_0_keeps_its_meaning_and_gives_reports(printgauge, tmp_path):
    shutil.copytree(FIXTURES / "data-0.1.0", tmp_path / "data")
    (tmp_path / "config.toml").write_text('[watch]\nfolder = "/var/lib/printgauge/inbox"\n')
    with Store(tmp_path / "data", create=False) as store:
        (record,) = (store.record(each.number) for each in store.records())
        (check,) = store.checks.history()
        assert parse_result(store.checks.body(check.id)).verdict == "pass"
        made = Calibration.model_validate_json(store.checks.calibration_body(record.calibration.id))
        scans = {each.name: each for each in store.scans.kept()}
        assert set(scans) == {"chart.png", "solid.png"}
        page = store.scans.file(scans["solid.png"])
    assert (record.version, record.calibration.state) == ("0.1.0", "valid")
    assert record.source.sha256 == scans["solid.png"].sha256

    assert printgauge("check", "calibration", "--export", "tables")[0] == 0
    (again,) = measure_file(page, oecf=tmp_path / "tables" / f"oecf-{made.id}.txt")
    for each in (record, again):
        darkness = each.attributes["large_area_darkness"].mean
        assert darkness == pytest.approx(PLANTED_DENSITY, abs=0.01)

    status, out, _ = printgauge("report", "--lot", "lot 1", "--json")
    assert (status, json.loads(out)["verdict"]) == (1, "fail")
    solid = json.loads(out)["groups"][0]
    assert (solid["kind"], solid["level"]) == ("solid", pytest.approx(PLANTED_DENSITY, abs=0.01))
    assert printgauge("report", "--lot", "lot 1", "-o", "lot.html")[0] == 1
    assert "solid.png" in (tmp_path / "lot.html").read_text()
    assert printgauge("report", record.id, "-o", "page.pdf")[0] == 1
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF-")
    assert printgauge("report", "--check", "calibration", "-o", "check.html")[0] == 0
    assert check.id[:8] in (tmp_path / "check.html").read_text()
