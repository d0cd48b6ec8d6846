import io
import re
import zlib

import imagecodecs
import numpy as np
import pikepdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pikepdf import Name
from PIL import Image

from printgauge.imaging.errors import InputError, MissingResolutionError
from printgauge.imaging.files import read_scans

RGB16 = np.random.default_rng(2).integers(0, 65536, (100, 200, 3)).astype(np.uint16)
GREY = (RGB16[..., 0] >> 8).astype(np.uint8)
JPEG = bytes(imagecodecs.jpeg8_encode(GREY))
WHOLE = "q 12 0 0 12 0 0 cm /I0 Do Q "  # 1200 x 600 spi
WORDS = "BT (lot 7) Tj ET "


def image(pixels, data=None, **entries):
    return {
        "data": data or zlib.compress(pixels.astype(pixels.dtype.newbyteorder(">")).tobytes()),
        "Subtype": Name.Image,
        "Width": pixels.shape[1],
        "Height": pixels.shape[0],
        "BitsPerComponent": 8 * pixels.itemsize,
        "ColorSpace": Name.DeviceRGB if pixels.ndim == 3 else Name.DeviceGray,
        "Filter": Name.FlateDecode,
    } | entries


def pdf(*objects, content=WHOLE, rotate=0, pages=1, **saving):
    document, file = pikepdf.new(), io.BytesIO()
    streams = {f"/I{n}": document.make_stream(**each) for n, each in enumerate(objects)}
    for _ in range(pages):
        page = document.add_blank_page(page_size=(12, 12))
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(streams))
        page.Contents, page.Rotate = document.make_stream(content.encode()), rotate
    document.save(file, compress_streams=False, **saving)
    return file.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("pdf") / "p.pdf"

    def scans(data):
        path.write_bytes(data)
        return list(read_scans(path))

    return scans


FORM = {"data": b"/I0 Do", "Subtype": Name.Form, "Matrix": [6, 0, 0, 6, 0, 0]}
REVERSED_GREYS = [Name.Indexed, Name.DeviceGray, 255, bytes(range(255, -1, -1))]
STRIPS = "q 12 0 0 3.6 0 0 cm /I1 Do Q q 12 0 0 8.4 0 3.6 cm /I0 Do Q"
# PNG's filter 1: each sample less the one to its left.
ROWS = np.insert(np.diff(GREY, prepend=np.uint8(0)), 0, 1, axis=1).tobytes()
SCANS = {
    "deflated": (pdf(image(GREY)), GREY),
    "16 bits": (pdf(image(RGB16)), RGB16),
    "4 bits": (
        pdf(image(GREY, zlib.compress(b"\x1f" * 10000), BitsPerComponent=4)),
        np.tile([17, 255], (100, 100)),
    ),
    "with a predictor": (
        pdf(image(GREY, zlib.compress(ROWS), DecodeParms={"/Predictor": 15, "/Columns": 200})),
        GREY,
    ),
    "negative": (pdf(image(~GREY, Decode=[1, 0])), GREY),
    "palette": (pdf(image(~GREY, ColorSpace=REVERSED_GREYS)), GREY),
    "jpeg": (pdf(image(GREY, JPEG, Filter=Name.DCTDecode)), Image.open(io.BytesIO(JPEG))),
    "deflated jpeg": (
        pdf(image(GREY, zlib.compress(JPEG), Filter=[Name.FlateDecode, Name.DCTDecode])),
        Image.open(io.BytesIO(JPEG)),
    ),
    "jpeg 2000": (
        pdf(image(GREY, bytes(imagecodecs.jpeg2k_encode(GREY, level=0)), Filter=Name.JPXDecode)),
        GREY,
    ),
    "strips": (pdf(image(GREY[:70]), image(GREY[70:]), content=STRIPS), GREY),
    "in a form": (pdf(image(GREY), FORM, content="2 0 0 2 0 0 cm /I1 Do"), GREY),
    "invisible text": (pdf(image(GREY), content=f"{WHOLE} 3 Tr {WORDS}"), GREY),
    "hidden text": (pdf(image(GREY), content=WORDS + WHOLE), GREY),
    "rounded size": (pdf(image(GREY), content="12.005 0 0 11.996 0 0 cm /I0 Do"), GREY),
}


