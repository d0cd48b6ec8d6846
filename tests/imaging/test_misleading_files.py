"""Files whose tags or layout mislead. Each gives the true page, or a cure that works."""

import io
import json

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from PIL import Image

from printgauge.imaging.errors import InputError, MissingResolutionError
from printgauge.imaging.files import read_scans
from printgauge.imaging.oecf import load_oecf

BLOCKS = np.random.default_rng(4).integers(0, 65536, (2, 10, 8, 3)).astype(np.uint16)
PAGE, OTHER_PAGE = BLOCKS.repeat(32, axis=1).repeat(32, axis=2)
GREY = PAGE[..., 0].copy()


def codes(scan):
    return [each.code for each in scan.deviations]


def reflectance(path, spi=None, oecf=None):
    [scan] = read_scans(path, spi)
    assert scan.spi == (1200, 1200)
    green = scan.pixels[..., 1] if scan.is_rgb else scan.pixels
    return load_oecf(oecf).for_scan(scan).lookup(scan.bits)[1][green]


@pytest.mark.parametrize(
    ("name", "refusal", "cure"),
    [
        ("dnl-65535.jpg", None, {}),
        ("dnl-zero.jpg", None, {}),
        ("jpeg-dnl.pdf", None, {}),
        ("jpeg-65000-high.pdf", None, {}),
        ("12bit-in-16.tif", None, {}),
        ("hdri-unmarked.tif", None, {}),
        ("ojpeg-grey-strip-after-header.tif", None, {}),
        ("padded-8k.pdf", None, {}),
        ("jfif300-exif1200.jpg", "disagree.*300.*1200.*--spi", {"spi": 1200}),
        ("70dpi.pdf", "70 spi.*--spi", {"spi": 1200}),
        ("raw-linear16.tif", "--oecf linear", {"oecf": "linear"}),
        ("rgbi-no-extrasamples.tif", "--oecf srgb", {"oecf": "srgb"}),
    ],
)
def test_each_case_holds_the_plain_page(shared_data, printgauge, name, refusal, cure):
    folder = shared_data / "cases" / "images"
    if refusal:
        with pytest.raises(InputError, match=refusal):
            reflectance(folder / name)
        status, _, errors = printgauge("measure", folder / name)
        assert status
        assert name in errors
        flags = [word for key, value in cure.items() for word in (f"--{key}", value)]
        status, output, _ = printgauge("measure", folder / name, "--json", *flags)
        assert json.loads(output)["source"]["spi"] == [1200, 1200]
    code = tifffile.imread(folder / "00-plain.tif") / 255
    error = np.abs(reflectance(folder / name, **cure) - ((code + 0.055) / 1.055) ** 2.4)
    assert error.mean() < 0.004  # half an 8-bit step at the paper's level
    assert error.max() < 0.03


def test_an_old_style_jpeg_that_ends_early_is_refused(shared_data, tmp_path):
    data = (shared_data / "cases/images/ojpeg-grey-strip-after-header.tif").read_bytes()
    (tmp_path / "p").write_bytes(data[:15000] + b"\xff\xd9" + data[15002:])
    with pytest.raises(InputError, match="ends before"):
        list(read_scans(tmp_path / "p"))


@pytest.mark.parametrize("bits", [8, 10, 12, 14])
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
def test_fewer_bits_in_sixteen(tmp_path, bits, photometric):
    greatest, stored = (1 << bits) - 1, GREY >> (16 - bits)
    tag = [(281, "H", 1, greatest)]
    tifffile.imwrite(tmp_path / "p", stored, photometric=photometric, extratags=tag)
    [scan] = read_scans(tmp_path / "p", 600)
    share = stored / greatest if photometric == "minisblack" else 1 - stored / greatest
    assert np.abs(scan.pixels / scan.full_scale - share).max() < 1e-5


@pytest.mark.parametrize("greatest", [255, 4095, int(GREY.max())])
def test_a_greatest_value_that_is_no_depth_changes_nothing(tmp_path, greatest):
    tifffile.imwrite(tmp_path / "p", GREY, extratags=[(281, "H", 1, greatest)])
    assert np.array_equal(next(read_scans(tmp_path / "p", 600)).pixels, GREY)


