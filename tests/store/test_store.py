import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from printgauge.attributes.sampling.options import Options
from printgauge.imaging.errors import InputError
from printgauge.records.measure import measure_pages
from printgauge.store import schema
from printgauge.store.backup import back_up
from printgauge.store.json_lines import EXPORTED, export_new_records
from printgauge.store.store import Store
from support.station import page, records_of, store_scan


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "odd ?%# name") as store:
        yield store


def add_record(store, seed, lot=None):
    scan = store_scan(store, page(seed), f"{seed}.tif")
    [(_, record)] = measure_pages(store.scans.file(scan), Options())
    record = record.model_copy(update={"scan_id": scan.id, "lot": lot})
    return store.add_record(record, store.jobs.of_scan(scan.id)[0].id)


def exported(store):
    export_new_records(store)
    files = sorted(store.folder.glob("records/*.jsonl"))
    return [json.loads(line) for file in files for line in file.read_bytes().splitlines()]


def test_the_migrations_make_the_tables_that_the_code_expects(store):
    with store.database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_a_later_releases_database_is_left_alone(store):
    with closing(sqlite3.connect(store.database.path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="later printgauge"):
        Store(store.folder)


def test_a_file_that_is_no_database_is_a_clear_error(tmp_path):
    (tmp_path / "station.db").write_bytes(b"junk" * 1000)
    with pytest.raises(InputError, match="printgauge rebuild"):
        Store(tmp_path)
    assert (tmp_path / "station.db").read_bytes() == b"junk" * 1000


def test_a_job_gives_each_page_one_record(store):
    assert [add_record(store, 1), add_record(store, 1)] == [True, False]
    assert store.count_records() == 1


def test_records_are_chosen_by_lot_and_count(store):
    for seed in range(45):
        add_record(store, seed, "a'%" if seed % 2 else "b")
    assert [each.number for each in store.records()] == list(range(1, 46))
    assert [each.number for each in store.records(lot="a'%", last=2)] == [42, 44]
    assert list(store.records(id_start="%")) == []


@pytest.mark.parametrize("cut_bytes", [0, 1, 500])
def test_an_export_that_was_cut_off_is_mended_and_nothing_is_doubled(store, cut_bytes):
    add_record(store, 1)
    add_record(store, 2)
    export_new_records(store)
    file = max(store.folder.glob("records/*.jsonl"))
    file.write_bytes(file.read_bytes()[: -cut_bytes or None])
    store.database.set_fact(EXPORTED, 1)
    add_record(store, 3)
    assert exported(store) == records_of(store)


def test_records_that_were_picked_up_are_not_written_again(store):
    add_record(store, 1)
    export_new_records(store)
    shutil.rmtree(store.folder / "records")
    add_record(store, 2)
    assert exported(store) == records_of(store)[1:]


def test_a_backup_names_a_scan_that_has_rotted(store, tmp_path):
    scan = store_scan(store, page(1))
    store.scans.file(scan).write_bytes(page(2))
    assert back_up(store, tmp_path / "backup").damaged == [scan]


def test_a_backup_overwrites_nothing(store, tmp_path):
    for target, words in ((tmp_path, "exists already"), (store.folder / "b", "inside the data")):
        with pytest.raises(InputError, match=words):
            back_up(store, target)
