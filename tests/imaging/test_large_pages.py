"""A page that is too large to hold stays in a file. Here every page counts as large."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from printgauge.imaging import pixels as pixels_module
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import open_scans
from printgauge.imaging.pixels import FilePixels

FULL = Path("/dev/full")


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(pixels_module, "MOST_HELD_BYTES", 0)
    monkeypatch.setattr(pixels_module, "_BAND_BYTES", 2000)


def noise(dtype=np.uint8, channels=(3,)):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (75, 61, *channels), dtype)


def saved(folder, codes, **how):
    tifffile.imwrite(folder / "page.tif", codes, resolution=(1200, 1200), **how)
    return folder / "page.tif"


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    "how",
    [
        {},
        {"byteorder": ">", "rowsperstrip": 7},
        {"bigtiff": True},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 16},
        {"compression": "zlib", "byteorder": ">", "rowsperstrip": 75},
        {"tile": (32, 32)},
    ],
    ids=str,
)
def test_any_part_reads_as_it_was_written(tmp_path, how, dtype, channels):
    codes = noise(dtype, channels)
    [scan] = open_scans(saved(tmp_path, codes, **how))
    assert isinstance(scan.pixels, FilePixels)
    for part in np.s_[:], np.s_[70:99], np.s_[::8], np.s_[3:60:5, 9:40:2], np.s_[5:5, :9]:
        read = scan.pixels[part]
        assert read.dtype == dtype
        assert np.array_equal(read, codes[part])


@pytest.mark.parametrize("orientation", [3, 6])
def test_a_turned_page_is_set_upright(tmp_path, orientation):
    codes = noise()
    [scan] = open_scans(saved(tmp_path, codes, extratags=[(274, "H", 1, orientation)]))
    assert np.array_equal(scan.pixels[:], np.rot90(codes, {3: 2, 6: -1}[orientation]))


def test_a_png_goes_to_a_temporary_file(tmp_path):
    Image.fromarray(noise()).save(tmp_path / "page.png", dpi=(1200, 1200))
    [scan] = open_scans(tmp_path / "page.png")
    assert isinstance(scan.pixels, FilePixels)
    assert np.array_equal(scan.pixels[:], noise())


def test_each_page_of_a_file_is_its_own(tmp_path):
    pages = np.stack([noise(), ~noise()])
    scans = list(open_scans(saved(tmp_path, pages, photometric="rgb")))
    assert np.array_equal([each.pixels[:] for each in scans], pages)


@pytest.mark.skipif(not FULL.exists(), reason="no device that is always full")
def test_memory_serves_when_the_temporary_folder_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **how: FULL.open("r+b", **how))
    [scan] = open_scans(saved(tmp_path, noise(), compression="lzw", rowsperstrip=8))
    assert isinstance(scan.pixels, np.ndarray)
    assert np.array_equal(scan.pixels, noise())


def test_a_file_that_is_cut_short_before_it_is_opened_is_refused(tmp_path):
    path = saved(tmp_path, noise())
    os.truncate(path, path.stat().st_size - 100)
    with pytest.raises(InputError, match="cut short"):
        list(open_scans(path))


def test_a_file_that_is_cut_short_while_it_is_read_is_refused(tmp_path):
    path = saved(tmp_path, noise())
    [scan] = open_scans(path)
    os.truncate(path, 5000)
    with pytest.raises(InputError, match="cut short"):
        scan.pixels[:]
