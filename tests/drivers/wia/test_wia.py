"""How WIA differs, against a stand-in for the Windows extension."""

from dataclasses import replace
from functools import partial

import pytest

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.wia import set_trouble, wia_scanner

REQUEST = ScanRequest(spi=300, area_mm=(177.8, 25.4, 25.4, 12.7))


@pytest.fixture(scope="module")
def scanner():
    with ScannerSession(wia_scanner, 60) as session:
        session.open("")
        yield session


def test_the_area_is_set_in_pixels_and_enhancement_is_switched_off(scanner):
    scanner.run(set_trouble, None)
    settings = scanner.configure(REQUEST)
    window = [settings[name] for name in ("xpos", "ypos", "xextent", "yextent")]
    assert window == [7 * 300, 300, 300, 150]
    assert settings["brightness"] == 0
    assert scanner.acquire().pixels[0, 0].tolist() == [200, 150, 100]


def test_a_resolution_that_falls_back_to_the_default_is_refused(scanner):
    with pytest.raises(ScannerError, match="is 200 though set to 2400"):
        scanner.configure(replace(REQUEST, spi=2400))


@pytest.mark.parametrize(
    ("trouble", "sheets", "fault"),
    [
        ("cut", 1, Fault.BAD_IMAGE),
        ("half resolution", 1, Fault.BAD_IMAGE),
        ("jam", 1, Fault.JAMMED),
        ("bare header", 0, Fault.FEEDER_EMPTY),
    ],
)
def test_what_pyinsane2_lets_through_is_caught(scanner, trouble, sheets, fault):
    scanner.run(set_trouble, trouble, sheets)
    scanner.configure(replace(REQUEST, source="feeder"))
    with pytest.raises(ScannerError) as caught:
        scanner.acquire()
    assert caught.value.fault == fault


def test_a_read_that_waits_for_ever_is_ended():
    with ScannerSession(partial(wia_scanner, "silent"), 60) as session:
        session.open("")
        session.configure(REQUEST)
        session._timeout_seconds = 0.5
        with pytest.raises(ScannerError) as caught:
            session.acquire()
    assert caught.value.fault == Fault.HUNG
