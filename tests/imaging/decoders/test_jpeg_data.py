"""A JPEG's height may come late, and its data may end early. Pillow gives the right pixels."""

import io
import re
from contextlib import suppress

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from PIL import Image

from printgauge.imaging.errors import InputError
from printgauge.imaging.files import read_scans

NOISE = np.random.default_rng(3).integers(0, 256, (75, 53, 3)).astype(np.uint8)
END = b"\xff\xd9"


def jpeg(pixels, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "jpeg", **options)
    return file.getvalue()


WAYS = {
    "grey": jpeg(NOISE[..., 0]),
    "colour": jpeg(NOISE),
    "mid grey": jpeg(np.full((200, 200), 128, np.uint8), optimize=True),
    "restarts": jpeg(NOISE, restart_marker_blocks=3),
    "progressive": jpeg(NOISE, progressive=True),
    "progressive with restarts": jpeg(NOISE, progressive=True, restart_marker_rows=1),
}
DEEP = {
    "12 bits": imagecodecs.jpeg8_encode(NOISE.astype(np.uint16) * 16, bitspersample=12),
    "lossless": imagecodecs.jpeg8_encode(NOISE[..., 0].copy(), lossless=True),
}


@pytest.fixture
def read(tmp_path):
    def pixels(data):
        (tmp_path / "p").write_bytes(data)
        [scan] = read_scans(tmp_path / "p", 600)
        return scan.pixels

    return pixels


def by_pillow(data):
    return np.asarray(Image.open(io.BytesIO(data)))


def with_height(data, rows):
    at = re.search(rb"\xff[\xc0\xc2]\x00", data).start() + 5
    return data[:at] + rows.to_bytes(2) + data[at + 2 :]


def in_pdf(data, rows):
    document, file = pikepdf.new(), io.BytesIO()
    name = pikepdf.Name
    image = document.make_stream(
        data, Subtype=name.Image, Width=53, Height=rows, Filter=name.DCTDecode
    )
    page = document.add_blank_page(page_size=(12, 12))
    page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=image))
    page.Contents = document.make_stream(b"12 0 0 12 0 0 cm /I Do")
    document.save(file)
    return file.getvalue()


@pytest.mark.parametrize("way", WAYS)
def test_whole_data_is_read(read, way):
    data = WAYS[way]
    for each in (data, data[:-2] + b"\xff\xff" + END, data + bytes(99), data + WAYS["grey"]):
        assert np.array_equal(read(each), by_pillow(data))


@pytest.mark.parametrize("way", WAYS | DEEP)
def test_data_that_ends_early_is_refused_though_it_has_its_end_marker(read, way):
    data = bytes((WAYS | DEEP)[way])
    whole = read(data)
    start = data.index(b"\xff\xda") + 14
    at_markers = [each.start() for each in re.finditer(rb"\xff[\xd0-\xd7\xc4\xda]", data)]
    for cut in (*range(start, len(data) - 4, 29), len(data) - 4, *at_markers):
        # Bytes that change no pixel may be lost unseen.
        with suppress(InputError):
            assert np.array_equal(read(data[:cut] + END), whole), cut


def test_data_lost_between_two_restart_markers_is_refused(read):
    data = WAYS["restarts"]
    at = data.index(b"\xff\xd2")
    with pytest.raises(InputError, match="ends before the image is full"):
        read(data[: at - 150] + data[at:])


@pytest.mark.parametrize("way", ["grey", "colour", "restarts"])
@pytest.mark.parametrize("first_guess", [0, 40, 4200, 65535])
def test_a_height_that_comes_late(read, way, first_guess):
    data = with_height(WAYS[way], first_guess)
    marked = data[:-2] + b"\xff\xdc\0\4" + (75).to_bytes(2) + END
    for each in (marked, in_pdf(marked, 75), *[in_pdf(data, 75)] * (first_guess != 40)):
        assert np.array_equal(read(each), by_pillow(WAYS[way]))
    if first_guess != 40:
        with pytest.raises(InputError, match=r"never gives its height|ends before"):
            read(data)


def test_a_pdf_may_neither_stretch_nor_crop_its_jpeg(read):
    with pytest.raises(InputError, match="ends before"):
        read(in_pdf(with_height(WAYS["grey"], 65000), 100))
    for rows in (20, 60):
        with pytest.raises(InputError, match="more rows"):
            read(in_pdf(WAYS["grey"], rows))


def test_a_tiffs_strip_that_ends_early_is_refused(read):
    file = io.BytesIO()
    tifffile.imwrite(file, NOISE, compression="jpeg", rowsperstrip=32)
    data = file.getvalue()
    read(data)
    page = tifffile.TiffFile(io.BytesIO(data)).pages[0]
    at = page.dataoffsets[1] + page.databytecounts[1] - 200
    with pytest.raises(InputError, match="ends before"):
        read(data[:at] + END + data[at + 2 :])
