import json
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from printgauge.imaging.errors import InputError, MissingResolutionError
from printgauge.imaging.files import read_scans, write_tiff
from printgauge.imaging.scan import Scan

RANDOM = np.random.default_rng(0)
RGB16 = RANDOM.integers(0, 65536, (24, 40, 3)).astype(np.uint16)
RGB8 = (RGB16 >> 8).astype(np.uint8)
PICTURES = {
    "rgb16": RGB16,
    "rgb8": RGB8,
    "grey16": RGB16[..., 1].copy(),
    "grey8": RGB8[..., 1].copy(),
}


def only(path, *args, **options):
    (scan,) = read_scans(path, *args, **options)
    return scan


def pnm(pixels, greatest=None, comment=""):
    greatest = greatest or np.iinfo(pixels.dtype).max
    rows, columns = pixels.shape[:2]
    header = f"P{6 if pixels.ndim == 3 else 5}\n{comment}{columns} {rows}\n{greatest}\n"
    return header.encode() + pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()


@pytest.mark.parametrize("kind", PICTURES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw"},
        {"byteorder": ">"},
        {"bigtiff": True},
        {"tile": (16, 16), "compression": "zlib"},
    ],
    ids=str,
)
def test_tiff_keeps_every_bit(tmp_path, kind, options):
    tifffile.imwrite(tmp_path / "p.tif", PICTURES[kind], resolution=(1200, 600), **options)
    scan = only(tmp_path / "p.tif")
    assert scan.pixels.dtype == PICTURES[kind].dtype
    assert np.array_equal(scan.pixels, PICTURES[kind])
    assert scan.spi == (1200, 600)


@pytest.mark.parametrize("kind", PICTURES)
@pytest.mark.parametrize(
    "encode", [imagecodecs.png_encode, lambda p: pnm(p, comment="# SANE data follows\n")]
)
def test_png_and_pnm_keep_every_bit_whatever_their_name(tmp_path, kind, encode):
    path = tmp_path / "страница 1.TIF"
    path.write_bytes(encode(PICTURES[kind]))
    assert np.array_equal(only(path, 1200).pixels, PICTURES[kind])


def test_twelve_bits_are_spread_over_sixteen(tmp_path):
    (tmp_path / "p.pgm").write_bytes(pnm(np.array([[0, 1365, 4095]], np.uint16), 4095))
    assert only(tmp_path / "p.pgm", 600).pixels.tolist() == [[0, 21845, 65535]]


@pytest.mark.parametrize("suffix", ["png", "bmp", "jpg", "tif"])
@pytest.mark.parametrize("kind", ["rgb8", "grey8"])
def test_the_resolution_is_read_and_unrounded(tmp_path, suffix, kind):
    Image.fromarray(PICTURES[kind]).save(tmp_path / f"p.{suffix}", dpi=(1200, 1200))
    scan = only(tmp_path / f"p.{suffix}")
    assert scan.spi == (1200, 1200)
    assert [each.code for each in scan.deviations] == ["lossy_compression"] * (suffix == "jpg")
    assert suffix == "jpg" or np.array_equal(scan.pixels, PICTURES[kind])


@pytest.mark.parametrize(("per_cm", "spi"), [(472, 1200), (472.44, 1200), (470.5, 1195.07)])
def test_a_resolution_per_centimetre(tmp_path, per_cm, spi):
    tifffile.imwrite(
        tmp_path / "p.tif", RGB8, resolution=(per_cm, per_cm), resolutionunit="centimeter"
    )
    assert only(tmp_path / "p.tif").spi == pytest.approx((spi, spi))


@pytest.mark.parametrize("suffix", ["png", "bmp", "jpg", "tif", "ppm"])
@pytest.mark.parametrize("options", [{}, {"dpi": (72, 72)}, {"dpi": (96, 96)}], ids=str)
def test_a_missing_or_screen_resolution_is_never_guessed(tmp_path, suffix, options):
    path = tmp_path / f"p7.{suffix}"
    Image.fromarray(RGB8).save(path, **options)
    with pytest.raises(MissingResolutionError, match=rf"p7\.{suffix}: .*pass --spi"):
        only(path)
    assert only(path, fallback_spi=600).spi == (600, 600)


