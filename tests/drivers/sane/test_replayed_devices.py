"""What single backends do differently, each on a real device's options."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.sane.scanner import SaneScanner
from printgauge.drivers.scanner import ScanRequest
from printgauge.drivers.session import ScannerSession
from support.lab import solid_sheet
from support.replay.behaviours import EPSONSCAN2_LISTING
from support.replay.bench import Bench
from support.replay.listing import read_options

SMALL = ScanRequest(spi=300, area_mm=(5, 5, 25.4, 12.7))


class Replayed:
    def __init__(self, monkeypatch, listing, **names):
        self.bench = Bench(monkeypatch, listing, **names)
        self.bench.lay(solid_sheet, copies=9)
        self.session = ScannerSession(SaneScanner, 60)
        self.session.open("")

    def scan(self, request=SMALL, **changes):
        self.held = self.session.configure(replace(request, **changes))
        return self.session.acquire()


@pytest.fixture
def replay(shared_data, monkeypatch, in_process):
    def open_device(name, old="", new="", **names):
        listing = (shared_data / "scanimage" / f"{name}.txt").read_text()
        assert old in listing
        return Replayed(monkeypatch, listing.replace(old, new), **names)

    return open_device


def codes_of(scan):
    return {each.code for each in scan.deviations}


def test_every_device_takes_the_default_settings_or_says_what_it_has(replay, shared_data):
    for file in sorted((shared_data / "scanimage").glob("*.txt")):
        device = replay(file.stem)
        if file.stem.startswith("fujitsu"):
            source = "feeder" if "S1500" in file.stem else "flatbed"
            with pytest.raises(ScannerError, match="ask for 600 spi or less"):
                device.session.configure(ScanRequest(source=source))
            continue
        held = device.session.configure(ScanRequest())
        assert held["resolution"] == (1600 if "V600" in file.stem else 1200), file.stem
        assert 296 < held["br-y"] < 300 or file.stem in ("brother4", "epson2-net-A3"), file.stem
        scan = device.scan(spi=1200, area_mm=(8, 8, 4, 4))
        assert (scan.is_rgb, codes_of(scan) - {"resolution_raised"}) == (True, set()), file.stem
        assert device.bench.scans == [False], file.stem
        preview = device.session.preview(replace(SMALL, area_mm=(0, 0, 10, 10)))
        assert preview.pixels.shape == pytest.approx((29, 26), abs=4), file.stem


def test_a_resolution_that_one_axis_lacks_is_passed_over(replay):
    device = replay("epkowa-V600-excerpt", "    -x", "    --y-resolution 400|1600dpi [400]\n    -x")
    assert device.scan(spi=600).spi == (1600, 1600)


@pytest.mark.parametrize(
    ("depths", "bits", "held", "dtype", "said"),
    [
        ("8|14", 16, 14, np.uint16, {"depth_lowered"}),
        ("8|14", 8, 8, np.uint8, set()),
        ("12|16", 8, 12, np.uint16, {"depth_raised"}),
    ],
)
def test_the_nearest_depth_is_taken_and_said(replay, depths, bits, held, dtype, said):
    device = replay("plustek", "8|16bit [8]", f"{depths}bit [{depths.partition('|')[0]}]")
    scan = device.scan(bits=bits)
    assert (device.held["depth"], scan.pixels.dtype, codes_of(scan)) == (held, dtype, said)


@pytest.mark.parametrize(("bits", "said"), [(8, {"depth_raised"}), (16, set())])
def test_a_canoscan_sends_film_at_sixteen_bits_unasked(replay, bits, said):
    device = replay("pixma-MX390", "Automatic Document Feeder", "Transparency Unit")
    scan = device.scan(source="transparency", bits=bits)
    assert (scan.pixels.dtype, codes_of(scan)) == (np.uint16, said)


def test_a_pixma_feeder_is_long_but_not_fine_and_may_send_jpeg(replay):
    device = replay("pixma-MX390", model="Canon PIXMA TR4500 Series")
    assert device.session.configure(ScanRequest(600, source="feeder"))["br-y"] == 355.6
    with pytest.raises(ScannerError, match=r"set scanner\.spi = 600"):
        device.scan(source="feeder", spi=1200)
    assert device.bench.sheets_in_feeder == 9
    assert codes_of(device.scan(source="feeder")) == {"lossy_compression"}
    assert codes_of(device.scan()) == set()
    assert device.scan(ScanRequest(75, "grey")).pixels.shape[0] == pytest.approx(877, abs=1)


def test_a_page_that_pixma_fills_up_with_white_is_refused(replay):
    device = replay("pixma-LiDE400")
    device.bench.spoil = lambda tones: tones[:70]
    with pytest.raises(ScannerError, match="only 70 of 150 rows") as caught:
        device.scan(area_mm=(0, 0, 25.4, 12.71))
    assert caught.value.fault == Fault.BAD_IMAGE
    device.bench.spoil = np.ones_like  # a bare lid, brighter than full scale
    assert device.session.preview(SMALL).pixels.min() == 255


@pytest.mark.parametrize("name", ["epson2-V800-V850", "epson-B-level", "utsushi", "brother4"])
def test_a_bilevel_scan_is_thresholded_and_not_halftoned(replay, name):
    scan = replay(name).scan(mode="bilevel", bits=1, area_mm=(9, 9, 14, 14))
    assert scan.pixels.max() == 0  # all within the solid


@pytest.mark.parametrize("name", ["fujitsu-S1500", "fujitsu-fi7260"])
def test_a_fujitsu_feeder_scans_all_of_an_a4_sheet(replay, name):
    scan = replay(name).scan(ScanRequest(50, "grey", source="feeder"))
    assert scan.size_mm == pytest.approx((215.9, 297), abs=0.6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("xerox_mfp", {"jpeg": True}),
        ("utsushi", {"transfer-format": "JPEG"}),
        ("hpaio", {"compression": "JPEG"}),
    ],
)
def test_jpeg_that_the_user_asks_for_is_declared(replay, name, options):
    assert codes_of(replay(name).scan(options=options)) == {"lossy_compression"}


def test_epsons_own_driver_gives_the_area_that_was_asked_for(monkeypatch, in_process):
    """The solid lies from 7 to 25 mm."""
    device = Replayed(monkeypatch, EPSONSCAN2_LISTING)
    scan = device.scan(mode="grey", spi=254, area_mm=(20, 5, 8, 10))
    is_dark = scan.pixels < 128
    assert is_dark.shape == (100, 80)
    assert (is_dark[50].sum(), is_dark[:, 10].sum()) == pytest.approx((50, 80), abs=1)
    assert (device.held["tl-x"], device.held["tl-y"], device.held["deskew"]) == (20, 5, False)


def test_closing_waits_for_a_slow_carriage_and_puts_the_lamp_out(replay, monkeypatch):
    device, deadlines = replay("plustek"), []
    device.scan()
    child, close_after = device.session._child, device.session._child.close_after
    monkeypatch.setattr(
        child, "close_after", lambda call, s: (deadlines.append(s), close_after(call, s))
    )
    assert device.bench.is_lamp_on
    device.session.close()
    assert (deadlines, device.bench.closings, device.bench.is_lamp_on) == ([60], 1, False)


def test_our_option_list_says_what_scanimage_says():
    theirs = subprocess.check_output(["scanimage", "-d", "test:0", "-A"], text=True, timeout=60)
    with ScannerSession(SaneScanner, 60) as session:
        session.open("test:0")
        ours = read_options(session.description()["options.txt"])
    expected = read_options(theirs)
    assert len(expected) > 40
    assert {name: ours.get(name) for name in expected} == expected
