"""One page in every way of saving it, and other people's sample files."""

import io
import json
import logging
import re
import struct
import threading
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps

from printgauge.imaging.decoders import tiff as tiff_decoder
from printgauge.imaging.errors import InputError
from printgauge.imaging.files import read_scans

RGB16 = np.random.default_rng(1).integers(0, 65536, (37, 53, 3)).astype(np.uint16)
RGB8 = (RGB16 >> 8).astype(np.uint8)
GREY8, GREY16 = RGB8[..., 0].copy(), RGB16[..., 0].copy()
OPAQUE = np.dstack([RGB8, np.full_like(GREY8, 255)])
GREY_PALETTE = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * 257, (3, 1))


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def pillow(pixels, form, **options):
    file = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(
        file, form, **options
    )
    return file.getvalue()


def paletted(grey):
    image = Image.fromarray(255 - grey)
    image.putpalette((GREY_PALETTE.T >> 8).astype(np.uint8).tobytes())
    return image


def planar(pixels, **options):
    return tiff(np.moveaxis(pixels, -1, 0), photometric="rgb", planarconfig="separate", **options)


def jp2(pixels, **options):
    return imagecodecs.jpeg2k_encode(pixels, level=0, reversible=True, **options)


SAVED = {
    "planar": (planar(RGB16), RGB16),
    "planar tiles with alpha": (
        planar(OPAQUE, tile=(16, 32), compression="zstd", extrasamples=[2]),
        RGB8,
    ),
    "strips": (tiff(RGB16, rowsperstrip=5, compression="lzw", predictor=2, byteorder=">"), RGB16),
    "one strip": (tiff(GREY16, compression="packbits", byteorder=">"), GREY16),
    "white is zero": (tiff(~GREY16, photometric="miniswhite"), GREY16),
    "float": (tiff(np.float32(RGB16 / 65535), photometric="rgb"), RGB16),
    "32 bits": (tiff(GREY16 * np.uint32(65537)), GREY16),
    "alpha": (tiff(OPAQUE, extrasamples=[2]), RGB8),
    "infrared": (tiff(np.dstack([RGB16, GREY16]), extrasamples=[0]), RGB16),
    "grey palette tiff": (tiff(255 - GREY8, colormap=GREY_PALETTE), GREY8),
    "grey palette png": (pillow(paletted(GREY8), "png"), GREY8),
    "grey palette bmp": (pillow(paletted(GREY8), "bmp"), GREY8),
    "png alpha": (pillow(OPAQUE, "png"), RGB8),
    "bmp": (pillow(RGB8, "bmp"), RGB8),
    "bmp 32": (pillow(OPAQUE, "bmp"), RGB8),
    "jp2": (jp2(RGB16), RGB16),
    "j2k": (jp2(GREY8, codecformat="j2k"), GREY8),
    "jp2 12 bits": (
        jp2(np.full((9, 9), 1365, np.uint16), bitspersample=12),
        np.full((9, 9), 21845),
    ),
    "lossless jpeg": (imagecodecs.jpeg8_encode(GREY8, lossless=True), GREY8),
    "plain pgm": (b"P2 53 37 255\n# x\n" + " ".join(map(str, GREY8.flat)).encode(), GREY8),
    "windows pgm": (b"P5\r\n53 37\r\n255\r\n" + GREY8.tobytes(), GREY8),
    "one row": (tiff(RGB8[:1], photometric="rgb", compression="lzw"), RGB8[:1]),
    "three columns": (tiff(GREY8[:, :3], photometric="minisblack"), GREY8[:, :3]),
    "one pixel": (pillow(RGB8[:1, :1], "png"), RGB8[:1, :1]),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "p"

    def scans(data, **options):
        path.write_bytes(data)
        return list(read_scans(path, **({"fallback_spi": 600} | options)))

    scans.path = path
    return scans


def codes(scan):
    return [each.code for each in scan.deviations]


@pytest.mark.parametrize("way", SAVED)
def test_the_same_pixels_however_they_were_saved(read, way):
    data, expected = SAVED[way]
    [scan] = read(data)
    assert np.array_equal(scan.pixels, expected)
    assert scan.pixels.flags.c_contiguous
    assert codes(scan) == ["perhaps_lossy"] * way.startswith(("jp2", "j2k"))


@settings(max_examples=200)
@given(way=st.sampled_from(sorted(set(SAVED) - {"plain pgm"})), share=st.floats(0, 0.9))
def test_a_cut_file_is_refused(read, way, share):
    data = SAVED[way][0]
    with pytest.raises(InputError, match=r"^p: "):
        read(data[: int(share * (len(data) - 20))])


@settings(max_examples=300)
@given(way=st.sampled_from(sorted(SAVED)), at=st.integers(0, 160), byte=st.integers(0, 255))
def test_a_damaged_header_is_refused_or_read_but_never_crashes(read, way, at, byte):
    data = bytearray(SAVED[way][0])
    data[at % len(data)] = byte
    try:
        outcome = [scan.page for scan in read(data)]
    except InputError as error:
        outcome = str(error)[:1]
    assert outcome in ([1], "p")


def test_twelve_bit_jpeg(read):
    ramp = np.tile(np.arange(0, 4096, 16, dtype=np.uint16), (16, 1))
    [scan] = read(imagecodecs.jpeg8_encode(ramp, level=100, bitspersample=12))
    assert scan.pixels / 65535 == pytest.approx(ramp / 4095, abs=0.001)
    assert codes(scan) == ["lossy_compression"]


@pytest.mark.parametrize(
    "data",
    [
        tiff(RGB8, compression="jpeg"),
        tiff(RGB8, compression="webp"),
        pillow(RGB8, "jpeg", progressive=True),
        pillow(RGB8, "jpeg2000", irreversible=True),
    ],
    ids=range(4),
)
def test_lossy_compression_is_declared(read, data):
    assert codes(read(data)[0]) == ["lossy_compression"]


def box(kind, body):
    return struct.pack(">I4s", len(body) + 8, kind) + body


def test_jpeg_2000s_resolution_and_orientation(read):
    data, exif = jp2(GREY8), Image.Exif()
    exif[274] = 6
    start = data.index(b"jp2h") - 4
    end = start + int.from_bytes(data[start : start + 4])
    per_metre = box(b"res ", box(b"resc", struct.pack(">4H2b", 23622, 1, 47244, 1, 0, 0)))
    header = box(b"jp2h", data[start + 8 : end] + per_metre)
    header += box(b"uuid", b"JpgTiffExif->JP2" + exif.tobytes()[6:])
    [scan] = read(data[:start] + header + data[end:])
    assert scan.spi == (600, 1200)
    assert np.array_equal(scan.pixels, np.rot90(GREY8, -1))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("form", ["png", "jpeg"])
def test_exif_turns_the_page_and_outranks_a_screen_resolution(read, form, orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 282: 1200, 283: 300})
    data = pillow(GREY8, form, exif=exif, dpi=(72, 72))
    [scan] = read(data)
    expected = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(data))))
    assert np.abs(scan.pixels - expected.astype(int)).max() <= 1
    assert scan.spi == ((1200, 300) if orientation < 5 else (300, 1200))