def test_twelve_bits_with_no_tag_are_declared(tmp_path):
    (tmp_path / "p").write_bytes(imagecodecs.png_encode(GREY >> 4))
    assert codes(next(read_scans(tmp_path / "p", 600))) == ["low_codes"]


def test_only_a_deep_scan_with_no_profile_may_be_raw(tmp_path):
    for pixels, profile, expected in [
        (PAGE, None, True),
        (PAGE, imagecodecs.cms_profile("srgb"), False),
        ((PAGE >> 8).astype(np.uint8), None, False),
    ]:
        tags = [(34675, 7, len(profile), profile)] if profile else []
        tifffile.imwrite(tmp_path / "p", pixels, software="VueScan 9", extratags=tags)
        assert next(read_scans(tmp_path / "p", 600)).may_be_linear == expected


@pytest.mark.parametrize(
    ("images", "pages"),
    [
        ([PAGE, PAGE[::4, ::4], GREY], [0]),
        ([PAGE, PAGE[::4, ::4], GREY] * 2, [0, 3]),
        ([PAGE[::8, ::8], PAGE], [1]),
        ([PAGE, PAGE[::4, ::4], GREY, GREY[::4, ::4]], [0, 2]),
        ([PAGE[::4, ::4], PAGE, GREY[::4, ::4], GREY], [1, 3]),
        ([PAGE, OTHER_PAGE[::4, ::4]], [0, 1]),
        ([PAGE, PAGE[::2, ::2]], [0, 1]),
        ([PAGE, GREY], [0, 1]),
    ],
)
def test_unmarked_thumbnails_and_infrared_are_no_pages_and_no_page_is_lost(tmp_path, images, pages):
    with tifffile.TiffWriter(tmp_path / "p") as file:
        for each in images:
            file.write(each, resolution=(1200, 1200), metadata=None)
    scans = list(read_scans(tmp_path / "p"))
    assert [each.pixels.tobytes() for each in scans] == [images[n].tobytes() for n in pages]
    assert codes(scans[0]) == ["image_passed_over"] * (len(pages) < len(images))


@pytest.mark.parametrize("form", ["jpeg", "png"])
def test_resolution_tags_that_disagree(tmp_path, form):
    def saved(exif_spi):
        exif = Image.Exif()
        exif[282] = exif[283] = exif_spi
        Image.new("L", (9, 9)).save(tmp_path / "p", form, dpi=(300, 300), exif=exif)
        return tmp_path / "p"

    assert next(read_scans(saved(300))).spi == next(read_scans(saved(72))).spi == (300, 300)
    with pytest.raises(MissingResolutionError, match="disagree"):
        next(read_scans(saved(600)))
    assert "resolution_overridden" in codes(next(read_scans(saved(600), fallback_spi=300)))


def test_a_picture_fitted_to_a_page_is_declared(tmp_path):
    for spi, is_doubtful in [(137.2, True), (240, False), (600, False)]:
        Image.new("L", (90, 90)).save(tmp_path / "p", "pdf", resolution=spi)
        assert ("resolution_doubtful" in codes(next(read_scans(tmp_path / "p")))) == is_doubtful


@pytest.mark.parametrize("padding", [bytes(2000), b" " * 65533, b"\xff" * 300_000], ids=len)
def test_padding_after_a_pdf_is_harmless_and_hides_no_cut(tmp_path, padding):
    plain, packed = io.BytesIO(), io.BytesIO()
    page = Image.new("L", (90, 90))
    page.save(plain, "pdf", resolution=600, save_all=True, append_images=[page])
    pikepdf.open(plain).save(
        packed, linearize=True, object_stream_mode=pikepdf.ObjectStreamMode.generate
    )
    (tmp_path / "p").write_bytes(packed.getvalue() + padding)
    assert len(list(read_scans(tmp_path / "p"))) == 2
    (tmp_path / "p").write_bytes(packed.getvalue()[:-300] + padding)
    with pytest.raises(InputError, match="cut short"):
        list(read_scans(tmp_path / "p"))
