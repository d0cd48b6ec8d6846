"""How WIA differs, against a stand-in for the Windows extension."""

import sys
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from printgauge.drivers.wia.scanner import WiaScanner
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
        ("broken off", 1, Fault.IO_ERROR),
        (0x80210006, 1, Fault.BUSY),
        (0x80210002, 1, Fault.JAMMED),
        (0x80004005, 1, Fault.IO_ERROR),
    ],
)
def test_what_pyinsane2_lets_through_is_caught(scanner, trouble, sheets, fault):
    scanner.run(set_trouble, trouble, sheets)
    scanner.configure(replace(REQUEST, source="feeder"))
    with pytest.raises(ScannerError) as caught:
        scanner.acquire()
    assert caught.value.fault == fault


def test_an_error_after_a_whole_page_does_not_lose_it(scanner):
    scanner.run(set_trouble, "error after the page")
    scanner.configure(REQUEST)
    assert scanner.acquire().pixels.shape == (150, 300, 3)


def test_each_source_has_its_own_limits(scanner):
    scanner.run(set_trouble, None)
    fed = scanner.configure(ScanRequest(spi=310, source="feeder"))
    assert (fed["resolution"], fed["yextent"]) == (350, 14 * 350)
    assert (fed["auto_deskew"], fed["compression"]) == ("deskew_off", "none")
    with pytest.raises(ScannerError, match="it takes 50 to 600"):
        scanner.configure(ScanRequest(source="feeder"))
    flat = scanner.configure(ScanRequest(spi=600))
    assert (flat["resolution"], flat["yextent"], "pages" in flat) == (1200, 14040, False)
    assert [each.code for each in scanner.deviations()] == ["resolution_raised"]
    with pytest.raises(ScannerError, match="it takes 75, 100, 200, 300, 1200, 2400;"):
        scanner.configure(ScanRequest(spi=4800))


def test_a_described_device_is_replayed(scanner):
    described = scanner.description()["properties.json"].replace("11700", "17000")
    with ScannerSession(partial(wia_scanner, None, described), 60) as replayed:
        replayed.open("")
        assert replayed.configure(ScanRequest(spi=100))["yextent"] == 1700
        assert replayed.configure(ScanRequest(spi=310, source="feeder"))["resolution"] == 350


def test_on_a_later_python_the_extra_installs_nothing_and_the_driver_names_the_cure(monkeypatch):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))
    (needed,) = map(Requirement, project["project"]["optional-dependencies"]["wia"])
    wanted = [
        needed.marker.evaluate({"python_version": v}) for v in ("3.11", "3.12", "3.13", "3.14")
    ]
    assert wanted == [True, True, False, False]
    with monkeypatch.context() as patch:
        patch.setenv("PYINSANE_SINGLE_THREAD", "1")
        patch.setattr("PIL.Image.MAX_IMAGE_PIXELS", None)
        patch.setitem(sys.modules, "pyinsane2", None)
        patch.setattr(sys, "version_info", (3, 13, 1))
        with pytest.raises(ScannerError, match=r"Python 3\.13; .* with Python 3\.12"):
            WiaScanner()


def test_a_read_that_waits_for_ever_is_ended():
    with ScannerSession(partial(wia_scanner, "silent"), 60) as session:
        session.open("")
        session.configure(REQUEST)
        session._timeout_seconds = 0.5
        with pytest.raises(ScannerError) as caught:
            session.acquire()
    assert caught.value.fault == Fault.HUNG
