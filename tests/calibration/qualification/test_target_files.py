import io
import sys
from pathlib import Path

import numpy as np
import pikepdf
import pydicom
import pytest
from PIL import Image
from rich.console import Console

from printgauge.calibration.qualification.document.check import (
    check_document_scanner,
    load_document_layout,
)
from printgauge.calibration.qualification.files import read_target_scans
from printgauge.charts.document.layout import document_layout
from printgauge.charts.film import film_layout
from printgauge.charts.layout import Region
from printgauge.charts.layout_file import layout_text
from printgauge.cli.output.check_table import check_table
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import read_scans, write_tiff
from printgauge.imaging.scan import Scan
from support.qualification import checked_film, checked_target, scan_film, values

WHITE = np.random.default_rng(1).random((40, 56)) > 0.3


def write_dicom(path, codes, photometric="MONOCHROME2", bits=12, **tags):
    data = pydicom.Dataset()
    data.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    data.set_pixel_data(codes, photometric, bits)
    data.update(tags)
    data.save_as(path, enforce_file_format=True)
    return path


@pytest.mark.parametrize(
    ("name", "keys"),
    [("a.tif", {"compression": "group4"}), ("a.png", {}), ("a.bmp", {}), ("a.pbm", {})],
)
def test_bilevel_files_are_read_for_targets_and_not_for_pages(tmp_path, name, keys):
    Image.fromarray(WHITE).save(tmp_path / name, dpi=(200, 200), **keys)
    (scan,) = read_target_scans(tmp_path / name, 200 if name == "a.pbm" else None)
    assert scan.spi == (200, 200)
    assert np.array_equal(scan.pixels, 255 * WHITE)
    with pytest.raises(InputError, match="bilevel"):
        list(read_scans(tmp_path / name, 200))


def test_every_page_of_a_fax_is_read(tmp_path):
    first, second = Image.fromarray(WHITE), Image.fromarray(~WHITE)
    first.save(tmp_path / "a.tif", dpi=(204, 196), save_all=True, append_images=[second])
    scans = list(read_target_scans(tmp_path / "a.tif"))
    assert [(scan.page, scan.spi) for scan in scans] == [(1, (204, 196)), (2, (204, 196))]
    assert np.array_equal(scans[1].pixels, 255 * ~WHITE)


@pytest.mark.parametrize("photometric", ["MONOCHROME1", "MONOCHROME2"])
@pytest.mark.parametrize("signed", [False, True])
def test_dicom_keeps_every_level_and_the_order_of_its_spacings(tmp_path, photometric, signed):
    levels = np.arange(4096).reshape(32, 128)
    stored = (levels - 2048).astype(np.int16) if signed else levels.astype(np.uint16)
    tags = {"PixelSpacing": [0.05, 0.1], "WindowCenter": 10, "WindowWidth": 5}
    (scan,) = read_target_scans(write_dicom(tmp_path / "film", stored, photometric, **tags))
    assert scan.spi == (254, 508)
    assert np.array_equal(scan.pixels >> 4, levels if photometric[-1] == "2" else 4095 - levels)


def test_a_dicom_file_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    path = write_dicom(tmp_path / "f.dcm", np.zeros((20, 20), np.uint16))
    with pytest.raises(InputError, match=r"f\.dcm: no resolution"):
        list(read_target_scans(path))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged, cut short"):
        list(read_target_scans(path, 300))
    monkeypatch.setitem(sys.modules, "pydicom", None)
    with pytest.raises(InputError, match=r"install printgauge\[dicom\]"):
        list(read_target_scans(path, 300))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "bars"}, "count is missing"),
        ({"kind": "solid", "font": "a.ttf"}, "kind solid has no font"),
        ({"kind": "iso_characters", "text": "ab"}, "stripes"),
        ({"kind": "frame"}, "30 by 30 mm or more"),
    ],
)
def test_a_region_must_have_the_keys_of_its_kind(keys, message):
    with pytest.raises(ValueError, match=message):
        Region(name="a", rect_mm=(0, 0, 10, 10), **keys)


@pytest.mark.long
def test_the_printed_target_has_what_its_layout_says(printgauge):
    assert printgauge("chart", "--document", "out")[0] == 0
    assert load_document_layout(Path("out/document-target.toml")) == document_layout()
    with pikepdf.open("out/document-target.pdf") as pdf:
        page = pdf.pages[0]
        size_mm = [float(points) / 72 * 25.4 for points in page.mediabox[2:]]
        stencil = page.Resources.XObject.Chart
        packed = np.frombuffer(stencil.read_bytes(), np.uint8).reshape(stencil.Height, -1)
        fills = [op for op in pikepdf.parse_content_stream(page) if str(op.operator) == "re"]
    assert size_mm == pytest.approx([210, 297], abs=0.01)
    assert len(fills) == 14 + 8
    # Each byte is eight dots, so eight rows of bytes make a pixel at 300 dpi.
    rows = len(packed) // 8
    inked = np.bitwise_count(packed[: 8 * rows]).reshape(rows, 8, -1).sum(axis=1, dtype=np.uint8)
    codes = np.rint(255 * (0.85 - 0.8 * np.arange(65) / 64) ** (1 / 2.2)).astype(np.uint8)
    result = check_document_scanner([Scan(codes[inked], (300, 300))])
    assert [row.name for row in result.tests if row.verdict == "fail"] == [
        "11 grey_steps told_apart"
    ]
    assert values(result)["2 frame scale_error left"] == pytest.approx(0, abs=0.02)
    for screen in (each for each in result.curves if each.title == "12 halftones"):
        assert screen.y == pytest.approx(screen.x, abs=2.5)


def test_a_films_layout_can_be_drawn_over_its_scan(printgauge):
    Path("film.toml").write_text(layout_text(film_layout()))
    write_tiff(Path("film.tif"), scan_film())
    status, out, _ = printgauge("chart", "--overlay", "film.tif", "--layout", "film.toml")
    assert (status, "5 of 5 fiducials" in out) == (0, True)


def test_both_results_are_shown_as_tables():
    console = Console(file=io.StringIO(), width=100)
    console.print(check_table(checked_target()), check_table(checked_film()))
    text = " ".join(console.file.getvalue().split())
    assert "Document scanner, 1 scan" in text
    assert "4 circle_60 aspect 1.0000 0.9950 to 1.0050" in text
    assert "to 200 keV: DA; short of DB by pixel size" in text