def test_a_refused_page_does_not_cost_the_others(read):
    with tifffile.TiffWriter(read.path) as file:
        for page in (GREY8, GREY8 > 9, RGB8):
            file.write(page, resolution=(600, 600), metadata=None)
    pages = read_scans(read.path)
    assert [next(pages).page, next(pages).page] == [1, 3]
    with pytest.raises(InputError, match="p, page 2: the scan is bilevel"):
        next(pages)


def test_a_page_beneath_its_thumbnail_and_pages_joined_in_a_pnm(read):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(GREY8[::4, ::4], subfiletype=1, subifds=1)
        writer.write(GREY8)
    assert [scan.pixels.shape for scan in read(file.getvalue())] == [GREY8.shape]
    assert [scan.is_rgb for scan in read(pillow(GREY8, "ppm") + pillow(RGB8, "ppm"))] == [0, 1]


def test_limits_are_checked_from_the_header(read):
    def resized(data, mark, skip, size):
        at = data.index(mark) + skip
        return data[:at] + size + data[at + len(size) :]

    huge = struct.pack(">II", 40000, 40000)
    for data in (
        resized(pillow(GREY8, "png"), b"IHDR", 4, huge),
        resized(pillow(GREY8, "jpeg"), b"\xff\xc0", 5, struct.pack(">HH", 40000, 40000)),
        resized(jp2(GREY8), b"\xff\x4f\xff\x51", 8, huge),
        resized(tiff(GREY8), struct.pack("<HHI", 256, 4, 1), 8, struct.pack("<I", 40_000_000)),
    ):
        with pytest.raises(InputError, match="past the limit"):
            read(data)
    with pytest.raises(InputError, match="limit of 1000 pages"):
        read(b"P5 1 1 255\n\x80" * 1001)


def test_a_damaged_tag_is_a_deviation_and_no_log_line(read):
    data = bytearray(tiff(GREY8, description="x" * 40))
    at = data.index(struct.pack("<HH", 270, 2)) + 8
    data[at : at + 4] = b"\xff" * 4
    root, heard = logging.getLogger(), io.StringIO()
    root.addHandler(handler := logging.StreamHandler(heard))
    [scan] = read(data)
    root.removeHandler(handler)
    assert (codes(scan), heard.getvalue()) == (["damaged_tags"], "")


