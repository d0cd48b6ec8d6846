import hashlib
import json
import re
import statistics
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
from PIL import Image

from printgauge.attributes.catalogue import ATTRIBUTES
from printgauge.imaging.artwork import Patch, Rule
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import write_tiff
from printgauge.imaging.geometry import Rect
from printgauge.records.measure import measure_file, measure_pixels
from printgauge.records.page import PageRecord
from support import optics
from support.pages import scanned

PAGE = [Patch(Rect(2, 2, 16, 16), 0.3), Rule(22, 10, 12, 300, 90), Rule(27, 10, 12, 600, 90)]


def without_sane(*arguments):
    program = "import sys; sys.modules['sane'] = None; from printgauge.cli.main import main; main()"
    command = [sys.executable, "-c", program, "measure", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("measure") / "[bold]lot 7.tif"
    write_tiff(path, scanned(31, 20, PAGE))
    return path


def test_json_is_one_whole_record_a_line_and_a_bad_file_stops_nothing(page, tmp_path):
    (tmp_path / "empty.tif").touch()
    done = without_sane(tmp_path / "empty.tif", page, "--json")
    assert (done.returncode, done.stderr) == (
        2,
        "printgauge: empty.tif: the file is empty; scan or copy it again\n",
    )
    (record,) = map(json.loads, done.stdout.splitlines())
    assert (record["schema"], record["edition"], record["calibration"]["state"]) == (
        1,
        "2017",
        "none",
    )
    assert record["source"]["sha256"] == hashlib.sha256(page.read_bytes()).hexdigest()
    assert datetime.fromisoformat(record["measured_at"]).utcoffset() == timedelta(0)
    assert "uncalibrated" in {each["code"] for each in record["deviations"]}
    assert list(record["attributes"]) == list(ATTRIBUTES)
    width = record["attributes"]["line_width"]
    expected = [optics.line_width_um(each) for each in (300, 300, 600, 600)]
    summary = [4, statistics.mean(expected), statistics.stdev(expected), expected[0], expected[-1]]
    assert [width[key] for key in ("n", "mean", "std", "min", "max")] == pytest.approx(
        summary, abs=1.5
    )
    assert record["attributes"]["banding"]["mean"] is None
    assert json.loads(PageRecord.model_validate(record).model_dump_json()) == record


def test_the_table_tells_unlike_lines_apart_and_the_overlay_shows_them(printgauge, page, tmp_path):
    status, out, _ = printgauge("measure", page, "--overlay", tmp_path / "o.png")
    assert status == 0
    assert "[bold]lot 7.tif" in out
    assert "no uniform area of 150" in out
    widths = {int(each) for each in re.findall(r"Rules \((\d+) µm\)", out)}
    assert sorted(widths) == pytest.approx([290, 590], abs=2)
    with Image.open(tmp_path / "o.png") as image:
        red = np.flatnonzero((np.asarray(image)[image.width // 3] == (160, 82, 0)).all(axis=1))
        assert set(np.rint(red / image.width * 31)) == {22, 27}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--edition", "2022"], "choose 2017 or 2012"),
        (["--spi", "0"], "not a scanner's"),
        (["--sampling", "discretionary"], "add --roi"),
        (["--oecf", "absent.csv"], "absent.csv: cannot be opened"),
        (["--overlay", "o.jpg"], ".png"),
    ],
)
def test_bad_arguments_exit_with_2_and_their_cause(printgauge, page, arguments, cause):
    status, out, errors = printgauge("measure", page, *arguments)
    assert (status, out) == (2, "")
    assert cause in errors


def test_an_overlay_never_replaces_a_scan(printgauge, tmp_path):
    Image.new("L", (99, 99), 200).save(tmp_path / "p.png")
    before = (tmp_path / "p.png").read_bytes()
    assert "replace a scan" in printgauge("measure", "p.png", "--spi", 300, "--overlay", "p.png")[2]
    assert (tmp_path / "p.png").read_bytes() == before


def test_tables_from_files_correct_an_odd_scanner(tmp_path):
    write_tiff(tmp_path / "p.tif", scanned(31, 20, PAGE, gamma=1.5, blur_um=(16, 16)))
    np.savetxt(
        tmp_path / "oecf.txt", np.tile(np.linspace(0, 1, 256)[:, None] ** 1.5, 3), delimiter="\t"
    )
    frequency = np.linspace(0, 23.6, 50)
    np.savetxt(
        tmp_path / "mtf.csv",
        np.column_stack([frequency, *[optics.aim_mtf(frequency)] * 4]),
        delimiter=",",
    )
    (record,) = measure_file(
        tmp_path / "p.tif", oecf=tmp_path / "oecf.txt", mtf=str(tmp_path / "mtf.csv")
    )
    assert record.attributes["large_area_darkness"].mean == pytest.approx(-np.log10(0.3), abs=0.002)
    assert record.attributes["line_width"].min == pytest.approx(
        optics.line_width_um(300, 16), abs=1.5
    )
    assert (record.calibration.oecf.name, record.calibration.mtf.name) == ("oecf.txt", "mtf.csv")
    assert [each.code for each in record.deviations] == ["light_not_corrected"]


def test_pixels_in_memory():
    record = measure_pixels(
        np.full((200, 200), 51, np.uint8), spi=300, oecf="linear", rois=["tint:1,1,14,14"]
    )
    assert record.attributes["large_area_darkness"].mean == pytest.approx(-np.log10(0.2), abs=1e-5)
    with pytest.raises(InputError, match="uint8 or uint16"):
        measure_pixels(np.zeros((200, 200)), spi=300)
