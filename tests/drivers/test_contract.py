"""What every driver must do, each in a real child process."""

from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.registry import make_scanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.wia import wia_scanner

# One inch by half an inch.
REQUEST = ScanRequest(spi=300, area_mm=(10, 20, 25.4, 12.7))
# The device, and the sheets in its feeder.
DRIVERS = {
    "sane": ("test:0", 10),
    "wia": ("test:0", 10),
    "wia stand-in": ("acme", 2),
    "simulator": ("", 3),
}


@pytest.fixture(scope="module", params=DRIVERS)
def driver(request):
    return request.param


@pytest.fixture(scope="module")
def scanner(driver, tmp_path_factory):
    with opened(driver, tmp_path_factory.mktemp("driver")) as session:
        yield session


@contextmanager
def opened(driver, folder):
    factory = partial(make_scanner, driver, folder)
    with ScannerSession(wia_scanner if driver == "wia stand-in" else factory, 60) as session:
        assert session.open(DRIVERS[driver][0]) in session.devices()
        yield session


@pytest.mark.parametrize(("mode", "channels"), [("grey", ()), ("colour", (3,))])
def test_a_scan_has_the_size_of_its_area_at_its_resolution(scanner, mode, channels):
    settings = scanner.configure(replace(REQUEST, mode=mode))
    scan = scanner.acquire()
    assert scan.pixels.shape[:2] == pytest.approx((150, 300), abs=1)
    assert (scan.pixels.shape[2:], scan.pixels.dtype) == (channels, np.uint8)
    assert scan.spi == (300, 300)
    assert settings["resolution"] == 300


def test_sixteen_bits_are_given_or_refused_but_never_cut(scanner, driver):
    request = replace(REQUEST, bits=16)
    if driver.startswith("wia"):
        with pytest.raises(ScannerError, match="only 8 bits"):
            scanner.configure(request)
    else:
        scanner.configure(request)
        assert scanner.acquire().pixels.dtype == np.uint16


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"spi": 9600}, "resolution"),
        ({"area_mm": (0, 0, 500, 10)}, "area"),
        ({"options": {"no-such-option": 1}}, "no-such-option"),
        ({"options": {"resolution": 100}}, "scanner.spi"),
        ({"source": "transparency"}, "no transparency source"),
    ],
)
def test_what_cannot_be_set_is_refused(scanner, change, words, request):
    if "source" in change and "simulator" in request.node.name:  # it does digitise film
        assert scanner.configure(replace(REQUEST, **change))["source"] == "Transparency"
        return
    with pytest.raises(ScannerError, match=words) as caught:
        scanner.configure(replace(REQUEST, **change))
    assert caught.value.fault == Fault.MISCONFIGURED


def test_a_preview_is_small_and_grey(scanner):
    assert scanner.preview(REQUEST).pixels.shape == pytest.approx((37.5, 75), abs=1)


def test_a_missing_button_is_named(scanner):
    with pytest.raises(ScannerError, match="no button 'launch'"):
        scanner.pressed("launch")


def test_the_feeder_gives_each_sheet_and_is_then_empty(driver, tmp_path):
    with opened(driver, tmp_path) as scanner:
        scanner.configure(replace(REQUEST, source="feeder", spi=100))
        for _ in range(DRIVERS[driver][1]):
            assert scanner.acquire().pixels.shape[1] == pytest.approx(100, abs=1)
        with pytest.raises(ScannerError) as caught:
            scanner.acquire()
    assert caught.value.fault == Fault.FEEDER_EMPTY


def test_a_missing_device_is_unplugged(scanner):
    with pytest.raises(ScannerError, match="'epson v850' is not among") as caught:
        scanner.open("epson v850")
    assert caught.value.fault == Fault.UNPLUGGED
