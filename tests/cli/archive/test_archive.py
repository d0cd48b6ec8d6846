import contextlib
import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

from printgauge.attributes.sampling.options import Options
from printgauge.cli.archive import processes
from printgauge.cli.archive.output import open_output
from printgauge.cli.archive.task import FileState, Order, Task
from printgauge.imaging.artwork import Patch, Rule
from printgauge.imaging.files import write_tiff
from printgauge.imaging.geometry import Rect
from printgauge.records.measure import measure_file
from support.pages import scanned
from support.station import PRINTGAUGE, InProcess, page, until

DASK = Path(sys.executable).with_name("dask")
# In the order of a listing. One name comes twice, and c.tif has two pages.
FILES = ["a.tif", "c.tif", "older/a.tif"]


@pytest.fixture
def archive(tmp_path):
    folder = tmp_path / "archive"
    (folder / "older").mkdir(parents=True)
    artwork = [Patch(Rect(2, 2, 16, 16), 0.3), Rule(22, 10, 12, 300, 90)]
    write_tiff(folder / "a.tif", scanned(26, 20, artwork, spi=600))
    (folder / "c.tif").write_bytes(page(1, pages=2))
    (folder / "older" / "a.tif").write_bytes(page(2))
    (folder / "Thumbs.db").write_text("no scan")
    return folder


@pytest.fixture
def in_process(monkeypatch):
    monkeypatch.setattr(processes, "Child", InProcess)


def lasting(lines):
    """Records without the two fields that differ from run to run."""
    return [json.loads(line) | {"id": None, "measured_at": None} for line in lines]


def plainly(*files, **options):
    return lasting(
        record.model_dump_json() for file in files for record in measure_file(file, **options)
    )


def written(path):
    return lasting(path.read_text().splitlines())


def test_jobs_give_a_plain_runs_records_without_dask_and_a_bad_file_stops_nothing(
    printgauge, archive, monkeypatch
):
    monkeypatch.setitem(sys.modules, "distributed", None)
    (archive / "b.tif").touch()
    (archive / "older" / "circle").symlink_to(archive)
    status, out, errors = printgauge(
        "measure", archive, "absent.tif", "--jobs", 2, "--json", "--sampling", "random", "--seed", 5
    )
    sampling = {"scheme": "random", "seed": 5}
    assert lasting(out.splitlines()) == plainly(*(archive / f for f in FILES), sampling=sampling)
    assert status == 2
    assert f"{archive / 'b.tif'}: the file is empty" in errors
    assert "absent.tif: No such file" in errors
    assert "3 of 5 files" in errors
    assert errors.endswith("Files: 3 measured, 0 done before, 2 failed. New records: 4.\n")
    assert "printgauge[cluster]" in printgauge("measure", archive, "--cluster", "127.0.0.1:0")[2]


def test_an_output_cut_off_anywhere_is_continued_to_the_same_records(
    printgauge, archive, in_process
):
    output = archive / "all.jsonl"  # within the archive, of which it is no part
    assert printgauge("measure", archive, "-o", output)[:2] == (0, "")
    expected = plainly(*(archive / name for name in FILES))
    for whole_lines in (0, 2, 3, 4):  # 2 is between the pages of one file
        lines = output.read_bytes().splitlines(keepends=True)
        kept = b"".join(lines[:whole_lines])
        output.write_bytes(kept + lines[0][:50])
        with Path(f"{output}.journal").open("ab") as journal:
            journal.write(b'{"file": "')
        status, _, errors = printgauge("measure", archive, "-o", output)
        assert (status, written(output)) == (0, expected)
        assert output.read_bytes().startswith(kept)
        assert errors.endswith(f"New records: {4 - whole_lines}.\n")
    assert "0 measured, 3 done before" in errors


def test_mended_changed_copied_and_moved_files_each_get_their_records_once(
    printgauge, archive, tmp_path, in_process
):
    output = tmp_path / "all.jsonl"
    (archive / "b.tif").touch()
    assert printgauge("measure", archive, "-o", output)[0] == 2
    assert printgauge("measure", archive, "-o", output)[0] == 2
    before = written(output)
    (archive / "b.tif").write_bytes(page(3))
    (archive / "older" / "a.tif").write_bytes(page(4))
    shutil.copy(archive / "c.tif", archive / "older")
    status, _, errors = printgauge("measure", archive, "-o", output)
    added = plainly(*(archive / name for name in ("b.tif", "older/a.tif", "older/c.tif")))
    assert (status, written(output)) == (0, before + added)
    assert f"{archive / 'older' / 'a.tif'}: it has changed" in errors
    archive.rename(tmp_path / "moved")
    assert printgauge("measure", tmp_path / "moved", "-o", output)[0] == 0
    assert written(output) == before + added


