"""Real SANE, on its virtual devices."""

import io
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from printgauge.drivers.wia.scanner import WiaScanner

REQUEST = ScanRequest(spi=150, area_mm=(0, 0, 20, 20))
SOUND = {
    "read-return-value": "Default",
    "ppl-loss": 0,
    "three-pass": False,
    "fuzzy-parameters": False,
}


@pytest.fixture(params=[SaneScanner, WiaScanner])
def test_device(request):
    with ScannerSession(request.param, 20) as session:
        session.open("test:0")
        yield session


def scan(device, request, factory=SaneScanner, seconds=60):
    with ScannerSession(factory, seconds) as session:
        session.open(device)
        session.configure(request)
        return session.acquire()


def test_sixteen_bit_pixels_are_those_that_scanimage_gets():
    arguments = "-d test:0 --mode Color --depth 16 --resolution 150 -x 20 -y 20 --format tiff"
    line = ["scanimage", *arguments.split(), "--test-picture", "Color pattern"]
    expected = tifffile.imread(io.BytesIO(subprocess.check_output(line, timeout=60)))
    assert (expected % 257).any()  # so 8 bits could not have held it
    got = scan("test:0", replace(REQUEST, bits=16, options={"test_picture": "color pattern"}))
    np.testing.assert_array_equal(got.pixels, expected)


@pytest.mark.parametrize(
    ("option", "fault"),
    [
        ({"read-return-value": "SANE_STATUS_DEVICE_BUSY"}, Fault.BUSY),
        ({"read-return-value": "SANE_STATUS_COVER_OPEN"}, Fault.COVER_OPEN),
        ({"read-return-value": "SANE_STATUS_JAMMED"}, Fault.JAMMED),
        ({"read-return-value": "SANE_STATUS_IO_ERROR"}, Fault.IO_ERROR),
        ({"read-return-value": "SANE_STATUS_ACCESS_DENIED"}, Fault.DENIED),
        ({"read-return-value": "SANE_STATUS_CANCELLED"}, Fault.CANCELLED),
        ({"read-return-value": "SANE_STATUS_EOF"}, Fault.BAD_IMAGE),
        ({"ppl-loss": 1}, Fault.BAD_IMAGE),
        ({"three-pass": True}, Fault.BAD_IMAGE),
    ],
    ids=str,
)
# On a busy machine the test backend may hang as it cancels its reading thread.
@pytest.mark.flaky(reruns=2, only_rerun=["hung"])
def test_each_fault_has_its_name_and_the_next_scan_is_sound(test_device, option, fault):
    test_device.configure(replace(REQUEST, options=SOUND | option))
    with pytest.raises(ScannerError) as caught:
        test_device.acquire()
    assert caught.value.fault == fault
    test_device.configure(replace(REQUEST, options=SOUND))
    assert test_device.acquire().pixels.shape == (118, 118, 3)


def test_parameters_that_are_only_estimates_before_the_start_do_no_harm(test_device):
    test_device.configure(replace(REQUEST, options=SOUND | {"fuzzy-parameters": True}))
    assert test_device.acquire().pixels.shape == (118, 118, 3)


def test_a_misspelt_option_names_the_right_one(test_device):
    with pytest.raises(ScannerError, match="did you mean 'test-picture'"):
        test_device.configure(replace(REQUEST, options={"test-pictur": "Grid"}))


def test_a_value_that_the_device_changes_in_silence_is_refused(test_device):
    options = {"enable-test-options": True, "int-constraint-range": 5}  # it takes even numbers
    with pytest.raises(ScannerError, match=r"is [46] though set to 5"):
        test_device.configure(replace(REQUEST, options=options))


def test_a_sensor_serves_as_a_button(test_device):
    for state in (True, False):
        options = {"enable-test-options": True, "bool-soft-select-soft-detect": state}
        test_device.configure(replace(REQUEST, options=options))
        assert test_device.pressed("bool-soft-select-soft-detect") is state


def test_a_scan_too_large_for_the_library_is_refused(tmp_path):
    (tmp_path / "huge.ppm").write_bytes(b"P6\n30000 30000\n255\n" + bytes(100))
    request = ScanRequest(spi_override=2400, options={"filename": str(tmp_path / "huge.ppm")})
    with pytest.raises(ScannerError, match=r"2\.5 GiB; the limit is 2"):
        scan("pnm:0", request)


def test_pnm_serves_a_file_unchanged_and_needs_its_resolution_given(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (37, 53, 3), np.uint8)
    Image.fromarray(pixels).save(tmp_path / "page.ppm")
    request = ScanRequest(spi=300, options={"filename": str(tmp_path / "page.ppm")})
    with ScannerSession(SaneScanner, 60) as session:
        session.open("pnm:0")
        with pytest.raises(ScannerError, match=r"scanner\.spi_override"):
            session.configure(request)
        session.configure(replace(request, spi_override=1200))
        got = session.acquire()
        np.testing.assert_array_equal(got.pixels, pixels)
        assert got.spi == (1200, 1200)
        assert "resolution_overridden" in {each.code for each in got.deviations}

        (tmp_path / "page.ppm").write_bytes((tmp_path / "page.ppm").read_bytes()[:-1000])
        with pytest.raises(ScannerError, match="of the 53 x 37 announced"):
            session.acquire()


def test_bilevel_pixels_are_those_that_scanimage_gets():
    arguments = "-d test:0 --mode Gray --depth 1 --resolution 150 -x 21 -y 20 --format pnm"
    line = ["scanimage", *arguments.split(), "--test-picture", "Grid"]
    expected = Image.open(io.BytesIO(subprocess.check_output(line, timeout=60))).convert("L")
    request = ScanRequest(
        150, "bilevel", 1, area_mm=(0, 0, 21, 20), options={"test_picture": "grid"}
    )
    assert set(np.unique(expected)) == {0, 255}
    np.testing.assert_array_equal(scan("test:0", request).pixels, expected)
