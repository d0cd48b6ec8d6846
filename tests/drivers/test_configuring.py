"""Backends that need hardware, as option tables."""

from dataclasses import replace

import numpy as np
import pytest

from printgauge.drivers import configuring
from printgauge.drivers.backends import backend_named, backend_of
from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.finding import find_device
from printgauge.drivers.frames import checked_scan
from printgauge.drivers.panel import CORNERS, Control, Panel
from printgauge.drivers.scanner import Device, ScanRequest

INCH = ScanRequest(spi=600, mode="grey", area_mm=(0, 0, 25.4, 25.4))


def configure(panel, request, backend):
    return configuring.configure(panel, request, backend_named(backend))


class Table(Panel):
    """A list stands for its choices, the first being the default."""

    def __init__(self, stuck=(), **options):
        given = {name.replace("_", "-"): value for name, value in options.items()}
        given = {"mode": ["Lineart", "Gray", "Color"], "resolution": [100, 600, 1200], **given}
        self.values = {k: v[0] if isinstance(v, list) else v for k, v in given.items()}
        self.table = {
            k: Control(type(self.values[k]), choices=v if isinstance(v, list) else None)
            for k, v in given.items()
        }
        self.values |= dict.fromkeys(CORNERS, 9.0)
        self.table |= dict.fromkeys(CORNERS, Control(float, limits=(0, 297)))
        self.stuck, self.written = stuck, []

    def controls(self):
        return self.table

    def read(self, name):
        return self.values[name]

    def write(self, name, value):
        self.written.append(name)
        if name not in self.stuck:
            self.values[name] = value


def test_source_comes_first_and_the_area_last():
    panel = Table(source=["ADF", "Flatbed"], depth=[1, 8, 16], lamp=False)
    configure(panel, ScanRequest(options={"lamp": True}), "other")
    assert panel.written == ["source", "mode", "depth", "lamp", "resolution", *CORNERS]


@pytest.mark.parametrize(
    ("modes", "mode", "bits", "chosen"),
    [
        (["Black & White", "Gray[Error Diffusion]", "True Gray"], "grey", 8, "True Gray"),
        (["Black & White", "24bit Color"], "colour", 8, "24bit Color"),
        (["48 bits color", "Negative color", "Color"], "colour", 8, "Color"),
        (["Color", "Gray", "48 bits color", "16 bits gray"], "colour", 16, "48 bits color"),
        (["Color", "Gray", "48 bits color", "16 bits gray"], "grey", 16, "16 bits gray"),
    ],
)
def test_the_mode_is_found_under_the_devices_own_name(modes, mode, bits, chosen):
    setup = configure(Table(mode=modes), ScanRequest(mode=mode, bits=bits), "other")
    assert setup.settings["mode"] == chosen


@pytest.mark.parametrize(
    ("sources", "source", "options", "chosen"),
    [
        (["Flatbed", "ADF Duplex", "ADF Back", "ADF Front"], "feeder", {}, "ADF Front"),
        (["Flatbed", "Transparency Unit", "TPU8x10"], "transparency", {}, "Transparency Unit"),
        (["Transparency Unit", "TPU8x10"], "transparency", {"source": "tpu8x10"}, "TPU8x10"),
        (["Auto"], "flatbed", {}, "Auto"),
    ],
)
def test_the_source_is_found_under_the_devices_own_name(sources, source, options, chosen):
    setup = configure(Table(source=sources), ScanRequest(source=source, options=options), "other")
    assert setup.settings["source"] == chosen


def test_a_feeder_cannot_be_passed_off_as_the_flatbed():
    with pytest.raises(ScannerError, match="no flatbed source called 'ADF'"):
        configure(Table(source=["Flatbed", "ADF"]), ScanRequest(options={"source": "ADF"}), "other")


def test_sixteen_bits_are_refused_by_a_device_that_has_only_eight():
    with pytest.raises(ScannerError, match="only 8 bits"):
        configure(Table(), ScanRequest(bits=16), "escl")