def test_an_output_is_continued_only_on_its_own_terms(printgauge, archive, tmp_path, in_process):
    output, table = tmp_path / "all.jsonl", tmp_path / "oecf.txt"
    np.savetxt(table, np.linspace(0, 1, 256) ** 2)
    run = ("measure", archive / "c.tif", "-o", output, "--oecf", table)
    assert printgauge(*run)[0] == 0

    def refusal(*more):
        before = output.read_bytes()
        status, _, errors = printgauge(*run, *more)
        assert (status, output.read_bytes()) == (2, before)
        return errors

    assert 'edition "2017", not "2012"' in refusal("--edition", 2012)
    assert "spi null, not 300" in refusal("--spi", 300)
    assert "made with regions" in refusal("--roi", "tint:0,0,4,4")
    assert "made with draw" in refusal("--sampling", "random")
    assert "made with picks" in refusal("--pick", "mottle:highest:1")
    with output.open("a") as file:
        file.write(measure_file(archive / "c.tif")[0].model_dump_json() + "\n")
    assert "a record of another run" in refusal()
    np.savetxt(table, np.linspace(0, 1, 256) ** 2.1)
    assert "made with oecf" in refusal()
    Path(f"{output}.journal").unlink()
    assert "without all.jsonl.journal" in refusal()


def test_what_cannot_work_is_refused(printgauge, archive, tmp_path):
    (tmp_path / "empty").mkdir()
    with open_output(tmp_path / "busy.jsonl", {}):
        for arguments, cause in [
            ([archive, "-o", "busy.jsonl"], "another run is writing it"),
            ([archive, "-o", archive / "a.tif"], "end its name with .jsonl"),
            ([archive, "--overlay", "o.png"], "for single files"),
            ([archive, "--jobs", 2, "--cluster", "127.0.0.1:0"], "leave it out"),
            (["empty"], "no files in it"),
        ]:
            status, _, errors = printgauge("measure", *arguments)
            assert status == 2
            assert cause in errors


def test_a_worker_with_another_file_or_release_gives_no_record(archive, in_process):
    file, order = archive / "older" / "a.tif", Order(Options(), None)
    task, measure = Task(file, FileState.of(file)), processes.Processes().measure
    assert "install 0.0 there" in measure(task, replace(order, release="0.0")).error
    file.write_bytes(page(9))
    assert file.stat().st_size == task.state.size_bytes
    pages, error = measure(task, order)
    assert (pages, "sees other content" in error) == ([], True)
    file.unlink()
    assert "let every worker read it" in measure(task, order).error


@pytest.mark.usefixtures("fresh_children")
def test_a_file_that_kills_its_process_stops_nothing(printgauge, archive, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "sys.addaudithook(\n"
        "    lambda event, args: event == 'open' and str(args[0]).endswith('b.tif')\n"
        "    and os.kill(os.getpid(), 9)\n"
        ")\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (archive / "b.tif").write_bytes(page(3))
    status, out, errors = printgauge("measure", archive, "--jobs", 2, "--json")
    assert (status, lasting(out.splitlines())) == (2, plainly(*(archive / f for f in FILES)))
    assert "b.tif, from page 1 on: its process died" in errors


@pytest.fixture
def start(tmp_path):
    """Starts a process, which is ended with its children after the test."""
    started = []

    def start(*line):
        with (tmp_path / f"{len(started)}.log").open("wb") as log:
            started.append(psutil.Popen(list(map(str, line)), stderr=log, cwd=tmp_path))
        return started[-1]

    yield start
    for each in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in (*each.children(recursive=True), each):
                process.kill()
        each.wait()


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_midway_gives_a_plain_runs_records(start, archive, tmp_path):
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    found, output = tmp_path / "scheduler.json", tmp_path / "all.jsonl"
    start(DASK, "scheduler", *loopback, "--port", 0, "--scheduler-file", found)
    until(lambda: found.exists() and found.read_text().rstrip().endswith("}"))
    address = json.loads(found.read_text())["address"]
    worker = [DASK, "worker", address, *loopback, "--no-nanny", "--nthreads", 1]
    worker += ["--local-directory", tmp_path]
    for number in range(12):
        shutil.copy(archive / "a.tif", archive / f"b{number:02}.tif")
    (archive / "empty.tif").touch()

    # The first worker is alone, so it is sure to hold unfinished files when it dies.
    first = start(*worker)
    run = start(PRINTGAUGE, "measure", archive, "--cluster", address, "-o", output)
    until(lambda: run.poll() is not None or (output.exists() and output.stat().st_size))
    for process in (first, *first.children()):
        process.kill()
    assert 0 < output.read_bytes().count(b"\n") < 16
    start(*worker)
    start(*worker)
    assert run.wait(120) == 2
    files = sorted(set(archive.glob("*.tif")) - {archive / "empty.tif"})
    assert written(output) == plainly(*files, archive / "older" / "a.tif")
    assert "15 measured, 0 done before, 1 failed" in (tmp_path / "2.log").read_text()