def test_a_given_resolution_overrides_the_files_and_says_so(tmp_path):
    write_tiff(tmp_path / "p.tif", Scan(RGB8, (300, 300)))
    assert only(tmp_path / "p.tif", fallback_spi=1200).spi == (300, 300)
    scan = only(tmp_path / "p.tif", 1200)
    assert (scan.spi, scan.deviations[0].code) == ((1200, 1200), "resolution_overridden")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_tags_turn_the_page_as_pillow_does(tmp_path, orientation):
    tifffile.imwrite(
        tmp_path / "p.tif", RGB8, resolution=(600, 300), extratags=[(274, "H", 1, orientation)]
    )
    scan = only(tmp_path / "p.tif")
    with Image.open(tmp_path / "p.tif") as image:
        assert np.array_equal(scan.pixels, np.asarray(image))
    assert scan.spi == ((600, 300) if orientation < 5 else (300, 600))


def three_pages(path):
    with tifffile.TiffWriter(path) as file:
        for page in (RGB8, RGB8[::-1], RGB8[:, ::-1]):
            file.write(page, resolution=(600, 600), metadata=None)
            file.write(page[::4, ::4], subfiletype=1, metadata=None)


def test_every_page_is_read_and_no_thumbnail(tmp_path):
    three_pages(tmp_path / "p.tif")
    scans = list(read_scans(tmp_path / "p.tif"))
    assert [scan.page for scan in scans] == [1, 2, 3]
    assert np.array_equal(scans[2].pixels, RGB8[:, ::-1])


def test_a_file_cut_between_pages_does_not_lose_them_in_silence(tmp_path):
    three_pages(tmp_path / "p.tif")
    with tifffile.TiffFile(tmp_path / "p.tif") as file:
        cut = file.pages[2].offset
    (tmp_path / "p.tif").write_bytes((tmp_path / "p.tif").read_bytes()[:cut])
    with pytest.raises(InputError, match="cut short"):
        list(read_scans(tmp_path / "p.tif"))


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    for suffix in ("png", "bmp", "jpg", "tif", "ppm"):
        Image.fromarray(RGB8).save(folder / f"p.{suffix}")
    return sorted(folder.iterdir())


@given(which=st.integers(0, 4), share=st.floats(0, 0.95))
def test_a_file_cut_anywhere_is_refused(whole_files, which, share):
    data, path = whole_files[which].read_bytes(), whole_files[which].with_name("cut")
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match=r"^cut: "):
        only(path, 600)


@pytest.mark.parametrize(
    ("mode", "suffix", "cause"),
    [
        ("1", "png", "bilevel"),
        ("1", "tif", "bilevel"),
        ("1", "pbm", "bilevel"),
        ("CMYK", "tif", "CMYK"),
        ("CMYK", "jpg", "CMYK"),
        ("RGB", "gif", "not a TIFF"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_its_cause(tmp_path, mode, suffix, cause):
    Image.fromarray(RGB8).convert(mode).save(tmp_path / f"p.{suffix}")
    with pytest.raises(InputError, match=cause):
        only(tmp_path / f"p.{suffix}", 600)


def test_the_pixel_limit_is_checked_from_the_header(tmp_path):
    (tmp_path / "p.pgm").write_bytes(b"P5 40000 40000 255\n")
    Image.fromarray(RGB8).save(tmp_path / "p.bmp")
    data = (tmp_path / "p.bmp").read_bytes()
    (tmp_path / "p.bmp").write_bytes(data[:18] + struct.pack("<ii", 40000, 40000) + data[26:])
    for name in ("p.pgm", "p.bmp"):
        with pytest.raises(InputError, match="past the limit"):
            only(tmp_path / name, 600)


def test_one_picture_in_many_encodings(shared_data):
    folder = shared_data / "formats" / "exampletiffs"
    with Image.open(folder / "shapes_uncompressed.tif") as image:
        expected = np.asarray(image) / 255
    lossless = (
        "deflate lzw lzw_12bps lzw_14bps lzw_planar lzw_planar_10bps lzw_tiled lzw_tiled_planar"
    )
    for name in [
        *lossless.split(),
        "lzw_predictor3",
        "uncompressed_tiled_planar",
        "zstd",
    ]:
        scan = only(folder / f"shapes_{name}.tif", 600)
        assert np.abs(scan.pixels / scan.full_scale - expected).max() < 0.005, name


def test_pngsuites_expected_pixels(shared_data):
    folder = shared_data / "formats" / "pngsuite"
    for kind in ("0g02", "0g04", "0g08", "0g16", "2c08", "2c16", "3p02", "3p04", "3p08"):
        for name in (f"basn{kind}", f"basi{kind}"):
            rgba = np.reshape(
                json.loads((folder / "expected" / f"{name}.json").read_text()), (32, 32, 4)
            )
            pixels = np.atleast_3d(only(folder / f"{name}.png", 600).pixels)
            assert (pixels == rgba[..., :3]).all(), name