def test_a_large_profile_does_not_stop_a_png(read):
    body = b"iCCP" + b"p\0\0" + zlib.compress(bytes(3 << 20))
    chunk = struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
    data = pillow(GREY8, "png")
    assert codes(read(data[:33] + chunk + data[33:])[0]) == ["profile_ignored"]


@pytest.mark.parametrize(
    "save",
    [
        lambda page: tiff(page, byteorder=">"),
        lambda page: tiff(page, compression="zstd"),
        lambda page: tiff(page, extratags=[(274, "H", 1, 3)]),
        lambda page: planar(page, rowsperstrip=64),
        lambda page: pillow(page, "bmp"),
        lambda page: pillow(page, "ppm"),
        lambda page: pillow(page, "jpeg"),
    ],
    ids=range(7),
)
def test_a_page_is_held_once(read, save):
    page = np.zeros((4000, 5000, 3), np.uint8)
    read(save(RGB8))  # so that imports are not counted
    read.path.write_bytes(save(page))
    tracemalloc.start()
    next(read_scans(read.path, 600))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert page.nbytes <= peak < 1.6 * page.nbytes


def test_two_strips_are_decoded_at_once(read, monkeypatch):
    both_busy, convert = threading.Barrier(2, timeout=60), tiff_decoder._codes

    def meeting(page, samples):
        both_busy.wait()
        return convert(page, samples)

    monkeypatch.setattr(tiff_decoder, "_codes", meeting)
    [scan] = read(tiff(GREY8, compression="lzw", rowsperstrip=19))
    assert np.array_equal(scan.pixels, GREY8)


@pytest.mark.parametrize(
    ("bits", "coding", "rows"),
    [(4, 0, b"\x21\0\0\0\x01\0\0\0"), (8, 1, b"\1\2\1\1\0\0\1\0\1\1\0\1")],
    ids=["packed", "run-length"],
)
def test_a_bmp_that_is_not_plain_rows(read, bits, coding, rows):
    header = struct.pack("<IiiHHIIiiII", 40, 2, 2, 1, bits, coding, len(rows), 0, 0, 3, 0)
    palette = bytes([1, 2, 3, 0, 4, 5, 6, 0, 7, 8, 9, 0])
    [scan] = read(b"BM" + struct.pack("<I4xI", 66 + len(rows), 66) + header + palette + rows)
    assert scan.pixels.tolist() == [[[3, 2, 1], [6, 5, 4]], [[9, 8, 7], [6, 5, 4]]]


REFUSED = {
    "bilevel": r"capitol|lzw-single|-1b\.|testfax4|0g01|3p01",
    "transparent": r"32bpp|8b-alpha|[46]a\d\d|^tb|^tm3|^tp1",
    "neither grey nor RGB": "shapes_hyper",
}


def independent(path):
    """The first page by another decoder, from 0 to 1."""
    if path.stem.startswith("shapes") and path.stem != "shapes_jpg":
        if "palette" not in path.stem and "half" not in path.stem:
            path = path.with_stem("shapes_uncompressed")
    elif path.name == "monkey12.jpg":
        path = path.with_name("monkey16.png")
    with Image.open(path) as image:
        if image.mode.startswith("I"):
            return np.atleast_3d(np.asarray(image) / 65535)
        return np.asarray(image.convert("RGBA"))[..., :3] / 255


def test_every_sample_file_gives_the_right_pixels_or_its_cause(shared_data):
    files = [
        path
        for path in sorted((shared_data / "formats").glob("*/*.*"))
        if path.suffix not in (".md", ".txt")
    ]
    assert len(files) > 200
    for path in files:
        cause = next((cause for cause, names in REFUSED.items() if re.search(names, path.name)), "")
        if cause:
            with pytest.raises(InputError, match=cause):
                list(read_scans(path, 600))
            continue
        scan, *_ = read_scans(path, 600)
        difference = np.abs(np.atleast_3d(scan.pixels) / scan.full_scale - independent(path))
        if "lossy_compression" in codes(scan):
            assert difference.mean() < 0.01, path.name
        else:
            assert difference.max() < 1.01 / 255, path.name
        answer = path.parent / "expected" / f"{path.stem}.json"
        if answer.exists():
            rgba = np.reshape(json.loads(answer.read_text()), (32, 32, 4))
            assert (np.atleast_3d(scan.pixels) == rgba[..., :3]).all(), path.name