@pytest.mark.parametrize(
    ("backend", "option", "default", "neutral"),
    [
        ("epson2", "color-correction", ["Built in CCT profile", "None"], "None"),
        ("epson2", "auto-area-segmentation", True, False),
        ("epson2", "sharpness", 2, 0),
        ("genesys", "contrast", 10, 0),
        ("genesys", "color-filter", ["Red", "Green"], "Green"),
        ("pixma", "gamma", 1.8, 2.2),
        ("hpaio", "compression", ["JPEG", "None"], "None"),
        ("fujitsu", "swdeskew", True, False),
        ("fujitsu", "offtimer", 240, 0),
    ],
)
def test_enhancement_is_switched_off_or_else_declared(backend, option, default, neutral):
    setup = configure(Table(**{option: default}), INCH, backend)
    assert (setup.settings[option], setup.deviations) == (neutral, ())
    stuck = configure(Table(stuck=[option], **{option: default}), INCH, backend)
    assert option in stuck.deviations[0].message


def test_a_backend_that_may_send_jpeg_is_declared():
    assert [each.code for each in configure(Table(), INCH, "escl").deviations] == [
        "lossy_compression"
    ]


def test_a_preview_takes_the_nearest_resolution_above():
    assert configure(Table(), ScanRequest(spi=75, preview=True), "other").spi == 100


def test_an_area_that_the_device_ignores_is_refused():
    with pytest.raises(ScannerError, match="cannot scan the area"):
        configure(Table(stuck=["br-y"]), INCH, "other")


@pytest.mark.parametrize("shape", [(300, 300, 1), (500, 600, 1), (600, 600, 3)])
def test_an_image_that_is_not_what_was_agreed_is_refused(shape):
    with pytest.raises(ScannerError) as caught:
        checked_scan(np.zeros(shape, np.uint8), None, configure(Table(), INCH, "other"))
    assert caught.value.fault == Fault.BAD_IMAGE


def test_rows_rounded_to_sixteen_pixels_are_accepted():
    scan = checked_scan(np.zeros((600, 592, 1), np.uint8), None, configure(Table(), INCH, "other"))
    assert scan.pixels.shape == (600, 592)


def test_airscans_white_padding_is_told_from_a_white_lid():
    setup, pixels = configure(Table(), INCH, "airscan"), np.full((600, 600, 1), 230, np.uint8)
    pixels[400:] = 255
    with pytest.raises(ScannerError, match="only 400 of 600 rows"):
        checked_scan(pixels, None, setup)
    pixels[395:400, 100:] = 255  # a sheet's edge gives way to the lid by degrees
    assert checked_scan(pixels, None, setup).pixels.shape == (600, 600)


def test_a_solid_on_clipped_paper_is_not_taken_for_a_short_image():
    setup, pixels = configure(Table(), INCH, "airscan"), np.full((600, 600, 1), 255, np.uint8)
    pixels[:300] = 20
    pixels[300:305] = np.array([70, 150, 225, 251, 254]).reshape(5, 1, 1)  # the optics' blur
    assert checked_scan(pixels, None, setup).pixels.shape == (600, 600)


def test_a_fed_sheet_that_is_all_white_is_kept_and_doubted():
    setup = configure(Table(source=["ADF"]), replace(INCH, source="feeder"), "airscan")
    scan = checked_scan(np.full((600, 600, 1), 255, np.uint8), None, setup)
    assert "short_scan" in {each.code for each in scan.deviations}


EPSON = Device("epson2:libusb:001:009", "Epson", "GT-X980")
CANON = Device("pixma:04A91912_43A16F", "CANON", "CanoScan LiDE 400")


@pytest.mark.parametrize(
    ("wanted", "found"),
    [("epson2:libusb:001:004", EPSON), ("epson gt-x980", EPSON), ("43a16f", CANON)],
)
def test_a_device_is_found_after_its_name_has_changed(wanted, found):
    assert find_device(wanted, [EPSON, CANON]) == found


@pytest.mark.parametrize(
    ("wanted", "fault"),
    [
        ("", Fault.MISCONFIGURED),
        ("lide 40", Fault.UNPLUGGED),
        ("genesys:libusb:001:009", Fault.UNPLUGGED),
    ],
)
def test_another_device_is_never_taken_in_its_place(wanted, fault):
    with pytest.raises(ScannerError) as caught:
        find_device(wanted, [EPSON, CANON])
    assert caught.value.fault == fault


@pytest.mark.parametrize("prefix", ["", "net:lab-pc:", "net:[::1]:"])
def test_the_backend_is_known_behind_a_server(prefix):
    assert backend_of(f"{prefix}epson2:libusb:001:004").name == "epson2"


def test_a_password_reaches_the_device_and_not_the_record():
    panel = Table(password="")
    setup = configure(panel, replace(INCH, options={"password": "hunter2"}), "acme")
    assert (panel.values["password"], "password" in setup.settings) == ("hunter2", False)
