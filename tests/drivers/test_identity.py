"""Which scanner is meant, and what its calibration is tied to."""

import pytest

from printgauge.daemon.shared.setups import differences, scanner_setup
from printgauge.drivers.errors import Fault, ScannerError
from printgauge.drivers.finding import find_device
from printgauge.drivers.identity import identity_of
from printgauge.drivers.scanner import Device

SYS = "/sys/devices/platform/soc/usb1/1-1"
WIA = "{6BDD1FC6-810F-11D0-BEC7-08002BE2092F}\\"


def setup_of(name, model="X (1)", **settings):
    held = {"resolution": 1200, **settings}
    scanner = {"driver": "sane", "device": name, "vendor": "V", "model": model, "settings": held}
    return scanner_setup(scanner)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("epkowa:interpreter:001:004", "epkowa:interpreter:002:017"),
        ("net:lab:epkowa:usb:001:004", "net:lab:epkowa:usb:001:005"),
        ("airscan:e0:Canon LiDE 400 (USB)", "airscan:e1a:Canon LiDE 400 (USB)"),
        ("escl:http://localhost:60000", "escl:http://localhost:60001"),
        ("brother4:bus9;dev1", "brother4:bus2;dev4"),
        (f"utsushi:esci:usb:{SYS}/1-1.2:1.0", f"utsushi:esci:usb:{SYS}/1-1.4:1.0"),
        (
            "epsonscan2:V39:001:018:esci2:usb:ES010D:317",
            "epsonscan2:V39:002:003:esci2:usb:ES010D:317",
        ),
        (f"{WIA}0000", f"{WIA}0003"),
    ],
)
def test_a_new_address_keeps_the_device_and_what_the_first_release_calibrated(before, after):
    assert find_device(before, [Device(after), Device("test:0")]).name == after
    assert setup_of(before) == setup_of(after)
    stored = {"device": f"V X (1) ({before})", "settings": {"resolution": 1200}}
    assert differences(stored, setup_of(after)) == []
    assert differences(stored, setup_of(after, model="Y"))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("pixma:04A91912_43A16F", "pixma:04A91912_43A170"),
        ("fujitsu:fi-7260:1001", "fujitsu:fi-7260:1002"),
        ("epson2:net:10.0.0.5", "epson2:net:10.0.0.6"),
        ("net:a:epson2:libusb:001:004", "net:b:epson2:libusb:001:004"),
        ("airscan:e0:Office", "airscan:w0:Office"),
        ("epkowa:usb:001:004", "epson2:libusb:001:004"),
    ],
)
def test_another_serial_host_or_backend_is_another_scanner(one, other):
    assert differences(setup_of(one), setup_of(other))


def test_options_that_the_first_release_tied_in_vain_no_longer_count():
    old = {"resolution": 1200, "calibration-file": "", "expiration-time": 60, "contrast": 0}
    stored = {"device": "V X (1) (genesys:)", "settings": old}
    assert differences(stored, setup_of("genesys:libusb:001:004", contrast=0)) == []
    assert differences(stored, setup_of("genesys:libusb:001:004", contrast=1))
    # It gave a WIA flatbed the properties of the feeder and the film unit too.
    merged = {
        "source": "0000\\Root\\Flatbed",
        "auto_deskew": "deskew_on",
        "file_scan_mode": "color_slide",
    }
    stored = {"device": f"V X (1) ({WIA}0000)", "settings": {"resolution": 1200, **merged}}
    assert differences(stored, setup_of(f"{WIA}0000", source=merged["source"])) == []


@pytest.mark.parametrize("source", [{}, {"source": "Auto"}, {"source": "TPU8x10"}])
def test_the_kind_of_film_counts_wherever_film_may_be_scanned(source):
    kinds = ({"film-type": each, **source} for each in ("Positive Film", "Negative Film"))
    assert differences(*(setup_of("epson2:libusb:001:004", **each) for each in kinds))


LIDE = Device("pixma:04A91912_43A16F", "CANON", "CanoScan LiDE 400")
AIRSCAN = Device("airscan:e1:Canon LiDE 400 (USB)", "eSCL", "Canon LiDE 400 (USB)")
ESCL = Device("escl:http://localhost:60000", "Canon", "LiDE 400 (USB)")
PRINTER = Device("airscan:e2:HP ENVY 6400 (USB)", "eSCL", "HP ENVY 6400 (USB)")
V600, MOVED_V600 = (Device(WIA + number, "EPSON", "V600") for number in ("0000", "0002"))
HALL = Device(f"{WIA}0001", "HP", "M428")
OFFICE = Device("airscan:e0:Kyocera M2040dn", "eSCL", "Kyocera M2040dn")


@pytest.mark.parametrize(
    ("wanted", "devices", "usual", "found"),
    [
        ("", [ESCL, AIRSCAN, LIDE, OFFICE], None, LIDE),
        ("lide 400", [ESCL, AIRSCAN, LIDE], None, LIDE),
        ("", [ESCL, AIRSCAN], None, AIRSCAN),
        ("", [AIRSCAN, LIDE], AIRSCAN, AIRSCAN),
        ("", [OFFICE], None, OFFICE),
        ("", [OFFICE, Device("airscan:e3:Hall")], OFFICE, OFFICE),
        ("kyocera", [OFFICE], LIDE, OFFICE),
        ("", [LIDE, PRINTER], None, Fault.MISCONFIGURED),
        ("", [LIDE, OFFICE], OFFICE, Fault.MISCONFIGURED),
        ("", [OFFICE], LIDE, Fault.UNPLUGGED),
        (V600.name, [MOVED_V600, HALL], V600, MOVED_V600),
        (V600.name, [HALL], V600, Fault.UNPLUGGED),
        ("", [Device("epson2:net:10.0.0.5")], LIDE, Fault.UNPLUGGED),
        ("", [Device("pixma:MX920_10.0.0.5")], LIDE, Fault.UNPLUGGED),
        ("", [Device("hpaio:/net/envy?ip=10.0.0.5")], LIDE, Fault.UNPLUGGED),
    ],
)
def test_one_scanner_shown_twice_is_one_and_a_stranger_is_none(wanted, devices, usual, found):
    identity = identity_of(usual) if usual else ""
    if isinstance(found, Fault):
        with pytest.raises(ScannerError) as caught:
            find_device(wanted, devices, identity)
        assert caught.value.fault == found
    else:
        assert find_device(wanted, devices, identity) == found


def test_a_new_password_keeps_the_calibration():
    assert differences(setup_of("acme:0", password="a"), setup_of("acme:0", password="b")) == []