@pytest.mark.parametrize("way", SCANS)
def test_the_image_as_stored_with_its_true_resolution(read, way):
    data, expected = SCANS[way]
    [scan] = read(data)
    assert np.array_equal(scan.pixels, expected)
    assert scan.spi == (1200, 600)
    is_lossy = "lossy_compression" in [each.code for each in scan.deviations]
    assert is_lossy == way.endswith("jpeg")


@pytest.mark.parametrize("turns", [0, 1, 2, -1])
@pytest.mark.parametrize(
    ("matrix", "shown"),
    [
        ("12 0 0 12 0 0", GREY),
        ("12 0 0 -12 0 12", GREY[::-1]),
        ("0 12 -12 0 12 0", np.rot90(GREY)),  # anticlockwise, as y runs up
    ],
    ids=["upright", "mirrored", "turned"],
)
def test_the_page_lies_as_a_viewer_shows_it(read, matrix, shown, turns):
    [scan] = read(pdf(image(GREY), content=f"{matrix} cm /I0 Do", rotate=90 * turns))
    assert np.array_equal(scan.pixels, np.rot90(shown, -turns))
    assert scan.size_mm == pytest.approx((25.4 / 6, 25.4 / 6))


def test_pages_written_by_pillow(read):
    file, page = io.BytesIO(), Image.fromarray(GREY)
    page.save(file, "pdf", resolution=600, save_all=True, append_images=[page.convert("RGB")])
    found = [(scan.page, scan.spi, scan.is_rgb) for scan in read(file.getvalue())]
    assert found == [(1, (600, 600), False), (2, (600, 600), True)]
    with pytest.raises(MissingResolutionError, match="72 spi"):
        read(pdf(image(GREY), content="200 0 0 100 0 0 cm /I0 Do"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pdf(content=WORDS), "vector"),
        (pdf(image(GREY), content=WHOLE + "0 0 5 5 re f"), "vector"),
        (pdf(image(GREY), content=WORDS + "3 0 0 3 0 0 cm /I0 Do"), "vector"),
        (pdf(image(GREY), image(GREY), content=WHOLE + WHOLE.replace("I0", "I1")), "MRC"),
        (pdf(image(GREY, Mask=[0, 9])), "MRC"),
        (pdf(image(GREY, BitsPerComponent=1)), "bilevel"),
        (pdf(image(GREY, ColorSpace=Name.DeviceCMYK)), "CMYK"),
        (pdf(image(GREY, Height=101)), "cut short"),
        (pdf(image(GREY, Width=40000, Height=40000)), "past the limit"),
        (pdf(content=""), "empty"),
        (pdf(image(GREY), encryption=pikepdf.Encryption(user="x", owner="y")), "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_scan_is_refused_with_its_cause(read, data, cause):
    with pytest.raises(InputError, match=rf"^p\.pdf: .*{cause}"):
        read(data)


def test_a_page_that_is_listed_but_missing_is_not_lost_in_silence(read):
    data = pdf(image(GREY), pages=3)
    listed = re.search(rb"/Kids \[ \d+ 0 R (\d+) 0 R", data)
    with pytest.raises(InputError, match="list of pages"):
        read(data.replace(b"\n%s 0 obj" % listed[1], b"\n%s 0 xxx" % listed[1]))


@given(share=st.floats(0.01, 0.999), linearize=st.booleans())
def test_a_cut_pdf_loses_no_page_in_silence(read, share, linearize):
    data = pdf(image(GREY), pages=3, linearize=linearize)
    with pytest.raises(InputError, match=r"cut short"):
        read(data[: int(share * len(data))])
